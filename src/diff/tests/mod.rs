mod real;

use super::*;
use crate::schema::relaxng::tests::random::{Node, RandomGrammar, seeds};
use crate::source::SourceFile;

fn compare(old: Schema, new: Schema, roots: &[&str]) -> Diff {
    let roots: Vec<String> = roots.iter().map(|&root| root.into()).collect();
    diff(&(old.into(), roots.clone()), &(new.into(), roots), &Budget::new(Budget::DEFAULT))
}

/// A DTD, the inside of an XML Schema, or a grammar in the compact syntax.
fn read(text: &str) -> Schema {
    let schema = if text.starts_with("<!") {
        crate::schema::dtd::read_dtd(&SourceFile::from_text("a.dtd", text), &(), false)
    } else if text.starts_with('<') {
        let text = format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{text}</xs:schema>");
        crate::schema::xsd::read_xsd(&[SourceFile::from_text("a.xsd", &text)], &Default::default(), &())
    } else {
        crate::schema::relaxng::read(&SourceFile::from_text("a.rnc", text), &(), &[])
    };
    assert!(!schema.incomplete, "{:?}", schema.diagnostics);
    schema
}

/// The verdict, and then each change after `-` if it breaks, `?` if it may, `+` if not, and `~` if it needs `xsi:type`.
fn told(old: &str, new: &str) -> Vec<String> {
    let Diff { verdict, changes, type_names } = compare(read(old), read(new), &["r"]);
    let sign = |change: &Change| change.breaking.map_or('?', |breaks| if breaks { '-' } else { '+' });
    let all = changes.iter().map(|change| (sign(change), change)).chain(type_names.iter().map(|change| ('~', change)));
    let lines = all.map(|(sign, change)| format!("{sign} {}: {}", change.element, change.what));
    [verdict.name().into()].into_iter().chain(lines).collect()
}

fn sequence(inside: &str) -> String {
    format!("<xs:element name='r'><xs:complexType><xs:sequence>{inside}</xs:sequence></xs:complexType></xs:element>")
}

#[test]
fn verdicts_agree_with_enumeration_on_random_grammars() {
    let (small, mut counts) = (Node::all(3), [0; 4]);
    for seed in seeds(300) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let one = RandomGrammar::new(rng);
        let other = one.mutated(rng);
        let documents = [one.documents(rng, 40), other.documents(rng, 40)].concat();
        let judged = documents.iter().chain(&small).map(|it| (it, [one.accepts(it), other.accepts(it)]));
        let judged: Vec<_> = judged.collect();
        let verdicts = [(&one, &other, [true, false]), (&other, &one, [false, true])].map(|(old, new, lost)| {
            let (found, case) = (compare(old.read(), new.read(), &[]), format!("seed {seed}\n{old}\n{new}"));
            for xml in found.changes.iter().filter_map(|change| change.document.as_ref()) {
                assert!(old.accepts(&Node::parse(xml)) && !new.accepts(&Node::parse(xml)), "{case}{xml}");
            }
            let is_exact = [old, new].iter().all(|it| it.read().elements.iter().all(|it| it.approximation.is_none()));
            let doubts: Vec<_> = found.changes.iter().filter(|it| it.breaking.is_none()).map(|it| &it.what).collect();
            assert!(doubts.is_empty() || !is_exact, "{case}{doubts:?}");
            if let Some((document, _)) = judged.iter().find(|it| it.1 == lost) {
                assert!(matches!(found.verdict, Verdict::Breaking | Verdict::Unknown), "{case}{document}");
            }
            counts[found.verdict as usize] += 1;
            found.verdict
        });
        assert_eq!(verdicts[0] == Verdict::Equivalent, verdicts[1] == Verdict::Equivalent, "{one}\n{other}");
    }
    assert!(counts[..3].iter().all(|&count| count > 50) && counts[3] * 20 < counts[2], "{counts:?}");
}

#[test]
fn types_are_paired_by_path_and_as_sets() {
    let old = "element r { element item { element a { empty } | element b { empty } }* }";
    let split = "element r { (element item { element a { empty } } | element item { element b { empty } })* }";
    assert_eq!(told(old, split), ["equivalent"]);
    let sorted = "element r { element item { element a { empty } }* | element item { element b { empty } }* }";
    assert_eq!(
        told(old, sorted),
        ["breaking", "- r: can no longer hold just these children, as the document has them: item, item"]
    );
}

