//! Opens the schema that a single question is about, and reads the question's arguments.

use super::args::Common;
use super::{Exit, Failure};
use crate::analysis::{Basis, Snapshot, Workspace};
use crate::explain::Explanation;
use crate::project::{ReadError, SchemaFile, Setup};
use crate::schema::Language;
use crate::solver::{Budget, Theory};
use crate::source::{Code, Diagnostic, Severity, SourceFile, words};
use crate::xpath::ParseError;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The project that the options describe, if its folder and the files that they name are there.
pub fn checked_setup(common: &Common, folder: Option<&PathBuf>) -> Result<Setup, Failure> {
    let mut setup = common.setup(folder);
    if setup.folder.is_file() && setup.given.is_none() && Language::of(&setup.folder).is_some() {
        setup.given = Some(SchemaFile::by_extension(&std::mem::replace(&mut setup.folder, ".".into())));
        setup.names_folder = false;
    } else if !setup.folder.is_dir() {
        let name = setup.folder.display().to_string();
        let commands = <super::args::Cli as clap::CommandFactory>::command();
        let hint = words::did_you_mean(&name, commands.get_subcommands().map(|command| command.get_name()));
        return Err(Failure::Plain(format!("{name} is not a folder{hint}")));
    }
    require_files(
        setup.given.iter().map(|it| &it.path).chain(&setup.constraints).chain(&setup.queries).chain(&setup.catalogs),
    )?;
    Ok(setup)
}

/// Fails unless each path is a regular file.
pub fn require_files<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    let problem = |path: &Path| {
        path.metadata()
            .map_err(ReadError::from)
            .and_then(|it| it.is_file().then_some(()).ok_or(ReadError::Irregular))
            .err()
    };
    let errors: Vec<Diagnostic> = paths.into_iter().filter_map(|path| Some(problem(path)?.on(path))).collect();
    if errors.is_empty() { Ok(()) } else { Err(Failure::Input("a file that was named cannot be read", errors)) }
}

fn argument_file(name: &str, text: &str) -> Arc<SourceFile> {
    SourceFile::from_text(&format!("<{name}>"), text.trim())
}

/// Parses an argument, which a diagnostic will call `<name>`.
pub fn argument<T>(name: &str, text: &str, parse: impl FnOnce(&str) -> Result<T, ParseError>) -> Result<T, Failure> {
    let file = argument_file(name, text);
    parse(file.text())
        .map_err(|error| Failure::Input("an argument is not understood", vec![error.at(&file.span(0..usize::MAX))]))
}

/// One schema, read and not judged.
pub struct Session {
    pub workspace: Workspace,
    pub schema: Arc<Basis>,
    pub budget: Budget,
    /// The errors and warnings from reading it.
    pub problems: Vec<Diagnostic>,
}

impl Session {
    pub fn open(common: &Common) -> Result<Self, Failure> {
        let mut workspace = Workspace::new(checked_setup(common, None)?);
        let snapshot = workspace.load(None);
        let schema = match choose(&snapshot, common.schema.as_deref())? {
            Some(index) => snapshot.schemas[index].schema.clone(),
            None => Arc::new(Basis::without_files(common.root.clone())),
        };
        let read = schema.read_diagnostics().filter(|it| it.severity != Severity::Note).cloned();
        let problems: Vec<Diagnostic> =
            snapshot.problems().into_iter().filter(Diagnostic::is_error).chain(read).collect();
        if !schema.is_complete() || snapshot.problems().iter().any(|it| it.code == Code::LimitExceeded) {
            return Err(Failure::Input(
                "the schema could not be read whole, so nothing can be proved from it",
                problems,
            ));
        }
        let undeclared = schema.theory.undeclared_roots().next().filter(|_| !common.root.is_empty());
        if let Some((root, model)) = undeclared.zip(schema.theory.schema()) {
            return Err(Failure::Plain(format!("--root: {}", model.no_such_element(root))));
        }
        Ok(Self { workspace, schema, budget: Budget::new(common.budget), problems })
    }

    pub fn theory(&self) -> &Theory {
        &self.schema.theory
    }

    /// Warns of the paths in the argument `<name>` that never match, or only in a wildcard, as the answer may rest on that.
    pub fn warn(&mut self, code: Code, name: &str, text: &str, dead: Vec<Explanation>) {
        let span = argument_file(name, text).span(0..usize::MAX);
        let warning = |it: Explanation| Diagnostic::new(code, it.claim, span.clone()).because(it.reasons);
        self.problems.extend(dead.into_iter().map(warning));
    }

    /// The exit status for an answer. A broken line among the constraints is an error whatever the answer.
    pub fn exit(&self, answer: Exit) -> super::Outcome {
        Ok(if self.problems.iter().any(Diagnostic::is_error) { Exit::No } else { answer })
    }
}

/// The schema that `--schema` names, or the only one; `None` if the project has none.
pub fn choose(snapshot: &Snapshot, wanted: Option<&Path>) -> Result<Option<usize>, Failure> {
    let names = || words::list(snapshot.schemas.iter().filter_map(|report| report.schema.name()), "and", 5);
    match (snapshot.find(wanted), wanted) {
        (Some(index), _) => Ok(Some(index)),
        (None, Some(wanted)) => {
            Err(Failure::Plain(format!("the project has no one schema named {}; it has {}", wanted.display(), names())))
        }
        (None, None) if snapshot.schemas.is_empty() => Ok(None),
        (None, None) => Err(Failure::Plain(format!(
            "the project has several schemas: {}\nchoose one with --schema NAME, or name a file with --dtd, --xsd or --rng",
            names()
        ))),
    }
}
