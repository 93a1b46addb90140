//! The findings that a project has accepted, so that only new ones are reported.
//!
//! An entry names a file, a code and the text that the finding marks, and never a line. So it survives edits
//! elsewhere. Findings that agree in all three are counted: if two were accepted and there are three, one is new.

use super::files::{display, read_uncached, real};
use super::write::{WriteError, create, replace_file};
use crate::source::{Code, Diagnostic, limits, words};
use crate::xml::Telling;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

/// The version of the file's format. It rises if what an entry stands for changes.
const VERSION: u32 = 2;
/// In this version, a long run of like faults in a document is booked under the last that was shown.
const VERSION_WITH_RUNS: u32 = 1;

/// What tells a finding from the others of its file, wherever in the file it moves. SARIF has the same.
///
/// It is stored in users' files, so it is FNV-1a and no hash that a library may change.
pub fn fingerprint(finding: &Diagnostic) -> String {
    let text = format!("{}\n{}", finding.code(), words::fold_space(finding.span.text()));
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", text.bytes().fold(0xcbf2_9ce4_8422_2325, step))
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    findings: Vec<Entry>,
}

/// All that can be relied on in a file from a later release.
#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    /// Relative to the baseline's folder, with `/`.
    file: String,
    code: String,
    /// For people to read, and to tell which of several alike is the new one.
    message: String,
    fingerprint: String,
    count: usize,
}

/// A baseline file.
pub struct Baseline {
    folder: PathBuf,
    version: u32,
    entries: Vec<Entry>,
}

/// A project's findings, held against a baseline.
pub struct Sifted {
    /// Those that it lacks, in their order.
    pub new: Vec<Diagnostic>,
    /// How many it accepts.
    pub accepted: usize,
    /// How many of its findings are gone.
    pub gone: usize,
}

impl Baseline {
    /// Reads the baseline at `path`.
    pub fn read(path: &Path) -> Result<Self, Box<Diagnostic>> {
        let file = read_uncached(path, limits::FILE_BYTES).map_err(|error| error.on(path))?;
        if let Some(problem) = file.encoding_problem(false).filter(Diagnostic::is_error) {
            return Err(problem.into());
        }
        let misread = |error: serde_json::Error| {
            let cause = error.to_string().replace(&format!(" at line {} column {}", error.line(), error.column()), "");
            let at = file.line_range(error.line()).start + error.column().saturating_sub(1);
            Diagnostic::new(Code::Config, format!("this is not a baseline: {cause}"), file.span(at..at + 1))
                .note("--write-baseline writes one")
        };
        let Versioned { version } = serde_json::from_str(file.text()).map_err(misread)?;
        if ![VERSION_WITH_RUNS, VERSION].contains(&version) {
            let message = format!("this baseline has version {version}, and this espalier reads none after {VERSION}");
            return Err(Diagnostic::new(Code::Config, message, file.span(0..0)).into());
        }
        let stored: Stored = serde_json::from_str(file.text()).map_err(misread)?;
        Ok(Self { folder: folder_of(path), version, entries: stored.findings })
    }

    /// How the faults in documents were told when it was written, and so must be now.
    pub fn telling(&self) -> Telling {
        if self.version == VERSION_WITH_RUNS { Telling::Few } else { Telling::Each }
    }

    /// Writes a baseline that accepts `findings`. It replaces a baseline at `path`, and no other kind of file.
    pub fn write(path: &Path, findings: &[Diagnostic]) -> Result<(), WriteError> {
        let old = read_uncached(path, limits::FILE_BYTES).ok();
        // The quoted keys are looked for, so that one with a merge conflict in it can be written anew.
        let is_baseline =
            |text: &str| text.trim().is_empty() || ["\"version\"", "\"findings\""].iter().all(|it| text.contains(it));
        if path.exists() && !old.is_some_and(|file| is_baseline(file.text())) {
            return Err(WriteError::Foreign(display(path), "a baseline"));
        }
        let mut names = Names { folder: &folder_of(path), known: FxHashMap::default() };
        let mut counts: BTreeMap<Entry, usize> = BTreeMap::new();
        for finding in findings {
            let (file, code, message) = (names.of(finding), finding.code().into(), finding.message.clone());
            *counts.entry(Entry { file, code, message, fingerprint: fingerprint(finding), count: 0 }).or_default() +=
                weight(finding);
        }
        let findings = counts.into_iter().map(|(entry, count)| Entry { count, ..entry }).collect();
        let text = serde_json::to_string_pretty(&Stored { version: VERSION, findings })
            .map_err(|error| WriteError::Write(display(path), error.into()))?
            + "\n";
        if path.exists() { replace_file(path, text.as_bytes()) } else { create(path, &text) }
    }

    /// Takes the accepted findings out.
    pub fn sift(&self, findings: Vec<Diagnostic>) -> Sifted {
        let mut allowances: FxHashMap<(&str, &str), Vec<(&str, usize)>> = FxHashMap::default();
        for entry in &self.entries {
            allowances.entry((&entry.file, &entry.fingerprint)).or_default().push((&entry.message, entry.count));
        }
        let mut names = Names { folder: &self.folder, known: FxHashMap::default() };
        let keys: Vec<(String, String)> = findings.iter().map(|it| (names.of(it), fingerprint(it))).collect();
        let mut unpaid: Vec<usize> = findings.iter().map(weight).collect();
        // Findings that are worded as they were go first.
        for needs_same_message in [true, false] {
            for ((finding, (file, fingerprint)), unpaid) in findings.iter().zip(&keys).zip(&mut unpaid) {
                for (message, left) in allowances.get_mut(&(file, fingerprint)).into_iter().flatten() {
                    if *message == finding.message || (!needs_same_message && may_be_reworded(finding, message)) {
                        let paid = (*unpaid).min(*left);
                        (*unpaid, *left) = (*unpaid - paid, *left - paid);
                    }
                }
            }
        }
        let gone = allowances.values().flatten().fold(0_usize, |sum, (_, left)| sum.saturating_add(*left));
        let accepted = unpaid.iter().filter(|&&unpaid| unpaid == 0).count();
        let new = findings.into_iter().zip(unpaid).filter(|(_, unpaid)| *unpaid > 0).map(|(it, _)| it).collect();
        Sifted { new, accepted, gone }
    }
}

