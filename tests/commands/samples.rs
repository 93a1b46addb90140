//! The samples show what they say they show.

use crate::folder::{Folder, each, findings};
use std::collections::BTreeSet;

fn minimized(sample: &str) -> Vec<String> {
    let answer = Folder::sample(sample).json(&["check", sample]);
    each(&answer["queries"], "minimized").into_iter().map(str::to_owned).collect()
}

#[test]
fn the_papers_queries_come_out_as_published_or_smaller() {
    let expected = [
        "/papers/paper/subtitle",
        "/papers/paper/title",
        "/papers/paper//section",
        "/papers/paper[type/conpaper]//author",
        "/papers/paper[.//section]/title",
        "null",
    ];
    assert_eq!(minimized("papers"), expected);
}

#[test]
fn the_auction_queries_come_out_as_published() {
    let expected = [
        "//open_auctions/open_auction[bidder]/seller",
        "/site//closed_auction/seller",
        "//people/person[phone][homepage]/name",
        "/site/people/person[address/province]/name",
        "//open_auction[reserve]/type",
        "/site//closed_auction",
    ];
    assert_eq!(minimized("auction"), expected);
}

#[test]
fn the_pitfalls_give_the_findings_that_their_comments_name() {
    let folder = Folder::sample("pitfalls");
    let files = crate::folder::files_below(folder.path());
    let comments: String = files.iter().map(|file| std::fs::read_to_string(file).unwrap()).collect();
    let answer = folder.json(&["check", "pitfalls"]);
    let codes: BTreeSet<&str> = each(&answer["diagnostics"], "code").into_iter().collect();
    assert_eq!(codes.len(), 23, "{codes:?}");
    assert!(codes.iter().all(|code| comments.contains(code)), "{codes:?}");
}

#[test]
fn the_rules_have_a_dead_template_and_a_shadowed_rule() {
    let found = findings(&Folder::sample("rules").json(&["check", "rules"]));
    assert_eq!(found, ["rule-shadowed rules/house-style.sch:5", "rule-dead rules/render.xsl:4"]);
}

#[test]
fn init_writes_a_project_without_errors_and_overwrites_nothing() {
    let folder = Folder::with(&[("new/recipes.xpath", "//recipe")]);
    let answer = folder.json(&["init", "new"]);
    assert_eq!((answer["written"].as_array().unwrap().len(), &answer["kept"][0]), (3, &"new/recipes.xpath".into()));
    assert_eq!((folder.read("new/recipes.xpath").as_str(), folder.check()), ("//recipe", vec![]));
}
