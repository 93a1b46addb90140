//! Plants a typo in each expression of docbook-xsl's `html/`, and counts how many are reported.

use super::{STEPS, analyse};
use crate::analysis::{QueryReport, Snapshot, Verdict, Workspace};
use crate::project::{SchemaFile, Setup};
use crate::schema::Language;
use crate::source::Span;
use crate::xpath::Test;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

/// A typo kills what hangs from it, so each round plants them in only so many of the expressions.
const ROUNDS: usize = 16;

fn in_html(snapshot: &Snapshot) -> Vec<&QueryReport> {
    let all = snapshot.reviews().flat_map(|review| &review.reports).map(|it| &**it);
    all.filter(|it| it.span.file().path().parent().is_some_and(|it| it.ends_with("html"))).collect()
}

/// Where one of the names that an expression tests for stands in its file. An entity's are left alone.
fn some_name(report: &QueryReport, random: &mut fastrand::Rng) -> Option<Range<usize>> {
    let (query, mut names) = (report.query.as_ref()?, Vec::new());
    query
        .expr
        .for_each_step(&mut |step| names.extend(matches!(step.test, Test::Name(_)).then(|| step.test_range.clone())));
    let range = random.choice(names)?;
    let (name, written) = (query.slice(&range), report.span.text());
    let ours: Vec<usize> = query.text.match_indices(name).map(|(at, _)| at).collect();
    let theirs: Vec<usize> = written.match_indices(name).map(|(at, _)| at).collect();
    let at = ours.iter().position(|&at| at == range.start).filter(|_| ours.len() == theirs.len())?;
    let start = report.span.range().start + theirs[at];
    Some(start + name.rfind(':').map_or(0, |colon| colon + 1)..start + name.len())
}

/// A letter dropped, doubled, swapped with the next, or replaced.
fn misspelt(name: &str, random: &mut fastrand::Rng) -> String {
    let (mut letters, at) = (Vec::from_iter(name.chars()), random.usize(..name.len()));
    match random.usize(..4) {
        0 if name.len() > 2 => _ = letters.remove(at),
        1 if at + 1 < name.len() && letters[at] != letters[at + 1] => letters.swap(at, at + 1),
        2 => letters[at] = if letters[at] == 'q' { 'z' } else { 'q' },
        _ => letters.insert(at, letters[at]),
    }
    letters.into_iter().collect()
}

#[test]
#[ignore = "needs ESPALIER_DOCBOOK and ESPALIER_DOCBOOK_XSL"]
fn planted_typos_are_caught_or_counted() {
    let [dtd, sheets] =
        ["ESPALIER_DOCBOOK", "ESPALIER_DOCBOOK_XSL"].map(|it| PathBuf::from(std::env::var_os(it).unwrap()));
    let folder = tempfile::tempdir().unwrap();
    for part in ["", "html", "common", "lib"] {
        std::fs::create_dir_all(folder.path().join(part)).unwrap();
        for file in sheets.join(part).read_dir().unwrap().flatten().filter(|it| it.path().is_file()) {
            std::fs::copy(file.path(), folder.path().join(part).join(file.file_name())).unwrap();
        }
    }
    let given = Some(SchemaFile { path: dtd, language: Language::Dtd });
    let setup =
        Setup { folder: folder.path().join("html"), names_folder: true, given, steps: STEPS, ..Setup::default() };
    let mut workspace = Workspace::new(setup);
    let snapshot = analyse(&mut workspace);
    let (clean, schema) = (in_html(&snapshot), snapshot.schemas[0].schema.theory.schema().unwrap());
    let is_declared =
        |name: &str| schema.declared(name).is_some() || schema.elements.iter().any(|it| it.attribute(name).is_some());
    let mut random = fastrand::Rng::with_seed(14);
    // How many were planted and how many caught: in all, and where the clean expression can match in the source.
    let (mut all, mut live) = ([0, 0], [0, 0]);
    for round in 0..ROUNDS {
        let (mut texts, mut typos) = (BTreeMap::new(), Vec::new());
        for (index, report) in clean.iter().enumerate().rev() {
            let file = report.span.file();
            let (_, edits) = texts.entry(file.path()).or_insert((file.text(), Vec::new()));
            let Some(range) = some_name(report, &mut random).filter(|_| index % ROUNDS == round) else { continue };
            let is_new = |typo: &String| !is_declared(typo) && typo.starts_with(char::is_alphabetic);
            let typo =
                std::iter::repeat_with(|| misspelt(&file.text()[range.clone()], &mut random)).find(is_new).unwrap();
            edits.push((range, typo.clone()));
            typos.push((index, typo));
        }
        for (path, (text, mut edits)) in texts {
            let mut text = text.to_owned();
            edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
            edits.into_iter().for_each(|(range, typo)| text.replace_range(range, &typo));
            std::fs::write(path, text).unwrap();
        }
        let snapshot = analyse(&mut workspace);
        let planted = in_html(&snapshot);
        assert_eq!(planted.len(), clean.len());
        for (index, typo) in typos {
            let (report, is_there) = (planted[index], |span: &Span| span.text().ends_with(&typo));
            let is_caught = report.diagnostics.iter().any(|it| is_there(&it.span));
            assert!(
                report.verdict != Verdict::Fine || is_caught,
                "{}: {} is shown as fine",
                report.span,
                report.text()
            );
            let is_live = clean[index].verdict == Verdict::Fine && report.whereabouts.is_some();
            for counts in [&mut all, &mut live].into_iter().take(1 + usize::from(is_live)) {
                *counts = [counts[0] + 1, counts[1] + usize::from(is_caught)];
            }
            if is_live && !is_caught {
                println!("missed {typo} in {} at {}", report.text(), report.span);
            }
        }
    }
    println!("{} of {} were caught; {} of {} in a live context", all[1], all[0], live[1], live[0]);
    assert!(live[0] > 2_000 && live[1] * 100 >= live[0] * 95);
}