/// Whether a finding may be the accepted one that marks the same text, though that had another message.
fn may_be_reworded(finding: &Diagnostic, accepted: &str) -> bool {
    match finding.code {
        // Quite different faults mark the same start of a tag.
        Code::DocumentInvalid | Code::ConstraintViolated | Code::DependencyViolated => false,
        // These mark one step, and start with its path.
        Code::RuleDead | Code::PathEmpty | Code::WildcardOnly => {
            finding.message.split(' ').next() == accepted.split(' ').next()
        }
        _ => true,
    }
}

/// How many faults a finding stands for.
fn weight(finding: &Diagnostic) -> usize {
    1 + finding.repeats
}

/// The real folder of a baseline, which may be yet to be made.
fn folder_of(path: &Path) -> PathBuf {
    let folder = path.parent().unwrap_or(Path::new(""));
    let existing = folder.ancestors().find(|it| it.as_os_str().is_empty() || it.exists()).unwrap_or(folder);
    real(existing).join(folder.strip_prefix(existing).unwrap_or(Path::new("")))
}

/// Names files in a way that does not depend on where the project lies, or where espalier is run.
struct Names<'a> {
    folder: &'a Path,
    known: FxHashMap<PathBuf, String>,
}

impl Names<'_> {
    fn of(&mut self, finding: &Diagnostic) -> String {
        let folder = self.folder;
        let name = self.known.entry(finding.span.file().path().into()).or_insert_with_key(|path| {
            let path = folder_of(path).join(path.file_name().unwrap_or_default());
            let shared = folder.components().zip(path.components()).take_while(|(ours, its)| ours == its).count();
            // A file that shares only the root with the project is one of the system's.
            if !path.components().take(shared).any(|it| matches!(it, Component::Normal(_))) {
                return path.to_string_lossy().replace('\\', "/");
            }
            let up = folder.components().skip(shared).map(|_| "..".into());
            let down = path.components().skip(shared).map(|it| it.as_os_str().to_string_lossy());
            up.chain(down).collect::<Vec<_>>().join("/")
        });
        name.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::SourceFile;

    /// A finding for each line of a file, with the text after `#` as its message.
    fn findings(path: &Path, text: &str) -> Vec<Diagnostic> {
        let file = SourceFile::from_bytes(path.into(), "name".into(), text.into());
        let finding = |(index, line): (usize, &str)| {
            let ((marked, message), start) = (line.split_once('#')?, file.line_range(index + 1).start);
            Some(Diagnostic::new(Code::QueryEmpty, message, file.span(start..start + marked.len())))
        };
        text.lines().enumerate().filter_map(finding).collect()
    }

    #[test]
    fn only_new_findings_remain_after_edits_and_a_move() {
        let root = tempfile::tempdir().unwrap();
        let (old, new) = (root.path().join("old"), root.path().join("new"));
        Baseline::write(&old.join("ci/b.json"), &findings(&old.join("q"), "a#1\nb#1\nb#2\nc  c#1\nd#1")).unwrap();
        std::fs::rename(old, &new).unwrap();
        let baseline = Baseline::read(&new.join("ci/b.json")).unwrap();
        let sifted = baseline.sift(findings(&new.join("q"), "\nc c#1\nb#3\nb#2\nb#1\ne#1\na#reworded"));
        assert_eq!(sifted.new.iter().map(|it| it.span.line()).collect::<Vec<_>>(), [3, 6]);
        assert_eq!((sifted.accepted, sifted.gone), (4, 1));
        assert_eq!(baseline.sift(findings(&new.join("other"), "a#1")).new.len(), 1);
    }

    #[test]
    fn a_dead_step_is_accepted_only_in_its_own_path() {
        let folder = tempfile::tempdir().unwrap();
        let (path, file) = (folder.path().join("b.json"), folder.path().join("a.xsl"));
        let dead = |text| {
            findings(&file, text).into_iter().map(|it| Diagnostic { code: Code::RuleDead, ..it }).collect::<Vec<_>>()
        };
        Baseline::write(&path, &dead("author#chapter/author selects nothing")).unwrap();
        let baseline = Baseline::read(&path).unwrap();
        assert_eq!(baseline.sift(dead("author#chapter/author is dead")).new.len(), 0);
        assert_eq!(baseline.sift(dead("author#note/author selects nothing")).new.len(), 1);
    }

    #[test]
    fn fingerprints_never_change() {
        assert_eq!(fingerprint(&findings(Path::new("q"), "//a#")[0]), "2f0154a85cfadbb4");
    }

    #[test]
    fn other_files_are_neither_read_nor_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("b");
        for (text, line, message) in [("{\"version\": 3}", 1, "version 3"), ("{\n<!ELEMENT", 2, "not a baseline")] {
            std::fs::write(&path, text).unwrap();
            let error = Baseline::read(&path).err().unwrap();
            assert!(error.span.line() == line && error.message.contains(message), "{error}");
            assert!(Baseline::write(&path, &[]).is_err());
            assert_eq!(std::fs::read_to_string(&path).unwrap(), text);
        }
    }
}
