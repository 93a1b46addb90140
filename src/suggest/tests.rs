//! Constraints are planted in generated documents, and must be found again.

use super::summary::Summary;
use super::{Learned, LeftOut, Source, learn, survey};
use crate::consistency::{Grade, check_constraints};
use crate::constraint::parse_line;
use crate::document::{self, Document};
use crate::inquiry::{Answer, implies};
use crate::solver::{Budget, Theory};
use fastrand::Rng;
use std::collections::BTreeSet;

impl Source for Vec<String> {
    fn count(&self) -> usize {
        self.len()
    }

    fn read(&self, index: usize) -> Result<Document, LeftOut> {
        Document::from_text(&self[index], None).map_err(|_| LeftOut::Invalid)
    }
}

fn learned(documents: &Vec<String>) -> Learned {
    learn(&Theory::of_schema(None, Vec::new()), documents, &Budget::new(Budget::DEFAULT), &|_| {}).unwrap()
}

/// An element `r` with everything left to chance, until a constraint is planted in it.
struct Record {
    parent: &'static str,
    children: BTreeSet<&'static str>,
    kind: u8,
    zone: u8,
    area: u8,
    number: usize,
    target: &'static str,
    /// What each `leaf` in it is wrapped in.
    wrappers: Vec<&'static str>,
}

impl Record {
    fn random(rng: &mut Rng) -> Self {
        Self {
            parent: ["left", "right"][rng.usize(..2)],
            children: ["a", "b", "c", "d"].into_iter().filter(|_| rng.bool()).collect(),
            kind: rng.u8(..3),
            zone: rng.u8(..4),
            area: rng.u8(..4),
            number: rng.usize(..12),
            target: ["f", "t", "none"][rng.usize(..3)],
            wrappers: (0..rng.usize(..4)).map(|_| ["u", "v"][rng.usize(..2)]).collect(),
        }
    }

    fn xml(&self) -> String {
        let Self { kind, zone, area, number, target, .. } = self;
        let children: String = self.children.iter().map(|name| format!("<{name}/>")).collect();
        let leaves: String = self.wrappers.iter().map(|name| format!("<{name}><leaf/></{name}>")).collect();
        format!("<r kind='k{kind}' zone='z{zone}' area='a{area}' n='{number}' to='{target}'>{children}{leaves}</r>\n")
    }

    fn set(&mut self, name: &'static str, is_there: bool) {
        self.children.retain(|&it| it != name);
        self.children.extend(is_there.then_some(name));
    }

    fn has(&self, name: &str) -> bool {
        self.children.contains(name)
    }
}

/// Makes the record at this place in its document obey a line.
type Plant = fn(&mut Record, usize);

/// Those in one row touch the same parts of a record.
const PLANTS: [&[(&str, Plant)]; 5] = [
    &[
        ("//r(a -> b)", |it, _| it.set("b", it.has("a") || it.has("b"))),
        ("//r(a <-> b)", |it, _| it.set("b", it.has("a"))),
        ("//r(a !-> b)", |it, _| it.set("b", !it.has("a") && it.has("b"))),
        ("//left/r(a -> b)", |it, _| it.set("b", (it.parent == "left" && it.has("a")) || it.has("b"))),
    ],
    &[
        ("//r(@kind = 'k1' -> c)", |it, _| it.set("c", it.kind == 1 || it.has("c"))),
        ("//r(@kind = 'k0' -> @to = //f/@id)", |it, _| it.target = if it.kind == 0 { "f" } else { it.target }),
        ("//right/r(. -> d)", |it, _| it.set("d", it.parent == "right" || it.has("d"))),
    ],
    &[
        ("r => leaf", |it, place| it.wrappers.push(["u", "v"][place % 2])),
        ("r |-> leaf", |it, _| it.wrappers = it.wrappers.iter().map(|_| it.wrappers[0]).collect()),
    ],
    &[("fd /doc/left/r(@zone -> @area)", |it, _| it.area = if it.parent == "left" { it.zone / 2 } else { it.area })],
    &[("fd /doc/right/r(@n -> .)", |it, place| it.number = if it.parent == "right" { place } else { it.number })],
];

