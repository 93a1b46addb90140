//! xmllint and Saxon, which share no code with us, validate our witnesses and run queries before and after.

use crate::queries::{NAMES, Queries};
use crate::turns::Turns;
use crate::walks::Walks;
use crate::wide::{Dialect, Wide};
use crate::{axes, scale, worlds};
use espalier::{Schema, Status};
use std::path::{Path, PathBuf};
use std::process::Command;

const BATCH: usize = 100;

#[derive(Default, Debug)]
struct Tally {
    queries: usize,
    reduced: usize,
    empty: usize,
    unknown: Vec<String>,
    /// What we say is true of a document, and the peer says is false.
    disagreements: Vec<String>,
    /// What the peer says is false in a batch, and Saxon says is true when asked just that. libxml2 gets `preceding`
    /// wrong after the root.
    overruled: Vec<String>,
}

impl Tally {
    /// Prints the counts, and fails on any disagreement or unless fewer than one query in `rarity` is unknown.
    fn conclude(&self, title: &str, rarity: usize) {
        println!("{title}: {self:#?}");
        assert!(self.disagreements.is_empty(), "{} disagreements", self.disagreements.len());
        assert!(self.unknown.len() * rarity < self.queries, "too many are unknown");
    }

    /// Notes that `peer` finds `claim` false of the document in `file`.
    fn dispute(&mut self, peer: Peer, claim: &str, file: &Path) {
        let entry = format!("{claim} on {}", std::fs::read_to_string(file).unwrap());
        if evaluate(Peer::Saxon, &[portable(claim, peer)], &[file.into()])[0][0] {
            self.overruled.push(entry);
        } else {
            self.disagreements.push(entry);
        }
    }
}

/// Who runs the queries.
#[derive(Clone, Copy, PartialEq)]
enum Peer {
    Xmllint,
    Saxon,
}

/// xmllint has no way to bind a prefix, so a prefixed name becomes a test of `name()`.
fn portable(query: &str, peer: Peer) -> String {
    if peer == Peer::Saxon {
        return query.into();
    }
    let pieces = query.split_inclusive(|c: char| !c.is_alphanumeric() && !":-._".contains(c)).map(|piece| {
        let (name, sign) = piece.split_at(piece.trim_end_matches(|c: char| !c.is_alphanumeric()).len());
        let (axis, name) = name.split_at(name.find("::").map_or(0, |at| at + 2));
        if name.contains(':') && sign != "'" { format!("{axis}*[name()='{name}']{sign}") } else { piece.into() }
    });
    pieces.collect()
}

