mod enumeration;
mod random;
mod witnesses;

use super::*;
use crate::document::{Document, validate};
use crate::source::Code;
use crate::xml::{ExternalId, Purpose, ResolveError, Resolved};

/// Files by name, each given as the attributes and the content of its `schema` element.
struct Files<'a>(&'a [(&'a str, &'a str, &'a str)]);

impl Files<'_> {
    fn open(&self, name: &str) -> Option<Arc<SourceFile>> {
        let (_, attributes, content) = self.0.iter().find(|it| it.0 == name)?;
        let text =
            format!("<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t' {attributes}>{content}</schema>");
        Some(SourceFile::from_text(name, &text))
    }

    fn read(&self) -> Schema {
        read_xsd(&[self.open(self.0[0].0).unwrap()], &Naming::default(), self)
    }
}

impl Resolver for Files<'_> {
    fn resolve(&self, id: &ExternalId, _: Purpose) -> Result<Resolved, ResolveError> {
        let missing = || Diagnostic::new(Code::UnresolvedEntity, "no such file", id.span.clone());
        Ok(Resolved { file: self.open(&id.system).ok_or_else(missing)?, warning: None, private: false })
    }
}

const TARGET: &str = "targetNamespace='urn:t' elementFormDefault='qualified'";

fn read(content: &str) -> Schema {
    Files(&[("a.xsd", TARGET, content)]).read()
}

fn messages(diagnostics: &[Diagnostic]) -> Vec<&str> {
    diagnostics.iter().map(Diagnostic::message).collect()
}

/// The faults of a root `r` with these attributes and this content.
fn faults(schema: &Schema, attributes: &str, content: &str) -> String {
    assert_eq!(messages(&schema.diagnostics), [""; 0]);
    let text = format!("<r xmlns='urn:t' xmlns:xsi='{INSTANCE}' {attributes}>{content}</r>");
    messages(&validate(&Document::from_text(&text, None).unwrap(), schema, &[])).join(" | ")
}

fn with_model(model: &str) -> String {
    format!("<element name='r'><complexType>{model}</complexType></element>")
}

#[test]
fn each_fault_of_a_schema_is_told_once() {
    let restriction = "<complexType name='b'><sequence><element name='a'/></sequence></complexType>\
        <complexType name='d'><complexContent><restriction base='t:b'><sequence/></restriction></complexContent></complexType>";
    for (content, message) in [
        ("<element name='r' type='strnig'/>", "no type is named \"strnig\"; did you mean \"string\"?"),
        (
            "<element name='r' type='p'/><simpleType name='p'><list itemType='int'/></simpleType>",
            "did you mean \"t:p\"?",
        ),
        ("<element name='r' minOccurs='0'/>", "element cannot have @minOccurs at the top of a schema"),
        ("<element name='r' nilable='true'/>", "did you mean \"nillable\"?"),
        ("<element name='r'/><element name='r'/>", "the global element r is defined twice"),
        ("<element name='r' type='int' default='x'/>", "the default value \"x\" is not an integer"),
        ("<element name='r' substitutionGroup='t:r'/>", "the element r is in its own substitution group"),
        ("<group name='g'><choice><group ref='t:g'/></choice></group>", "the group g is defined in terms of itself"),
        ("<simpleType name='s'><restriction base='t:s'/></simpleType>", "is defined in terms of itself"),
        ("<include schemaLocation='gone.xsd'/><element name='r' type='t:gone'/>", "no such file"),
        (&with_model("<attribute name='a'/><sequence/>"), "sequence cannot come after attribute in complexType"),
        (
            &with_model("<sequence><element name='a' maxOccurs='2'/><element name='a'/></sequence>"),
            "is ambiguous: a can",
        ),
        (&with_model("<choice><any/><element name='a'/></choice>"), "is ambiguous: a can"),
        (
            &with_model("<sequence><element name='a'/><element name='a' type='int'/></sequence>"),
            "a has two different types",
        ),
        (&with_model("<openContent/>"), "openContent is XML Schema 1.1"),
        (restriction, "the type d is not a restriction of the type b"),
    ] {
        let schema = read(content);
        let found = messages(&schema.diagnostics);
        assert!(schema.incomplete && found.len() == 1 && found[0].contains(message), "{content}: {found:?}");
    }
}

#[test]
fn counters_count_without_being_unrolled() {
    let exact = read(&with_model(
        "<sequence><element name='a' minOccurs='9000' maxOccurs='9000'/><element name='a'/></sequence>",
    ));
    assert_eq!(faults(&exact, "", &"<a/>".repeat(9001)), "");
    assert_eq!(faults(&exact, "", &"<a/>".repeat(9000)), "r ends too early; expected a after a");
    let nested = read(&with_model(
        "<sequence minOccurs='2' maxOccurs='3'><element name='a' minOccurs='3' maxOccurs='4'/></sequence>",
    ));
    for count in 0..15 {
        assert_eq!(faults(&nested, "", &"<a/>".repeat(count)).is_empty(), (6..=12).contains(&count), "{count}");
    }
}

