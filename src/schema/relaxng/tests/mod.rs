mod properties;
pub mod random;
pub mod real;

use super::*;
use crate::document::{self, Document};
use crate::schema::{AttributeType, Content};
use crate::xml::{Purpose, ResolveError, Resolved};

/// Files in memory, by name.
struct Files<'a>(&'a [(&'a str, &'a str)]);

impl Resolver for Files<'_> {
    fn resolve(&self, id: &ExternalId, purpose: Purpose) -> Result<Resolved, ResolveError> {
        match self.0.iter().find(|(name, _)| *name == id.system) {
            Some((name, text)) => {
                Ok(Resolved { file: SourceFile::from_text(name, text), warning: None, private: false })
            }
            None => ().resolve(id, purpose),
        }
    }
}

fn grammar_of(files: &[(&str, &str)]) -> Schema {
    read(&SourceFile::from_text(files[0].0, files[0].1), &Files(files), &[])
}

fn grammar(text: &str) -> Schema {
    let schema = grammar_of(&[("g", text)]);
    assert_eq!(errors(&schema), [""; 0]);
    schema
}

fn errors(schema: &Schema) -> Vec<String> {
    schema.diagnostics.iter().map(|it| format!("{}: {}", it.span.line(), it.message)).collect()
}

fn faults(schema: &Schema, xml: &str) -> Vec<String> {
    let document = Document::from_text(xml, None).unwrap();
    document::validate(&document, schema, &[]).into_iter().map(|it| it.message).collect()
}

/// Each type as `name: content @attribute...`.
fn types(schema: &Schema) -> Vec<String> {
    let each = schema.elements.iter().map(|element| {
        let attributes =
            element.attributes.iter().map(|it| format!(" @{}{}", it.name, if it.is_required() { "" } else { "?" }));
        format!("{}: {}{}", element.name, element.content().unwrap().display(schema), attributes.collect::<String>())
    });
    each.collect()
}

#[test]
fn faults_say_what_was_expected_and_validation_goes_on() {
    let schema = grammar(
        r#"start = element page { element title { text }, element date { xsd:date }?, link*, element end { empty } }
           link = element link {
             (attribute href { text } | attribute ref { text }), attribute kind { "inner" | "outer" }? }"#,
    );
    assert_eq!(faults(&schema, "<page> <title/> <link ref=''/> <end> </end></page>"), [""; 0]);
    let xml = "<page><date>soon</date><link/><link href='' ref='' kind='iner' knid=''/><title/>stray<lnik/></page>";
    let expected = [
        "date is not allowed at this place in page; expected title",
        "the text of date cannot be \"soon\", which is not a date such as 2001-01-31",
        "link lacks @href or @ref",
        "link cannot have @ref together with @href",
        "@kind of link is \"inner\" or \"outer\", never \"iner\"; did you mean \"inner\"?",
        "link has no attribute \"knid\"; did you mean \"kind\"?",
        "title is not allowed at this place in page; expected end or link",
        "the text \"stray\" is not allowed in page; expected end or link",
        "lnik is not allowed in page; did you mean \"link\"?",
        "page ends too early; expected end after lnik",
    ];
    assert_eq!(faults(&schema, xml), expected);
}

#[test]
fn content_settles_which_declaration_an_element_follows() {
    let schema = grammar(
        "element r { (element a { xsd:int }, element x { empty }) | (element a { element b { empty } }, element y { empty }) }",
    );
    assert_eq!(faults(&schema, "<r><a>1<!-- -->2</a><x/></r>"), [""; 0]);
    assert_eq!(faults(&schema, "<r><a><b/></a><y/></r>"), [""; 0]);
    assert_eq!(faults(&schema, "<r><a><b/></a><x/><y/></r>"), ["x is not allowed at this place in r; expected y"]);
}

#[test]
fn ids_are_unique_and_references_find_them() {
    let schema = grammar("element r { element a { attribute id { xsd:ID }?, attribute to { xsd:IDREFS }? }* }");
    assert_eq!(faults(&schema, "<r><a to='x y'/><a id='x'/><a id=' y '/></r>"), [""; 0]);
    let found = faults(&schema, "<r><a id='x' to='x y'/><a id='x'/></r>");
    assert_eq!(found, ["the ID \"x\" is used twice", "no element has the ID \"y\""]);
}

#[test]
fn a_wrong_namespace_is_named() {
    let schema = grammar("default namespace = 'urn:a' element r { empty }");
    assert_eq!(faults(&schema, "<r/>"), ["r is in no namespace, and must be in the namespace urn:a"]);
}

#[test]
fn includes_override_and_combine_across_syntaxes() {
    let base = r#"<grammar xmlns="http://relaxng.org/ns/structure/1.0">
        <start><element name="r"><ref name="head"/><zeroOrMore><ref name="inline"/></zeroOrMore></element></start>
        <define name="head"><element name="old"><empty/></element></define>
        <div><define name="inline"><externalRef href="em.rnc"/></define></div></grammar>"#;
    let main = "default namespace = 'urn:a' include 'base.rng' { head = element new { text } }
        inline |= grammar { start = element \\list { parent inline } }";
    let schema = grammar_of(&[("main.rnc", main), ("base.rng", base), ("em.rnc", "element \\x{65}m { empty }")]);
    assert_eq!(errors(&schema), [""; 0]);
    assert_eq!(types(&schema), ["r: (new, (em | list)*)", "em: ()", "list: (em | list)", "new: (#PCDATA)"]);
    assert_eq!(schema.namespaces.main(), "urn:a");
}

