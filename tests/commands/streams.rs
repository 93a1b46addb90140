//! Documents that are too large to be read whole give the answers that small ones give.

use crate::folder::{Folder, findings};
use serde_json::Value;

const DTD: &str = "<!ELEMENT r (a | g)*> <!ELEMENT g (a*)> <!ELEMENT a (#PCDATA | b)*> <!ELEMENT b EMPTY>
<!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED k (p | q) #IMPLIED n CDATA #IMPLIED> <!ENTITY e '<b/>'>";

/// Lines with every kind of token, of an odd length so that pages end at every place in them.
const FILLER: &str = "<a k='p'>é表 &e;&#x41;]]&gt;<![CDATA[<]]><!-- < --><?p <?></a>\r\n";
const LINES: usize = 20_000;

/// The findings for a document whose `@` stand for `lines` of filler each.
fn validate(document: &str, lines: usize, constraints: &str, encode: fn(&str) -> Vec<u8>) -> Value {
    let folder = Folder::with(&[("r.dtd", DTD), ("r.xsic", constraints)]);
    folder.write("r.xml", encode(&document.replace('@', &FILLER.repeat(lines))));
    folder.json(&["validate", "r.xml"])
}

/// Gives every line of the document the number that it would have with one line of filler for each `@`.
fn shrink(value: &mut Value) {
    if value["file"] == "r.xml" {
        let line = value["line"].as_u64().unwrap() as usize;
        value["line"] = (line / LINES + line % LINES).into();
    }
    for key in ["diagnostics", "because"] {
        value.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten().for_each(shrink);
    }
}

fn expect_the_same(body: &str, constraints: &str, count: usize, encode: fn(&str) -> Vec<u8>) {
    let document = format!("<!DOCTYPE r SYSTEM 'r.dtd'>\n{body}");
    let (small, mut large) =
        (validate(&document, 1, constraints, encode), validate(&document, LINES, constraints, encode));
    shrink(&mut large);
    assert_eq!(large, small, "{body}");
    assert_eq!(findings(&small).len(), count, "{small:#}");
}

#[test]
fn faults_keep_their_lines_and_columns() {
    let body = "<r><a id='x' to='y'/>@<a>é</a><a id='x' k='z' to='gone'/>@ text<a id='y'><c/></a></r>";
    expect_the_same(body, "", 5, |text| text.into());
    expect_the_same(body, "", 5, |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect());
    expect_the_same(body, "", 5, |text| {
        encoding_rs::GB18030.encode(&format!("<?xml version='1.0' encoding='GB18030'?>{text}")).0.into()
    });
}

#[test]
fn errors_of_form_keep_theirs() {
    for body in ["<r>@<a></b></r>", "<r>@<a>", "<r>@ <!-- @", "<r>@<a>\u{1}</a></r>", "<r>@</r>x"] {
        expect_the_same(body, "", 1, |text| text.into());
    }
    expect_the_same("<r>@<a>é~</a></r>", "", 1, |text| {
        text.bytes().map(|it| if it == b'~' { 0xFF } else { it }).collect()
    });
}

#[test]
fn constraints_are_checked_across_pages() {
    let body = "<r><a n='1'>x</a>@<g><a n='2'/></g>@<a n='1'>y</a></r>";
    expect_the_same(body, "fd /r/a(@n -> .)\n//g/a(@n -> b)", 2, |text| text.into());
}

#[test]
fn a_column_is_right_on_a_line_of_many_pages() {
    let folder = Folder::with(&[("r.dtd", DTD)]);
    let start = format!("<!DOCTYPE r SYSTEM 'r.dtd'><r>{}", "<a>é</a>".repeat(200_000));
    folder.write("r.xml", format!("{start}<c/></r>"));
    assert_eq!(folder.json(&["validate", "r.xml"])["diagnostics"][0]["column"], start.chars().count() + 1);
}

#[test]
fn a_doctype_or_a_token_may_take_many_pages() {
    let long = "x".repeat(1_200_000);
    let document =
        format!("<!DOCTYPE r SYSTEM 'r.dtd' [<!--{long}-->]><r><a n='{long}'><![CDATA[{long}]]></a>\n<c/></r>");
    let folder = Folder::with(&[("r.dtd", DTD), ("r.xml", &document)]);
    assert_eq!(findings(&folder.json(&["validate", "r.xml"])), ["document-invalid r.xml:2"]);
}

#[test]
fn a_baseline_counts_the_faults_that_are_only_summarised() {
    let document = |faults| format!("<!DOCTYPE r SYSTEM 'r.dtd'><r>{}</r>", "<a k='z'/>\n".repeat(faults));
    let folder = Folder::with(&[("r.dtd", DTD), ("r.xml", &document(20))]);
    folder.run(&["check", "--write-baseline=known.json"]);
    for (faults, status) in [(20, 0), (19, 0), (21, 1)] {
        folder.write("r.xml", document(faults));
        assert_eq!(folder.run(&["check", "--baseline=known.json"]).status, status, "{faults}");
    }
}
