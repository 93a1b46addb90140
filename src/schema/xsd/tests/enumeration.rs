//! The solver against enumeration: what some valid document shows must never be called impossible.
//!
//! Documents grow one element at a time, in document order, and only the validator says which are valid. It works from
//! the components, so it shares nothing with the lowering and the solver.

use super::random::{Maker, NAMES};
use super::*;
use crate::document::{Evaluator, Kind, NodeId, Tree};
use crate::explain::Shapes;
use crate::inquiry::{Answer, example};
use crate::solver::{Budget, Context, Theory};
use crate::xpath::Query;

/// What may follow a name, up to the element's first child.
const TAILS: [&str; 20] = [
    ">",
    ">",
    ">",
    ">",
    ">1",
    ">01",
    ">x",
    ">true",
    " k='1'>",
    " k='01'>",
    " k='x'>",
    " k='0'>",
    " m='1'>",
    " xsi:nil='true'>",
    " xsi:nil='1' k='1'>",
    " xsi:type='more'>",
    " xsi:type='more' k='1'>",
    " xsi:type='less'>",
    " xsi:type='other'>",
    " xsi:type='measure' m='x'>1",
];

/// A document without its last end tags.
#[derive(Clone)]
struct Stump {
    text: String,
    open: Vec<&'static str>,
}

impl Stump {
    fn close(&mut self, depth: usize) {
        self.open.drain(depth..).rev().for_each(|name| self.text += &format!("</{name}>"));
    }

    fn grown(&self, maker: &mut Maker) -> Self {
        let (mut grown, name) = (self.clone(), maker.pick(&NAMES));
        grown.close(maker.0.usize(1..=self.open.len()));
        grown.text += &format!("<{name}{}", maker.pick(&TAILS));
        grown.open.push(name);
        grown
    }
}

