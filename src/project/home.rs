//! The user's own files, outside any project: settings, themes, the history of questions and the choice of schemas.

use super::files::{ReadError, read_uncached, real};
use super::write::{create, replace_file};
use crate::source::{Diagnostic, SourceFile, limits};
use serde::Deserialize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How many questions, and how many choices, are remembered.
const HISTORY_LINES: usize = 500;

/// `settings.toml`.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The theme to start with.
    pub theme: Option<String>,
    /// Whether the workbench takes the mouse.
    pub mouse: Option<bool>,
    /// Whether it draws with ASCII only.
    pub ascii: Option<bool>,
    /// Whether it finds changes by polling.
    pub poll: Option<bool>,
}

/// Where the platform keeps the user's files for espalier.
pub struct Home(Option<directories::ProjectDirs>);

impl Home {
    /// The current user's.
    pub fn find() -> Self {
        Self(directories::ProjectDirs::from("", "", "espalier"))
    }

    /// The settings. A broken file gives its error and the defaults.
    pub fn settings(&self, problems: &mut Vec<Diagnostic>) -> Settings {
        let path = self.0.as_ref().map(|home| home.config_dir().join("settings.toml")).filter(|path| path.exists());
        let read = path.and_then(|path| read_file(&path, problems));
        read.and_then(|file| file.toml().map_err(|error| problems.push(*error)).ok()).unwrap_or_default()
    }

    /// The files in the user's folder of themes, in order.
    pub fn themes(&self) -> Vec<PathBuf> {
        let entries =
            self.0.iter().filter_map(|home| home.config_dir().join("themes").read_dir().ok()).flatten().flatten();
        let mut paths: Vec<PathBuf> = entries
            .map(|entry| entry.path())
            .filter(|it| it.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml")))
            .collect();
        paths.sort();
        paths
    }

    fn state_file(&self, name: &str) -> Option<PathBuf> {
        self.0.as_ref().map(|home| home.state_dir().unwrap_or(home.data_local_dir()).join(name))
    }

    fn lines(&self, name: &str) -> Vec<String> {
        let file = self.state_file(name).and_then(|path| read_uncached(&path, limits::FILE_BYTES).ok());
        file.map(|file| file.text().lines().map(str::to_owned).collect()).unwrap_or_default()
    }

    /// The questions that were asked, oldest first.
    pub fn history(&self) -> Vec<String> {
        self.lines("history")
    }

    /// Adds a question to the history.
    pub fn remember(&self, line: &str) {
        self.add_line("history", line, &|earlier| earlier == line);
    }

    /// The schema that was last chosen in a folder, as a path from there.
    pub fn chosen_schema(&self, folder: &Path) -> Option<PathBuf> {
        let start = format!("{}\t", real(folder).display());
        self.lines("schemas").iter().find_map(|line| line.strip_prefix(&start)).map(PathBuf::from)
    }

    /// Notes the schema that is chosen in a folder.
    pub fn remember_schema(&self, folder: &Path, schema: &Path) {
        let start = format!("{}\t", real(folder).display());
        self.add_line("schemas", &format!("{start}{}", schema.display()), &|earlier| earlier.starts_with(&start));
    }

    /// Adds a line to a file of state, in the place of those it `replaces`. Losing it is no reason to bother the user.
    fn add_line(&self, name: &str, line: &str, replaces: &dyn Fn(&str) -> bool) {
        let Some(path) = self.state_file(name) else { return };
        let mut lines = self.lines(name);
        lines.retain(|earlier| !replaces(earlier));
        let text: String = lines
            .iter()
            .skip(lines.len().saturating_sub(HISTORY_LINES))
            .flat_map(|it| [it, "\n"])
            .chain([line, "\n"])
            .collect();
        let _ = if path.exists() { replace_file(&path, text.as_bytes()) } else { create(&path, &text) };
    }
}

/// Reads a theme or the settings, and reports what goes wrong.
pub fn read_file(path: &Path, problems: &mut Vec<Diagnostic>) -> Option<Arc<SourceFile>> {
    let file =
        read_uncached(path, limits::FILE_BYTES).map_err(|error: ReadError| problems.push(error.on(path))).ok()?;
    problems.extend(file.encoding_problem(false));
    Some(file)
}
