//! xmllint judges our witness for each element of some large schemas. Without `ESPALIER_ALL_WITNESSES`, for fifty.

use super::*;
use crate::inquiry::example;
use crate::solver::{Budget, Theory};
use crate::xpath::Query;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

struct Disk;

fn open(path: &Path) -> Arc<SourceFile> {
    SourceFile::from_bytes(path.canonicalize().unwrap(), path.display().to_string(), std::fs::read(path).unwrap())
}

impl Resolver for Disk {
    fn resolve(&self, id: &ExternalId, _: Purpose) -> Result<Resolved, ResolveError> {
        Ok(Resolved { file: open(&id.span.file().path().with_file_name(&id.system)), warning: None, private: false })
    }
}

/// The shortest path from the root to each declared name that it reaches.
fn paths(schema: &Schema, root: &str) -> Vec<String> {
    let mut found = vec![(schema.types_named(root)[0], format!("/{root}"))];
    let (mut seen, mut names, mut next) = (FxHashSet::default(), FxHashSet::default(), 0);
    while let Some((id, path)) = found.get(next).cloned() {
        let children = schema.children(id).into_iter().filter(|&it| schema[it].wildcard.is_none() && seen.insert(it));
        found.extend(children.map(|child| (child, format!("{path}/{}", schema.name(child)))));
        next += 1;
    }
    found.into_iter().filter(|it| names.insert(schema.name(it.0))).map(|it| it.1).collect()
}

fn check_witnesses(file: &Path, root: &str, elements: usize) {
    let schema = Arc::new(read_xsd(&[open(file)], &Naming::default(), &Disk));
    assert_eq!(messages(&schema.diagnostics), [""; 0]);
    let (paths, folder) = (paths(&schema, root), tempfile::tempdir().unwrap());
    assert!(paths.len() >= elements, "{}", paths.len());
    let theory = Theory::of_schema(Some(schema), vec![root.into()]);
    let (mut files, mut missing) = (Vec::new(), Vec::new());
    let stride = if std::env::var_os("ESPALIER_ALL_WITNESSES").is_some() { 1 } else { paths.len() / 50 };
    for (index, path) in paths.iter().enumerate().step_by(stride) {
        let answer = example(&theory, &Query::parse(path).unwrap(), &Budget::new(Budget::DEFAULT));
        match answer.document() {
            Some(xml) => {
                files.push(format!("{index}.xml"));
                std::fs::write(folder.path().join(format!("{index}.xml")), xml).unwrap();
            }
            None => missing.push(format!("{path}: {answer:?}")),
        }
    }
    let mut xmllint = std::process::Command::new("xmllint");
    let output = xmllint
        .current_dir(&folder)
        .args(["--noout", "--nonet", "--quiet", "--schema"])
        .arg(file)
        .args(files)
        .output()
        .unwrap();
    assert!(
        output.status.success() && missing.is_empty(),
        "{}\n{}",
        String::from_utf8_lossy(&output.stderr),
        missing.join("\n")
    );
}

fn input(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} is not set")).into()
}

#[test]
#[ignore = "needs xmllint and ESPALIER_CORPUS"]
fn xmllint_accepts_each_witness_of_ubl() {
    check_witnesses(&input("ESPALIER_CORPUS").join("ubl/2.1/maindoc/UBL-Invoice-2.1.xsd"), "Invoice", 1_500);
}

#[test]
#[ignore = "needs xmllint and ESPALIER_CORPUS"]
fn xmllint_accepts_each_witness_of_ead() {
    check_witnesses(&input("ESPALIER_CORPUS").join("ead3/1.1.1/ead3.xsd"), "ead", 160);
}

#[test]
#[ignore = "needs xmllint and ESPALIER_DOCBOOK5"]
fn xmllint_accepts_each_witness_of_docbook() {
    check_witnesses(&input("ESPALIER_DOCBOOK5").join("xsd/5.0/docbook.xsd"), "set", 350);
}
