//! Unties attributes from content. In the model they are independent, so a pattern that ties them has several cases.
//!
//! `attribute id { text }, (attribute href { text } | para+)` has two: `id` and `href` with no content, and `id` with
//! `para+`. A choice among attributes alone makes no case of its own.

use crate::schema::relaxng::pattern::{Node, PatternId, Patterns};
use rustc_hash::FxHashMap;

/// The most cases that one declaration may have. Past it they are merged into one that allows more.
const MOST_CASES: usize = 48;

#[derive(Clone, Copy, PartialEq)]
pub struct Case {
    pub attributes: PatternId,
    pub content: PatternId,
    /// Whether it allows only what the pattern does.
    pub is_exact: bool,
}

#[derive(Default)]
pub struct Splitter {
    known: FxHashMap<PatternId, Vec<Case>>,
}

impl Splitter {
    /// The cases of an element's content. One whose content has a datatype has no element.
    pub fn cases(&mut self, patterns: &mut Patterns, id: PatternId) -> Vec<Case> {
        let mut cases = Vec::new();
        for case in self.split(patterns, id) {
            let facts = patterns.facts(case.content);
            if !(facts.has_data && (facts.has_element || facts.has_text)) {
                cases.push(case);
                continue;
            }
            let sides = patterns.sides(&case.content).iter();
            let (data, rest): (Vec<_>, Vec<_>) = sides.partition(|&&side| patterns.facts(side).has_data);
            // Where any text will do, a datatype adds nothing.
            let is_covered = rest.contains(&PatternId::TEXT);
            cases.push(Case { content: patterns.choice(&rest), ..case });
            cases.extend((!is_covered).then(|| Case { content: patterns.choice(&data), ..case }));
        }
        cases
    }

    fn split(&mut self, patterns: &mut Patterns, id: PatternId) -> Vec<Case> {
        let facts = patterns.facts(id);
        if !facts.has_attribute {
            return vec![Case { attributes: PatternId::EMPTY, content: id, is_exact: true }];
        } else if !facts.has_content() {
            return vec![Case { attributes: id, content: PatternId::EMPTY, is_exact: true }];
        } else if let Some(known) = self.known.get(&id) {
            return known.clone();
        }
        let mut cases = Vec::new();
        match patterns[id].clone() {
            node @ (Node::Group(one, other) | Node::Interleave(one, other)) => {
                let operator = if matches!(node, Node::Group(..)) { Node::Group } else { Node::Interleave };
                let others = self.split(patterns, other);
                for one in self.split(patterns, one) {
                    cases.extend(others.iter().map(|other| Case {
                        attributes: patterns.group(one.attributes, other.attributes),
                        content: patterns.both(operator, one.content, other.content),
                        is_exact: one.is_exact && other.is_exact,
                    }));
                }
            }
            // No group in a repetition has an attribute, so each round is either an attribute or content.
            Node::OneOrMore(inner) => {
                let leaves = patterns.leaves(inner, |facts| facts.has_attribute);
                let rounds = self.split(patterns, inner);
                let attributes = patterns.choice(&leaves);
                let content = patterns.choice(&rounds.iter().map(|round| round.content).collect::<Vec<_>>());
                let any = Case {
                    attributes: patterns.zero_or_more(attributes),
                    content: patterns.zero_or_more(content),
                    is_exact: true,
                };
                if patterns.is_nullable(inner) {
                    cases.push(any);
                } else {
                    let bare = rounds.iter().filter(|round| patterns.is_nullable(round.attributes));
                    let content = patterns.choice(&bare.map(|round| round.content).collect::<Vec<_>>());
                    cases.push(Case { attributes: patterns.one_or_more(attributes), ..any });
                    cases.push(Case { content: patterns.one_or_more(content), ..any });
                }
            }
            Node::Choice(sides) => sides.iter().for_each(|&side| cases.extend(self.split(patterns, side))),
            _ => {}
        }
        let cases = merge(patterns, cases);
        self.known.insert(id, cases.clone());
        cases
    }
}

/// Joins the cases that differ only in their content, and then those that differ only in their attributes.
fn merge(patterns: &mut Patterns, cases: Vec<Case>) -> Vec<Case> {
    if cases.len() == 1 {
        return cases;
    }
    let cases = join_by(patterns, cases, |case| case.attributes);
    let cases = join_by(patterns, cases, |case| case.content);
    if cases.len() <= MOST_CASES {
        return cases;
    }
    vec![Case { is_exact: false, ..join(patterns, &cases) }]
}

fn join_by(patterns: &mut Patterns, cases: Vec<Case>, key: fn(&Case) -> PatternId) -> Vec<Case> {
    let (mut groups, mut places) = (Vec::<Vec<Case>>::new(), FxHashMap::default());
    for case in cases {
        let place = *places.entry(key(&case)).or_insert(groups.len());
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(case);
    }
    groups.iter().map(|group| join(patterns, group)).collect()
}

fn join(patterns: &mut Patterns, cases: &[Case]) -> Case {
    let (attributes, content): (Vec<_>, Vec<_>) = cases.iter().map(|case| (case.attributes, case.content)).unzip();
    let is_exact = cases.iter().all(|case| case.is_exact);
    Case { attributes: patterns.choice(&attributes), content: patterns.choice(&content), is_exact }
}
