//! A temporary project, and the binary run in it.

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const ESPALIER: &str = env!("CARGO_BIN_EXE_espalier");

/// A small DTD that most tests share.
pub const BOOK: &str = "<!ELEMENT book (title, (draft | final)?, chapter*)>
<!ELEMENT chapter (title, note*)>
<!ATTLIST chapter level (easy | hard) #IMPLIED>
<!ELEMENT title (#PCDATA)>
<!ELEMENT note (#PCDATA)>
<!ELEMENT draft EMPTY>
<!ELEMENT final EMPTY>
";

pub struct Folder(tempfile::TempDir);

/// What one run of a program left.
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: output.status.code().unwrap_or_else(|| panic!("{command:?} was killed: {err}")), out, err }
    }
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A path that an ignored test needs.
pub fn path_in(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} is not set")).into()
}

/// Every file below a folder, in order.
pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// The text under `key` in each object of a list.
pub fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap_or("null")).collect()
}

/// Each diagnostic of an answer as `code file:line`.
pub fn findings(answer: &Value) -> Vec<String> {
    let place =
        |it: &Value| format!("{} {}:{}", it["code"].as_str().unwrap(), it["file"].as_str().unwrap(), it["line"]);
    answer["diagnostics"].as_array().unwrap().iter().map(place).collect()
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A copy of one of the samples, in a folder of that name.
    pub fn sample(name: &str) -> Self {
        let folder = Self::with(&[]);
        folder.copy(&repository().join("samples").join(name), name);
        folder
    }

    pub fn copy(&self, from: &Path, to: &str) {
        for file in files_below(from) {
            self.write(Path::new(to).join(file.strip_prefix(from).unwrap()), fs::read(&file).unwrap());
        }
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.path().join(name)
    }

    /// Saves a file by rename, as editors do.
    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let (path, draft) = (self.join(name), self.join(".draft"));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&draft, bytes).and_then(|()| fs::rename(draft, path)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.join(name)).unwrap()
    }

    pub fn link(&self, name: &str, target: impl AsRef<Path>) {
        std::os::unix::fs::symlink(target, self.join(name)).unwrap();
    }

    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path()).env_remove("XML_CATALOG_FILES").env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command(ESPALIER).args(arguments))
    }

    /// Runs a line of shell that has `espalier` on its path, with both streams in `out`.
    pub fn shell(&self, line: &str) -> Run {
        let path = format!("{}:{}", Path::new(ESPALIER).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Run::of(self.command("sh").env("PATH", path).arg("-c").arg(format!("exec 2>&1; {line}")))
    }

    pub fn json(&self, arguments: &[&str]) -> Value {
        let run = self.run(&[arguments, &["--format", "json"]].concat());
        serde_json::from_str(&run.out).unwrap_or_else(|error| panic!("{error}: {}{}", run.out, run.err))
    }

    /// The findings of `check`.
    pub fn check(&self) -> Vec<String> {
        findings(&self.json(&["check"]))
    }
}
