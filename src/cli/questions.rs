//! `closure`, `example`, `compare` and `implies`.

use super::args::Common;
use super::output::Output;
use super::session::{Session, argument};
use super::{Exit, Failure, Outcome, json};
use crate::constraint::{parse_child_path, parse_line, parse_side};
use crate::explain;
use crate::inquiry::{self, Answer, Relation};
use crate::solver::Context;
use crate::source::{Code, SourceFile, lines};
use crate::view::{self, Row, Tone};
use crate::xpath::{ParseError, Query, Type};
use serde_json::json;

fn exit_of(answer: &Answer, shown: Exit, never: Exit) -> Exit {
    match answer {
        Answer::Shown(_) => shown,
        Answer::Never(_) => never,
        Answer::Unknown(_) => Exit::Unknown,
    }
}

/// The query in the argument `<name>`.
pub fn query(session: &Session, name: &str, text: &str) -> Result<Query, Failure> {
    argument(name, text, |text| session.theory().query(text))
}

pub fn closure(common: &Common, context: &str, paths: &[String], output: &Output) -> Outcome {
    let session = Session::open(common)?;
    let context = argument("context", context, |text| {
        let query = session.theory().query(text)?;
        if query.expr.result_type() == Type::Nodes {
            Ok(query)
        } else {
            Err(ParseError::syntax("the context must be a path", 0..text.len()))
        }
    })?;
    let paths = paths
        .iter()
        .map(|path| argument("path", path, |text| parse_side(text, &context, &|text| session.theory().query(text))))
        .collect::<Result<Vec<_>, _>>()?;
    let closure = crate::closure::closure(session.theory(), &context, &paths, &session.budget);
    let value = json!({
        "possible": closure.possible,
        "implied": json::entries(&closure.implied),
        "excluded": json::entries(&closure.excluded),
        "explanation": closure.impossible.as_ref().map(ToString::to_string),
        "because": json::because(closure.impossible.as_ref().map_or(&[], |why| &why.reasons)),
        "reason": closure.doubt,
    });
    output.answer(|| view::closure(&closure), value, &session.problems);
    session.exit(closure.possible.map_or(Exit::Unknown, |possible| if possible { Exit::Yes } else { Exit::No }))
}

pub fn determined(common: &Common, context: &str, paths: &[String], output: &Output) -> Outcome {
    let session = Session::open(common)?;
    let read = |text: &str| session.theory().query(text);
    let context = argument("context", context, |text| parse_child_path(text, true, &read))?;
    let paths = paths
        .iter()
        .map(|path| argument("path", path, |text| parse_child_path(text, false, &read)))
        .collect::<Result<Vec<_>, _>>()?;
    let determined = crate::dependency::closure(session.theory(), &context, &paths, &session.budget);
    let value = json!({
        "possible": determined.impossible.is_none(),
        "determined": json::entries(&determined.entries),
        "truncated": determined.truncated,
        "keys": determined.keys,
        "explanation": determined.impossible.as_ref().map(ToString::to_string),
    });
    output.answer(|| view::determined(&determined), value, &session.problems);
    session.exit(if determined.impossible.is_some() { Exit::No } else { Exit::Yes })
}

pub fn example(common: &Common, text: &str, output: &Output) -> Outcome {
    let session = Session::open(common)?;
    let answer = inquiry::example(session.theory(), &query(&session, "query", text)?, &session.budget);
    let rows = || match &answer {
        // Only the document goes to standard output, so that it can be piped to a validator.
        Answer::Shown(example) if example.xml.is_some() => {
            if std::io::IsTerminal::is_terminal(&std::io::stderr()) {
                output.tell(&format!("{}\n", Row::of(Tone::Plain, &example.note).text()));
            }
            view::document(answer.document().unwrap_or(""), 0)
        }
        _ => view::answer(&answer, (Tone::Good, "it can match"), (Tone::Bad, "never matches")),
    };
    output.answer(rows, json::answer(&answer, "satisfiable", "empty"), &session.problems);
    session.exit(exit_of(&answer, Exit::Yes, Exit::No))
}

pub fn compare(common: &Common, left: &str, right: &str, output: &Output) -> Outcome {
    let mut session = Session::open(common)?;
    let (left, right) = (query(&session, "left", left)?, query(&session, "right", right)?);
    for (name, query) in [("left", &left), ("right", &right)] {
        session.warn(
            Code::PathEmpty,
            name,
            &query.text,
            explain::dead_parts(session.theory(), query, &Context::of(query)),
        );
    }
    let comparison = inquiry::compare(session.theory(), &left, &right, &session.budget);
    let [left, right] = [&comparison.only_left, &comparison.only_right].map(|only| json::answer(only, "", ""));
    let because: Vec<_> = [&left, &right].into_iter().filter_map(|side| side["because"].as_array()).flatten().collect();
    let value = json!({
        "verdict": comparison.relation().name(),
        "only_left": comparison.only_left(),
        "only_right": comparison.only_right(),
        "left_explanation": left["explanation"],
        "right_explanation": right["explanation"],
        "because": because,
    });
    output.answer(|| view::comparison(&comparison), value, &session.problems);
    session.exit(match comparison.relation() {
        Relation::Equivalent => Exit::Yes,
        Relation::Unknown => Exit::Unknown,
        _ => Exit::No,
    })
}

pub fn implies(common: &Common, text: &str, output: &Output) -> Outcome {
    let mut session = Session::open(common)?;
    let entry = lines::entries(&SourceFile::from_text("", text)).pop();
    let rule = argument("constraint", entry.as_ref().map_or("", |entry| entry.body.text()), |line| {
        parse_line(line, &|text| session.theory().query(text))
    })?;
    session.warn(Code::PathEmpty, "constraint", text, explain::dead_parts_of_rule(session.theory(), &rule));
    let breach = inquiry::implies(session.theory(), &rule, &session.budget);
    output.answer(|| view::implication(&breach), json::answer(&breach, "no", "yes"), &session.problems);
    session.exit(exit_of(&breach, Exit::No, Exit::Yes))
}
