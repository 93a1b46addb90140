//! DocBook's stylesheets: whether libxslt ever gets past a reported step.

use crate::folder::{Folder, Run, files_below, path_in, repository};
use std::collections::BTreeSet;
use std::fs;

/// A copy of `html/` with what it includes, and the arguments that check it.
fn docbook_html() -> (Folder, [String; 4]) {
    let folder = Folder::with(&[]);
    for part in ["html", "common", "lib"] {
        let files = files_below(&path_in("ESPALIER_DOCBOOK_XSL").join(part));
        for file in files.iter().filter(|it| it.parent().is_some_and(|it| it.ends_with(part))) {
            folder.write(format!("{part}/{}", file.file_name().unwrap().display()), fs::read(file).unwrap());
        }
    }
    folder.write("VERSION.xsl", fs::read(path_in("ESPALIER_DOCBOOK_XSL").join("VERSION.xsl")).unwrap());
    (folder, ["check", "html", "--dtd", path_in("ESPALIER_DOCBOOK").to_str().unwrap()].map(str::to_owned))
}

/// The names of DocBook's elements.
fn element_names() -> BTreeSet<String> {
    let graph =
        Folder::with(&[]).run(&["graph", "--format=dot", "--dtd", path_in("ESPALIER_DOCBOOK").to_str().unwrap()]);
    graph.out.lines().filter_map(|line| Some(line.trim().strip_prefix('"')?.strip_suffix("\";")?.to_owned())).collect()
}

#[test]
#[ignore = "needs ESPALIER_DOCBOOK, ESPALIER_DOCBOOK_XSL, and lxml in ESPALIER_PYTHON"]
fn libxslt_never_gets_past_a_reported_step() {
    let (folder, arguments) = docbook_html();
    let arguments = arguments.each_ref().map(String::as_str);
    let mut findings: serde_json::Value =
        serde_json::from_str(&folder.run(&[&arguments[..], &["--format=sarif"]].concat()).out).unwrap();
    // A step that is alive shows that the traps work.
    let block = folder.read("html/block.xsl");
    let (index, line) = block.lines().enumerate().find(|(_, line)| line.contains("match=\"para\"")).unwrap();
    let (number, start) = (index + 1, line.find("para").unwrap() + 1);
    let region = serde_json::json!({ "startLine": number, "startColumn": start, "endColumn": start + 4 });
    findings["runs"][0]["results"].as_array_mut().unwrap().push(serde_json::json!({
        "message": { "text": "selects nothing" },
        "locations": [{ "physicalLocation": { "artifactLocation": { "uri": "html/block.xsl" }, "region": region } }],
    }));
    folder.write("findings.sarif", findings.to_string());
    let mut documents = Vec::new();
    // With ESPALIER_EVERY_ELEMENT the documents have every element that a book can have, which takes minutes.
    let stride = if std::env::var_os("ESPALIER_EVERY_ELEMENT").is_some() { 1 } else { 6 };
    for (index, names) in Vec::from_iter(element_names()).chunks(4).step_by(stride).enumerate() {
        let query: String =
            names.iter().filter(|it| !it.starts_with("set")).map(|name| format!("[.//{name}]")).collect();
        let answer = folder.json(&["example", &format!("/book[.//para]{query}"), "--dtd", arguments[3], "--root=book"]);
        if let Some(document) = answer["document"].as_str() {
            documents.push(format!("{index}.xml"));
            folder.write(format!("{index}.xml"), document);
        }
    }
    let mut python = folder.command(path_in("ESPALIER_PYTHON"));
    let run = Run::of(
        python
            .arg(repository().join("tests/support/traps.py"))
            .args(["findings.sarif", "html/docbook.xsl"])
            .args(&documents),
    );
    let lines: Vec<&str> = run.out.lines().collect();
    let is_enough = |index: usize| lines.get(index).is_some_and(|count| count.parse::<usize>().unwrap() > 10);
    assert!(is_enough(0) && is_enough(1), "{}{}", run.out, run.err);
    assert_eq!(lines[2..], [format!("html/block.xsl:{number}:{start}")]);
}