#[test]
fn each_fault_of_a_document_says_what_was_wanted() {
    let schema = read(
        "<element name='r'><complexType><sequence>
           <element name='title' type='date' minOccurs='0' nillable='true'/><element name='item' type='t:item' minOccurs='0' maxOccurs='9'/>
         </sequence><attribute name='version' type='decimal' fixed='1.0'/></complexType>
         <key name='numbers'><selector xpath='t:item'/><field xpath='@no'/></key>
         <keyref name='links' refer='t:numbers'><selector xpath='.//*'/><field xpath='@see'/></keyref></element>
         <complexType name='item'><attribute name='no' type='int'/><attribute name='see' type='int'/></complexType>
         <complexType name='gift'><complexContent><extension base='t:item'><attribute name='for' use='required'/></extension></complexContent></complexType>",
    );
    for (attributes, content, expected) in [
        ("version='01'", "<title xsi:nil='1'/><item no='1' see='02'/><item no='2' xsi:type='gift' for=''/>", ""),
        ("version='2'", "", "@version of r is fixed to \"1.0\", so it cannot be \"2\""),
        ("verison='1'", "", "r has no attribute \"verison\"; did you mean \"version\"?"),
        ("", "<titel/>", "titel is not allowed in r; did you mean \"title\"?"),
        ("", "<title xmlns=''/>", "title is in no namespace, but must be in the namespace urn:t"),
        ("", "<title>today</title>", "title cannot be \"today\", which is not a date such as 2001-01-31"),
        ("", "<item no='1'/><title xsi:nil='true'/>", "title is not allowed at this place in r; expected item or </r>"),
        ("", "<item no='1'> </item>", "item must be empty, without even a space"),
        ("", "<item no='1' xsi:type='gift'/>", "item lacks @for, which is required"),
        ("", "<item/>", "this element lacks @no, which the key numbers needs"),
        ("", "<item no='1'/><item no='01'/>", "\"01\" is used twice for the key numbers"),
        ("", "<item no='1' see='3'/>", "no element has \"3\" as the key numbers"),
    ] {
        assert_eq!(faults(&schema, attributes, content), expected);
    }
    let keys: Vec<_> = schema.keys.iter().map(|it| (it.context.join("/"), it.fields.concat().join(" "))).collect();
    assert_eq!(keys, [("r/item".into(), "@no".into())]);
}

#[test]
fn files_come_together_by_include_import_and_redefine() {
    let main = "<import namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='xml.xsd'/><import schemaLocation='c.xsd'/>
        <redefine schemaLocation='b.xsd'><group name='g'><sequence><group ref='t:g'/><element name='new'/></sequence></group></redefine>
        <element name='r'><complexType><group ref='t:g'/><attribute ref='xml:lang'/><anyAttribute/></complexType></element>";
    let schema = Files(&[
        ("a.xsd", TARGET, main),
        (
            "b.xsd",
            "elementFormDefault='qualified'",
            "<group name='g'><sequence><element name='old'/></sequence></group>",
        ),
        ("c.xsd", "", "<import namespace='urn:t' schemaLocation='a.xsd'/><attribute name='size' type='int'/>"),
    ])
    .read();
    assert_eq!(faults(&schema, "xml:lang='en' size='1'", "<old/><new/>"), "");
    assert_eq!(faults(&schema, "size='x'", "<old/>").matches(" | ").count(), 1);
}

#[test]
fn a_group_that_matches_nothing_may_be_redefined_as_itself() {
    let group = "<group name='g'><choice><choice/></choice></group>";
    let main = format!("<redefine schemaLocation='b.xsd'>{group}</redefine>");
    assert_eq!(messages(&Files(&[("a.xsd", "", &main), ("b.xsd", "", group)]).read().diagnostics), [""; 0]);
}

#[test]
fn annotations_give_comments_and_rules() {
    let rule = "<s:pattern xmlns:s='http://purl.oclc.org/dsdl/schematron'><s:rule/></s:pattern>";
    let schema = read(&format!(
        "<element name='r'><annotation><documentation>The root.</documentation><appinfo>{rule}</appinfo></annotation></element>"
    ));
    assert_eq!(schema.elements[0].comment().as_deref(), Some("The root."));
    assert_eq!(schema.embedded_rules.iter().map(|it| it.text()).collect::<Vec<_>>(), [rule]);
}

#[test]
fn a_schema_that_explodes_meets_a_limit() {
    let doubling = |tag: &str, body: &dyn Fn(usize) -> String| {
        (0..40).map(|n| format!("<{tag} name='n{n}'>{}</{tag}>", body(n + 1))).collect::<String>()
    };
    let groups = doubling("group", &|n| format!("<sequence><group ref='t:n{n}'/><group ref='t:n{n}'/></sequence>"));
    let unions = doubling("simpleType", &|n| format!("<union memberTypes='t:n{n} t:n{n}'/>"));
    for content in [
        groups + "<group name='n40'><sequence><any/></sequence></group>",
        unions + "<simpleType name='n40'><list itemType='int'/></simpleType>",
        with_model(&("<sequence>".repeat(1000) + &"</sequence>".repeat(1000))),
    ] {
        assert_eq!(read(&content).diagnostics[0].code, Code::LimitExceeded);
    }
}
