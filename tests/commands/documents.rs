//! `validate`: documents against the DTD, the constraints and the dependencies.

use crate::folder::{Folder, each, findings};

const DTD: &str = "<!ELEMENT r (a*, b?)> <!ELEMENT a (#PCDATA | b | a)*> <!ELEMENT b EMPTY>
<!ATTLIST r xmlns:x CDATA #FIXED 'urn:x'>
<!ATTLIST a id ID #IMPLIED to IDREFS #IMPLIED k (p | q) 'p' x:n NMTOKEN #IMPLIED e ENTITY #IMPLIED f NOTATION (png) #IMPLIED>
<!NOTATION png SYSTEM 'png'> <!ENTITY logo SYSTEM 'logo.png' NDATA png> <!ENTITY mdash '&#x2014;'>
<!ENTITY lines '\n\n<b/>\n'>";

fn validate(constraints: &str, body: &str) -> serde_json::Value {
    let document = format!("<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY own 'a > b'>]>\n{body}");
    Folder::with(&[("r.dtd", DTD), ("r.xsic", constraints), ("r.xml", &document)]).json(&["validate", "r.xml"])
}

#[test]
fn entities_and_namespaces_from_the_dtd_work() {
    let body = "<r><a id='i' to=' i  i' x:n='1' e='logo' f='png'>&mdash;&own;&lines;</a></r>";
    assert_eq!(findings(&validate("", body)), [""; 0]);
}

#[test]
fn each_fault_is_found_on_its_line_of_the_saved_file() {
    for (fault, message) in [
        ("<b/><a/>", "expected"),
        ("text", "text"),
        ("<a><c/></a>", "c"),
        ("<a k='z'/>", "p or q"),
        ("<a z='1'/>", "z"),
        ("<a x:n='1 2'/>", "x:n"),
        ("<a id='i'/>", "twice"),
        ("<a to='j'/>", "j"),
        ("<a e='mdash'/>", "mdash"),
        ("<a f='gif'/>", "gif"),
        ("<b> </b>", "must be empty"),
    ] {
        let answer = validate("", &format!("<r><a id='i'>&lines;</a>\n{fault}</r>"));
        assert_eq!(findings(&answer)[0], "document-invalid r.xml:3", "{fault}");
        assert!(each(&answer["diagnostics"], "message")[0].contains(message), "{answer:#}");
    }
}

#[test]
fn each_kind_of_constraint_is_checked_and_cited() {
    for (constraint, good, bad) in [
        ("//a(@id -> b)", "<a id='i'><b/></a>", "<a id='i'/>"),
        ("//a(@id <-> b)", "<a/>", "<a><b/></a>"),
        ("//a(@id !-> b)", "<a id='i'/>", "<a id='i'><b/></a>"),
        ("a => b", "<a><a><b/></a></a>", "<a><b/><a/></a>"),
        ("a |-> b", "<a><a><b/><b/></a></a>", "<a><b/><a><b/></a></a>"),
        (
            "fd /r/a(@x:n -> a)",
            "<a x:n='1'><a>t<!---->u</a></a><a x:n='1'><a>tu</a></a>",
            "<a x:n='1'><a/></a><a x:n='1'/>",
        ),
    ] {
        assert_eq!(findings(&validate(constraint, &format!("<r>\n{good}</r>"))), [""; 0], "{constraint}");
        let answer = validate(constraint, &format!("<r>\n{bad}</r>"));
        assert!(findings(&answer)[0].ends_with("-violated r.xml:3"), "{constraint}");
        assert!(each(&answer["diagnostics"][0]["because"], "file").contains(&"r.xsic"), "{answer:#}");
    }
}

#[test]
fn a_violation_that_depends_on_defaults_is_a_warning() {
    assert_eq!(each(&validate("//a(@k -> b)", "<r><a/></r>")["diagnostics"], "severity"), ["warning"]);
}

#[test]
fn a_long_run_of_one_fault_is_summarised() {
    let answer = validate("", &format!("<r>{}</r>", "<a k='z'/>\n".repeat(1_000)));
    assert!(findings(&answer).len() < 10 && answer.to_string().contains(" more"), "{answer:#}");
}

#[test]
fn a_standalone_document_cannot_lean_on_the_external_subset() {
    let document = "<?xml version='1.0' standalone='yes'?><!DOCTYPE r SYSTEM 'r.dtd'><r xmlns:x='urn:x'><a/></r>";
    let run = Folder::with(&[("r.dtd", DTD), ("r.xml", document)]).run(&["validate", "r.xml"]);
    assert!(run.status == 1 && run.out.contains("standalone"), "{}", run.out);
}
