//! Single questions, each answered by a proof, a checked document, or the reason for not knowing.

mod compare;
mod implies;
mod wildcards;

pub use compare::{Comparison, Relation, compare};
pub use implies::{breach_alone, implies, refute_breach};
pub use wildcards::only_in_wildcards;

use crate::document::{Evaluator, NodeId, Tree};
use crate::explain::{self, Explanation};
use crate::solver::{Budget, Context, Finding, Formula, Formulas, Prover, Refutation, Theory, Translator};
use crate::source::words;
use crate::xpath::{Query, Type, opaque_parts};

/// The answer to "is there a document in which this happens?".
#[derive(Debug, Clone, PartialEq)]
pub enum Answer {
    /// There is one.
    Shown(Example),
    /// There is none.
    Never(Explanation),
    /// Not decided, and why.
    Unknown(String),
}

/// A document that shows something.
#[derive(Debug, Clone, PartialEq)]
pub struct Example {
    /// Its text; `None` if the smallest one is too large to build.
    pub xml: Option<String>,
    /// Where in it to look.
    pub note: String,
}

impl Answer {
    /// The document's text, if there is one.
    pub fn document(&self) -> Option<&str> {
        if let Self::Shown(example) = self { example.xml.as_deref() } else { None }
    }
}

/// Builds a question; `true` asks for the approximate translation.
pub type Question<'a> = &'a mut dyn FnMut(&mut Formulas, bool) -> Formula;
/// Says where a document shows what was asked, if it does.
pub type Shows<'a> = &'a dyn Fn(&Tree) -> Option<String>;

/// Answers a question about `queries`, and explains a "no" by its smallest cause.
pub fn show(prover: &mut Prover, queries: &[&Query], question: Question, shows: Shows) -> Answer {
    search(prover, queries, question, shows)
        .unwrap_or_else(|refutation| Answer::Never(Explanation::new("", explain::cause_or_logic(prover, refutation))))
}

fn search(prover: &mut Prover, queries: &[&Query], question: Question, shows: Shows) -> Result<Answer, Refutation> {
    let opaque = queries
        .iter()
        .flat_map(|query| opaque_parts(query).into_iter().map(|part| words::excerpt(query.slice(&part), 40)));
    let mut seen = rustc_hash::FxHashSet::default();
    let opaque = words::list(opaque.filter(|part| seen.insert(part.clone())), "and", 3);
    let mut find = |approximate| {
        let formula = question(&mut prover.formulas, approximate);
        prover.find(formula, &opaque, &|tree| shows(tree).is_some())
    };
    let finding = match find(false) {
        doubt @ Finding::Unknown(_) if !opaque.is_empty() => {
            Some(find(true)).filter(|it| matches!(it, Finding::Shown(_))).unwrap_or(doubt)
        }
        finding => finding,
    };
    Ok(match finding {
        Finding::Shown(witness) => Answer::Shown(Example {
            note: witness.qualify(shows(&witness.tree).unwrap_or_default()),
            xml: Some(witness.xml),
        }),
        Finding::Huge => Answer::Shown(Example { xml: None, note: "the document is too large to show".into() }),
        Finding::Impossible(refutation) => return Err(refutation),
        Finding::Unknown(doubt) => Answer::Unknown(doubt.to_string()),
    })
}

/// ", starting at /a/b" for a relative query.
pub fn starting_at(tree: &Tree, start: NodeId, is_relative: bool) -> String {
    if is_relative { format!(", starting at {}", tree.address(start)) } else { String::new() }
}

/// A document in which a query selects something, or is true.
///
/// Almost anything can stand inside a wildcard, so a document that needs none is preferred.
pub fn example(theory: &Theory, query: &Query, budget: &Budget) -> Answer {
    match theory.without_wildcards().map(|narrowed| any_example(narrowed, query, budget)) {
        Some(shown @ Answer::Shown(_)) => shown,
        Some(Answer::Never(elsewhere)) => match any_example(theory, query, budget) {
            Answer::Shown(Example { xml, note }) => {
                let why = Explanation { claim: "but only inside a wildcard".into(), ..elsewhere };
                Answer::Shown(Example { xml, note: format!("{note}, {why}") })
            }
            answer => answer,
        },
        _ => any_example(theory, query, budget),
    }
}

fn any_example(theory: &Theory, query: &Query, budget: &Budget) -> Answer {
    let (mut prover, context, is_relative) =
        (Prover::new(theory, budget), Context::of(query), query.expr.is_relative());
    let mut question = |formulas: &mut Formulas, approximate| {
        let matches = Translator::new(formulas, query).approximate(approximate).holds();
        context.place(formulas, matches)
    };
    let shows = |tree: &Tree| {
        let evaluator = Evaluator::new(tree, theory.schema());
        let start = tree.starts(is_relative).find(|&node| evaluator.holds(&query.expr, node) == Some(true))?;
        let first = evaluator.select(&query.expr, start).and_then(|nodes| nodes.first().copied());
        let what = first.map_or("it is true".into(), |node| format!("it selects {}", tree.address(node)));
        Some(what + &starting_at(tree, start, is_relative))
    };
    search(&mut prover, &[query], &mut question, &shows).unwrap_or_else(|refutation| {
        let mut explanation = explain::never_matches(&mut prover, query, &context, &query.expr, refutation);
        if query.expr.result_type() != Type::Nodes {
            explanation.claim = "is never true".into();
        }
        Answer::Never(explanation)
    })
}