#[test]
fn each_change_of_an_element_is_told() {
    let old = "element r { attribute k { 'a' | 'b' }, attribute gone { text }?, attribute href { text }?,
        attribute ref { text }?, element n { xsd:int }*, element old { empty }? }";
    let new = "element r { attribute k { 'a' | 'c' }, attribute must { text },
        (attribute href { text } | attribute ref { text })?, element n { xsd:byte }? }";
    let expected = [
        "breaking",
        "- r: can no longer have @k = \"b\"",
        "- r: can no longer have @gone",
        "- r: can no longer have @ref together with @href",
        "- r: must now have @must",
        "- r: can no longer hold old",
        "- r: can no longer hold more than one n",
        "- n: its text was int, and is now byte",
        "+ r: can now have @k = \"c\"",
        "+ r: can now have @must",
    ];
    assert_eq!(told(old, new), expected);
}

#[test]
fn counters_and_interleaves_are_not_unrolled() {
    let counted = |max| sequence(&format!("<xs:element name='a' type='xs:int' maxOccurs='{max}'/>"));
    assert_eq!(told(&counted("99999999"), &counted("99999999")), ["equivalent"]);
    assert_eq!(told(&counted("9"), &counted("3")), ["breaking", "- r: can no longer hold more than 3 of a"]);
    let all = |count, last: &str| {
        format!(
            "element r {{ {} element z {{ empty }}{last} }}",
            (0..count).map(|n| format!("element e{n} {{ empty }}? & ")).collect::<String>()
        )
    };
    assert_eq!(
        told(&all(60, ""), &all(61, "?")),
        ["compatible", "+ r: need no longer hold z", "+ r: can now hold e60"]
    );
}

#[test]
fn ids_and_identity_constraints_are_part_of_the_proof() {
    let with = |id, to| {
        format!(
            "element r {{ element a {{ attribute id {{ xsd:{id} }} }}*, element b {{ attribute to {{ xsd:{to} }} }}* }}"
        )
    };
    for (old, new, change) in [
        (with("NCName", "NCName"), with("ID", "NCName"), "- a: @id was NCName, and is now ID"),
        (with("ID", "NCName"), with("ID", "IDREF"), "- b: @to was NCName, and is now IDREF"),
        (with("ID", "IDREF"), with("NCName", "IDREF"), "- a: @id was ID, and is now NCName"),
    ] {
        assert_eq!(told(&old, &new), ["breaking", change]);
    }
    assert_eq!(told(&with("ID", "IDREF"), &with("NCName", "NCName"))[0], "compatible");
    let plain = sequence("<xs:element name='a' type='xs:int' maxOccurs='unbounded'/>");
    let unique = "</xs:complexType><xs:unique name='u'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:unique>";
    let unique = plain.replace("</xs:complexType>", unique);
    assert_eq!(told(&unique, &unique.replace("'u'", "'v'")), ["equivalent"]);
    // "a" and " a" become equal.
    assert_eq!(told(&unique.replace("xs:int", "xs:string"), &unique.replace("xs:int", "xs:token"))[0], "unknown");
    assert_eq!([&told(&plain, &unique)[0], &told(&unique, &plain)[0]], ["breaking", "compatible"]);
}

#[test]
fn a_wider_type_or_a_default_can_break_what_has_not_changed() {
    let keyed = |field: &str, element: &str| {
        let key =
            format!("</xs:complexType><xs:key name='k'><xs:selector xpath='a'/><xs:field xpath='{field}'/></xs:key>");
        sequence("{}").replace("</xs:complexType>", &key).replace("{}", &format!("<xs:element name='a' {element}"))
    };
    let (int, nillable) = (keyed(".", "type='xs:int'/>"), keyed(".", "type='xs:int' nillable='true'/>"));
    assert_eq!(told(&int, &nillable)[..2], ["breaking", "- a: can no longer be a field of a key"]);
    assert_eq!(told(&int, &keyed(".", "/>"))[0], "breaking");
    let with = |attributes| {
        format!("><xs:complexType><xs:attribute name='k' type='xs:ID'/>{attributes}</xs:complexType></xs:element>")
    };
    let defaulted = "<xs:attribute name='j' default='1'/>";
    assert_ne!(told(&keyed("@*", &with("")), &keyed("@*", &with(defaulted)))[0], "compatible");
    assert_eq!(told(&keyed("@k", &with("")), &keyed("@k", &with(defaulted)))[0], "compatible");
    let refers = |default| {
        format!(
            "<xs:element name='r'><xs:complexType><xs:attribute name='f' type='xs:IDREF' {default}/></xs:complexType></xs:element>"
        )
    };
    assert_eq!(told(&refers(""), &refers("default='z'"))[0], "breaking");
    assert_eq!(
        told(&keyed(".", "type='xs:int' default='1'/>"), &keyed(".", "type='xs:int' default='2'/>"))[0],
        "unknown"
    );
}