#[test]
fn the_compact_reader_goes_on_at_the_next_definition() {
    let text = "start = element r { a, b | c }\na = element a { text\nb = element b { xsd:intger }\nc = element c { bb, \"x }\nd = e";
    let expected = [
        "1: \",\" and \"|\" have no precedence; put brackets around one of them",
        "3: expected \",\", \"|\", \"&\" or \"}\", found \"b\"",
        "4: this text has no closing \"",
        "3: XML Schema has no datatype \"intger\"; did you mean \"integer\"?",
    ];
    assert_eq!(errors(&grammar_of(&[("g", text)])), expected);
}

#[test]
fn each_restriction_is_reported_at_its_line() {
    for (content, message) in [
        ("attribute a { text }, attribute a { text }?", "the attribute a can be given twice"),
        ("attribute * { text }", "the attribute * has endlessly many names, so it must be repeated"),
        ("(attribute a { text }, text)+", "a group that is repeated cannot have the attribute a"),
        ("element a { empty } & element * { empty }", "the element * stands on both sides of an interleave"),
        ("mixed { text }", "text stands on both sides of an interleave"),
        ("xsd:int, element a { empty }", "a datatype or a value must be the whole content, unless it is in a list"),
        ("list { text }", "a list cannot have text"),
        ("attribute a { element b { empty } }", "the value of an attribute cannot have the element b"),
    ] {
        assert_eq!(errors(&grammar_of(&[("g", &format!("\nelement r {{ {content} }}"))])), [format!("2: {message}")]);
    }
}

#[test]
fn runaway_grammars_end_at_a_limit() {
    let doubling: String = (0..60).map(|n| format!("d{n} = d{0}, d{0}\n", n + 1)).collect();
    let chain: String = (0..2_000).map(|n| format!("d{n} = d{}+\n", n + 1)).collect();
    for text in [
        format!("start = element r {{ d0 }}\n{doubling}d60 = element a {{ empty }}"),
        format!("start = element r {{ d0 }}\n{chain}d2000 = text"),
        format!("element r {{ {} text {} }}", "(".repeat(5_000), ")".repeat(5_000)),
    ] {
        let read =
            std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(move || grammar_of(&[("g", &text)]));
        let schema = read.unwrap().join().unwrap();
        assert_eq!(schema.diagnostics.iter().map(|it| it.code).collect::<Vec<_>>(), [Code::LimitExceeded]);
    }
    assert_eq!(errors(&grammar_of(&[("g", "include 'g'")])), ["1: g includes itself"]);
}

#[test]
fn only_a_tie_between_attributes_and_content_makes_types() {
    let schema = grammar(
        "element r { attribute id { text }, (attribute href { text } | attribute ref { text }),
                     (attribute n { text } | element (a | b) { mixed { element c { empty }* } }+) }",
    );
    let expected = [
        "r: () @id @href? @ref? @n",
        "r: (a | b)+ @id @href? @ref?",
        "a: (#PCDATA | c)*",
        "b: (#PCDATA | c)*",
        "c: ()",
    ];
    assert_eq!(types(&schema), expected);
    assert!(schema.elements[0].attribute_choices.is_some() && schema.elements[0].approximation.is_none());
}

#[test]
fn values_are_lowered_exactly_or_say_that_they_are_not() {
    let schema = grammar("element r { attribute k { 'a' } | attribute k { 'b' } }");
    assert_eq!(schema.elements[0].attributes[0].kind, AttributeType::Enumeration(vec!["a".into(), "b".into()]));
    for (pattern, is_exact, legal, illegal) in [
        ("list { xsd:int, xsd:int, xsd:int? }", true, "1 2 3", "1"),
        ("list { ('a' | xsd:int)+ }", true, "a 1 a", ""),
        ("xsd:int - ('1' | xsd:int '2')", true, "3", "02"),
        ("xsd:date | 'never' | empty", true, " ", "soon"),
        ("list { xsd:int, 'cm' }", false, "1 cm", "1 cm cm"),
        ("list { (xsd:int, xsd:int)+ }", false, "1 2 3 4", "1"),
    ] {
        let schema = grammar(&format!("element r {{ {pattern} }}"));
        let Some(Content::Data(datatype)) = schema.elements[0].content() else { panic!("{pattern}") };
        assert!(datatype.allows(legal) && !datatype.allows(illegal), "{pattern}");
        assert_eq!(schema.elements[0].approximation.is_none(), is_exact, "{pattern}");
    }
}

#[test]
fn a_fault_in_an_external_entity_is_shown_there() {
    let main = "<!DOCTYPE grammar [<!ENTITY e SYSTEM 'e'>]>\n\
                <grammar xmlns='http://relaxng.org/ns/structure/1.0' nss=''>&e;</grammar>";
    let schema = grammar_of(&[("g", main), ("e", "\n\n<start><element name='1'><empty/></element></start>")]);
    assert_eq!(schema.diagnostics.iter().map(|it| it.span.to_string()).collect::<Vec<_>>(), ["g:2", "e:3"]);
}

#[test]
fn annotations_give_documentation_and_schematron() {
    let text = "namespace s = 'http://purl.oclc.org/dsdl/schematron'\n## The whole\n## page.\n\
                start = [ s:rule [ context = 'r' s:assert [ test = '@a' 'Needs a.' ] ] ] element r { empty }";
    assert_eq!(grammar(text).elements[0].comment().unwrap(), "The whole page.");
    let rules = grammar(text).annotations.remove(0).1;
    let test = &rules[0].children[0].attribute("", "test").unwrap().span;
    assert_eq!((test.text(), test.line()), ("@a", 4));
}
