//! Folders as people keep them: which file goes with which schema, and how much is said to be judged.

use crate::folder::{BOOK, Folder, each, findings};
use crate::projects::catalog;
use serde_json::json;

const NONE: [&str; 0] = [];

fn sheet(body: &str) -> String {
    format!("<stylesheet xmlns='http://www.w3.org/1999/XSL/Transform'>\n{body}</stylesheet>")
}

fn templates(patterns: &[&str]) -> String {
    sheet(&patterns.iter().map(|pattern| format!("<template match='{pattern}'/>\n")).collect::<String>())
}

#[test]
fn a_finding_on_a_rule_must_hold_under_every_schema_that_shares_its_names() {
    let folder = Folder::with(&[
        ("dtd/book.dtd", BOOK),
        ("dtd/memo.dtd", "<!ELEMENT memo (title, note)> <!ELEMENT title (note?)> <!ELEMENT note EMPTY>"),
        ("dtd/list.dtd", "<!ELEMENT list (item)> <!ELEMENT item EMPTY>"),
        ("xsl/book.xsl", &templates(&["title/note", "note/title", "chapter/draft", "item"])),
    ]);
    let answer = folder.json(&["check"]);
    assert_eq!(findings(&answer), ["rule-dead xsl/book.xsl:3", "rule-dead xsl/book.xsl:4"]);
    assert!(answer["diagnostics"][0]["notes"].to_string().contains("holds under book.dtd and memo.dtd"), "{answer:#}");
    assert_eq!(answer["coverage"]["expressions"], 4);
    folder.write("dtd/book.xsl", templates(&["title/note"]));
    assert!(folder.check().contains(&"rule-dead dtd/book.xsl:2".into()));
}

#[test]
fn a_path_in_a_template_for_one_schema_is_judged_by_that_one() {
    let folder = Folder::with(&[
        ("a.dtd", "<!ELEMENT memo (title, note)> <!ELEMENT title EMPTY> <!ELEMENT note EMPTY>"),
        ("b.dtd", BOOK),
        ("s.xsl", &sheet("<template match='memo'/><template match='book'>\n<value-of select='note'/></template>")),
    ]);
    assert_eq!(folder.check(), ["rule-dead s.xsl:3"]);
}

#[test]
fn names_that_were_not_checked_are_never_passed_in_silence() {
    let foreign = templates(&["html/body", "div"]);
    for files in [&[("a.xsl", &*foreign)][..], &[("a.xsl", &foreign), ("book.dtd", BOOK)]] {
        let folder = Folder::with(files);
        let answer = folder.json(&["check"]);
        assert_eq!(findings(&answer), ["undecided a.xsl:1"]);
        assert_eq!(answer["coverage"]["skipped"], json!([{ "reason": "with no schema", "count": 2 }]));
        folder.write("espalier.toml", "[severity]\nundecided = 'off'");
        let text = folder.run(&["check"]).out;
        assert!(text.contains("0 of 2 expressions judged") && !text.contains("no findings"), "{text}");
    }
}

#[test]
fn coverage_counts_what_the_review_passes_over() {
    let body = "<template match='book'><value-of select='title'/><a href='{{x}}{@nosuch}'/><copy-of select='$v'/>
        <value-of select='my:f(title)'/></template><template match='(('/>";
    let answer = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &sheet(body))]).json(&["check"]);
    assert_eq!((&answer["coverage"]["expressions"], &answer["coverage"]["judged"]), (&json!(5), &json!(4)));
}

#[test]
fn a_query_is_called_satisfiable_only_on_evidence() {
    let folder = Folder::with(&[("a.dtd", BOOK), ("a.xpath", "//note\n//note/note\n//note[my:f()]")]);
    let answer = folder.json(&["check"]);
    let verdicts: Vec<_> = answer["queries"].as_array().unwrap().iter().map(|it| it["satisfiable"].as_bool()).collect();
    assert_eq!((verdicts, &answer["coverage"]["judged"]), (vec![Some(true), Some(false), None], &json!(2)));
}

