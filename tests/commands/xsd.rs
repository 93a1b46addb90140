//! The commands under XML Schema.

use crate::folder::{Folder, each, findings};
use serde_json::Value;

fn ask(command: &str, question: &str) -> Value {
    Folder::sample("orders").json(&[command, question, "--xsd", "orders/orders.xsd", "--root", "order"])
}

#[test]
fn the_sample_is_valid_and_only_its_first_query_shrinks() {
    let answer = Folder::sample("orders").json(&["check", "orders"]);
    assert_eq!(findings(&answer), ["query-reducible orders/orders.xpath:2"]);
    let expected = ["/order/line", "/order/buyer[name]", "/order/buyer/vat", "//line[price]"];
    assert_eq!(each(&answer["queries"], "minimized"), expected);
}

#[test]
fn each_feature_widens_or_narrows_what_can_be() {
    for (query, shown_by) in [
        ("/order/buyer/vat", Some("xsi:type=\"firm\"")),
        ("/order/buyer[not(name)]", Some("xsi:nil=\"true\"")),
        ("/order/card", Some("<card")),
        ("/order/payment", None),
        ("/order/extra/line[not(price)]", Some("<extra>")),
        ("/order/line[@no = '01']", Some("no=\"01\"")),
        ("/order/line[@no = '0']", None),
        ("/order/line[price = 'free']", None),
    ] {
        let answer = ask("example", query);
        match shown_by {
            Some(part) => assert!(answer["document"].as_str().is_some_and(|it| it.contains(part)), "{query}: {answer}"),
            None => assert_eq!(answer["verdict"], "empty", "{query}"),
        }
    }
}

#[test]
fn a_witness_keeps_out_of_wildcards_where_it_can() {
    let answer = ask("example", "//vat");
    assert!(answer["document"].as_str().is_some_and(|it| !it.contains("<extra>")), "{answer}");
}

#[test]
fn a_key_is_a_dependency() {
    let answer = ask("implies", "fd /order/line(@no -> price)");
    assert_eq!(answer["verdict"], "yes");
    assert!(each(&answer["because"], "text").iter().any(|it| it.contains("the key lineNumber")), "{answer}");
    assert_eq!(ask("implies", "fd /order/line(item -> price)")["verdict"], "no");
}

#[test]
fn a_witness_obeys_keys_and_keyrefs() {
    let schema = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="shop"><xs:complexType><xs:sequence>
        <xs:element name="product" minOccurs="0" maxOccurs="unbounded"><xs:complexType>
          <xs:sequence><xs:element name="code" type="xs:int" minOccurs="0"/></xs:sequence></xs:complexType></xs:element>
        <xs:element name="sale" minOccurs="0" maxOccurs="unbounded"><xs:complexType>
          <xs:attribute name="of" type="xs:int" use="required"/></xs:complexType></xs:element></xs:sequence></xs:complexType>
      <xs:key name="codes"><xs:selector xpath="product"/><xs:field xpath="code"/></xs:key>
      <xs:keyref name="sold" refer="codes"><xs:selector xpath=".//sale"/><xs:field xpath="@of"/></xs:keyref>
      </xs:element></xs:schema>"#;
    let folder = Folder::with(&[("shop.xsd", schema)]);
    for (query, products) in [("//product", 1), ("//sale", 1), ("/shop[sale/@of = '7'][sale/@of = '8']", 2)] {
        let answer = folder.json(&["example", query]);
        assert_eq!(answer["document"].as_str().map(|it| it.matches("<code>").count()), Some(products), "{answer}");
    }
}

#[test]
fn nothing_is_proved_from_a_faulty_schema() {
    let folder = Folder::sample("orders");
    folder.write("orders/orders.xsd", folder.read("orders/orders.xsd").replace("xs:decimal", "xs:decimel"));
    let found = findings(&folder.json(&["check", "orders"]));
    assert_eq!(found[0], "declaration-invalid orders/orders.xsd:40");
    assert!(!found.iter().any(|it| it.starts_with("query-")), "{found:?}");
}

