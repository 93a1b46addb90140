//! `suggest`: what it learns from, and what its output is good for.

use crate::folder::{Folder, each, files_below, findings, path_in};
use std::collections::BTreeSet;

/// Forty records with a `b`, which have an `a` and a `c` together or neither.
fn records(root: &str) -> String {
    let record = |at: usize| if at.is_multiple_of(2) { "<r><a/><b/><c/></r>\n" } else { "<r><b/></r>\n" };
    format!("<doc{root}>\n{}</doc>", (0..40).map(record).collect::<String>())
}

const DTD: &str = "<!ELEMENT doc (r*)> <!ELEMENT r (a?, b, c?)> <!ATTLIST r size CDATA 'small'>
<!ELEMENT a EMPTY> <!ELEMENT b EMPTY> <!ELEMENT c EMPTY>";

#[test]
fn the_output_is_a_constraint_file_that_shortens_a_query_and_leaves_nothing_to_suggest() {
    let folder = Folder::sample("shop");
    let minimized = || folder.json(&["check", "shop"])["queries"][0]["minimized"].clone();
    assert_eq!(minimized(), "//order[@delivery = 'post'][address][tracking]/item");
    folder.write("shop/shop.xsic", folder.run(&["suggest", "shop"]).out);
    assert_eq!(minimized(), "//order[tracking]/item");
    assert_eq!(findings(&folder.json(&["check", "shop"])), ["query-reducible shop/shop.xpath:2"]);
    let again = folder.json(&["suggest", "shop"]);
    assert!(each(&again["suggestions"], "constraint").is_empty());
    assert_eq!(again["near"][0]["constraint"], "//order(. -> total)");
    assert_eq!(again["near"][0]["exceptions"][0]["file"], "shop/may.xml");
}

#[test]
fn what_the_schema_says_is_not_suggested_in_any_language() {
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:x' elementFormDefault='qualified'>
<element name='doc'><complexType><sequence><element name='r' maxOccurs='unbounded'><complexType><sequence>
<element name='a' type='string' minOccurs='0'/><element name='b' type='string'/>
<element name='c' type='string' minOccurs='0'/>
</sequence></complexType></element></sequence></complexType></element></schema>";
    let rnc = "element doc { element r { element a { empty }?, element b { empty }, element c { empty }? }* }";
    for (flag, name, schema, root) in
        [("--dtd", "s.dtd", DTD, ""), ("--xsd", "s.xsd", xsd, " xmlns='urn:x'"), ("--rng", "s.rnc", rnc, "")]
    {
        let folder = Folder::with(&[(name, schema), ("d.xml", &records(root))]);
        for arguments in [&["suggest"][..], &["suggest", "d.xml"], &["suggest", "d.xml", flag, name]] {
            let answer = folder.json(arguments);
            assert_eq!(each(&answer["suggestions"], "constraint"), ["//r(a <-> c)"], "{name} {arguments:?}");
        }
    }
    let answer = Folder::with(&[("d.xml", &records(""))]).json(&["suggest"]);
    assert_eq!(each(&answer["suggestions"], "constraint"), ["//r(a <-> c)", "//r(. -> b)"]);
}

#[test]
fn an_attribute_that_has_a_default_is_never_said_to_be_absent() {
    let text = records("").replace("<r><b/>", "<r size='large'><b/>");
    let folder = Folder::with(&[("s.dtd", DTD), ("d.xml", &text)]);
    let lines = folder.run(&["suggest"]).out;
    assert!(lines.contains("@size = 'large'"), "{lines}");
    folder.write("s.xsic", lines);
    assert_eq!(folder.check(), [""; 0]);
}

#[test]
fn invalid_documents_are_left_out_and_counted() {
    let folder = Folder::with(&[("s.dtd", DTD), ("good.xml", &records("")), ("bad.xml", "<doc><r><a/></r></doc>")]);
    let run = folder.run(&["suggest"]);
    assert!(run.out.contains("1 document; left out: 1 invalid") && run.out.contains("a <-> c"), "{}", run.out);
    let run = folder.run(&["suggest", "bad.xml"]);
    assert!(run.status == 2 && run.err.contains("bad.xml:1"), "{}", run.err);
    assert_eq!(Folder::with(&[("s.dtd", DTD)]).run(&["suggest"]).status, 2);
}

#[test]
#[ignore = "needs the PLOS articles and JATS in ESPALIER_CORPUS"]
fn most_of_what_half_the_articles_show_holds_in_the_other_half() {
    let (corpus, folder) = (path_in("ESPALIER_CORPUS"), Folder::with(&[]));
    let dtd = corpus.join("jats/1.3/JATS-archivearticle1-3-mathml3.dtd");
    let files = files_below(&corpus.join("plos"));
    let files: Vec<&str> = files.iter().filter_map(|it| it.to_str()).filter(|it| it.ends_with(".xml")).collect();
    let run = |start: &[&str], first: usize| {
        let half = files.iter().skip(first).step_by(2).copied();
        folder.json(&start.iter().copied().chain(["--dtd", dtd.to_str().unwrap()]).chain(half).collect::<Vec<_>>())
    };
    let answer = run(&["suggest"], 0);
    let lines = each(&answer["suggestions"], "constraint");
    folder.write("half.xsic", lines.join("\n"));
    let faults = run(&["validate", "--constraints", "half.xsic"], 1);
    let reasons = faults["diagnostics"].as_array().unwrap().iter().flat_map(|it| it["because"].as_array().unwrap());
    let broken: BTreeSet<_> = reasons.filter(|it| it["file"] == "half.xsic").map(|it| it["line"].as_u64()).collect();
    assert!(lines.len() >= 50 && (1..=lines.len() / 10).contains(&broken.len()), "{} of {}", broken.len(), lines.len());
}

#[test]
#[ignore = "needs the XMark document in ESPALIER_CORPUS"]
fn the_auction_document_alone_gives_the_constraints_of_the_paper() {
    let (document, folder) = (path_in("ESPALIER_CORPUS").join("xmark/auction-0.01.xml"), Folder::with(&[]));
    folder.write("learned.xsic", folder.run(&["suggest", document.to_str().unwrap()]).out);
    let paper = std::fs::read_to_string(crate::folder::repository().join("samples/auction/auction.xsic")).unwrap();
    let lines: Vec<&str> = paper.lines().filter(|line| line.starts_with('d')).collect();
    assert_eq!(lines.len(), 13);
    for line in lines {
        assert_eq!(folder.json(&["implies", line, "--constraints", "learned.xsic"])["verdict"], "yes", "{line}");
    }
}
