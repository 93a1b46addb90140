//! Documents that reach their schema by another route: a layer, a translation, an internal subset, a stand-in.

use crate::folder::{Folder, findings};

const DTD: &str =
    "<!ELEMENT order (item+)> <!ELEMENT item EMPTY> <!ATTLIST item qty CDATA #IMPLIED sku CDATA #IMPLIED>";
const RULE: &str = "//item(@qty -> @sku)";
const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";
const XSD: &str = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='order'><complexType><sequence>
    <element name='item' minOccurs='0' maxOccurs='9'><complexType><attribute name='qty'/><attribute name='sku'/>
    </complexType></element></sequence></complexType></element></schema>";
const LAYER: &str = "<!ENTITY us 'we'> <!ENTITY % base SYSTEM 'order.dtd'> %base;";

fn with_item(start: &str) -> String {
    format!("{start}<item qty='1'/></order>")
}

#[test]
fn constraints_hold_for_the_documents_of_every_form_of_their_schema() {
    let extension =
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:x'><element name='x'/></schema>";
    let by_xsd = format!("<order {XSI} xsi:noNamespaceSchemaLocation='order.xsd'>");
    let by_two = by_xsd.replace('>', " xsi:schemaLocation='urn:x x.xsd'>");
    let (by_layer, by_subset) =
        ("<!DOCTYPE order SYSTEM 'local.dtd'><order>", "<!DOCTYPE order [<!ENTITY % o SYSTEM 'order.dtd'>%o;]><order>");
    let config = ("espalier.toml", "[[schema]]\ndtd = 'order.dtd'");
    for (start, files) in [
        (by_layer, &[("order.dtd", DTD), ("local.dtd", LAYER)][..]),
        (by_layer, &[("order.dtd", DTD), ("local.dtd", LAYER), config]),
        (by_subset, &[("order.dtd", DTD)]),
        (by_subset, &[("order.dtd", DTD), config]),
        (&by_xsd, &[("order.dtd", DTD), ("order.xsd", XSD)]),
        (&by_two, &[("order.xsd", XSD), ("x.xsd", extension)]),
    ] {
        let folder = Folder::with(&[files, &[("order.xsic", RULE), ("a.xml", &with_item(start))]].concat());
        assert_eq!(folder.check(), ["constraint-violated a.xml:1"], "{start} {files:?}");
        assert_eq!(findings(&folder.json(&["validate", "a.xml"])), ["constraint-violated a.xml:1"], "{start}");
    }
}

#[test]
fn a_layer_with_constraints_of_its_own_inherits_none_and_no_cut_rests_on_them() {
    let folder = Folder::with(&[
        ("order.dtd", DTD),
        ("order.xsic", RULE),
        ("order.xpath", "//item[@qty][@sku]"),
        ("local.dtd", LAYER),
        ("local.xsic", "//item(@sku -> @qty)"),
        ("a.xml", &with_item("<!DOCTYPE order SYSTEM 'local.dtd'><order>")),
    ]);
    assert_eq!(folder.check(), ["undecided order.xpath:1"]);
}

#[test]
fn a_query_keeps_what_it_needs_under_the_translation_that_the_documents_use() {
    let folder = Folder::with(&[("order.dtd", DTD), ("order.xsd", XSD), ("order.xpath", "/order[item]")]);
    assert_eq!(folder.check(), ["query-reducible order.xpath:1"]);
    folder.write("a.xml", format!("<order {XSI} xsi:noNamespaceSchemaLocation='order.xsd'/>"));
    assert_eq!(folder.check(), ["undecided order.xpath:1"]);
}

#[test]
fn a_schema_that_is_not_found_is_never_passed_over_in_silence() {
    let document = format!("<order {XSI} xsi:noNamespaceSchemaLocation='strict order.xsd'/>");
    let folder = Folder::with(&[("order.xsd", XSD), ("a.xml", &document)]);
    for arguments in [&["check"][..], &["validate", "a.xml"]] {
        let out = folder.run(arguments).out;
        assert!(out.contains("strict order.xsd was not found, so this document is checked against order.xsd"), "{out}");
    }
    let folder = Folder::with(&[("order.xsic", RULE), ("a.xml", &document)]);
    assert_eq!(folder.json(&["check"])["coverage"]["documents_judged"], 0);
    assert_eq!(folder.run(&["validate", "a.xml"]).status, 1);
}

#[test]
fn validate_tells_of_constraints_that_go_with_no_one_schema() {
    let document = with_item("<!DOCTYPE order SYSTEM 'order.dtd'><order>");
    let folder =
        Folder::with(&[("a/order.dtd", DTD), ("b/order.dtd", DTD), ("rules.xsic", RULE), ("a/a.xml", &document)]);
    let out = folder.run(&["validate", "a/a.xml"]).out;
    assert!(out.contains("rules.xsic could go with a/order.dtd or b/order.dtd"), "{out}");
}

#[test]
fn constraints_without_a_schema_see_the_included_parts() {
    let book = "<book><xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='c.xml'/></book>";
    let folder = Folder::with(&[("a.xsic", "//book(. -> chapter)"), ("b.xml", book), ("c.xml", "<chapter/>")]);
    assert_eq!(folder.check(), [""; 0]);
    folder.write("c.xml", "<note/>");
    assert_eq!(folder.check(), ["constraint-violated b.xml:1"]);
}

#[test]
fn a_query_keeps_what_it_needs_under_the_layer_or_version_that_the_documents_use() {
    let base = "<!ENTITY % more ''> <!ENTITY % model '(a %more;)*'> <!ELEMENT r %model;> <!ELEMENT a EMPTY>";
    let layer = "<!ENTITY % more '| b'> <!ELEMENT b EMPTY> <!ENTITY % base SYSTEM 'book.dtd'> %base;";
    let version = "<!ELEMENT r (a | b)*> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>";
    for (name, dtd) in [("custom.dtd", layer), ("v1/book.dtd", version)] {
        let folder = Folder::with(&[("book.dtd", base), ("book.xpath", "/r/*[self::a]"), (name, dtd)]);
        assert_eq!(folder.check(), ["query-reducible book.xpath:1"], "{name}");
        folder.write("d.xml", format!("<!DOCTYPE r SYSTEM '{name}'><r><b/></r>"));
        folder.run(&["check", "--fix"]);
        assert_eq!(folder.read("book.xpath"), "/r/*[self::a]", "{name}");
    }
}