#[test]
fn a_value_that_its_type_refuses_is_explained_by_that_type() {
    for (query, reason) in [
        ("/order/line[price = 'free']", "price here cannot be \"free\", which is not a decimal such as 1.5"),
        ("/order/line[@unit = 'Kg']", "@unit of line here is piece or kg, never \"Kg\"; did you mean \"kg\"?"),
    ] {
        assert_eq!(each(&ask("example", query)["because"], "text"), [reason]);
    }
}

#[test]
fn an_assertion_leaves_proofs_standing_and_witnesses_in_doubt() {
    let folder = Folder::sample("orders");
    let (schema, before) = (folder.read("orders/orders.xsd"), "    </xs:complexType>\n    <xs:key");
    folder.write("orders/orders.xsd", schema.replace(before, &format!("<xs:assert test='extra'/>{before}")));
    for (query, verdict) in [("/order/price", "empty"), ("/order[not(extra)]", "unknown")] {
        assert_eq!(folder.json(&["example", query, "--project", "orders"])["verdict"], verdict);
    }
}

fn schema(namespace: &str, inside: &str) -> String {
    format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:u='u' targetNamespace='{namespace}'>{inside}</schema>"
    )
}

#[test]
fn a_query_keeps_what_it_needs_under_the_further_files_of_a_document() {
    let base = "<element name='r'><complexType><sequence><element ref='u:h'/></sequence></complexType></element>
        <element name='h' type='string'/>";
    let more = "<import namespace='u' schemaLocation='s.xsd'/><element name='m' substitutionGroup='u:h'/>";
    let folder = Folder::with(&[("s.xsd", &schema("u", base)), ("e.xsd", &schema("v", more)), ("s.xpath", "/r[h]")]);
    assert_eq!(folder.check(), ["query-reducible s.xpath:1"]);
    let hint = "xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:schemaLocation='u s.xsd v e.xsd'";
    folder.write("d.xml", format!("<r xmlns='u' {hint}><m xmlns='v'/></r>"));
    assert_eq!(each(&folder.json(&["check"])["queries"], "status"), ["unknown"]);
}

#[test]
fn what_a_document_names_and_was_not_looked_at_is_told() {
    let folder = Folder::with(&[
        ("s.xsd", &schema("u", "<element name='r'/>")),
        ("t.rnc", "element other { empty }"),
        ("d.xml", "<?xml-model href='s.xsd'?><?xml-model href='t.rnc'?><r xmlns='u'/>"),
    ]);
    assert!(folder.run(&["validate", "d.xml"]).out.contains("and not also against t.rnc"));
    let include = "<i:include xmlns:i='http://www.w3.org/2001/XInclude' href='e.xml' xpointer='element(/1/1)'/>";
    folder.write("d.xml", format!("<r xmlns='u'>{include}</r>"));
    folder.write("e.xml", "<r xmlns='u'><a/><b/></r>");
    let out = folder.run(&["check"]).out;
    assert!(out.contains("1 included only in part"), "{out}");
}

#[test]
fn a_baseline_accepts_no_other_fault_of_the_same_tag() {
    let required = |name| format!("<attribute name='{name}' use='required'/>");
    let inside = format!("<element name='r'><complexType>{}{}</complexType></element>", required("x"), required("y"));
    let folder = Folder::with(&[("s.xsd", &schema("u", &inside)), ("d.xml", "<r xmlns='u' x='1'/>")]);
    folder.run(&["check", "--write-baseline", "b.json"]);
    assert_eq!(folder.run(&["check", "--baseline", "b.json"]).status, 0);
    folder.write("d.xml", "<r xmlns='u' y='1'/>");
    assert_eq!(folder.run(&["check", "--baseline", "b.json"]).status, 1);
}

