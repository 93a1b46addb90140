//! Accepting today's findings, and reporting new ones only.

use crate::folder::{BOOK, Folder, findings};

const LINKS: &str =
    "<!ELEMENT r (a*)> <!ELEMENT a EMPTY> <!ATTLIST a to IDREF #IMPLIED id ID #IMPLIED k CDATA #IMPLIED>";

/// What version 1 of the format has for seven dangling references.
const VERSION_1: &str = include_str!("baseline-1.json");

fn document(attributes: &[&str]) -> String {
    format!(
        "<!DOCTYPE r SYSTEM 'r.dtd'><r>\n{}</r>",
        attributes.iter().map(|it| format!("<a {it}/>\n")).collect::<String>()
    )
}

fn dangling(targets: &str) -> String {
    let attributes: Vec<String> = targets.chars().map(|target| format!("to='{target}'")).collect();
    document(&attributes.iter().map(String::as_str).collect::<Vec<_>>())
}

fn news(folder: &Folder) -> Vec<String> {
    findings(&folder.json(&["check", "--baseline=known.json"]))
}

#[test]
fn a_baseline_accepts_old_findings_wherever_they_move() {
    let folder = Folder::with(&[("a.dtd", BOOK), ("q.xpath", "//old")]);
    assert_eq!(folder.run(&["check", "--write-baseline=known.json"]).status, 0);
    folder.write("q.xpath", "//new\n//old");
    assert_eq!(findings(&folder.json(&["check", "--baseline=known.json"])), ["query-empty q.xpath:1"]);
    folder.write("q.xpath", "\n//old");
    folder.write("espalier.toml", "baseline = 'known.json'");
    let run = folder.run(&["check"]);
    assert!(run.status == 0 && run.out.ends_with("accepts 1 finding\nnothing new was found\n"), "{}", run.out);
    assert_eq!(folder.run(&["check", "--baseline=absent.json"]).status, 2);
}

#[test]
fn each_of_many_like_faults_is_known_from_the_others() {
    let folder = Folder::with(&[("r.dtd", LINKS), ("d.xml", &dangling("abcdefg"))]);
    folder.run(&["check", "--write-baseline=known.json"]);
    folder.write("d.xml", dangling("bcdefg"));
    assert_eq!(news(&folder), [""; 0]);
    folder.write("d.xml", dangling("abcdefz"));
    assert_eq!(news(&folder), ["document-invalid d.xml:8"]);
}

#[test]
fn a_broken_dependency_is_accepted_only_for_its_own_value() {
    let twice = |value| document(&[&format!("k='{value}' id='x'"), &format!("k='{value}' id='y'")]);
    let folder = Folder::with(&[("r.dtd", LINKS), ("r.xsic", "fd /r/a(@k -> @id)"), ("d.xml", &twice("A"))]);
    folder.run(&["check", "--write-baseline=known.json"]);
    assert_eq!(news(&folder), [""; 0]);
    folder.write("d.xml", twice("B"));
    assert_eq!(news(&folder), ["dependency-violated d.xml:3"]);
}

#[test]
fn a_baseline_of_version_1_still_accepts_a_long_run() {
    let folder = Folder::with(&[("r.dtd", LINKS), ("d.xml", &dangling("abcdefg")), ("known.json", VERSION_1)]);
    assert_eq!(news(&folder), [""; 0]);
    folder.write("d.xml", dangling("abcdefgh"));
    assert_eq!(news(&folder).len(), 1);
}

#[test]
fn an_accepted_entity_hides_nothing_after_it() {
    let folder =
        Folder::with(&[("r.dtd", LINKS), ("d.xml", &document(&["k='&nbsp;'"]).replace("</r>", "&mdash;\n</r>"))]);
    folder.run(&["check", "--write-baseline=known.json"]);
    assert_eq!((folder.check().len(), news(&folder).len()), (2, 0));
    folder.write("d.xml", folder.read("d.xml").replace("</r>", "<a no=''/></r>"));
    assert_eq!(news(&folder), ["document-invalid d.xml:4"]);
}
