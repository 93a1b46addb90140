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

#[test]
fn a_file_that_no_stem_pairs_is_also_for_the_documents_of_the_schema_under_a_layer() {
    let layer = "<!ATTLIST item qty CDATA #REQUIRED> <!ENTITY % base SYSTEM '.stock/order.dtd'> %base;";
    let document = "<!DOCTYPE order SYSTEM '.stock/order.dtd'><order><item/><item qty='1'/></order>";
    let files = [(".stock/order.dtd", DTD), ("local.dtd", layer), ("a.xml", document)];
    let about = |stem: &str| {
        let (rules, queries) = (format!("{stem}.xsic"), format!("{stem}.xpath"));
        let found = Folder::with(&[&files[..], &[(&rules, RULE), (&queries, "//item[@qty]")]].concat()).check();
        found.into_iter().filter(|it| !it.starts_with("attribute-redeclared")).collect::<Vec<_>>()
    };
    assert_eq!(about("house"), ["undecided house.xpath:1", "constraint-violated a.xml:1"]);
    assert_eq!(about("local"), ["query-reducible local.xpath:1"]);
}

#[test]
fn a_copy_of_the_dtd_in_a_document_takes_its_constraints() {
    let document = with_item(&format!("<!DOCTYPE order [{DTD}]><order>"));
    let folder = Folder::with(&[("order.dtd", DTD), ("order.xsic", RULE), ("a.xml", &document)]);
    assert_eq!(folder.check(), ["constraint-violated a.xml:1"]);
}

#[test]
fn further_files_make_no_rival_of_their_schema() {
    let extension =
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:x'><element name='x'/></schema>";
    let extended = format!("<order {XSI} xsi:noNamespaceSchemaLocation='order.xsd' xsi:schemaLocation='urn:x x.xsd'/>");
    let folder = Folder::with(&[
        ("order.xsd", XSD),
        ("x.xsd", extension),
        ("a.xml", &extended),
        ("b.xml", "<order><item no=''/></order>"),
    ]);
    assert_eq!(folder.check(), ["document-invalid b.xml:1"]);
    assert_eq!(folder.run(&["example", "//item", "--schema", "order.xsd"]).status, 0);
}

#[test]
fn one_shared_name_does_not_pair_a_query_with_an_unrelated_schema() {
    let folder = Folder::with(&[
        (".stock/order.dtd", DTD),
        ("menu.dtd", "<!ELEMENT menu (item | gap)*> <!ELEMENT item EMPTY> <!ELEMENT gap EMPTY>"),
        (".stock/more.dtd", "<!ENTITY % o SYSTEM 'order.dtd'> %o; <!ELEMENT orders (order*)>"),
        ("a.xml", "<!DOCTYPE orders SYSTEM '.stock/more.dtd'><orders/>"),
        ("q.xpath", "//order/item"),
    ]);
    assert_eq!(folder.check(), [""; 0]);
}

#[test]
fn a_document_that_the_configuration_passes_over_is_counted() {
    let (good, bad) = (with_item("<order>"), "<order/>");
    let config = "[[schema]]\ndtd = 'order.dtd'\ndocuments = 'a.xml'";
    let out = Folder::with(&[("order.dtd", DTD), ("espalier.toml", config), ("a.xml", &good), ("b.xml", bad)])
        .run(&["check"])
        .out;
    assert!(out.contains("1 not listed in espalier.toml") && !out.contains("no findings"), "{out}");
}

#[test]
fn a_part_that_only_a_wildcard_lets_in_is_held_to_its_own_schema() {
    let envelope = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='post'><complexType><sequence>
        <any processContents='lax'/></sequence></complexType></element></schema>";
    let include = "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='b.xml'/>";
    let whole = format!("<post {XSI} xsi:noNamespaceSchemaLocation='post.xsd'>{include}</post>");
    let part = format!("<order {XSI} xsi:noNamespaceSchemaLocation='order.xsd'><item no=''/></order>");
    let folder = Folder::with(&[("order.xsd", XSD), ("post.xsd", envelope), ("a.xml", &whole), ("b.xml", &part)]);
    assert_eq!(folder.check(), ["document-invalid b.xml:1"]);
}

#[test]
fn a_wildcard_in_a_translation_softens_a_finding_and_does_not_hide_it() {
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='r'><complexType><sequence>
        <any processContents='skip'/></sequence></complexType></element></schema>";
    let document =
        "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:noNamespaceSchemaLocation='a.xsd'><b/></r>";
    let sheet = "<stylesheet version='1.0' xmlns='http://www.w3.org/1999/XSL/Transform'>
        <template match='r'/><template match='r/titel'/></stylesheet>";
    let dtd = "<!ELEMENT r (title)><!ELEMENT title EMPTY>";
    let folder = Folder::with(&[("a.dtd", dtd), ("a.xsd", xsd), ("d.xml", document), ("a.xsl", sheet)]);
    let out = folder.run(&["check", "--all"]).out;
    assert!(out.contains("r/titel can match only inside a wildcard") && !out.contains("rule-dead"), "{out}");
}
