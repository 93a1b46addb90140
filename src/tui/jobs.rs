//! The questions that the workbench asks in the background, so that no key waits for an answer.

use crate::analysis::Basis;
use crate::closure::{Closure, closure};
use crate::constraint::{ChildPath, Rule, has_arrow, parse_line, path_text};
use crate::dependency::{self, Determined};
use crate::inquiry::{self, Answer};
use crate::minimize::{Status, kept_branches, minimize};
use crate::project;
use crate::solver::{Budget, Theory};
use crate::source::{SourceFile, lines};
use crate::view::{self, Row, Tone};
use crate::xpath::{ParseError, Query};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

/// The paths that the closure pane is about.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Subject {
    /// The context as XPath.
    pub context: String,
    /// The context as steps from the root, if it is that, which dependencies need.
    pub steps: Option<ChildPath>,
    pub paths: Vec<ChildPath>,
}

impl Subject {
    /// The context nodes that have the paths.
    pub fn query(&self) -> String {
        self.paths.iter().fold(self.context.clone(), |query, path| format!("{query}[{}]", path_text(path)))
    }
}

/// A question.
#[derive(Debug, Clone, PartialEq)]
pub enum Job {
    Closure(Subject),
    /// A query or a constraint, as typed so far.
    Ask(String),
    /// A document where a query matches, and one for each branch that stays.
    Witness(String),
    /// A document that only this constraint rules out.
    Breach(usize),
}

/// An answer.
pub enum Reply {
    Closure(Subject, Closure, Option<Determined>),
    /// Rows for the overlay that asked, and the text that copying takes.
    Rows(Job, Vec<Row>, Option<String>),
}

impl Job {
    pub fn run(&self, schema: &Basis, budget: &Budget) -> Reply {
        let answer = || {
            if schema.is_complete() {
                Ok(self.answer(&schema.theory, budget))
            } else {
                Err("the schema could not be read whole, so nothing is proved from it".into())
            }
        };
        project::guard(answer).and_then(|answer| answer).unwrap_or_else(|why| match self {
            Self::Closure(subject) => {
                Reply::Closure(subject.clone(), Closure { doubt: Some(why), ..Closure::default() }, None)
            }
            _ => Reply::Rows(self.clone(), vec![Row::of(Tone::Bad, why)], None),
        })
    }

    fn answer(&self, theory: &Theory, budget: &Budget) -> Reply {
        let (rows, copy) = match self {
            Self::Closure(subject) => return closure_of(theory, subject, budget),
            Self::Ask(line) => {
                let entry = lines::entries(&SourceFile::from_text("", line)).pop();
                let text = entry.as_ref().map_or("", |entry| entry.body.text());
                ask(theory, text, budget).unwrap_or_else(|error| (misread(text, &error), None))
            }
            Self::Witness(text) => witness(theory, text, budget).unwrap_or_else(|error| (misread(text, &error), None)),
            Self::Breach(index) => {
                let answer = inquiry::breach_alone(theory, *index, budget);
                with_document(
                    view::answer(
                        &answer,
                        (Tone::Strong, "only this constraint rules out this document"),
                        (Tone::Strong, "no document breaks it alone"),
                    ),
                    &answer,
                )
            }
        };
        Reply::Rows(self.clone(), rows, copy)
    }
}

type Shown = (Vec<Row>, Option<String>);

fn with_document(rows: Vec<Row>, answer: &Answer) -> Shown {
    (rows, answer.document().map(str::to_owned))
}

fn misread(text: &str, error: &ParseError) -> Vec<Row> {
    let place = SourceFile::from_text("", text).span(error.range.clone()).range();
    vec![view::marked(Row::default(), text, &[place], Tone::Bad), Row::of(Tone::Warning, &error.message)]
}

fn closure_of(theory: &Theory, subject: &Subject, budget: &Budget) -> Reply {
    let parsed = || {
        Ok::<_, ParseError>((
            theory.query(&subject.context)?,
            subject.paths.iter().map(|it| theory.query(&path_text(it))).collect::<Result<Vec<_>, _>>()?,
        ))
    };
    let closure = match parsed() {
        Ok((context, paths)) => closure(theory, &context, &paths, budget),
        Err(error) => Closure { doubt: Some(error.message), ..Closure::default() },
    };
    let is_near = |context: &[String]| {
        subject
            .steps
            .as_ref()
            .is_some_and(|own| own.starts_with(context) || (context.starts_with(own) && own.len() > 1))
    };
    let is_of_interest = subject.paths.len() > 1
        || theory.constraints.iter().any(|it| matches!(&it.rule, Rule::Dependency(it) if is_near(&it.context)));
    let steps = subject.steps.as_ref().filter(|_| is_of_interest && closure.possible == Some(true));
    Reply::Closure(
        subject.clone(),
        closure,
        steps.map(|steps| dependency::closure(theory, steps, &subject.paths, budget)),
    )
}

fn example(theory: &Theory, query: &Query, budget: &Budget) -> Shown {
    let answer = inquiry::example(theory, query, budget);
    with_document(view::answer(&answer, (Tone::Good, "it can match"), (Tone::Bad, "never matches")), &answer)
}

fn ask(theory: &Theory, text: &str, budget: &Budget) -> Result<Shown, ParseError> {
    if has_arrow(text) {
        let rule = parse_line(text, &|text| theory.query(text))?;
        let (answer, dead) =
            (inquiry::implies(theory, &rule, budget), crate::explain::dead_parts_of_rule(theory, &rule));
        let warnings = dead.iter().flat_map(|it| view::explained(Row::of(Tone::Warning, "warning: "), it));
        return Ok(with_document(warnings.chain(view::implication(&answer)).collect(), &answer));
    }
    let query = theory.query(text)?;
    let result = minimize(theory, &query, false, budget);
    let mut rows = view::minimization(&result);
    if result.status != Status::Empty {
        rows.extend([vec![Row::default()], example(theory, &query, budget).0].concat());
    }
    Ok((rows, result.minimized().map(str::to_owned)))
}

fn witness(theory: &Theory, text: &str, budget: &Budget) -> Result<Shown, ParseError> {
    let query = theory.query(text)?;
    let (mut rows, document) = example(theory, &query, budget);
    let kept = if document.is_some() { kept_branches(theory, &query, budget) } else { Vec::new() };
    rows.extend(
        kept.iter()
            .filter(|it| it.answer.document().is_some())
            .flat_map(|kept| [vec![Row::default()], view::kept(kept)].concat()),
    );
    Ok((rows, document))
}

/// A thread for jobs of which only the newest matters.
pub struct Lane {
    jobs: Sender<(Job, Arc<Basis>, Budget)>,
    budget: Budget,
}

impl Lane {
    pub fn start(steps: u64, reply: impl Fn(Reply) + Send + 'static) -> std::io::Result<Self> {
        let (jobs, queue) = channel::<(Job, Arc<Basis>, Budget)>();
        project::spawn(move || {
            for (job, schema, budget) in queue.iter().filter(|(_, _, budget)| !budget.is_cancelled()) {
                Some(job.run(&schema, &budget)).filter(|_| !budget.is_cancelled()).into_iter().for_each(&reply);
            }
        })?;
        Ok(Self { jobs, budget: Budget::new(steps) })
    }

    /// Starts a job, and cancels the one before.
    pub fn submit(&mut self, job: Job, schema: Arc<Basis>) {
        self.budget.cancel();
        self.budget = Budget::new(self.budget.steps);
        let _ = self.jobs.send((job, schema, self.budget.clone()));
    }
}
