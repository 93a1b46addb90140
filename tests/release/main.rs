//! The promises of release 0.1.0: its Rust items, commands, JSON keys, exit statuses and stored files.
//!
//! Nothing in this folder is edited to fit a change. Added keys and reworded messages pass; a key that goes, or a
//! status that changes, fails.

mod commands;
mod library;
#[cfg(unix)]
#[path = "../support/pty.rs"]
mod pty;
#[cfg(unix)]
mod workbench;

use std::fs;
use std::path::{Path, PathBuf};

/// A file or folder as the release had it.
fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release").join(name)
}

/// A copy of a frozen folder, which a test may write to.
fn copy_of(name: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    copy(&frozen(name), folder.path());
    folder
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap() {
        let entry = entry.unwrap();
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}