fn generate(rng: &mut Rng, count: usize, plants: &[(&str, Plant)]) -> Vec<String> {
    let mut document = |_| {
        let mut records: Vec<Record> = (0..24).map(|_| Record::random(rng)).collect();
        for (place, record) in records.iter_mut().enumerate() {
            plants.iter().for_each(|(_, plant)| plant(record, place));
        }
        let under = |parent| records.iter().filter(|it| it.parent == parent).map(Record::xml).collect::<String>();
        format!("<doc><f id='f'/><t id='t'/><left>\n{}</left><right>\n{}</right></doc>", under("left"), under("right"))
    };
    (0..count).map(&mut document).collect()
}

#[test]
fn planted_constraints_are_found_and_nothing_false_or_redundant() {
    let budget = Budget::new(Budget::DEFAULT);
    for seed in 0..4 {
        let mut rng = Rng::with_seed(seed as u64);
        let plants: Vec<_> = PLANTS.iter().map(|row| row[seed % row.len()]).collect();
        let count = rng.usize(10..20);
        let documents = generate(&mut rng, count, &plants);
        let lines: Vec<_> = learned(&documents).suggestions.into_iter().map(|it| it.constraint).collect();
        let texts: Vec<&str> = lines.iter().map(|it| it.span.text()).collect();
        let theory = Theory::new(Theory::of_schema(None, Vec::new()).grammar, Vec::new(), lines.clone());
        for (line, _) in &plants {
            let follows = || {
                matches!(
                    implies(&theory, &parse_line(line, &|text| theory.query(text)).unwrap(), &budget),
                    Answer::Never(_)
                )
            };
            assert!(texts.contains(line) || follows(), "seed {seed}: {line} is not among {texts:#?}");
        }
        // What was not planted would be chance, and would not last.
        for text in documents.iter().chain(&generate(&mut rng, 20, &plants)) {
            let faults = document::check_constraints(
                &Document::from_text(text, None).unwrap(),
                None,
                &lines,
                Default::default(),
            );
            assert!(faults.is_empty(), "seed {seed}: {:?}", faults[0].notes);
        }
        let grades = check_constraints(&theory, &budget).grades;
        let redundant = texts.iter().zip(grades).find(|(_, grade)| *grade == Grade::Redundant);
        assert_eq!(redundant, None, "seed {seed}: {texts:#?}");
    }
}

#[test]
fn one_error_makes_a_near_miss_with_its_place() {
    let mut documents = generate(&mut Rng::with_seed(1), 10, &PLANTS[0][..1]);
    let odd = "<r kind='k0' zone='z0' area='a0' n='0' to='f'><a/></r>";
    documents[4] = documents[4].replacen("<left>\n", &format!("<left>\n{odd}\n"), 1);
    documents.push("<doc>".into());
    let learned = learned(&documents);
    assert!(learned.suggestions.iter().all(|it| !it.text().contains("a -> b")));
    let miss = learned.near.iter().find(|it| it.text() == "//r(a -> b)").unwrap();
    assert_eq!(miss.exceptions.iter().map(|it| (it.document(), it.line)).collect::<Vec<_>>(), [(4, 2)]);
    assert_eq!((learned.documents, learned.left_out[&LeftOut::Invalid]), (10, 1));
}

#[test]
fn summaries_merge_in_any_order_and_stop_growing() {
    let summary = |number: usize| {
        let text = format!("<doc><r n='{number}' kind='k{}'><a/></r><r n='x{number}'/></doc>", number % 3);
        survey::summarize(&Document::from_text(&text, None).unwrap(), number, None)
    };
    let size = |it: &Summary| it.tables.values().map(|table| table.features.len() + table.pairs.len()).sum::<usize>();
    let lines = |it: &Summary| {
        let (exact, _) = super::candidates::propose(it, &Theory::of_schema(None, Vec::new()));
        exact.iter().map(|it| (it.text().to_owned(), it.support)).collect::<Vec<_>>()
    };
    let [few, forward] = [100, 400].map(|count| (0..count).map(summary).fold(Summary::default(), Summary::merge));
    let backward = (0..400).rev().map(summary).fold(Summary::default(), |all, one| one.merge(all));
    assert_eq!((size(&few), size(&backward)), (size(&forward), size(&forward)));
    assert!(!lines(&forward).is_empty());
    assert_eq!((lines(&forward), &forward.usage), (lines(&backward), &backward.usage));
}
