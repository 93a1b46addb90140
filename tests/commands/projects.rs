//! Which files go together, the configuration, and catalogs.

use crate::folder::{BOOK, Folder, findings};

/// A catalog with these entries.
pub fn catalog(entries: &str) -> String {
    format!("<catalog xmlns=\"urn:oasis:names:tc:entity:xmlns:xml:catalog\">\n{entries}\n</catalog>\n")
}

#[test]
fn a_file_goes_with_its_stem_or_the_nearest_dtd() {
    let folder = Folder::with(&[
        ("one/book.dtd", BOOK),
        ("one/deep/q.xpath", "//chapter\n//other"),
        ("two/other.dtd", "<!ELEMENT other EMPTY>"),
        ("two/book.xpath", "//chapter\n//other"),
        ("two/q.xpath", "//chapter\n//other"),
    ]);
    assert_eq!(
        folder.check(),
        ["query-empty one/deep/q.xpath:2", "query-empty two/book.xpath:2", "query-empty two/q.xpath:1"]
    );
}

#[test]
fn the_lines_that_an_ambiguous_file_gets_do_settle_it() {
    let folder = Folder::with(&[("a.dtd", BOOK), ("b.dtd", BOOK), ("q.xpath", "//other")]);
    let answer = folder.json(&["check"]);
    assert_eq!(findings(&answer), ["config q.xpath:1"]);
    folder.write("espalier.toml", answer["diagnostics"][0]["notes"][0].as_str().unwrap().split_once('\n').unwrap().1);
    assert_eq!(folder.check(), ["query-empty q.xpath:1"]);
}

#[test]
fn modules_and_hidden_or_ignored_files_are_no_schemas() {
    let main = "<!ENTITY % book SYSTEM 'book.dtd'> %book;";
    let folder = Folder::with(&[
        ("main.dtd", main),
        ("book.dtd", BOOK),
        (".x.dtd", "<"),
        ("out/y.dtd", "<"),
        (".gitignore", "out/"),
    ]);
    assert_eq!(crate::folder::each(&folder.json(&["check"])["schemas"], "dtd"), ["main.dtd"]);
}

#[test]
fn the_root_is_never_guessed_and_its_sources_have_an_order() {
    let folder = Folder::with(&[("book.dtd", BOOK)]);
    let roots = |more: &[&str]| folder.json(&[&["check"], more].concat())["schemas"][0]["roots"].to_string();
    assert_eq!((roots(&[]), folder.run(&["example", "/note"]).status), ("[]".into(), 0));
    folder.write("a.xml", "<!DOCTYPE note SYSTEM 'book.dtd'><note/>");
    assert_eq!(roots(&[]), "[\"note\"]");
    folder.write("book.dtd", format!("<!DOCTYPE title [{BOOK}]>"));
    assert_eq!(roots(&[]), "[\"title\"]");
    folder.write("espalier.toml", "[[schema]]\ndtd = 'book.dtd'\nroot = 'chapter'");
    assert_eq!((roots(&[]), roots(&["--root=book"])), ("[\"chapter\"]".into(), "[\"book\"]".into()));
}

#[test]
fn severities_and_deny_decide_the_exit_status() {
    let folder = Folder::with(&[("book.dtd", BOOK), ("q.xpath", "//chapter[title]")]);
    let statuses = || [folder.run(&[]).status, folder.run(&["check", "--deny=warnings"]).status];
    assert_eq!(statuses(), [0, 1]);
    for (severity, expected) in [("error", [1, 1]), ("note", [0, 0]), ("off", [0, 0])] {
        folder.write("espalier.toml", format!("[severity]\nquery-reducible = '{severity}'"));
        assert_eq!(statuses(), expected, "{severity}");
    }
}

#[test]
fn nothing_is_proved_from_an_incomplete_dtd_and_the_rest_is_analysed() {
    let folder = Folder::with(&[
        ("a.dtd", "<!ELEMENT a EMPTY>\n<!ELEMENT b (a,>\n<!ELEMENT c (a|a,a)>"),
        ("a.xpath", "//b"),
        ("book.dtd", BOOK),
        ("book.xpath", "//a[\n//b"),
    ]);
    assert_eq!(folder.check(), ["syntax a.dtd:2", "syntax a.dtd:3", "syntax book.xpath:1", "query-empty book.xpath:2"]);
    assert_eq!(folder.run(&["minimize", "//b", "--schema=a"]).status, 2);
}

#[test]
fn every_kind_of_catalog_entry_resolves() {
    let public = "<public publicId='-//X//Book//EN' uri='book.mod'/>";
    let system = "<system systemId='http://example.org/v1/book.mod' uri='book.mod'/>";
    for entry in [
        &public.replace("uri='", "uri='lib/"),
        &system.replace("uri='", "uri='lib/"),
        "<rewriteSystem systemIdStartString='http://example.org/v1/' rewritePrefix='lib/'/>",
        "<systemSuffix systemIdSuffix='/book.mod' uri='lib/book.mod'/>",
        "<delegatePublic publicIdStartString='-//X//' catalog='lib/next.txt'/>",
        "<delegateSystem systemIdStartString='http://example.org/' catalog='lib/next.txt'/>",
        "<nextCatalog catalog='lib/next.txt'/>",
        &format!("<group xml:base='lib/'>{public}</group>"),
    ] {
        let folder = Folder::with(&[
            ("a.dtd", "<!ENTITY % m PUBLIC '-//X//Book//EN' 'http://example.org/v1/book.mod'> %m;"),
            ("lib/book.mod", BOOK),
            ("lib/next.txt", &catalog(&format!("{public}{system}"))),
            ("own.txt", &catalog(entry)),
        ]);
        assert_eq!(folder.check(), ["unresolved-entity a.dtd:1"]);
        assert_eq!(folder.json(&["check", "--catalog=own.txt"])["schemas"][0]["elements"], 6, "{entry}");
        assert_eq!(folder.shell("XML_CATALOG_FILES=own.txt espalier check").status, 0, "{entry}");
    }
}

#[test]
fn an_included_dtd_is_a_schema_too_for_the_files_that_ask_for_it() {
    let layers = [
        ("full.dtd", "<!ENTITY % m '(b?)'> <!ELEMENT a %m;> <!ELEMENT b EMPTY>"),
        ("lite.dtd", "<!ENTITY % m 'EMPTY'> <!ENTITY % f SYSTEM 'full.dtd'> %f;"),
        ("lite.xpath", "//a/b"),
    ];
    for (file, schemas) in [
        (("notes.txt", ""), 1),
        (("full.xpath", "//a/b"), 2),
        (("a.xml", "<!DOCTYPE a SYSTEM 'full.dtd'><a><b/></a>"), 2),
    ] {
        let folder = Folder::with(&[&layers[..], &[file]].concat());
        assert_eq!(folder.check(), ["query-empty lite.xpath:1"]);
        assert_eq!(folder.json(&["check"])["schemas"].as_array().unwrap().len(), schemas);
    }
}

#[test]
fn a_document_that_changes_the_declarations_is_pointed_out() {
    let document = |subset| format!("<!DOCTYPE book SYSTEM 'book.dtd' [{subset}]><book><title/></book>");
    let [own_entity, own_attribute] = ["<!ENTITY e 'x'>", "<!ATTLIST note k CDATA #IMPLIED>"].map(document);
    let folder = Folder::with(&[("book.dtd", BOOK), ("a.xml", &own_entity), ("b.xml", &own_attribute)]);
    assert_eq!(folder.check(), ["undecided b.xml:1"]);
}
