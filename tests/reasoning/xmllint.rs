//! xmllint, which shares no code with us, validates our witnesses and runs queries before and after.

use crate::queries::Queries;
use crate::walks::Walks;
use crate::{scale, worlds};
use espalier::{Schema, Status};
use std::path::{Path, PathBuf};
use std::process::Command;

const BATCH: usize = 100;

#[derive(Default, Debug)]
struct Tally {
    queries: usize,
    reduced: usize,
    empty: usize,
    unknown: usize,
}

/// xmllint has no way to bind a prefix, so a prefixed name becomes a test of `name()`.
fn portable(query: &str) -> String {
    let pieces = query.split_inclusive(|c: char| !c.is_alphanumeric() && !":-._".contains(c)).map(|piece| {
        let (name, sign) = piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
        if name.contains(':') && !name.contains("::") { format!("*[name()='{name}']{sign}") } else { piece.into() }
    });
    pieces.collect()
}

/// For each file, which of the tests are true.
fn evaluate(tests: &[String], files: &[PathBuf]) -> Vec<Vec<bool>> {
    let all: String = tests.iter().map(|test| format!(",number(boolean({}))", portable(test))).collect();
    let output =
        Command::new("xmllint").arg("--xpath").arg(format!("concat('',''{all})")).args(files).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let answers: Vec<Vec<bool>> = String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(|line| line.bytes().map(|it| it == b'1').collect())
        .collect();
    assert_eq!(answers.len(), files.len());
    answers
}

/// Holds a batch of queries to xmllint, on their own witnesses and on `others`, which the schema allows too.
fn check(schema: &Schema, dtd: Option<&Path>, queries: &[String], others: Vec<String>, tally: &mut Tally) {
    let folder = tempfile::tempdir().unwrap();
    let (mut documents, mut claims, mut witnessed) = (Vec::new(), Vec::new(), Vec::new());
    for query in queries {
        let (result, example) = (schema.minimize(query).unwrap(), schema.example(query).unwrap());
        tally.queries += 1;
        tally.reduced += usize::from(result.status() == Status::Reduced);
        tally.empty += usize::from(result.status() == Status::Empty);
        tally.unknown += usize::from(result.status() == Status::Unknown || example.verdict().is_none());
        claims.push(match result.minimized() {
            Some(after) => format!("count({query}) = count({after}) and count({query} | {after}) = count({after})"),
            None => format!("not({query})"),
        });
        if let Some(xml) = example.document() {
            witnessed.push(query.clone());
            documents.push(xml.to_owned());
        }
    }
    documents.extend(others);
    let files: Vec<PathBuf> = (0..documents.len()).map(|index| folder.path().join(format!("{index}.xml"))).collect();
    files.iter().zip(&documents).for_each(|(file, xml)| std::fs::write(file, xml).unwrap());
    if let Some(dtd) = dtd.filter(|_| !witnessed.is_empty()) {
        let output = Command::new("xmllint")
            .args(["--noout", "--nonet", "--dtdvalid"])
            .arg(dtd)
            .args(&files[..witnessed.len()])
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        // xmllint does not validate against a model that is not deterministic.
        assert!(output.status.success() && errors.is_empty() || errors.contains("not determinist"), "{errors}");
    }
    for (index, answers) in evaluate(&[&claims[..], &witnessed].concat(), &files).into_iter().enumerate() {
        let wrong = answers[..claims.len()].iter().position(|holds| !holds);
        assert_eq!(wrong.map(|at| &claims[at]), None, "on {}", documents[index]);
        assert!(
            answers.get(claims.len() + index) != Some(&false),
            "{} does not match {}",
            witnessed[index],
            documents[index]
        );
    }
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_agrees_on_random_dtds() {
    let (file, mut tally) = (tempfile::NamedTempFile::new().unwrap(), Tally::default());
    for (mut rng, world, documents) in worlds(5_000_000, 40, 3) {
        std::fs::write(&file, world.dtd().unwrap_or_default()).unwrap();
        let queries: Vec<String> = (0..BATCH).map(|_| Queries::decided(&mut rng).query()).collect();
        let others = rng.choose_multiple(documents.iter(), 60).iter().map(|document| document.root.xml()).collect();
        check(&world.schema(), world.dtd().map(|_| file.path()), &queries, others, &mut tally);
    }
    println!("random DTDs: {tally:?}");
    assert!(tally.unknown * 1000 < tally.queries, "{tally:?}");
}

#[test]
#[ignore = "needs xmllint, and the paths of real DTDs in ESPALIER_JATS and ESPALIER_DOCBOOK"]
fn xmllint_agrees_on_real_dtds() {
    for (variable, root) in [("ESPALIER_JATS", "article"), ("ESPALIER_DOCBOOK", "book")] {
        let dtd = PathBuf::from(std::env::var(variable).unwrap());
        let (schema, mut walks, mut tally) =
            (Schema::load(&dtd, Some(root), &[]).unwrap(), Walks::new(&dtd, 7), Tally::default());
        for _ in 0..2 * scale() {
            check(&schema, Some(&dtd), &(0..BATCH).map(|_| walks.query()).collect::<Vec<_>>(), Vec::new(), &mut tally);
        }
        println!("{variable}: {tally:?}");
        assert_eq!(tally.unknown, 0);
    }
}