#[test]
fn a_named_folder_is_reviewed_under_a_named_dtd() {
    let folder = Folder::with(&[
        ("book.dtd", BOOK),
        ("p/a.xsl", &templates(&["nosuch"])),
        ("p/a.xml", "<!DOCTYPE book SYSTEM 'http://example.invalid/x.dtd'><book/>"),
        ("p/data.xml", "<rows/>"),
    ]);
    let found = findings(&folder.json(&["check", "p", "--dtd=book.dtd"]));
    assert_eq!(found, ["rule-dead p/a.xsl:2", "document-invalid p/a.xml:1"]);
    assert_eq!(findings(&folder.json(&["check", "--dtd=book.dtd"])), NONE);
}

#[test]
fn a_schema_that_only_a_document_names_is_used_and_not_reviewed() {
    for document in ["<!DOCTYPE book SYSTEM '../book.dtd'>", "<?xml-model href='../book.dtd'?>"] {
        let folder = Folder::with(&[
            ("book.dtd", &format!("{BOOK}<!ELEMENT loop (loop)>")),
            ("p/a.xml", &format!("{document}<book/>")),
            ("p/q.xpath", "//note/title"),
        ]);
        assert_eq!(findings(&folder.json(&["check", "p"])), ["query-empty p/q.xpath:1", "document-invalid p/a.xml:1"]);
    }
}

#[test]
fn a_finding_that_rests_on_the_documents_root_cites_one() {
    let folder = Folder::with(&[
        ("book.dtd", BOOK),
        ("a.xml", "\n<!DOCTYPE book SYSTEM 'book.dtd'><book><title/></book>"),
        ("q.xpath", "/chapter\n//note/title"),
        ("r.xsl", &templates(&["/chapter", "note/title"])),
    ]);
    let cited = || {
        let answer = folder.json(&["check"]);
        let cites = |it: &serde_json::Value| each(&it["because"], "file").contains(&"a.xml");
        answer["diagnostics"].as_array().unwrap().iter().map(cites).collect::<Vec<_>>()
    };
    assert_eq!(cited(), [true, false, true, false]);
    folder.write("b.xml", "<chapter><title/></chapter>");
    assert_eq!(cited(), [false, false]);
}

#[test]
fn nothing_is_found_or_fixed_that_an_internal_subset_makes_untrue() {
    let extension = "<!ATTLIST note tone CDATA #IMPLIED>";
    for doctype in [
        format!("SYSTEM 'book.dtd' [{extension}]"),
        "SYSTEM 'book.dtd' [<!ENTITY % more SYSTEM 'more.ent'> %more;]".into(),
        format!("[{BOOK}{extension}]"),
    ] {
        let folder = Folder::with(&[
            ("book.dtd", BOOK),
            ("more.ent", extension),
            ("a.xml", &format!("<!DOCTYPE book {doctype}><book><title/></book>")),
            ("q.xpath", "//note[not(@tone)]\n//@tone\n//chapter[title]"),
            ("r.xsl", &templates(&["note/@tone"])),
        ]);
        let answer = folder.json(&["check", "--fix"]);
        assert_eq!(folder.read("q.xpath"), "//note[not(@tone)]\n//@tone\n//chapter", "{doctype}");
        assert!(each(&answer["diagnostics"], "severity").iter().all(|it| *it == "note"), "{answer:#}");
    }
}

#[test]
fn a_finding_in_a_shared_module_holds_under_the_schemas_that_it_names() {
    let driver = |rest: &str| format!("<!ENTITY % c SYSTEM 'common.mod'> %c; {rest}");
    let folder = Folder::with(&[
        ("common.mod", "<!ELEMENT link EMPTY> <!ATTLIST link to IDREF #REQUIRED>\n<!ELEMENT loop (loop)>"),
        ("a.dtd", &driver("<!ELEMENT a EMPTY>")),
        ("b.dtd", &driver("<!ELEMENT b (link*)> <!ATTLIST b id ID #REQUIRED>")),
        ("entities.dtd", "<!ENTITY e 'x'>"),
    ]);
    let answer = folder.json(&["check"]);
    assert_eq!(findings(&answer), ["element-impossible common.mod:2"]);
    assert!(answer["diagnostics"][0]["notes"].to_string().contains("holds under a.dtd and b.dtd"));
    assert_eq!(each(&answer["schemas"], "dtd"), ["a.dtd", "b.dtd"]);
}

