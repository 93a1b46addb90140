//! Real schemas, with each break confirmed by xmllint or jing.

use crate::diff::{Change, Diff, Verdict, diff};
use crate::schema::relaxng::tests::real::{given, objections, open, with_stack};
use crate::solver::Budget;
use std::path::PathBuf;

fn compare(paths: [&PathBuf; 2], root: Option<&str>) -> Diff {
    let [old, new] = paths.map(|path| (open(path), Vec::from_iter(root.map(String::from))));
    diff(&old, &new, &Budget::new(Budget::DEFAULT))
}

/// The documents that go with one schema, moved into the namespace of another if they have not that of its root.
fn moved(xml: &str, from: &str, to: &str) -> String {
    match (from, to) {
        _ if from == to => xml.into(),
        ("", _) => xml.replacen("<ead", &format!("<ead xmlns=\"{to}\""), 1),
        _ => xml.replace(&format!(" xmlns=\"{from}\""), &format!(" xmlns=\"{to}\"")).replace(" xmlns=\"\"", ""),
    }
}

/// Compares pairs of schemas, and has other validators judge every document under both.
fn confirm(pairs: Vec<[PathBuf; 2]>, root: &'static str) {
    with_stack(move || {
        let (mut wrong, mut confirmed) = (Vec::new(), 0);
        for [old, new] in &pairs {
            let (found, [before, after]) = (compare([old, new], Some(root)), [old, new].map(|path| open(path)));
            let shown: Vec<_> = found
                .changes
                .iter()
                .chain(&found.type_names)
                .filter_map(|it| Some((it, it.document.as_deref()?)))
                .collect();
            // xmllint does not check this attribute on an element without a declaration.
            let shown: Vec<_> =
                shown.into_iter().filter(|it| !it.0.what.starts_with("@xsi:nil was any text")).collect();
            let documents: Vec<&str> = shown.iter().map(|it| it.1).collect();
            // All but the move itself must show in the new namespace too.
            let (from, to) = (before.namespaces.main(), after.namespaces.main());
            let later =
                documents.iter().enumerate().map(|(place, xml)| moved(xml, from, if place == 0 { from } else { to }));
            let later: Vec<String> = later.collect();
            let later: Vec<&str> = later.iter().map(String::as_str).collect();
            let judged =
                objections(old, before.language, &documents).into_iter().zip(objections(new, after.language, &later));
            confirmed += shown.len();
            let case = format!("{} to {}", old.display(), new.display());
            for ((change, xml), verdicts) in shown.iter().zip(judged).filter(|(_, it)| it.0.is_some() || it.1.is_none())
            {
                wrong.push(format!("{case}: {}: {}: {verdicts:?}\n{xml}", change.element, change.what));
            }
            // No document is found for an `xsi:type` on an element that only a wildcard lets in.
            let is_excused = |it: &Change| it.element.starts_with("Q{urn:example:") && it.what.contains("@xsi:type");
            let doubts = found.changes.iter().filter(|it| it.breaking.is_none() && !is_excused(it));
            wrong.extend(doubts.map(|it| format!("{case}: no document for {}: {}", it.element, it.what)));
            println!("{case}: {}, {} of {} changes shown", found.verdict.name(), shown.len(), found.changes.len());
        }
        assert!(confirmed > 0, "no break was found");
        assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    });
}

fn ead(version: &str, extension: &str) -> PathBuf {
    given("ESPALIER_CORPUS", &format!("ead3/{version}/ead3.{extension}"))
}

#[test]
#[ignore = "needs ESPALIER_CORPUS, xmllint and jing"]
fn the_breaks_between_the_three_forms_of_ead_are_confirmed() {
    let forms = [["dtd", "xsd"], ["dtd", "rng"], ["xsd", "rng"]]
        .into_iter()
        .flat_map(|[one, other]| [[one, other], [other, one]]);
    confirm(forms.map(|pair| pair.map(|form| ead("1.1.1", form))).collect(), "ead");
}

#[test]
#[ignore = "needs ESPALIER_CORPUS, xmllint and jing"]
fn the_breaks_between_two_versions_of_ead_are_confirmed() {
    let pairs = ["xsd", "rng"]
        .into_iter()
        .flat_map(|form| [["1.0.0", "1.1.1"], ["1.1.1", "1.0.0"]].map(|it| it.map(|it| ead(it, form))));
    confirm(pairs.collect(), "ead");
}

#[test]
#[ignore = "needs ESPALIER_CORPUS and xmllint"]
fn the_breaks_between_two_versions_of_ubl_are_confirmed() {
    let [old, new] =
        ["2.1", "2.4"].map(|it| given("ESPALIER_CORPUS", &format!("ubl/{it}/maindoc/UBL-Invoice-{it}.xsd")));
    confirm(vec![[new, old]], "Invoice");
}

#[test]
#[ignore = "needs ESPALIER_CORPUS and ESPALIER_DOCBOOK5"]
fn a_grammar_is_equivalent_to_itself_in_either_syntax() {
    let [xml, compact] = ["rng", "rnc"].map(|form| given("ESPALIER_DOCBOOK5", &format!("rng/5.0/docbook.{form}")));
    let tei = given("ESPALIER_CORPUS", "tei/tei_all.rng");
    for pair in [[&xml, &compact], [&tei, &tei]] {
        let found = compare(pair, None);
        let changes: Vec<String> = found.changes.iter().map(|it| format!("{}: {}", it.element, it.what)).collect();
        assert_eq!((found.verdict, changes), (Verdict::Equivalent, Vec::new()));
    }
}
