//! DocBook's stylesheets: how many planted typos are caught, and whether libxslt ever gets past a reported step.

use crate::folder::{Folder, Run, files_below, path_in, repository};
use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;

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

/// The values of the attributes with these names, outside comments, each with the name of its element.
fn attributes<'a>(text: &'a str, names: &[&str]) -> Vec<(&'a str, Range<usize>)> {
    let mut found = Vec::new();
    for name in names {
        for (at, opening) in text.match_indices(&format!(" {name}=\"")) {
            let (before, start) = (&text[..at], at + opening.len());
            let element = before[before.rfind('<').unwrap() + 1..].split_whitespace().next().unwrap();
            if element.starts_with("xsl:") && before.rfind("<!--") <= before.rfind("-->") {
                found.push((element, start..start + text[start..].find('"').unwrap()));
            }
        }
    }
    found
}

/// The end of the first test of a name, if that is one of `elements` or an attribute's, and its path starts at the
/// context. Other paths are for another version of DocBook, or may be in other trees.
fn first_name(expression: &str, elements: &BTreeSet<String>) -> Option<usize> {
    let is_letter = |c: char| c.is_alphanumeric() || "-._".contains(c);
    let (mut at, mut is_quoted) = (0, false);
    for word in expression.split_inclusive(|c| !is_letter(c)) {
        let (name, before) = (word.trim_end_matches(|c| !is_letter(c)), &expression[..at]);
        let after = expression[at + name.len()..].trim_start();
        let has_prefix = before.ends_with(':') && !before.ends_with("::");
        let is_test = !is_quoted && !has_prefix && !before.ends_with(['$', '&']) && !after.starts_with(['(', ':']);
        if is_test && name.starts_with(char::is_alphabetic) && !["and", "or", "div", "mod"].contains(&name) {
            let is_known = elements.contains(name) || before.ends_with('@');
            let starts_elsewhere =
                before.ends_with(['/', '@', '[']) && (before.contains('$') || before.contains("document("));
            return (is_known && !starts_elsewhere).then_some(at + name.len());
        }
        is_quoted ^= word.ends_with('\'');
        at += word.len();
    }
    None
}

/// A typo kills what hangs from it, so each round plants them in one kind of place.
#[test]
#[ignore = "needs ESPALIER_DOCBOOK and ESPALIER_DOCBOOK_XSL"]
fn planted_typos_are_caught_or_counted() {
    type Round = (&'static [&'static str], fn(&str) -> bool);
    let rounds: [Round; 5] = [
        (&["match", "count", "from"], |_| true),
        (&["test"], |_| true),
        (&["select"], |it| ["xsl:variable", "xsl:param", "xsl:with-param"].contains(&it)),
        (&["select"], |it| it == "xsl:for-each"),
        (&["select", "use"], |it| !["xsl:variable", "xsl:param", "xsl:with-param", "xsl:for-each"].contains(&it)),
    ];
    let (elements, (folder, arguments)) = (element_names(), docbook_html());
    let arguments = arguments.each_ref().map(String::as_str);
    let sheets =
        files_below(&folder.join("html")).into_iter().filter(|it| it.extension().is_some_and(|it| it == "xsl"));
    let sheets: Vec<_> = sheets.filter_map(|path| Some((fs::read_to_string(&path).ok()?, path))).collect();
    let (mut planted, mut caught) = (0, 0);
    for (names, is_wanted) in rounds {
        let mut typos = BTreeSet::new();
        for (text, path) in &sheets {
            let values = attributes(text, names).into_iter().filter(|(element, _)| is_wanted(element));
            let mut ends: Vec<usize> =
                values.filter_map(|(_, value)| Some(value.start + first_name(&text[value], &elements)?)).collect();
            ends.sort_unstable();
            let (mut changed, name) = (text.clone(), format!("html/{}", path.file_name().unwrap().display()));
            for &end in ends.iter().rev() {
                changed.insert(end, 'q');
                typos.insert((name.clone(), text[..end].matches('\n').count() as u64 + 1));
            }
            folder.write(name, changed);
        }
        let answer = folder.json(&arguments);
        let place = |it: &serde_json::Value| (it["file"].as_str().unwrap().to_owned(), it["line"].as_u64().unwrap());
        let found: BTreeSet<_> = answer["diagnostics"].as_array().unwrap().iter().map(place).collect();
        let missed = typos.difference(&found).count();
        let [all, judged] = ["expressions", "judged"].map(|key| answer["coverage"][key].as_u64().unwrap() as usize);
        assert!(missed <= all - judged, "{missed} were missed, and only {} are counted as skipped", all - judged);
        println!("{names:?}: {} of {}", typos.len() - missed, typos.len());
        if std::env::var_os("ESPALIER_LIST_MISSED").is_some() {
            typos.difference(&found).for_each(|(file, line)| println!("  {file}:{line}"));
        }
        (planted, caught) = (planted + typos.len(), caught + typos.len() - missed);
    }
    println!("{caught} of {planted} were caught");
    assert!(planted > 2_000 && caught * 100 >= planted * 95, "{caught} of {planted} were caught");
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
