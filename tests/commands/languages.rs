//! Folders with XML Schema and RELAX NG in them: what is a schema, and what goes with it.

use crate::folder::{BOOK, Folder, each, findings};

const NONE: [&str; 0] = [];
const GRAMMAR: &str = "default namespace = 'urn:page'\nstart = element page { element title { text } }";

fn xsd(namespace: &str, body: &str) -> String {
    format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:c='urn:core' targetNamespace='urn:{namespace}'
        elementFormDefault='qualified'>{body}</schema>"
    )
}

fn core() -> String {
    let drawing = "<complexType><sequence><element ref='c:shape'/></sequence></complexType>";
    xsd("core", &format!("<element name='drawing'>{drawing}</element><element name='shape' type='string'/>"))
}

fn extension(name: &str, location: &str) -> String {
    xsd(name, &format!("<import namespace='urn:core' {location}/><element name='{name}' substitutionGroup='c:shape'/>"))
}

#[test]
fn schemas_that_extend_one_substitution_group_are_one() {
    let folder = Folder::with(&[
        ("core.xsd", &core()),
        ("round.xsd", &extension("round", "schemaLocation='core.xsd'")),
        ("square.xsd", &extension("square", "")),
        ("types.xsd", &xsd("types", "<simpleType name='t'><restriction base='string'/></simpleType>")),
        ("espalier.toml", "[namespaces]\nr = 'urn:round'\ns = 'urn:square'"),
        ("q.xpath", "//c:drawing/r:round\n//c:drawing/s:square\n//r:round/s:square\n//x:y"),
        ("a.xml", "<drawing xmlns='urn:core'><square xmlns='urn:square'/></drawing>"),
    ]);
    let answer = folder.json(&["check"]);
    assert_eq!(each(&answer["schemas"], "language"), ["xsd"]);
    assert_eq!(findings(&answer), ["query-empty q.xpath:3", "syntax q.xpath:4"]);
    assert_eq!(answer["coverage"]["documents_judged"], 1);
}

#[test]
fn a_folder_with_a_dtd_gives_the_same_with_other_schemas_beside_it() {
    let sheet = "<stylesheet xmlns='http://www.w3.org/1999/XSL/Transform'><template match='book/note'/></stylesheet>";
    let folder =
        Folder::with(&[("book.dtd", BOOK), ("q.xpath", "//book/note"), ("a.xsl", sheet), ("a.xml", "<book/>")]);
    let before = folder.check();
    folder.write("loose.rnc", "element book { element note { empty }? }");
    folder.write("book.xsd", "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='book'/></schema>");
    assert_eq!((folder.check(), before.len()), (before, 3));
    assert_eq!(folder.run(&["example", "//book/note"]).status, 1);
    assert_eq!(folder.run(&["example", "//book/note", "--schema=loose"]).status, 0);
}

#[test]
fn a_document_finds_its_schema_by_its_own_word_or_by_its_root() {
    let hint = "xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:schemaLocation='urn:core";
    let folder = Folder::with(&[
        ("core.xsd", &core()),
        ("page.rnc", GRAMMAR),
        ("p/a.xml", "<?xml-model href='../page.rnc'?><page xmlns='urn:page'/>"),
        ("p/b.xml", &format!("<drawing xmlns='urn:core' {hint} ../core.xsd'/>")),
        ("p/c.xml", "<p:page xmlns:p='urn:page'/>"),
        ("p/d.xml", &format!("<other {hint} http://example.invalid/other.xsd'/>")),
    ]);
    let invalid = |place: &str| {
        let mut found = findings(&folder.json(&["check", place]));
        found.sort();
        found
    };
    assert_eq!(invalid("p"), ["a", "b", "c"].map(|name| format!("document-invalid p/{name}.xml:1")));
    assert_eq!(invalid("."), invalid("p"));
    assert_eq!(folder.run(&["validate", "p/b.xml"]).status, 1);
}

#[test]
fn a_grammar_without_a_start_is_a_module() {
    let folder = Folder::with(&[
        ("main.rnc", "include 'parts.rnc'\nstart = page"),
        ("parts.rnc", "page = element page { empty }"),
        ("unused.rnc", "other = element other { empty }"),
    ]);
    let answer = folder.json(&["check"]);
    assert_eq!((each(&answer["schemas"], "dtd"), findings(&answer).len()), (vec!["main.rnc"], 0));
}

#[test]
fn prefixes_in_queries_and_constraints_go_by_their_namespaces() {
    let grammar = GRAMMAR.replace("{ text }", "{ text }?");
    let folder = Folder::with(&[("page.txt", &grammar), ("a.xsic", "t:page => t:title")]);
    let flags = ["--rng=page.txt", "--namespace=t=urn:page", "--constraints=a.xsic"];
    assert_eq!(folder.json(&[&["minimize", "/t:page[title]"], &flags[..]].concat())["minimized"], "/t:page");
    folder.write("espalier.toml", "[[schema]]\nrng = 'page.txt'\nroot = 't:page'\n[namespaces]\nt = 'urn:page'");
    assert_eq!(folder.check(), NONE);
    assert_eq!(folder.json(&["implies", "/page(. -> t:title)"])["verdict"], "yes");
    assert_eq!(folder.run(&["example", "/page", "--namespace=t"]).status, 2);
}

#[test]
fn an_unqualified_local_element_needs_no_prefix_and_a_wildcard_hides_no_typo() {
    let content =
        "<sequence><element name='item' type='string'/><any namespace='urn:x' processContents='skip'/></sequence>";
    let schema = xsd("core", &format!("<element name='order'><complexType>{content}</complexType></element>"));
    let folder =
        Folder::with(&[("a.xsd", &schema.replace("'qualified'", "'unqualified'")), ("a.xpath", "/order/item\n//itme")]);
    assert_eq!(folder.check(), ["wildcard-only a.xpath:2"]);
    assert_eq!(findings(&folder.json(&["minimize", "//itme"])), ["wildcard-only <query>:1"]);
}

#[test]
fn many_other_forms_of_dtds_are_opened_only_when_asked_for() {
    let folder = Folder::with(&[("a.xml", "<page xmlns='urn:page'/>"), ("page.dtd", "<!ELEMENT page EMPTY>")]);
    folder.write("page.rnc", GRAMMAR);
    assert_eq!(folder.check(), ["document-invalid a.xml:1"]);
    (0..20).for_each(|index| folder.write(format!("v{index}/page.rnc"), GRAMMAR));
    assert_eq!(folder.check(), ["undecided page.rnc:1"]);
    assert_eq!(folder.run(&["example", "/page/title", "--schema=v3/page.rnc"]).status, 0);
}