fn valid_documents(schema: &Schema, maker: &mut Maker) -> Vec<(String, Document)> {
    let mut level = vec![Stump { text: format!("<r xmlns='urn:t' xmlns:xsi='{INSTANCE}'>"), open: vec!["r"] }];
    let (mut valid, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    for _ in 0..8 {
        let mut viable = Vec::new();
        for mut stump in level.into_iter().filter(|it| seen.insert(it.text.clone())) {
            let unfinished = stump.clone();
            stump.close(0);
            let document = Document::from_text(&stump.text, Some(schema)).unwrap();
            let faults = validate(&document, schema, &["r"]);
            let is_open = |name: &str| unfinished.open.contains(&name);
            if faults.iter().all(|it| it.message.split_once(" ends too early").is_some_and(|(name, _)| is_open(name))) {
                viable.push(unfinished);
            }
            valid.extend(faults.is_empty().then_some((stump.text, document)));
        }
        level = viable.iter().cycle().take(500).map(|stump| stump.grown(maker)).collect();
    }
    valid
}

fn test(maker: &mut Maker, depth: usize) -> String {
    let name = maker.pick(&["a", "b", "c", "d", "z", "*"]);
    match maker.0.usize(..if depth == 0 { 8 } else { 14 }) {
        0 | 1 => name.into(),
        2 => format!("{name}[{}]", maker.0.usize(2..=4)),
        3 => maker.pick(&["@k", "@m", "@xsi:nil", "@xsi:type", "text()"]).into(),
        4 => format!("@k {} '{}'", maker.pick(&["=", "!="]), maker.pick(&["1", "01", "x", "0", "true"])),
        5 => format!(". = '{}'", maker.pick(&["1", "01", "x", "", "true"])),
        6 => format!("{}::{name}", maker.pick(&["following-sibling", "preceding-sibling", "parent", "ancestor"])),
        7 => format!(".//{name}"),
        8..=10 => format!("not({})", test(maker, depth - 1)),
        11 => format!("{} {} {}", test(maker, depth - 1), maker.pick(&["and", "or"]), test(maker, 0)),
        _ => format!("{name}[{}]", test(maker, depth - 1)),
    }
}

/// A path to `node`, with tests that are true on the way.
fn description(tree: &Tree, node: NodeId, schema: &Schema, maker: &mut Maker) -> String {
    let Some(parent) = tree.parent(node) else { return String::new() };
    let mut path = match maker.0.usize(..6) {
        0 => format!("//{}", tree.name(node)),
        _ => format!("{}/{}", description(tree, parent, schema, maker), tree.name(node)),
    };
    for _ in 0..maker.0.usize(..4) {
        let test = test(maker, 1);
        let query = Query::parse(&test).unwrap();
        let holds = Evaluator::new(tree, Some(schema)).holds(&query.expr, node).unwrap();
        path += &if holds { format!("[{test}]") } else { format!("[not({test})]") };
    }
    path
}

fn question(documents: &[(String, Document)], schema: &Schema, maker: &mut Maker) -> String {
    if documents.is_empty() || maker.0.bool() {
        let (start, name) = (maker.pick(&["/r/", "/r/*/", "//"]), maker.pick(&NAMES));
        return format!("{start}{name}[{}][{}]", test(maker, 2), test(maker, 1));
    }
    let tree = &documents[maker.0.usize(..documents.len())].1.tree;
    let elements: Vec<NodeId> = tree.nodes().filter(|&it| tree.kind(it) == Kind::Element).collect();
    description(tree, elements[maker.0.usize(..elements.len())], schema, maker)
}

#[derive(Debug, Default)]
struct Tally {
    documents: usize,
    shown: usize,
    never: usize,
    unknown: usize,
}

fn try_seed(seed: u64, tally: &mut Tally) {
    let mut maker = Maker(fastrand::Rng::with_seed(seed));
    let (text, schema) = loop {
        let (main, part) = maker.schema();
        let schema = Files(&[("a.xsd", TARGET, &main), ("part.xsd", "", &part)]).read();
        if !schema.incomplete {
            break (main, Arc::new(schema));
        }
    };
    let documents = valid_documents(&schema, &mut maker);
    let theory = Theory::of_schema(Some(schema.clone()), vec!["r".into()]);
    tally.documents += documents.len();
    for _ in 0..60 {
        let query = Query::parse(&question(&documents, &schema, &mut maker)).unwrap();
        let matches =
            |it: &Document| Evaluator::new(&it.tree, Some(&schema)).holds(&query.expr, Tree::DOCUMENT) == Some(true);
        let case = format!("seed {seed}: {}\n{text}", query.text);
        if Shapes::of(&theory).and_then(|shapes| shapes.never(&Context::Document, &query.expr)).is_some() {
            assert_eq!(documents.iter().find(|it| matches(&it.1)).map(|it| &it.0), None, "{case}");
        }
        match example(&theory, &query, &Budget::new(Budget::DEFAULT)) {
            Answer::Never(_) => {
                assert_eq!(documents.iter().find(|it| matches(&it.1)).map(|it| &it.0), None, "{case}");
                tally.never += 1;
            }
            Answer::Shown(shown) => {
                let witness = Document::from_text(shown.xml.as_ref().unwrap(), Some(&schema)).unwrap();
                assert!(validate(&witness, &schema, &["r"]).is_empty() && matches(&witness), "{case}\n{:?}", shown.xml);
                tally.shown += 1;
            }
            Answer::Unknown(why) => {
                let missed = documents.iter().find(|it| matches(&it.1)).map_or("", |it| &it.0);
                println!("seed {seed}: {} is unknown: {why} {missed}", query.text);
                tally.unknown += 1;
            }
        }
    }
}

/// `ESPALIER_XSD_SEEDS=FIRST..END` runs other seeds.
#[test]
fn no_valid_document_refutes_the_solver() {
    let seeds = std::env::var("ESPALIER_XSD_SEEDS").unwrap_or("0..12".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let mut tally = Tally::default();
    (first.parse().unwrap()..end.parse().unwrap()).for_each(|seed| try_seed(seed, &mut tally));
    println!("{tally:?}");
    assert!(tally.documents > tally.shown && tally.unknown * 4 < tally.shown.min(tally.never), "{tally:?}");
}
