//! A save judges again what it must, and no more.

use super::{STEPS, analyse};
use crate::analysis::rules::Review;
use crate::analysis::{Snapshot, Workspace};
use crate::project::Setup;
use std::path::Path;
use std::sync::Arc;

const BOOK: &str = "<!ELEMENT book (title, chapter*)> <!ELEMENT chapter (title, (note | para)*)>
    <!ELEMENT title (#PCDATA)> <!ELEMENT note (para)> <!ELEMENT para (#PCDATA)> <!ATTLIST chapter level CDATA #IMPLIED>";

fn write(folder: &Path, name: &str, body: &str) {
    let text = format!(
        "<stylesheet version='2.0' xmlns='http://www.w3.org/1999/XSL/Transform' xmlns:o='urn:o'>\n{body}</stylesheet>"
    );
    std::fs::write(folder.join(name), text).unwrap();
}

fn workspace(folder: &Path) -> Workspace {
    Workspace::new(Setup { folder: folder.into(), steps: STEPS, ..Setup::default() })
}

/// All that is said of each expression.
fn said(snapshot: &Snapshot) -> Vec<String> {
    let reports = snapshot.reviews().flat_map(|review| &review.reports);
    let said = reports.map(|it| {
        let findings = it
            .diagnostics
            .iter()
            .map(|it| (it.to_string(), it.doubt, Vec::from_iter(it.notes.iter().map(ToString::to_string))));
        format!("{} {} {:?} {:?} {:?}", it.span, it.status(), it.skip, it.whereabouts, Vec::from_iter(findings))
    });
    said.collect()
}

/// The files whose reviews are new in the second snapshot.
fn judged_again(before: &Snapshot, after: &Snapshot) -> Vec<String> {
    let is_new = |review: &&Arc<Review>| !before.reviews().any(|old| Arc::ptr_eq(old, review));
    let names =
        after.reviews().filter(is_new).filter_map(|it| Some(it.reports.first()?.span.file().short_name().to_owned()));
    let mut names: Vec<String> = names.collect();
    names.sort();
    names
}

#[test]
fn a_save_judges_again_only_what_it_reaches() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("book.dtd"), BOOK).unwrap();
    let main = |select: &str, pattern: &str| {
        let links = "<include href='called.xsl'/><include href='rival.xsl'/><include href='apart.xsl'/>";
        let call = format!("<for-each select='{select}'><call-template name='head'/></for-each>");
        write(folder, "main.xsl", &format!("{links}<template match='{pattern}'>{call}</template>"));
    };
    main("*", "book");
    write(folder, "called.xsl", "<template name='head'><value-of select='@level'/></template>");
    write(folder, "rival.xsl", "<template match='chapter'/>");
    write(folder, "apart.xsl", "<template match='note'><value-of select='para'/></template>");
    let mut workspace = workspace(folder);
    let mut before = analyse(&mut workspace);
    for (select, pattern, expected) in [
        ("*[1]", "book", &["main.xsl"][..]),
        (".", "book", &["called.xsl", "main.xsl"]),
        ("parent::*", "chapter", &["main.xsl", "rival.xsl"]),
        ("parent::*", "chapter", &[]),
    ] {
        main(select, pattern);
        let after = analyse(&mut workspace);
        assert_eq!(judged_again(&before, &after), expected, "{select} in {pattern}");
        before = after;
    }
}

fn random_template(random: &mut fastrand::Rng) -> String {
    let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
    let path = pick(&[
        "title",
        "chapter",
        "note/para",
        "..",
        "titel",
        "titel/x",
        "titel[1]",
        "zebra",
        "@level",
        "$g",
        "document(.)",
    ]);
    let body = match pick(&["select", "call", "pass", "apply", "write"]) {
        "select" => format!("<value-of select='{path}'/>"),
        "call" => format!("<for-each select='{path}'><call-template name='{}'/></for-each>", pick(&["t0", "t1", "t2"])),
        "pass" => format!(
            "<call-template name='{}'><with-param name='p' select='{path}'/></call-template>",
            pick(&["t0", "t1", "t2"])
        ),
        "apply" => format!("<apply-templates select='{path}' mode='{}'/>", pick(&["#default", "m"])),
        _ => format!("<o:{}/>", pick(&["titel", "zebra", "other"])),
    };
    let pattern = pick(&["book", "chapter", "chapter[note]", "chapter[@level]", "note/para", "para", "*[@level]"]);
    let (mode, priority) = (pick(&["#default", "m"]), pick(&["", "", "priority='1'"]));
    format!("{}<template match='{pattern}' mode='{mode}' {priority}>{body}</template>\n", pick(&["", "\n"]))
}

#[test]
fn after_any_edits_the_reviews_are_those_of_a_fresh_start() {
    let (mut random, mut partial) = (fastrand::Rng::with_seed(14), 0);
    for round in 0..12 {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        std::fs::write(folder.join("book.dtd"), BOOK).unwrap();
        if round % 2 == 1 {
            std::fs::write(folder.join("wide.dtd"), BOOK.replace("note (para)", "note (title, para)")).unwrap();
        }
        // Something in reach always calls each template, so that most edits leave the outline alone.
        let links =
            "<import href='2.xsl'/><include href='0.xsl'/><include href='1.xsl'/><variable name='g' select='*'/>";
        let calls = "<call-template name='t0'/><call-template name='t1'/><call-template name='t2'/>";
        write(
            folder,
            "main.xsl",
            &format!("{links}<template match='note'>{calls}<apply-templates mode='m'/></template>"),
        );
        let mut files: [[String; 2]; 3] =
            std::array::from_fn(|_| std::array::from_fn(|_| random_template(&mut random)));
        let (mut kept, mut before) = (workspace(folder), Snapshot::default());
        for _ in 0..25 {
            files[random.usize(..3)][random.usize(..2)] = random_template(&mut random);
            for (index, templates) in files.iter().enumerate() {
                let named = format!(
                    "<template name='t{index}'><param name='p'/><value-of select='title, $p/para'/></template>"
                );
                write(folder, &format!("{index}.xsl"), &(templates.concat() + &named));
            }
            let after = analyse(&mut kept);
            assert_eq!(said(&after), said(&analyse(&mut workspace(folder))), "{files:#?}");
            partial += usize::from((1..4).contains(&judged_again(&before, &after).len()));
            before = after;
        }
    }
    assert!(partial > 100, "only {partial} of 300 saves kept some review");
}