/// For each file, which of the tests are true.
fn evaluate(peer: Peer, tests: &[String], files: &[PathBuf]) -> Vec<Vec<bool>> {
    let all: String = tests.iter().map(|test| format!(",number(boolean(({})))", portable(test, peer))).collect();
    let (expression, saved) = (format!("concat('',''{all})"), tempfile::NamedTempFile::new().unwrap());
    let output = if peer == Peer::Xmllint {
        Command::new("xmllint").arg("--xpath").arg(expression).args(files).output().unwrap()
    } else {
        std::fs::write(&saved, expression).unwrap();
        let mut python = Command::new(std::env::var("ESPALIER_PYTHON").unwrap());
        python.args(["-c", include_str!("saxon.py")]).arg(saved.path()).args(files).output().unwrap()
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let answers: Vec<Vec<bool>> = String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(|line| line.bytes().map(|it| it == b'1').collect())
        .collect();
    assert_eq!(answers.len(), files.len());
    answers
}

/// Holds a batch of queries to a peer, on their own witnesses and on `others`, which the schema allows too.
fn check(peer: Peer, schema: &Schema, dtd: Option<&Path>, queries: &[String], others: Vec<String>, tally: &mut Tally) {
    let folder = tempfile::tempdir().unwrap();
    let (mut documents, mut claims, mut witnessed) = (Vec::new(), Vec::new(), Vec::new());
    for query in queries {
        let (result, example) = (schema.minimize(query).unwrap(), schema.example(query).unwrap());
        tally.queries += 1;
        tally.reduced += usize::from(result.status() == Status::Reduced);
        tally.empty += usize::from(result.status() == Status::Empty);
        if result.status() == Status::Unknown || example.verdict().is_none() {
            tally.unknown.push(query.clone());
        }
        claims.push(match result.minimized() {
            // After XPath 1.0, order and repetition must stay the same too.
            Some(after) if peer == Peer::Saxon => {
                format!("deep-equal(({query}) ! generate-id(), ({after}) ! generate-id())")
            }
            Some(after) => format!("count({query}) = count({after}) and count({query} | {after}) = count({after})"),
            None => format!("not(({query}))"),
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
        if !(output.status.success() && errors.is_empty() || errors.contains("not determinist")) {
            tally.disagreements.push(errors.into_owned());
        }
    }
    for (index, answers) in evaluate(peer, &[&claims[..], &witnessed].concat(), &files).into_iter().enumerate() {
        for (claim, _) in claims.iter().zip(&answers).filter(|(_, holds)| !**holds) {
            tally.dispute(peer, claim, &files[index]);
        }
        if answers.get(claims.len() + index) == Some(&false) {
            tally.dispute(peer, &witnessed[index], &files[index]);
        }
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
        check(Peer::Xmllint, &world.schema(), world.dtd().map(|_| file.path()), &queries, others, &mut tally);
    }
    tally.conclude("random DTDs", 1_000);
}

#[test]
#[ignore = "needs xmllint, and the paths of real DTDs in ESPALIER_JATS and ESPALIER_DOCBOOK"]
fn xmllint_agrees_on_real_dtds() {
    for (variable, root) in [("ESPALIER_JATS", "article"), ("ESPALIER_DOCBOOK", "book")] {
        let dtd = PathBuf::from(std::env::var(variable).unwrap());
        let (schema, mut walks, mut tally) =
            (Schema::load(&dtd, Some(root), &[]).unwrap(), Walks::new(&dtd, 7), Tally::default());
        for _ in 0..2 * scale() {
            check(
                Peer::Xmllint,
                &schema,
                Some(&dtd),
                &(0..BATCH).map(|_| walks.query()).collect::<Vec<_>>(),
                Vec::new(),
                &mut tally,
            );
        }
        tally.conclude(variable, tally.queries);
    }
}

/// The product's default, unless `ESPALIER_BUDGET` trades more unknown answers for a quicker run.
fn budget() -> u64 {
    std::env::var("ESPALIER_BUDGET").map_or(2_000_000, |steps| steps.parse().unwrap())
}

/// Holds batches of queries over the whole fragment to a peer, each on a random DTD.
fn agrees_on_every_axis(peer: Peer, first_seed: u64, batches: u64) {
    let (file, mut tally) = (tempfile::NamedTempFile::new().unwrap(), Tally::default());
    let dialect = if peer == Peer::Saxon { Dialect::Saxon } else { Dialect::Xmllint };
    for (mut rng, world, documents) in axes::worlds(first_seed, batches, 1) {
        if tally.queries % 2_500 == 0 && tally.queries > 0 {
            let (unknown, disagreements) = (tally.unknown.len(), tally.disagreements.len());
            println!("{} asked, {unknown} unknown, {disagreements} disagreements", tally.queries);
        }
        std::fs::write(&file, world.dtd().unwrap_or_default()).unwrap();
        let queries: Vec<String> = (0..BATCH).map(|_| Wide { rng: &mut rng, names: &NAMES, dialect }.query()).collect();
        let others = rng.choose_multiple(documents.iter(), 60).iter().map(|document| document.xml()).collect();
        check(
            peer,
            &world.schema().with_budget(budget()),
            world.dtd().map(|_| file.path()),
            &queries,
            others,
            &mut tally,
        );
    }
    tally.conclude("random DTDs", 200);
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_agrees_on_every_axis() {
    agrees_on_every_axis(Peer::Xmllint, 9_000_000, 4);
}

#[test]
#[ignore = "needs a Python with saxonche, named by ESPALIER_PYTHON"]
fn saxon_agrees_on_later_syntax() {
    agrees_on_every_axis(Peer::Saxon, 10_000_000, 4);
}

#[test]
#[ignore = "needs xmllint, and the paths of real DTDs in ESPALIER_JATS and ESPALIER_DOCBOOK"]
fn xmllint_agrees_on_every_axis_of_real_dtds() {
    for (variable, root) in [("ESPALIER_JATS", "article"), ("ESPALIER_DOCBOOK", "book")] {
        let (dtd, mut rng) = (PathBuf::from(std::env::var(variable).unwrap()), fastrand::Rng::with_seed(1));
        let (schema, mut walks) =
            (Schema::load(&dtd, Some(root), &[]).unwrap().with_budget(budget()), Walks::new(&dtd, 11));
        // The names in a small document belong together, so that a query over them is seldom plainly empty.
        let mut query = || {
            let example = schema.example(&walks.query()).unwrap();
            let tags = example.document()?.split('<').map(|tag| tag.split([' ', '/', '>']).next().unwrap_or(""));
            let names: Vec<&str> =
                tags.filter(|name| name.starts_with(char::is_alphabetic) && !name.contains(':')).collect();
            Some(Wide { rng: &mut rng, names: &names, dialect: Dialect::Xmllint }.query().replace("@k", "@id"))
        };
        let (mut turns, mut tally) = (Turns::new(Walks::new(&dtd, 13)), Tally::default());
        for _ in 0..scale() {
            let arbitrary: Vec<String> = std::iter::repeat_with(&mut query).flatten().take(BATCH).collect();
            let idiomatic: Vec<String> = (0..BATCH).map(|_| turns.query()).collect();
            for queries in [arbitrary, idiomatic] {
                check(Peer::Xmllint, &schema, Some(&dtd), &queries, Vec::new(), &mut tally);
            }
        }
        tally.conclude(variable, 1_000);
    }
}

#[test]
#[ignore = "needs a Python with saxonche, named by ESPALIER_PYTHON"]
fn saxon_agrees_with_the_evaluator() {
    let tests: Vec<String> = include_str!("values.txt").lines().map(str::to_owned).collect();
    let documents = [
        "<r k='1'><a k='2.50'>Ab c</a><a k='-3'><b/>é 10</a><!--x--><d>2020-02-29</d></r>",
        "<r k='7'><a k='1e1'> x-y </a><b k='0'><a k='7'>9</a></b><d>1999-12-31</d></r>",
    ];
    let folder = tempfile::tempdir().unwrap();
    let files = [0, 1].map(|index| folder.path().join(format!("{index}.xml")));
    files.iter().zip(documents).for_each(|(file, xml)| std::fs::write(file, xml).unwrap());
    let mut wrong = Vec::new();
    for (xml, answers) in documents.into_iter().zip(evaluate(Peer::Saxon, &tests, &files)) {
        for (test, expected) in tests.iter().zip(answers) {
            let is_met =
                |side: String| Schema::from_text(None, None, &format!(". -> {side}")).unwrap().validate(xml).is_empty();
            if (is_met(format!("exists(.[{test}])")), is_met(format!("empty(.[{test}])"))) != (expected, !expected) {
                wrong.push(format!("{test} on {xml}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
