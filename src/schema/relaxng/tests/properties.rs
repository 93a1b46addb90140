//! The validator and the solver, held against enumeration on random grammars.

use super::faults;
use super::random::{ATTRIBUTES, ELEMENTS, Node, RandomGrammar, VALUES, seeds};
use crate::document::{Document, Evaluator, Tree};
use crate::inquiry::{Answer, example};
use crate::solver::{Budget, Theory};
use crate::xpath::Query;
use fastrand::Rng;

#[test]
fn the_validator_agrees_with_the_specification_on_random_grammars() {
    let (small, mut valid, mut invalid) = (Node::all(3), 0, 0);
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let grammar = RandomGrammar::new(rng);
        let (schema, near) = (grammar.read(), grammar.mutated(rng).documents(rng, 30));
        for document in grammar.documents(rng, 30).iter().chain(&near).chain(small.iter().step_by(7)) {
            let is_valid = grammar.accepts(document);
            assert_eq!(faults(&schema, &document.to_string()).is_empty(), is_valid, "{grammar}{document}");
            *(if is_valid { &mut valid } else { &mut invalid }) += 1;
        }
    }
    assert!(valid > 500 && invalid > 500, "{valid} valid, {invalid} invalid");
}

fn name(rng: &mut Rng) -> &'static str {
    if rng.usize(..5) == 0 { "*" } else { ELEMENTS[rng.usize(..3)] }
}

fn step(rng: &mut Rng, depth: usize) -> String {
    let predicates: String = (0..rng.usize(..=depth)).map(|_| format!("[{}]", predicate(rng, depth - 1))).collect();
    format!("{}{predicates}", name(rng))
}

fn predicate(rng: &mut Rng, depth: usize) -> String {
    let attribute = ATTRIBUTES[rng.usize(..3)];
    match rng.usize(..14) {
        0..=2 => format!("not({})", predicate(rng, depth)),
        3 | 4 => format!("@{attribute}"),
        5 => format!("@{attribute} {} '{}'", ["=", "!="][rng.usize(..2)], VALUES[rng.usize(..2)]),
        6 => format!(".//{}", step(rng, depth)),
        7 => format!("following-sibling::{}", step(rng, depth)),
        8 => format!("preceding-sibling::{}", step(rng, depth)),
        9 => format!("parent::{}", step(rng, depth)),
        10 => format!("{}[2]", name(rng)),
        _ => step(rng, depth),
    }
}

#[test]
fn the_solver_agrees_with_enumeration_on_random_grammars() {
    let (small, budget, mut counts, mut wrong) = (Node::all(3), Budget::new(Budget::DEFAULT), [0; 3], Vec::new());
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let grammar = RandomGrammar::new(rng);
        let mut documents = grammar.documents(rng, 100);
        documents.extend(small.iter().filter(|it| grammar.accepts(it)).cloned());
        let trees: Vec<Tree> =
            documents.iter().map(|it| Document::from_text(&it.to_string(), None).unwrap().tree).collect();
        let schema = grammar.read();
        let is_exact = schema.elements.iter().all(|it| it.approximation.is_none());
        let theory = Theory::of_schema(Some(schema.into()), Vec::new());
        for _ in 0..20 {
            let text = format!("//{}[{}]", step(rng, 1), predicate(rng, 1));
            let query = Query::parse(&text).unwrap();
            let matches = |tree: &Tree| Evaluator::new(tree, None).holds(&query.expr, Tree::DOCUMENT) == Some(true);
            let (kind, fault) = match example(&theory, &query, &budget) {
                Answer::Shown(example) => (0, example.xml.filter(|xml| !grammar.accepts(&Node::parse(xml)))),
                Answer::Never(_) => (1, trees.iter().find(|tree| matches(tree)).map(|tree| tree.to_xml(false))),
                Answer::Unknown(why) => (2, is_exact.then_some(why)),
            };
            counts[kind] += 1;
            wrong.extend(
                fault.map(|fault| format!("{grammar}{text}: {}: {fault}", ["shown", "never", "unknown"][kind])),
            );
        }
    }
    wrong.sort_by_key(String::len);
    assert!(wrong.is_empty(), "{} wrong, such as:\n{}", wrong.len(), wrong[..wrong.len().min(5)].join("\n\n"));
    assert!(counts[0] > 200 && counts[1] > 200, "{counts:?}");
}
