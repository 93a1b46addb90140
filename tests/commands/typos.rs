//! A likely mistake is named as one, and is never built upon in silence.

use crate::folder::{BOOK, Folder, findings};

fn book(files: &[(&str, &str)]) -> Folder {
    Folder::with(&[&[("book.dtd", BOOK)], files].concat())
}

#[test]
fn a_dead_query_gets_the_hint_that_fits_the_slip() {
    let folder = book(&[]);
    for (query, hint) in [
        ("//chapter[@level=easy]", "did you mean 'easy'?"),
        ("//chapter[level='easy']", "did you mean \"@level\"?"),
        ("//chapter/@title", "did you mean \"title\"?"),
        ("//chapter/text", "did you mean \"text()\"?"),
        ("//book/note", "as in book/chapter/note"),
        ("//chapter[note][@level='easy'][@level='hard']", "[@level='easy'] and [@level='hard'] contradict each other"),
        ("//chapter[note and not(note or x)]", "note and not(note or x) contradict each other"),
        ("//chapter/@level/text()", "an attribute has no children"),
    ] {
        let out = folder.run(&["minimize", query]).out;
        assert!(out.contains(hint), "{out}");
    }
}

#[test]
fn the_hint_goes_through_the_required_or_narrowest_container() {
    let dtd = "<!ELEMENT a (wide?, narrow?)> <!ELEMENT b (narrow?, wide)> <!ELEMENT wide (x | y)> <!ELEMENT narrow (x)>
        <!ELEMENT x EMPTY> <!ELEMENT y EMPTY>";
    let folder = Folder::with(&[("a.dtd", dtd)]);
    assert!(folder.run(&["example", "//a/x"]).out.contains("as in a/narrow/x, or by way of wide"));
    assert!(folder.run(&["example", "//b/x"]).out.contains("as in b/wide/x, or by way of narrow"));
    assert!(folder.run(&["example", "//wide[not(x)][not(y)]"]).out.contains("every wide has a x or a y"));
}

#[test]
fn fix_leaves_a_query_whose_cut_would_hide_a_typo() {
    let typos = "//chapter[not(noet)]\n//note | //titel\n//chapter[@level='easy' or @level='hrad']\n";
    let folder = book(&[("a.xpath", &format!("{typos}//chapter[title]\n//note | //nosuch"))]);
    assert!(folder.run(&["check", "--fix"]).out.contains("this looks like a typo"));
    assert_eq!(folder.read("a.xpath"), format!("{typos}//chapter\n//note"));
}

#[test]
fn a_yes_that_rests_on_a_dead_path_comes_with_a_warning() {
    let folder = book(&[]);
    assert_eq!(findings(&folder.json(&["implies", "//chapter(noet -> @level)"])), ["path-empty <constraint>:1"]);
    assert_eq!(findings(&folder.json(&["implies", "chapter => titel"])), ["path-empty <constraint>:1"]);
    assert_eq!(findings(&folder.json(&["compare", "//note", "//note[not(titel)]"])), ["path-empty <right>:1"]);
    assert!(findings(&folder.json(&["implies", "//chapter(note -> title)"])).is_empty());
}

#[test]
fn a_typo_in_a_constraint_that_can_still_apply_is_found() {
    assert_eq!(book(&[("a.xsic", "//book(draft -> chapter or fnial)")]).check(), ["path-empty a.xsic:1"]);
}

#[test]
fn functions_that_xpath_lacks_are_named() {
    let queries = "//note[contians(., 'x')]\n//note[matches(., 'x')]\n//note[my:f()]\n//note[key('k', .)]";
    assert_eq!(book(&[("a.xpath", queries)]).check(), ["portability a.xpath:1"]);
}

#[test]
fn a_misspelt_root_is_reported_where_it_is_written() {
    let folder = book(&[("espalier.toml", "[[schema]]\ndtd = 'book.dtd'\nroot = 'boko'")]);
    assert_eq!(folder.check(), ["dtd-inconsistent espalier.toml:3"]);
}

#[test]
fn a_document_whose_dtd_is_missing_is_not_called_invalid() {
    let out = book(&[("a.xml", "<!DOCTYPE book SYSTEM 'gone.dtd'><book/>")]).run(&["check"]).out;
    assert!(out.contains("1 document: 1 not checked"), "{out}");
}
