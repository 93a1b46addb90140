//! `minimize`, with its witnesses and its experiment on a document.

use super::args::{Common, MinimizeArgs};
use super::output::Output;
use super::session::{Session, require_files};
use super::{Exit, Failure, Outcome, json, questions};
use crate::analysis::{Checker, select_all};
use crate::inquiry::only_in_wildcards;
use crate::minimize::{Status, kept_branches, minimize};
use crate::source::{Code, words};
use crate::view::{self, Row, Tone};
use crate::xpath::Query;
use serde_json::{Value, json};
use std::path::Path;
use std::time::{Duration, Instant};

/// Each query is run this often, and its best time counts.
const RUNS: usize = 3;

pub fn run(common: &Common, arguments: &MinimizeArgs, output: &Output) -> Outcome {
    require_files(&arguments.on)?;
    let mut session = Session::open(common)?;
    let query = questions::query(&session, "query", &arguments.query)?;
    let started = Instant::now();
    let result = minimize(session.theory(), &query, arguments.shorten, &session.budget);
    let time = started.elapsed();
    if result.status != Status::Empty {
        let parts = only_in_wildcards(session.theory(), &query, &session.budget);
        session.warn(Code::WildcardOnly, "query", &arguments.query, parts);
    }
    let (mut rows, mut value) = (view::minimization(&result), json::minimization(&result));
    let mut exit = match result.status {
        Status::Empty => Exit::No,
        Status::Unknown => Exit::Unknown,
        _ => Exit::Yes,
    };
    let after = result.minimized().and_then(|text| query.reread(text).ok());
    if let Some(after) = after.as_ref().filter(|_| arguments.why) {
        let kept = kept_branches(session.theory(), after, &session.budget);
        rows.extend(kept.iter().flat_map(|kept| [vec![Row::default()], view::kept(kept)].concat()));
        value["kept"] = kept
            .iter()
            .map(|it| json!({ "branch": it.branch, "without": it.without, "document": it.answer.document() }))
            .collect();
    }
    if let Some(path) = &arguments.on {
        let (row, trial) = experiment(&mut session, path, &query, after.as_ref(), time)?;
        exit = if trial["same"] == false { Exit::No } else { exit };
        rows.extend([vec![Row::default()], row].concat());
        value["on"] = trial;
    }
    output.answer(|| rows, value, &session.problems);
    session.exit(exit)
}

/// Runs the query before and after on a document. An empty query is not run after, which is the saving.
fn experiment(
    session: &mut Session,
    path: &Path,
    before: &Query,
    after: Option<&Query>,
    minimizing: Duration,
) -> Result<(Vec<Row>, Value), Failure> {
    let read = Checker::new(session.workspace.library().clone(), false).read(path, &session.schema);
    let (tree, faults) = read.map_err(|errors| Failure::Input("the document cannot be read", errors))?;
    session.problems.extend(faults);
    let timed = |query: &Query| {
        let runs = (0..RUNS).map(|_| {
            let started = Instant::now();
            Some((select_all(&tree, query)?, started.elapsed()))
        });
        runs.flatten().min_by_key(|(_, time)| *time)
    };
    let (name, start) = (path.display().to_string(), Row::labelled("on", 8));
    let Some((nodes, time)) = timed(before) else {
        let why = "it was not run, as it has opaque parts or does not select nodes";
        return Ok((
            vec![start.then(Tone::Plain, format!("{name}: {why}"))],
            json!({ "file": name, "run": false, "reason": why }),
        ));
    };
    let (nodes_after, time_after) = after.and_then(timed).unwrap_or_default();
    let [before_ms, after_ms, minimize_ms] = [time, time_after, minimizing].map(|time| time.as_secs_f64() * 1e3);
    let start = start.then(Tone::Plain, format!("{name}: "));
    let verdict = match nodes == nodes_after {
        true => start
            .then(Tone::Good, format!("the same {}", words::count(nodes.len(), "node")))
            .then(Tone::Plain, " before and after"),
        false => start.then(
            Tone::Bad,
            format!(
                "different nodes, {} before and {} after: the document breaks the schema",
                nodes.len(),
                nodes_after.len()
            ),
        ),
    };
    let times = Row::labelled("time", 8).then(
        Tone::Plain,
        format!("{before_ms:.3} ms before, {after_ms:.3} ms after, {minimize_ms:.3} ms to minimize"),
    );
    let value = json!({
        "file": name,
        "run": true,
        "same": nodes == nodes_after,
        "count": nodes.len(),
        "count_after": nodes_after.len(),
        "before_ms": before_ms,
        "after_ms": after_ms,
        "minimize_ms": minimize_ms,
    });
    Ok((vec![verdict, times], value))
}