#[test]
fn advice_comes_once_and_names_the_schema_that_fits() {
    let files = [("a.dtd", "<!ELEMENT a EMPTY>"), ("b.dtd", BOOK), ("q.xpath", "//note"), ("r.xpath", "//title")];
    let folder = Folder::with(&files);
    let answer = folder.json(&["check"]);
    assert_eq!(findings(&answer), ["config q.xpath:1"]);
    folder.write("espalier.toml", answer["diagnostics"][0]["notes"][0].as_str().unwrap().split_once('\n').unwrap().1);
    assert!(folder.run(&["check"]).out.ends_with("2 of 2 expressions judged\nno findings\n"));
}

#[test]
fn a_part_is_judged_within_its_whole() {
    let include = "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='two.xml'/>";
    let subset = "<!ENTITY name 'x'> <!ENTITY one SYSTEM 'one.xml'>";
    let folder = Folder::with(&[
        ("book.dtd", BOOK),
        ("book.xml", &format!("<!DOCTYPE book SYSTEM 'book.dtd' [{subset}]><book><title/>&one;{include}</book>")),
        ("one.xml", "<chapter><title>&name;</title></chapter><chapter><title/></chapter>"),
        ("two.xml", "<chapter><title/></chapter>"),
    ]);
    let answer = folder.json(&["check"]);
    assert_eq!((findings(&answer).len(), &answer["coverage"]["documents_judged"]), (0, &json!(3)));
    assert_eq!(
        [&[][..], &["--xinclude"]].map(|it| folder.run(&[&["validate", "book.xml"], it].concat()).status),
        [1, 0]
    );
    folder.write("two.xml", "<chapter/>");
    assert_eq!(folder.check(), ["document-invalid two.xml:1"]);
}

#[test]
fn a_doctype_that_declares_no_element_names_no_schema_except_to_validate() {
    for doctype in ["", "[<!ENTITY e 'x'>]", "SYSTEM 'entities.dtd'"] {
        let document = |body: &str| format!("<!DOCTYPE book {doctype}><book>{body}</book>");
        let good = document(if doctype.is_empty() { "<title/><draft/>" } else { "<title>&e;</title><draft/>" });
        let folder = Folder::with(&[("book.dtd", BOOK), ("entities.dtd", "<!ENTITY e 'x'>"), ("a.xml", &good)]);
        assert_eq!(folder.check(), NONE, "{doctype}");
        assert_eq!(findings(&folder.json(&["validate", "a.xml"])), ["document-invalid a.xml:1"], "{doctype}");
        folder.write("a.xml", document(""));
        assert_eq!(folder.check(), ["document-invalid a.xml:1"], "{doctype}");
    }
}

#[test]
fn data_files_are_counted_and_not_judged() {
    let folder = Folder::with(&[
        ("book.dtd", BOOK),
        ("a.xml", "<rows/>"),
        ("b.xml", "<note><row/><row/></note>"),
        ("c.xml", "<book xmlns='urn:other'/>"),
        ("typo.xml", "<chapter><titel/></chapter>"),
    ]);
    let answer = folder.json(&["check"]);
    assert!(each(&answer["diagnostics"], "file").iter().all(|file| *file == "typo.xml"), "{answer:#}");
    assert!(folder.run(&["check"]).out.contains("4 documents: 1 invalid, 3 not checked (3 with no schema)"));
}

#[test]
fn the_only_dtd_of_a_name_stands_in_for_one_that_is_missing() {
    let document = "<!DOCTYPE book SYSTEM 'http://example.invalid/book.dtd'><book><title/></book>";
    let folder = Folder::with(&[("dtd/book.dtd", BOOK), ("a.xml", document), ("b.xml", document)]);
    assert_eq!(folder.check(), ["portability a.xml:1"]);
    assert_eq!(folder.run(&["validate", "a.xml"]).status, 1);
    folder.write("old/book.dtd", BOOK);
    assert_eq!(folder.check(), ["unresolved-entity a.xml:1", "unresolved-entity b.xml:1"]);
}