#[test]
fn a_type_that_only_xsi_type_selects_is_compared() {
    for open in ["<xs:element name='a'/>", "<xs:any/>", "<xs:any namespace='##other' processContents='lax'/>"] {
        let with = |datatype| {
            let child = format!("<xs:sequence><xs:element name='c' type='xs:{datatype}'/></xs:sequence>");
            format!("{}<xs:complexType name='T'>{child}</xs:complexType>", sequence(open))
        };
        assert_eq!(told(&with("int"), &with("int")), ["equivalent"]);
        assert_eq!(told(&with("string"), &with("int"))[..2], ["breaking", "- c: its text was string, and is now int"]);
        assert_eq!(told(&with("int"), &sequence(open))[0], "equivalent");
    }
}

#[test]
fn types_that_print_alike_are_told_apart_by_a_value() {
    assert_eq!(told("element r { 'a' }", "element r { string 'a' }"), ["breaking", "- r: can no longer hold \" a\""]);
}

#[test]
fn what_is_not_modelled_is_proved_only_where_it_is_the_same() {
    let list = |items| format!("element r {{ attribute size {{ list {{ {items} }} }} }}");
    assert_eq!(told(&list("xsd:int, 'cm'"), &list("xsd:int, 'cm'")), ["equivalent"]);
    assert_ne!(told(&list("xsd:int, 'cm'"), &list("'cm', xsd:int"))[0], "compatible");
    assert_ne!(told(&list("xsd:int, 'cm'"), &list("'cm', xsd:int"))[0], "equivalent");
}

#[test]
fn only_a_type_with_the_same_children_takes_the_place_of_a_lost_one() {
    let derived = |name, child| {
        format!(
            "<xs:element name='r' type='base'/><xs:complexType name='base'/><xs:complexType name='{name}'><xs:complexContent>
            <xs:extension base='base'><xs:sequence><xs:element name='{child}' type='xs:int'/></xs:sequence></xs:extension>
            </xs:complexContent></xs:complexType>"
        )
    };
    assert_eq!(told(&derived("cheque", "number"), &derived("check", "number"))[0], "equivalent");
    assert_eq!(told(&derived("cheque", "number"), &derived("card", "pin"))[0], "breaking");
}

#[test]
fn a_renamed_type_is_told_apart() {
    let named = |name| format!("<xs:element name='r' type='{name}'/><xs:complexType name='{name}'/>");
    assert_eq!(told(&named("old"), &named("new")), ["equivalent", "~ r: can no longer have @xsi:type = \"old\""]);
}

#[test]
fn a_dtd_is_compared_by_the_namespaces_that_it_fixes() {
    let dtd =
        "<!ELEMENT r (a*)> <!ATTLIST r xmlns CDATA #FIXED 'urn:a'> <!ELEMENT a EMPTY> <!ATTLIST a k (x|y) #IMPLIED>";
    let grammar = |uri, values| {
        format!("default namespace = '{uri}' element r {{ element a {{ attribute k {{ {values} }}? }}* }}")
    };
    let expected = [
        "compatible",
        "+ r: can now bind prefixes that the DTD does not list",
        "+ a: can now hold white space or comments",
    ];
    assert_eq!(told(dtd, &grammar("urn:a", "'x' | 'y'")), expected);
    let expected = [
        "breaking",
        "- r: its namespace was urn:a, and is now urn:b; the other changes are as though it had stayed",
        "- a: can no longer have @k = \"y\"",
    ];
    assert_eq!(told(dtd, &grammar("urn:b", "'x'"))[..3], expected);
    assert_eq!(
        told(&grammar("urn:a", "'x'"), dtd)[..2],
        ["breaking", "- r: can no longer bind prefixes that the DTD does not list"]
    );
}

