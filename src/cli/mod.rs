//! The commands. They ask and print; they reason about nothing.

mod args;
mod check;
mod convert;
mod diagnostics;
mod diff;
mod fix;
mod init;
mod json;
mod minimize;
mod output;
mod questions;
mod sarif;
mod session;
mod suggest;

use crate::source::Diagnostic;
use args::{CheckArgs, Cli, Command, Format};
use clap::Parser;
use output::Output;
use std::io::IsTerminal;
use std::process::ExitCode;

/// The exit statuses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    /// Clean, or yes.
    Yes = 0,
    /// An error among the findings, or no.
    No = 1,
    CouldNotRun = 2,
    Unknown = 3,
}

/// Why a command could not run.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Plain(String),
    #[error("{0}")]
    Input(&'static str, Vec<Diagnostic>),
    #[error(transparent)]
    Write(#[from] crate::project::WriteError),
    #[error(transparent)]
    System(#[from] std::io::Error),
}

type Outcome = Result<Exit, Failure>;

/// Runs the `espalier` program with the process's arguments.
///
/// # Errors
///
/// If the threads that it needs cannot be started. Every other failure is printed, and gives an exit status.
pub fn run() -> std::io::Result<ExitCode> {
    let cli = Cli::parse();
    // A pool that the embedding program has made already will do.
    let _ = crate::project::thread_pool().build_global();
    let exit = crate::project::spawn(move || {
        let output = Output::new(cli.common.format, cli.common.color);
        let outcome = crate::project::guard(|| dispatch(&cli, &output)).unwrap_or_else(|bug| Err(Failure::Plain(bug)));
        let exit = outcome.unwrap_or_else(|failure| output.fail(&failure));
        if output.has_failed() { Exit::CouldNotRun } else { exit }
    });
    Ok(ExitCode::from(exit?.join().unwrap_or(Exit::CouldNotRun) as u8))
}

fn dispatch(cli: &Cli, output: &Output) -> Outcome {
    let common = &cli.common;
    let as_check = Command::Check(CheckArgs { folder: cli.folder.clone(), ..CheckArgs::default() });
    let has_terminal = std::io::stdout().is_terminal()
        && std::io::stdin().is_terminal()
        && std::env::var("TERM").as_deref() != Ok("dumb");
    let command = match &cli.command {
        None if has_terminal && common.format == Format::Text => return workbench(cli),
        _ if cli.against.is_some() => {
            return Err(Failure::Plain("--against is for the workbench; elsewhere use `espalier diff OLD NEW`".into()));
        }
        Some(_) if cli.folder.is_some() => {
            return Err(Failure::Plain("the command comes first; name the folder with --project".into()));
        }
        command => command.as_ref().unwrap_or(&as_check),
    };
    if !command.writes(common.format) {
        return Err(Failure::Plain("this command cannot write that --format; text and json always work".into()));
    }
    match command {
        Command::Check(arguments) => check::check(common, arguments, output),
        Command::Validate { files, xinclude } => check::validate(common, files, *xinclude, output),
        Command::Minimize(arguments) => minimize::run(common, arguments, output),
        Command::Closure { fd: false, context, paths } => questions::closure(common, context, paths, output),
        Command::Closure { fd: true, context, paths } => questions::determined(common, context, paths, output),
        Command::Example { query } => questions::example(common, query, output),
        Command::Compare { left, right } => questions::compare(common, left, right, output),
        Command::Implies { constraint } => questions::implies(common, constraint, output),
        Command::Suggest { files } => suggest::run(common, files, output),
        Command::Diff { old, new } => diff::run(common, old, new, output),
        Command::Graph { element } => convert::graph(common, element.as_deref(), output),
        Command::Export => convert::export(common, output),
        Command::Init { folder } => init::run(folder, output),
        Command::Completions { shell } => convert::completions(*shell, output),
        Command::Man => convert::man(output),
    }
}

fn workbench(cli: &Cli) -> Outcome {
    session::require_files(&cli.against)?;
    let options = crate::tui::Options {
        against: cli.against.clone(),
        setup: session::checked_setup(&cli.common, cli.folder.as_ref())?,
        theme: cli.theme.clone(),
        colour: cli.common.color,
        ascii: cli.ascii,
        no_mouse: cli.no_mouse,
        poll: cli.poll,
    };
    crate::tui::run(options)?;
    Ok(Exit::Yes)
}