#[test]
fn globs_may_leave_the_folder_and_one_that_matches_nothing_is_pointed_out() {
    let config = "[[schema]]\ndtd = 'book.dtd'\ndocuments = '../docs/**/*.xml'\nqueries = '*.xpth'";
    let folder = Folder::with(&[("p/book.dtd", BOOK), ("p/espalier.toml", config), ("docs/in/a.xml", "<book/>")]);
    assert_eq!(
        findings(&folder.json(&["check", "p"])),
        ["config p/espalier.toml:4", "document-invalid docs/in/a.xml:1"]
    );
}

#[test]
fn excluded_and_personally_ignored_files_are_left_out() {
    let folder = Folder::with(&[
        ("espalier.toml", "exclude = ['build/', '**/*.old.xml']"),
        (".git/info/exclude", "mine.xml\n"),
        (".config/git/ignore", "*.tmp.xml\n"),
    ]);
    ["build/x/a.xml", "in/a.old.xml", "mine.xml", "a.tmp.xml", "kept.xml"].iter().for_each(|it| folder.write(it, "<"));
    let run = folder.shell("unset XDG_CONFIG_HOME GIT_CONFIG_GLOBAL; HOME=$PWD espalier check --format json");
    assert_eq!(findings(&serde_json::from_str(&run.out).unwrap()), ["syntax kept.xml:1"]);
}

#[test]
fn a_catalog_is_known_by_its_root_and_the_nearest_one_wins() {
    let entry = catalog("<public publicId='-//X//EN' uri='dtd/x.dtd'/>");
    let document = |body: &str| format!("<!DOCTYPE a PUBLIC '-//X//EN' 'any.dtd'><a>{body}</a>");
    let folder = Folder::with(&[
        ("v1/map.xml", &entry),
        ("v1/dtd/x.dtd", "<!ELEMENT a EMPTY>"),
        ("v1/good.xml", &document("")),
        ("v1/manual.xml", &document(&format!("<![CDATA[{entry}]]>"))),
        ("v2/catalog-two.xml", &entry),
        ("v2/dtd/x.dtd", "<!ELEMENT a (#PCDATA)>"),
        ("v2/good.xml", &document("text")),
    ]);
    assert_eq!(folder.check(), ["document-invalid v1/manual.xml:1"]);
    assert_eq!(folder.run(&["validate", "v2/good.xml"]).status, 0);
}

#[test]
fn text_shows_the_likeliest_ten_of_a_code_unless_all_are_asked_for() {
    let names = ["book", "chapter", "title", "note", "draft", "final"];
    let misplaced = ["title", "note", "draft"].iter().flat_map(|outer| names.map(|inner| format!("{outer}/{inner}")));
    let patterns: Vec<String> =
        ["alpha".into(), "omega".into()].into_iter().chain(misplaced).chain(["chaptre".into()]).collect();
    let patterns: Vec<&str> = patterns.iter().map(String::as_str).collect();
    let folder = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &templates(&patterns))]);
    let heads = |more: &[&str]| -> Vec<String> {
        let text = folder.run(&[&["check"], more].concat()).out;
        text.lines()
            .filter_map(|line| Some(line.strip_prefix("warning[rule-dead]: ")?.split(' ').next()?.into()))
            .collect()
    };
    let shown = heads(&[]);
    assert_eq!((shown.len(), shown[0].as_str(), shown[10].as_str()), (11, "chaptre", "alpha"));
    assert!(folder.run(&["check"]).out.contains("not shown: 9 more rule-dead"));
    assert_eq!((heads(&["--all"]).len(), folder.check().len()), (21, 21));
}

#[test]
fn a_diff_says_that_it_takes_the_root_from_the_documents() {
    let dtd = |article| format!("<!ELEMENT book EMPTY> <!ELEMENT article {article}>");
    let folder = Folder::with(&[
        (".old/r.dtd", &dtd("(book?)")),
        ("r.dtd", &dtd("EMPTY")),
        ("d.xml", "<!DOCTYPE book SYSTEM 'r.dtd'><book/>"),
    ]);
    let out = folder.run(&["diff", ".old/r.dtd", "r.dtd"]).out;
    assert!(out.contains("the root is taken to be book") && out.contains("other roots were not compared"), "{out}");
    assert_eq!(folder.json(&["diff", ".old/r.dtd", "r.dtd"])["assumes"][0]["file"], "d.xml");
}