#[test]
fn a_fixed_value_counts_on_an_element_without_a_type() {
    let fixed = |value| sequence(&format!("<xs:element name='version' fixed='{value}'/>"));
    assert_eq!(told(&fixed("1.0"), &fixed("1.0")), ["equivalent"]);
    assert_eq!(told(&fixed("1.0"), &fixed("2.0"))[0], "breaking");
}

#[test]
fn what_a_derived_type_loses_is_a_break_and_no_matter_of_names() {
    let numbers = "<xs:complexType name='B' abstract='true'/><xs:complexType name='D'><xs:complexContent>
        <xs:extension base='B'><xs:sequence><xs:element name='i' maxOccurs='9' type='xs:int'/></xs:sequence>
        </xs:extension></xs:complexContent></xs:complexType><xs:element name='r' type='B'>";
    let unique = "<xs:unique name='u'><xs:selector xpath='i'/><xs:field xpath='.'/></xs:unique>";
    assert_eq!(told(&format!("{numbers}</xs:element>"), &format!("{numbers}{unique}</xs:element>"))[0], "breaking");
    let amount = "<xs:element name='r' type='xs:decimal'/>";
    let money = "<xs:complexType name='Money'><xs:simpleContent><xs:extension base='xs:decimal'>
        <xs:attribute name='currency'/></xs:extension></xs:simpleContent></xs:complexType>";
    assert_eq!(told(&format!("{amount}{money}"), amount)[0], "breaking");
}

#[test]
fn a_change_cites_its_own_declaration_among_several_alike() {
    let party = |name, id| sequence(&format!("\n<xs:element name='id' type='xs:{id}'/>")).replace("'r'", name);
    let parties = |seller| read(&sequence(&(party("'buyer'", "int") + &party("'seller'", seller))));
    let found = compare(parties("string"), parties("int"), &["r"]);
    assert_eq!(found.changes.iter().map(|change| change.span.line()).collect::<Vec<_>>(), [3]);
}

#[test]
fn a_keyref_to_a_like_key_of_another_element_is_another_constraint() {
    let with = |key| {
        let list = |name| {
            let constraint = format!("<xs:key name='{name}'><xs:selector xpath='i'/><xs:field xpath='.'/></xs:key>");
            let list =
                sequence("<xs:element name='i' type='xs:int' minOccurs='0'/>").replace("'r'", &format!("'{name}'"));
            list.replace("</xs:complexType>", &format!("</xs:complexType>{constraint}"))
        };
        let keyref =
            format!("<xs:keyref name='f' refer='{key}'><xs:selector xpath='to'/><xs:field xpath='.'/></xs:keyref>");
        let root = sequence(&format!("{}{}<xs:element name='to' type='xs:int'/>", list("a"), list("b")));
        format!("{}{keyref}</xs:element>", root.trim_end_matches("</xs:element>"))
    };
    assert_eq!(told(&with("a"), &with("a")), ["equivalent"]);
    assert!(["breaking", "unknown"].contains(&&*told(&with("a"), &with("b"))[0]));
}

#[test]
fn an_assertion_counts_for_each_attribute_and_default_that_it_sees() {
    let sized = |height| {
        format!(
            "<xs:simpleType name='Even'><xs:restriction base='xs:int'><xs:assertion test='$value mod 2 = 0'/>
            </xs:restriction></xs:simpleType><xs:element name='r'><xs:complexType><xs:attribute name='width' type='Even'/>
            <xs:attribute name='height' type='{height}'/></xs:complexType></xs:element>"
        )
    };
    assert_eq!(told(&sized("xs:int"), &sized("Even"))[0], "unknown");
    let counted = |default| {
        sequence(&format!("<xs:element name='qty' type='xs:int' default='{default}'/>"))
            .replace("</xs:complexType>", "<xs:assert test='qty gt 0'/></xs:complexType>")
    };
    assert_eq!([&told(&counted(1), &counted(1))[0], &told(&counted(1), &counted(0))[0]], ["equivalent", "unknown"]);
}

#[test]
fn a_type_is_compared_though_only_an_abstract_element_has_its_base() {
    let with = |datatype| {
        format!(
            "<xs:element name='r'/><xs:element name='head' type='B' abstract='true'/><xs:complexType name='B'/>
            <xs:complexType name='P'><xs:complexContent><xs:extension base='B'><xs:sequence>
            <xs:element name='b' type='xs:{datatype}'/></xs:sequence></xs:extension></xs:complexContent></xs:complexType>"
        )
    };
    assert_eq!(told(&with("long"), &with("date"))[0], "breaking");
}
