//! The commands that write another tool's format: `graph`, `export`, `completions` and `man`.

use super::args::{Cli, Common, Format};
use super::output::Output;
use super::session::Session;
use super::{Exit, Failure, Outcome, json};
use crate::export::schematron;
use crate::schema::graph::Graph;
use crate::source::{Code, Diagnostic, Severity};
use crate::view::{self, Row, Tone};
use clap::CommandFactory;
use serde_json::{Value, json};

/// Past this many edges Mermaid refuses a graph, unless its site sets `maxEdges`.
const MERMAID_EDGES: usize = 500;

pub fn graph(common: &Common, element: Option<&str>, output: &Output) -> Outcome {
    let session = Session::open(common)?;
    let dtd = session
        .theory()
        .schema()
        .ok_or_else(|| Failure::Plain("there is no schema here; name one with --dtd, --xsd or --rng".into()))?;
    let centre =
        element.map(|name| dtd.id(name).ok_or_else(|| Failure::Plain(dtd.no_such_element(name).text))).transpose()?;
    let graph = Graph::new(dtd, centre);
    let rows = || match output.format {
        Format::Dot => view::document(&graph.dot(), 0),
        Format::Mermaid => view::document(&graph.mermaid(), 0),
        _ => {
            let rows = graph.edges.chunk_by(|a, b| a.from == b.from).map(|edges| {
                let children: Vec<String> =
                    edges.iter().map(|edge| format!("{}{}", dtd.name(edge.to), edge.occurrence.sign())).collect();
                Row::of(Tone::Name, dtd.name(edges[0].from))
                    .then(Tone::Faint, " -> ")
                    .then(Tone::Plain, children.join(" "))
            });
            rows.collect()
        }
    };
    let edges = graph.edges.iter().filter(|_| output.format == Format::Json).map(|edge| {
        json!({ "from": dtd.name(edge.from), "to": dtd.name(edge.to), "occurs": edge.label(), "strong": !edge.occurrence.optional() })
    });
    let value = json!({ "elements": graph.nodes.iter().map(|&id| dtd.name(id)).collect::<Value>(), "edges": edges.collect::<Value>() });
    let mut problems = session.problems.clone();
    if output.format == Format::Mermaid && graph.edges.len() > MERMAID_EDGES {
        let message = format!("the graph has {} edges, and Mermaid draws {MERMAID_EDGES} at most", graph.edges.len());
        let advice = if centre.is_some() { "use --format dot" } else { "name an element, or use --format dot" };
        let span = dtd[centre.unwrap_or(graph.edges[0].from)].span.clone();
        problems.push(Diagnostic::new(Code::Portability, message, span).note(advice));
    }
    output.answer(rows, value, &problems);
    session.exit(Exit::Yes)
}

pub fn export(common: &Common, output: &Output) -> Outcome {
    let mut session = Session::open(common)?;
    let (text, left_out) = schematron(session.theory());
    let warnings = left_out.iter().filter_map(|it| {
        Some(Diagnostic::new(Code::Undecided, &it.text, it.span.clone()?).with_severity(Severity::Warning))
    });
    session.problems.extend(warnings);
    output.answer(
        || view::document(&text, 0),
        json!({ "schematron": text, "skipped": json::because(&left_out) }),
        &session.problems,
    );
    session.exit(Exit::Yes)
}

pub fn completions(shell: clap_complete::Shell, output: &Output) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "espalier", &mut script);
    output.print(&String::from_utf8_lossy(&script));
    Ok(Exit::Yes)
}

/// One page, with a section for each command.
pub fn man(output: &Output) -> Outcome {
    let (command, mut page) = (Cli::command(), Vec::new());
    let manual = clap_mangen::Man::new(command.clone());
    manual.render_title(&mut page)?;
    manual.render_name_section(&mut page)?;
    manual.render_synopsis_section(&mut page)?;
    manual.render_description_section(&mut page)?;
    manual.render_options_section(&mut page)?;
    let mut page = String::from_utf8_lossy(&page).into_owned() + ".SH COMMANDS\n";
    let verbatim = |text: &str| {
        format!(
            ".nf\n{}.fi\n",
            text.lines().map(|line| format!("\\&{}\n", line.replace('\\', "\\e"))).collect::<String>()
        )
    };
    for subcommand in command.get_subcommands() {
        let mut subcommand = subcommand
            .clone()
            .bin_name(format!("espalier {}", subcommand.get_name()))
            .disable_help_flag(true)
            .term_width(72);
        page +=
            &format!(".SS {}\n{}", subcommand.get_name().to_owned(), verbatim(&subcommand.render_help().to_string()));
    }
    output.print(&format!(
        "{page}.SH EXAMPLES\n{}",
        verbatim(
            command.get_after_help().map(ToString::to_string).unwrap_or_default().trim_start_matches("Examples:\n")
        )
    ));
    Ok(Exit::Yes)
}
