//! Real grammars, and other validators' word on them.

use super::errors;
use crate::document::{self, Document};
use crate::project::Library;
use crate::schema::{Language, Schema};
use crate::solver::{Budget, Finding, Formula, Prover, Theory};
use crate::source::{SourceFile, limits};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

/// A path below the folder that an environment variable names.
pub fn given(variable: &str, path: &str) -> PathBuf {
    PathBuf::from(std::env::var(variable).unwrap_or_else(|_| panic!("{variable} is not set"))).join(path)
}

pub fn open(path: &Path) -> Arc<Schema> {
    Library::new(path.parent().unwrap(), false, &[]).version(path, &[]).dtd.clone()
}

/// Runs a test on a stack as large as the program's own.
pub fn with_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(test).unwrap().join().unwrap();
}

/// For each document, what jing says against it under a grammar, and xmllint under another schema.
pub fn objections(schema: &Path, language: Language, documents: &[&str]) -> Vec<Option<String>> {
    let folder = tempfile::tempdir().unwrap();
    // The last is invalid, to show that the tool got that far.
    let all = documents.iter().chain(&["<no-such-element/>"]).enumerate().map(|(place, text)| {
        let path = folder.path().join(format!("{place}.xml"));
        std::fs::write(&path, text).unwrap();
        path
    });
    let paths: Vec<PathBuf> = all.collect();
    let (program, options): (_, &[&str]) = match language {
        Language::Dtd => ("xmllint", &["--noout", "--dtdvalid"]),
        Language::Xsd => ("xmllint", &["--noout", "--schema"]),
        Language::RelaxNg => ("jing", &[]),
    };
    let output = Command::new(program).args(options).arg(schema).args(&paths).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let about = |path: &PathBuf| {
        let start = format!("{}:", path.display());
        said.lines().find(|line| line.starts_with(&start) && line.contains("error")).map(str::to_owned)
    };
    let mut objections: Vec<Option<String>> = paths.iter().map(about).collect();
    assert!(objections.pop().flatten().is_some(), "{program} did not judge the documents: {said}");
    objections
}

#[test]
#[ignore = "needs ESPALIER_CORPUS"]
fn the_specifications_test_suite_is_answered_rightly() {
    let folder = given("ESPALIER_CORPUS", "relaxng");
    let list = std::fs::read_to_string(folder.join("tests.tsv")).unwrap();
    let wrong = list.lines().filter_map(|line| {
        let [name, expected, schema, document] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let schema = open(&folder.join(schema));
        let (verdict, reasons) = if schema.incomplete {
            ("bad-schema", errors(&schema))
        } else if let Ok(bytes) = std::fs::read(folder.join(document)) {
            let file = SourceFile::from_bytes(document.into(), document.into(), bytes);
            let faults = document::validate(&Document::read_alone(&file, None).unwrap(), &schema, &[]);
            (if faults.is_empty() { "valid" } else { "invalid" }, faults.into_iter().map(|it| it.message).collect())
        } else {
            ("a good schema", Vec::new())
        };
        (verdict != expected).then(|| format!("{name}: {verdict}, not {expected}: {reasons:?}"))
    });
    let wrong: Vec<String> = wrong.collect();
    assert!(wrong.is_empty() && list.lines().count() > 300, "{}", wrong.join("\n"));
}

fn jing_accepts_a_witness_for_each_element(path: PathBuf, at_least: usize) {
    with_stack(move || {
        let (schema, budget) = (open(&path), Budget::new(Budget::DEFAULT));
        assert_eq!(errors(&schema), [""; 0]);
        let (theory, mut seen) = (Theory::of_schema(Some(schema.clone()), Vec::new()), FxHashSet::default());
        let named = schema.types().filter(|(_, it)| it.wildcard.is_none() && seen.insert(&it.name));
        let witnesses = named.map(|(_, element)| {
            let mut prover = Prover::new(&theory, &budget);
            let named = prover.formulas.step(&element.name, Formula::TRUE);
            let below = prover.formulas.descendant(named);
            let question = prover.formulas.or([named, below]);
            match prover.find(question, "", &|tree| tree.elements().any(|node| *tree.name(node) == *element.name)) {
                Finding::Shown(witness) => Ok(witness.xml),
                Finding::Unknown(doubt) => Err(format!("{}: {doubt}", element.name)),
                Finding::Huge | Finding::Impossible(_) => Err(format!("{}: no witness", element.name)),
            }
        });
        let witnesses: Vec<Result<String, String>> = witnesses.collect();
        let documents: Vec<&str> = witnesses.iter().flatten().map(String::as_str).collect();
        let refused = objections(&path, Language::RelaxNg, &documents).into_iter().zip(&documents);
        let mut wrong: Vec<String> = refused.filter_map(|(said, xml)| Some(format!("{}\n{xml}", said?))).collect();
        wrong.extend(witnesses.iter().filter_map(|it| it.clone().err()));
        assert!(wrong.is_empty() && documents.len() >= at_least, "of {}: {}", witnesses.len(), wrong.join("\n"));
    });
}

#[test]
#[ignore = "needs ESPALIER_CORPUS and jing"]
fn jing_accepts_a_witness_for_each_element_of_tei() {
    jing_accepts_a_witness_for_each_element(given("ESPALIER_CORPUS", "tei/tei_all.rng"), 580);
}

#[test]
#[ignore = "needs ESPALIER_DOCBOOK5 and jing"]
fn jing_accepts_a_witness_for_each_element_of_docbook() {
    jing_accepts_a_witness_for_each_element(given("ESPALIER_DOCBOOK5", "rng/5.0/docbook.rng"), 360);
}
