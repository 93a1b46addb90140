//! Every axis, positions, counts, and text and comments between children, held against enumeration.

use crate::oracle::{Document, parse};
use crate::queries::NAMES;
use crate::wide::{Dialect, Wide};
use crate::world::{World, satisfies};
use espalier::{Relation, Schema, Status};
use fastrand::Rng;

/// As [`crate::worlds`], with a sample of the documents, and those again with comments and white space in them.
pub fn worlds(
    first_seed: u64,
    count: u64,
    most_constraints: usize,
) -> impl Iterator<Item = (Rng, World, Vec<Document>)> {
    crate::worlds(first_seed, count, most_constraints).map(|(mut rng, world, documents)| {
        let mut documents = rng.choose_multiple(documents, 150);
        let strewn: Vec<Document> =
            documents.iter().cycle().take(150).filter_map(|document| world.strewn(&mut rng, document)).collect();
        documents.extend(strewn);
        (rng, world, documents)
    })
}

/// These tests are about wrong answers, so they do not wait for slow ones. The peers' tests count the unknown.
fn hasty(world: &World) -> Schema {
    world.schema().with_budget(30_000)
}

fn wide(rng: &mut Rng) -> Wide<'_> {
    Wide { rng, names: &NAMES, dialect: Dialect::Oracle }
}

/// What is wrong with the answers about `asked`, when they are taken to be about `query`.
fn fault(world: &World, schema: &Schema, documents: &[Document], query: &str, asked: &str) -> Option<String> {
    let (result, example, meaning) = (schema.minimize(asked).unwrap(), schema.example(asked).unwrap(), parse(query));
    let witness = example.document().map(Document::parse);
    if let Some(witness) = witness.as_ref().filter(|it| !world.allows(it) || !it.holds(&meaning, 0)) {
        return Some(format!("{query} is not shown by {}", witness.xml()));
    } else if result.satisfiable() == Some(true) && example.verdict() == Some(false) {
        return Some(format!("{query} is called both satisfiable and empty"));
    }
    let after = result.minimized().map(parse);
    let differs =
        |it: &&Document| it.select(&meaning, 0) != after.as_ref().map(|after| it.select(after, 0)).unwrap_or_default();
    let document = documents.iter().chain(&witness).filter(|_| !result.steps().is_empty()).find(differs)?;
    Some(format!("{query} became {:?}, which differs on {}", result.minimized(), document.xml()))
}

#[test]
fn examples_and_minimization_agree_with_every_document() {
    let (mut reduced, mut empty, mut unknown, mut asked) = (0, 0, 0, 0);
    for (mut rng, world, documents) in worlds(6_000_000, 25, 1) {
        let schema = hasty(&world);
        for _ in 0..30 {
            let query = wide(&mut rng).query();
            assert_eq!(fault(&world, &schema, &documents, &query, &query), None, "{}", world.describe());
            let status = schema.minimize(&query).unwrap().status();
            reduced += usize::from(status == Status::Reduced);
            empty += usize::from(status == Status::Empty);
            asked += 1;
            if status == Status::Unknown || schema.example(&query).unwrap().verdict().is_none() {
                unknown += 1;
            }
        }
    }
    println!("{asked} asked, {reduced} reduced, {empty} empty, {unknown} unknown");
    assert!(reduced * 10 > asked && empty * 10 > asked, "the test says little");
    assert!(unknown * 10 < asked);
}

#[test]
fn comparisons_agree_with_every_document() {
    let mut contained = 0;
    for (mut rng, world, documents) in worlds(7_000_000, 20, 1) {
        let schema = hasty(&world);
        for _ in 0..20 {
            // Two queries with one start are related more often than any two.
            let start = format!("//{}/", rng.choice(["a", "b", "*", "node()"]).unwrap());
            let [left, right] = [(); 2].map(|()| start.clone() + &wide(&mut rng).step(1));
            let (comparison, one, other) = (schema.compare(&left, &right).unwrap(), parse(&left), parse(&right));
            let escapes = |document: &Document| !document.select(&one, 0).is_subset(&document.select(&other, 0));
            let question = format!("{}{left} against {right}", world.describe());
            if let Relation::Equivalent | Relation::Subset = comparison.relation() {
                assert_eq!(documents.iter().find(|it| escapes(it)).map(Document::xml), None, "{question}");
                contained += 1;
            } else if comparison.only_left().is_some() {
                assert!(escapes(&crate::witness(&world, comparison.only_left(), &question)), "{question}");
            }
        }
    }
    assert!(contained > 40, "only {contained} were contained");
}

#[test]
fn constraints_that_look_around_follow_or_are_broken() {
    let mut verdicts = [0; 3];
    for (mut rng, mut world, mut documents) in worlds(8_000_000, 20, 0) {
        world.constraints = (0..rng.usize(..3)).map(|_| wide(&mut rng).constraint()).collect();
        let schema = hasty(&world);
        for document in documents.iter().step_by(10) {
            let is_valid =
                !schema.validate(&document.xml()).iter().any(|it| it.severity() == espalier::Severity::Error);
            assert!(is_valid || !world.allows(document), "{}{}", world.describe(), document.xml());
            assert!(world.allows(document) || !schema.validate(&document.xml()).is_empty(), "{}", world.describe());
        }
        documents.retain(|document| world.allows(document));
        for _ in 0..15 {
            let constraint = wide(&mut rng).constraint();
            let (answer, question) =
                (schema.implies(&constraint).unwrap(), format!("{}{constraint}", world.describe()));
            match answer.verdict() {
                Some(true) => assert!(documents.iter().all(|it| satisfies(it, &constraint)), "{question}"),
                Some(false) => {
                    assert!(
                        !satisfies(&crate::witness(&world, answer.document(), &question), &constraint),
                        "{question}"
                    )
                }
                None => {}
            }
            verdicts[answer.verdict().map_or(2, usize::from)] += 1;
        }
    }
    assert!(verdicts[0] > 30 && verdicts[1] > 30 && verdicts[2] * 10 < verdicts[0] + verdicts[1], "{verdicts:?}");
}

#[test]
fn the_check_catches_each_misreading() {
    for (right, wrong) in [
        ("preceding-sibling::", "following-sibling::"),
        ("preceding::", "ancestor::"),
        ("following::", "following-sibling::"),
        ("ancestor::", "parent::"),
        ("[last()]", "[1]"),
        ("[2]", "[3]"),
        (")>", ")>="),
        ("node()", "*"),
        ("comment()", "text()"),
    ] {
        let is_caught = worlds(6_000_000, 200, 0).any(|(mut rng, world, documents)| {
            let (schema, queries) = (hasty(&world), (0..60).map(|_| wide(&mut rng).query()));
            let mut queries = queries.filter(|query| query.contains(right) && !query.contains(")>="));
            queries.any(|query| fault(&world, &schema, &documents, &query, &query.replace(right, wrong)).is_some())
        });
        assert!(is_caught, "{right} as {wrong}");
    }
}
