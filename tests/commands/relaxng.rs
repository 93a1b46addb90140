//! RELAX NG through the commands, and `diff` across the languages.

use crate::folder::{Folder, each, findings};

#[test]
fn the_sample_is_valid_and_its_queries_lose_what_the_choices_guarantee() {
    let answer = Folder::sample("pages").json(&["check", "pages"]);
    assert_eq!(findings(&answer), ["query-reducible pages/pages.xpath:2", "query-reducible pages/pages.xpath:4"]);
    assert_eq!(each(&answer["queries"], "minimized")[0], "//link[not(@ref)]");
    assert_eq!(answer["coverage"]["documents_judged"], 1);
}

#[test]
fn one_attribute_of_a_choice_excludes_the_other() {
    let answer = Folder::sample("pages").json(&["closure", "//link", "@href", "--project", "pages"]);
    assert!(each(&answer["excluded"], "path").contains(&"@ref"), "{answer}");
}

#[test]
fn a_file_outside_the_project_is_not_quoted() {
    let folder = Folder::with(&[("secret.txt", "hunter2 hunter3"), ("project/a.rnc", "include '../secret.txt'")]);
    let run = folder.shell("cd project && espalier check --rng a.rnc");
    assert!(run.status == 1 && run.out.contains("outside the project") && !run.out.contains("hunter"), "{}", run.out);
}

#[test]
fn diff_goes_by_the_extension_and_tells_renamed_types_apart() {
    let xsd = |name: &str| {
        format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='r' type='{name}'/>
             <xs:complexType name='{name}'><xs:attribute name='n' type='xs:int'/></xs:complexType></xs:schema>"
        )
    };
    let dtd = "<!ELEMENT r EMPTY> <!ATTLIST r n (1 | 2) #IMPLIED>";
    let grammar = "element r { attribute n { '1' }? }";
    let folder = Folder::with(&[("a.xsd", &xsd("old")), ("b.xsd", &xsd("new")), ("a.dtd", dtd), ("a.rnc", grammar)]);
    assert_eq!(folder.json(&["diff", "a.dtd", "a.xsd"])["verdict"], "compatible");
    let answer = folder.json(&["diff", "a.dtd", "a.rnc"]);
    assert_eq!((&answer["verdict"], &answer["changes"][0]["document"]), (&"breaking".into(), &"<r n=\"2\"/>\n".into()));
    let answer = folder.json(&["diff", "a.xsd", "b.xsd"]);
    assert_eq!(each(&answer["type_names"], "explanation"), ["r: can no longer have @xsi:type = \"old\""]);
    let run = folder.run(&["diff", "a.xsd", "b.xsd"]);
    assert!(run.status == 0 && run.out.contains("apart from those that name a type"), "{}", run.out);
}

#[test]
fn a_document_keeps_the_grammar_of_its_stem_beside_a_customisation() {
    let folder = Folder::with(&[
        ("core.rnc", "start = element a { inside } inside = element b { empty }?"),
        ("strict.rnc", "include 'core.rnc' { inside = element b { empty } }"),
        ("core.xml", "<a/>"),
        ("strict.xml", "<a/>"),
    ]);
    assert_eq!(folder.check(), ["document-invalid strict.xml:1"]);
}
