use crate::schema::dtd::read_dtd;
use crate::schema::{Content, Schema, find_ambiguity};
use crate::source::SourceFile;

fn read(text: &str) -> Schema {
    read_dtd(&SourceFile::from_text("t.dtd", text), &(), false)
}

fn model(dtd: &Schema, name: &str) -> String {
    dtd.declared(name).unwrap().content().unwrap().display(dtd)
}

#[test]
fn parameter_entities_and_sections_expand() {
    let dtd = read(
        "<!ENTITY % on 'INCLUDE'><!ENTITY % b 'b'><!ENTITY % m '(%b;|c)*'><!ENTITY % m 'EMPTY'>
         <![%on;[ <![IGNORE[ <![ x ]]> <!ELEMENT a ANY> ]]> <!ELEMENT a %m;> ]]>",
    );
    assert_eq!(dtd.diagnostics, []);
    assert_eq!(model(&dtd, "a"), "(b | c)*");
}

#[test]
fn spans_lead_through_entities_to_where_the_text_was_typed() {
    let dtd = read("<!ENTITY % one\n'k CDATA #IMPLIED'>\n<!ENTITY % two 'j ID #IMPLIED %one;'>\n<!ATTLIST a %two;>");
    let span = &dtd.attribute("a", "k").unwrap().span;
    assert_eq!((span.line(), span.column(), span.text()), (2, 2, "k"));
}

#[test]
fn the_comment_above_is_kept() {
    let dtd = read(
        "<!-- header -->\n\n<!-- A   thing ===== -->\n<!ENTITY % a.model 'ANY'>\n<!ELEMENT a %a.model;><!ELEMENT b ANY>",
    );
    assert_eq!(dtd.declared("a").unwrap().comment().unwrap(), "A thing");
    assert_eq!(dtd.declared("b").unwrap().comment(), None);
}

#[test]
fn reading_goes_on_after_an_error() {
    let dtd = read("<!ELEMENT a (b,>\n<!ELEMENT b (c)\n<!ELEMENT c EMPTY>");
    assert!(dtd.incomplete);
    assert_eq!(dtd.diagnostics.iter().map(|d| d.span.line()).collect::<Vec<_>>(), [1, 2]);
    assert_eq!(model(&dtd, "c"), "EMPTY");
}

#[test]
fn messages_name_the_cause() {
    for (text, cause) in [
        ("<!ELEMENT a - - (b)>", "tag omission"),
        ("<!ELEMENT a (b & c)>", "SGML"),
        ("<!ELEMENT a (b) +(c)>", "SGML"),
        ("<!ELEMENT (a|b) EMPTY>", "SGML"),
        ("<!ELEMENT a EMPTY -- why -->", "SGML"),
        ("<!ATTLIST a n NUMBER #IMPLIED>", "SGML"),
        ("<!element a EMPTY>", "spells this keyword ELEMENT"),
        ("<!ATTLIST a n CDATA “x”>", "curly quote"),
        ("<!ELEMENT\u{a0}a EMPTY>", "no-break space"),
        ("<!ELEMENT a （b）>", "full-width bracket"),
        ("<!ELEMENT a (b，c）>", "full-width"),
        ("<xs:schema xmlns:xs=\"http://www.w3.org/2001/XMLSchema\"/>", "XSD"),
        ("<grammar xmlns='http://relaxng.org/ns/structure/1.0'/>", "RELAX NG"),
        ("start = element a { text }", "RELAX NG"),
        ("<!ENTITY % a '&#37;a;'>%a;", "includes itself"),
        ("<!ENTITY % inline 'b'><!ELEMENT a (%inlin;)>", "did you mean \"inline\""),
    ] {
        let dtd = read(text);
        assert!(dtd.incomplete && dtd.diagnostics[0].message.contains(cause), "{text}: {:?}", dtd.diagnostics);
    }
}

#[test]
fn ambiguity_comes_with_the_shortest_run() {
    for (model, run) in
        [("((a,b)|(a,c))", "a"), ("(x,a*,a)", "x a"), ("((a,b)*,a?)", "a"), ("(a,a*,b,a)", ""), ("(a*)*", "")]
    {
        let dtd = read(&format!("<!ELEMENT r {model}>"));
        let Some(Content::Children(particle)) = dtd.elements[0].content() else { panic!() };
        let names: Vec<_> = find_ambiguity(particle).into_iter().flatten().map(|id| dtd.name(id)).collect();
        assert_eq!(names.join(" "), run, "{model}");
    }
}
