//! The questions that the workbench asks in the background, so that no key waits for an answer.

use super::panes::Proved;
use crate::analysis::Basis;
use crate::closure::{Closure, always_implied, closure};
use crate::constraint::{ChildPath, Rule, has_arrow, parse_line, path_text};
use crate::dependency;
use crate::inquiry::{self, Answer};
use crate::minimize::{Status, kept_branches, minimize};
use crate::project;
use crate::solver::{Budget, Theory};
use crate::source::{SourceFile, Span, limits, lines};
use crate::suggest::Place;
use crate::view::{self, Row, Tone};
use crate::xpath::{ParseError, Query};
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
    /// The text around some nodes of the documents.
    Places(Vec<Place>),
}

/// An answer.
pub enum Reply {
    Closure(Subject, Box<Proved>),
    /// Rows for the overlay that asked, and the text that copying takes.
    Rows(Job, Vec<Row>, Option<String>),
    /// Rows from the documents, and the place that editing goes to.
    Source(Job, Vec<Row>, Option<Span>),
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
                let closure = Closure { doubt: Some(why), ..Closure::default() };
                Reply::Closure(subject.clone(), Box::new(Proved { closure, ..Proved::default() }))
            }
            _ => Reply::Rows(self.clone(), vec![Row::of(Tone::Bad, why)], None),
        })
    }

    fn answer(&self, theory: &Theory, budget: &Budget) -> Reply {
        let (rows, copy) = match self {
            Self::Closure(subject) => return closure_of(theory, subject, budget),
            Self::Places(places) => {
                let (rows, first) = excerpts(places);
                return Reply::Source(self.clone(), rows, first);
            }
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

/// The lines around each place, and the first place.
fn excerpts(places: &[Place]) -> (Vec<Row>, Option<Span>) {
    let (mut rows, mut first) = (Vec::new(), None);
    for in_one_file in places.chunk_by(|a, b| a.path == b.path) {
        let file = project::files::read_uncached(&in_one_file[0].path, limits::DOCUMENT_BYTES);
        for place in in_one_file {
            rows.push(Row::of(Tone::Name, view::place(place)));
            match &file {
                Ok(file) => {
                    let start = file.offset(place.line, place.column);
                    let name = file.span(start..start + 200);
                    let length = name.text().find([' ', '\n', '/', '>', '=']).unwrap_or(0);
                    let span = file.span(start..start + length);
                    rows.extend(view::source(&span, if places.len() > 1 { 1 } else { 4 }));
                    first.get_or_insert(span);
                }
                Err(error) => rows.push(Row::of(Tone::Bad, error.to_string())),
            }
        }
    }
    (rows, first)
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
    let mut always = Vec::new();
    let closure = match parsed() {
        Ok((context, paths)) => {
            let found = closure(theory, &context, &paths, budget);
            if !paths.is_empty() && !found.implied.is_empty() {
                always = always_implied(theory, &context, budget);
            }
            found
        }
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
    let determined = steps.map(|steps| dependency::closure(theory, steps, &subject.paths, budget));
    Reply::Closure(subject.clone(), Box::new(Proved { closure, always, determined }))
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
pub struct Lane<J> {
    jobs: Sender<(J, Budget)>,
    budget: Budget,
}

impl<J: Send + 'static> Lane<J> {
    /// A lane that does the `work` on each job, and gives `reply` the outcome unless a newer job has come.
    pub fn start<R>(
        steps: u64,
        mut work: impl FnMut(J, &Budget) -> Option<R> + Send + 'static,
        reply: impl Fn(R) + Send + 'static,
    ) -> std::io::Result<Self> {
        let (jobs, queue) = channel::<(J, Budget)>();
        project::spawn(move || {
            for (job, budget) in queue.iter().filter(|(_, budget)| !budget.is_cancelled()) {
                work(job, &budget).filter(|_| !budget.is_cancelled()).into_iter().for_each(&reply);
            }
        })?;
        Ok(Self { jobs, budget: Budget::new(steps) })
    }

    /// Cancels the job that is running.
    pub fn cancel(&self) {
        self.budget.cancel();
    }

    /// Starts a job, and cancels the one before.
    pub fn submit(&mut self, job: J) {
        self.cancel();
        self.budget = Budget::new(self.budget.steps);
        let _ = self.jobs.send((job, self.budget.clone()));
    }
}
