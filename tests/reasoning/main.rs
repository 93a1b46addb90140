//! The reasoning, held against brute-force enumeration of documents and against xmllint and Saxon.
//!
//! Every run is seeded. `ESPALIER_SCALE=n` makes each test `n` times as long.

mod axes;
mod oracle;
mod peers;
mod queries;
#[path = "../support/turns.rs"]
mod turns;
#[path = "../support/walks.rs"]
mod walks;
mod wide;
mod world;

use espalier::{Relation, Schema, Status};
use fastrand::Rng;
use oracle::{Document, parse};
use queries::Queries;
use world::{World, satisfies};

fn scale() -> u64 {
    std::env::var("ESPALIER_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Seeded worlds that allow some document, each with its documents.
fn worlds(first_seed: u64, count: u64, most_constraints: usize) -> impl Iterator<Item = (Rng, World, Vec<Document>)> {
    let all = (first_seed..).map(move |seed| {
        let mut rng = Rng::with_seed(seed);
        let constraints = rng.usize(..=most_constraints);
        let world = World::random(&mut rng, constraints);
        let documents = world.documents(&mut rng, 5);
        (rng, world, documents)
    });
    all.filter(|(_, _, documents)| !documents.is_empty()).take((count * scale()) as usize)
}

fn witness(world: &World, xml: Option<&str>, question: &str) -> Document {
    let document = Document::parse(xml.unwrap());
    assert!(world.allows(&document), "{}the witness for {question} is not allowed: {xml:?}", world.describe());
    document
}

/// A document on which a query and what `schema` minimizes it to differ.
fn refute_minimization(schema: &Schema, query: &str, documents: &[Document]) -> Option<String> {
    let result = schema.minimize(query).unwrap();
    let (before, after) = (parse(query), result.minimized().map(parse));
    let differs = |document: &&Document| {
        let starts = if query.starts_with(['/', '(']) { vec![0] } else { document.starts() };
        starts.into_iter().any(|start| {
            document.select(&before, start) != after.as_ref().map(|it| document.select(it, start)).unwrap_or_default()
        })
    };
    let found = documents.iter().filter(|_| !result.steps().is_empty()).find(differs);
    found.map(|document| format!("{query} became {:?}, which differs on {}", result.minimized(), document.xml()))
}

#[test]
fn minimization_keeps_the_nodes_in_every_document() {
    let mut reduced = 0;
    for (mut rng, world, documents) in worlds(0, 60, 3) {
        let schema = world.schema();
        for index in 0..40 {
            let mut queries = if index % 2 == 0 { Queries::any(&mut rng) } else { Queries::decided(&mut rng) };
            let query = if index % 5 == 0 { queries.steps(2) } else { queries.query() };
            assert_eq!(refute_minimization(&schema, &query, &documents), None, "{}", world.describe());
            reduced += usize::from(schema.minimize(&query).unwrap().status() == Status::Reduced);
        }
    }
    assert!(reduced > 150, "only {reduced} queries were reduced, so the test says little");
}

#[test]
fn no_predicate_of_a_minimized_query_can_go() {
    for (mut rng, world, _) in worlds(1_000_000, 40, 2) {
        let schema = world.schema();
        for _ in 0..30 {
            let result = schema.minimize(&Queries::decided(&mut rng).query()).unwrap();
            let Some(query) = result.minimized().filter(|_| result.status() != Status::Unknown) else { continue };
            let mut open = Vec::new();
            for (at, c) in query.char_indices() {
                open.extend((c == '[').then_some(at));
                if let Some(start) = open.pop_if(|_| c == ']') {
                    let smaller = [&query[..start], &query[at + 1..]].concat();
                    assert_ne!(
                        schema.compare(query, &smaller).unwrap().relation(),
                        Relation::Equivalent,
                        "{}{query} is {smaller}",
                        world.describe()
                    );
                }
            }
        }
    }
}

#[test]
fn examples_and_comparisons_are_proved_or_shown() {
    let (mut asked, mut unknown) = (0, 0);
    for (mut rng, world, documents) in worlds(2_000_000, 50, 3) {
        let schema = world.schema();
        for _ in 0..15 {
            let [left, right] = [(); 2].map(|()| Queries::decided(&mut rng).query());
            let [one, other] = [parse(&left), parse(&right)];
            let example = schema.example(&left).unwrap();
            match example.verdict() {
                Some(true) => {
                    assert!(witness(&world, example.document(), &left).holds(&one, 0), "{}{left}", world.describe())
                }
                Some(false) => {
                    assert!(!documents.iter().any(|it| it.holds(&one, 0)), "{}{left} is not empty", world.describe())
                }
                None => unknown += 1,
            }
            let comparison = schema.compare(&left, &right).unwrap();
            let escapes = |document: &Document| !document.select(&one, 0).is_subset(&document.select(&other, 0));
            match comparison.relation() {
                Relation::Equivalent | Relation::Subset => {
                    assert!(!documents.iter().any(escapes), "{}{left} is not in {right}", world.describe())
                }
                Relation::Unknown => unknown += 1,
                _ => assert!(
                    escapes(&witness(&world, comparison.only_left(), &left)),
                    "{}{left} and {right}",
                    world.describe()
                ),
            }
            asked += 2;
        }
    }
    assert!(unknown * 200 < asked, "{unknown} of {asked} answers were unknown");
}

#[test]
fn constraints_follow_or_are_broken() {
    let mut verdicts = [0; 3];
    for (mut rng, world, documents) in worlds(3_000_000, 60, 4) {
        let schema = world.schema();
        for _ in 0..15 {
            let constraint = Queries::decided(&mut rng).constraint();
            let answer = schema.implies(&constraint).unwrap();
            match answer.verdict() {
                Some(true) => assert!(
                    documents.iter().all(|it| satisfies(it, &constraint)),
                    "{}{constraint} does not follow",
                    world.describe()
                ),
                Some(false) => assert!(
                    !satisfies(&witness(&world, answer.document(), &constraint), &constraint),
                    "{}{constraint}",
                    world.describe()
                ),
                None => {}
            }
            verdicts[answer.verdict().map_or(2, usize::from)] += 1;
        }
    }
    assert!(
        verdicts[0] > 100 && verdicts[1] > 100 && verdicts[2] * 50 < verdicts[0] + verdicts[1],
        "no, yes, unknown: {verdicts:?}"
    );
}

#[test]
fn closure_entries_hold_in_every_document() {
    let (folder, mut entries) = (tempfile::tempdir().unwrap(), 0);
    for (mut rng, world, documents) in worlds(4_000_000, 50, 4) {
        std::fs::write(folder.path().join("w.xsic"), world.constraints.join("\n")).unwrap();
        std::fs::write(folder.path().join("w.dtd"), world.dtd().unwrap_or_default()).unwrap();
        for context in ["//a", "//b", "/a/b", "//c"] {
            let path = Queries::decided(&mut rng).steps(0);
            let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_espalier"));
            command.current_dir(&folder).args(["closure", context, &path, "--format=json", "--constraints=w.xsic"]);
            let output = command
                .args(world.dtd().map(|_| "--dtd=w.dtd"))
                .args(world.root.map(|root| format!("--root={root}")))
                .output()
                .unwrap();
            let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
            let claims = [("implied", "not"), ("excluded", "")].map(|(key, sign)| {
                answer[key]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(move |it| format!("[{sign}({})]", it["path"].as_str().unwrap()))
            });
            for breach in claims.into_iter().flatten().chain((answer["possible"] == false).then(String::new)) {
                let query = parse(&format!("{context}[{path}]{breach}"));
                assert!(
                    !documents.iter().any(|it| it.holds(&query, 0)),
                    "{}{context} {path} {breach}",
                    world.describe()
                );
                entries += usize::from(!breach.is_empty());
            }
        }
    }
    assert!(entries > 50, "only {entries} entries");
}

#[test]
fn no_small_document_refutes_a_derived_dependency() {
    let mut verdicts = [0; 3];
    for seed in 0..60 * scale() {
        let mut rng = Rng::with_seed(seed);
        let mut world = World::with_records(&mut rng);
        world.constraints = (0..rng.usize(1..=3)).map(|_| Queries::decided(&mut rng).dependency()).collect();
        let grown: Vec<Document> = (0..400).map(|_| Document::new(world.grow(&mut rng, 0))).collect();
        let schema = world.schema();
        for document in &grown[..40] {
            assert_eq!(
                schema.validate(&document.root.xml()).is_empty(),
                world.allows(document),
                "{}{}",
                world.describe(),
                document.root.xml()
            );
        }
        let documents: Vec<&Document> = grown.iter().filter(|it| world.allows(it)).collect();
        for _ in 0..12 {
            let dependency = Queries::decided(&mut rng).dependency();
            let answer = schema.implies(&dependency).unwrap();
            match answer.verdict() {
                Some(true) => assert!(
                    documents.iter().all(|it| satisfies(it, &dependency)),
                    "{}{dependency} does not follow",
                    world.describe()
                ),
                Some(false) => assert!(
                    !satisfies(&witness(&world, answer.document(), &dependency), &dependency),
                    "{}{dependency}",
                    world.describe()
                ),
                None => {}
            }
            verdicts[answer.verdict().map_or(2, usize::from)] += 1;
        }
    }
    println!("no, yes, unknown: {verdicts:?}");
    assert!(
        verdicts[0] > 100 && verdicts[1] > 100 && verdicts[2] * 10 < verdicts[0] + verdicts[1],
        "no, yes, unknown: {verdicts:?}"
    );
}

/// Whether the check of minimization notices when constraints are misread by `unsound`.
fn is_caught(unsound: fn(&str) -> String) -> bool {
    worlds(0, 400, 3).any(|(mut rng, mut world, documents)| {
        world.constraints = world.constraints.iter().map(|constraint| unsound(constraint)).collect();
        let schema = world.schema();
        (0..40).any(|_| refute_minimization(&schema, &Queries::decided(&mut rng).query(), &documents).is_some())
    })
}

#[test]
fn the_check_catches_the_rule_that_inclusion_gives_a_child() {
    assert!(is_caught(|constraint| constraint
        .split_once(" => ")
        .map_or(constraint.into(), |(owner, target)| format!("//{owner}(. -> {target})"))));
}

#[test]
fn the_check_catches_the_rule_that_a_constraint_applies_anywhere() {
    assert!(is_caught(|constraint| constraint
        .strip_prefix("/a/")
        .map_or(constraint.into(), |rest| format!("//{rest}"))));
}