#[test]
fn what_a_document_names_and_is_not_checked_against_is_told() {
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:e'><element name='e'/></schema>";
    let document = |prolog: &str, more: &str| {
        format!(
            "{prolog}<e xmlns='urn:e' xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:schemaLocation='urn:e e.xsd {more}'/>"
        )
    };
    for (text, note) in [
        (document("", "urn:p p.xsd"), "p.xsd was not found, so the names in urn:p are not checked"),
        (document("<?xml-model href='r.sch'?>", ""), "names the Schematron in r.sch"),
    ] {
        let out = Folder::with(&[("e.xsd", xsd), ("a.xml", &text)]).shell("espalier validate a.xml");
        assert!(out.status == 0 && out.out.contains(note), "{}", out.out);
    }
    let folder = Folder::with(&[("e.xsd", xsd), ("a.xml", &document("", "urn:e gone.xsd"))]);
    assert!(!folder.shell("espalier validate a.xml").out.contains("not checked"));
}

#[test]
fn an_included_part_keeps_the_namespaces_of_its_dtd_and_of_its_values() {
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:b' elementFormDefault='qualified'>
        <element name='book'><complexType><sequence><element name='part' maxOccurs='3'/></sequence></complexType></element></schema>";
    let folder = Folder::with(&[
        ("b.xsd", xsd),
        ("one.xml", "<!DOCTYPE part [<!ATTLIST part xmlns CDATA #FIXED 'urn:b'>]><part/>"),
        ("two.xml", "<!DOCTYPE all [<!ATTLIST all xmlns CDATA #FIXED 'urn:b'>]><all><part/></all>"),
        ("three.xml", "<all xmlns='urn:b' xmlns:s='http://www.w3.org/2001/XMLSchema'>
            <part xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:type='s:int'>1</part></all>"),
        ("a.xml", "<book xmlns='urn:b' xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='one.xml'/>
            <xi:include href='two.xml' xpointer='element(/1/1)'/><xi:include href='three.xml' xpointer='element(/1/1)'/></book>"),
    ]);
    let run = folder.shell("espalier validate a.xml --xinclude --xsd b.xsd");
    assert_eq!(run.status, 0, "{}", run.out);
}

#[test]
fn a_reason_speaks_for_all_the_declarations_of_a_name_or_says_which() {
    let party = |name, kinds: &str, inside| {
        let kinds: String = kinds.split(' ').map(|it| format!("<enumeration value='{it}'/>")).collect();
        format!(
            "<element name='{name}'><complexType><sequence><element name='addr'><complexType>{inside}
            <attribute name='kind'><simpleType><restriction base='token'>{kinds}</restriction></simpleType></attribute>
            </complexType></element></sequence></complexType></element>"
        )
    };
    let street = "<sequence><element name='street' type='string'/></sequence>";
    let schema = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='r'><complexType><sequence>{}{}
        </sequence></complexType></element></schema>",
        party("buyer", "home", ""),
        party("seller", "shop depot", street)
    );
    let sheet = "<stylesheet version='1.0' xmlns='http://www.w3.org/1999/XSL/Transform'>
        <template match='buyer/addr/street'/>
        <template match='buyer/addr[@kind = \"shop\"]'/></stylesheet>";
    let folder = Folder::with(&[("a.xsd", &schema), ("a.xsl", sheet), ("a.xpath", "//addr[@kind = 'depott']")]);
    let out = folder.run(&["check"]).out;
    for reason in [
        "@kind of addr is home, shop or depot, never \"depott\"; did you mean \"depot\"?",
        "a street is never a child of an addr here",
        "street is allowed only in seller/addr",
        "@kind of addr here is always \"home\"",
    ] {
        assert!(out.contains(reason), "{reason}\n{out}");
    }
}

#[test]
fn two_libraries_of_types_have_no_documents_to_compare() {
    let library = |base| {
        format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema'><simpleType name='zip'><restriction base='{base}'/>
            </simpleType></schema>"
        )
    };
    let folder = Folder::with(&[("old.xsd", &library("string")), ("new.xsd", &library("int"))]);
    let run = folder.run(&["diff", "old.xsd", "new.xsd"]);
    assert!(run.status == 2 && run.err.contains("old.xsd declares no element that can be the root"), "{}", run.err);
}
