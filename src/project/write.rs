//! Every write to the user's files. Each is atomic, and changes nothing but what it is meant to.

use super::access::copy_access;
use super::files::{ReadError, display, read_bytes, real};
use crate::source::{Flaw, SourceFile, Span, Storage, decode, limits, words};
use std::io::{self, Write};
use std::path::Path;

/// Why a file was left as it was.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    /// It is not what was analysed.
    #[error("{0} has changed since it was read, so it was left as it is")]
    Changed(String),
    /// Its encoding would not survive.
    #[error("{0} cannot be written back in its own encoding, so it was left as it is")]
    Encoding(String),
    /// Its permissions forbid writing.
    #[error("{0} is read-only, so it was left as it is")]
    ReadOnly(String),
    /// It is not the kind of file that was to be replaced.
    #[error("{0} is not {1}, so it was left as it is")]
    Foreign(String, &'static str),
    /// It cannot be read.
    #[error("{0} cannot be read: {1}")]
    Read(String, ReadError),
    /// The system refused.
    #[error("{0} cannot be written: {1}")]
    Write(String, io::Error),
}

/// A file's text with its own line ends, checked to encode back to the same bytes.
fn read_exactly(path: &Path) -> Result<(String, Storage), WriteError> {
    let bytes = read_bytes(path, limits::FILE_BYTES, limits::FILE_BYTES)
        .map_err(|error| WriteError::Read(display(path), error))?;
    let (text, storage, flaw) = decode(bytes.clone());
    let is_faithful = !matches!(flaw, Some(Flaw::Unsupported(_))) && storage.encode(&text) == Some(bytes);
    if is_faithful { Ok((text, storage)) } else { Err(WriteError::Encoding(display(path))) }
}

fn write_text(path: &Path, text: &str, storage: Storage) -> Result<(), WriteError> {
    replace_file(path, &storage.encode(text).ok_or_else(|| WriteError::Encoding(display(path)))?)
}

/// Replaces spans of one file, which come in order and lie within a line each.
pub fn rewrite(edits: &[(Span, String)]) -> Result<(), WriteError> {
    let Some((span, _)) = edits.first() else { return Ok(()) };
    let ([_, after], storage) = edited(span.file(), edits)?;
    write_text(span.file().path(), &after, storage)
}

/// What [`rewrite`] would do, as a unified diff.
pub fn preview(edits: &[(Span, String)]) -> Result<String, WriteError> {
    let Some((span, _)) = edits.first() else { return Ok(String::new()) };
    let ([before, after], name) = (edited(span.file(), edits)?.0, &*words::printable(span.file().name()));
    Ok(similar::TextDiff::from_lines(&before, &after).unified_diff().context_radius(1).header(name, name).to_string())
}

/// The file's text before and after the edits.
fn edited(file: &SourceFile, edits: &[(Span, String)]) -> Result<([String; 2], Storage), WriteError> {
    let (raw, storage) = read_exactly(file.path())?;
    if SourceFile::from_text("", &raw).text() != file.text() {
        return Err(WriteError::Changed(file.name().into()));
    }
    // The spans count CRLF as one byte.
    let pairs: Vec<usize> = raw.match_indices("\r\n").enumerate().map(|(earlier, (at, _))| at - earlier).collect();
    let in_raw = |offset: usize| offset + pairs.partition_point(|&pair| pair < offset);
    let (mut text, mut copied) = (String::new(), 0);
    for (span, replacement) in edits {
        text.extend([&raw[copied..in_raw(span.range().start)], replacement]);
        copied = in_raw(span.range().end);
    }
    text.push_str(&raw[copied..]);
    Ok(([raw, text], storage))
}

/// Adds a line to the end of a file, or makes the file.
pub fn append(path: &Path, line: &str) -> Result<(), WriteError> {
    if path.symlink_metadata().is_err() {
        return create(path, &format!("{line}\n"));
    }
    let (text, storage) = read_exactly(path)?;
    let end = ["\r\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n");
    let gap = if text.is_empty() || text.ends_with(['\n', '\r']) { "" } else { end };
    write_text(path, &[&text, gap, line, end].concat(), storage)
}

/// Makes a file and its folder, and fails if there is one already.
pub fn create(path: &Path, text: &str) -> Result<(), WriteError> {
    std::fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
        .and_then(|()| std::fs::File::create_new(path))
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|error| WriteError::Write(display(path), error))
}

/// Puts `bytes` in the place of a file, or of the file that it links to, with the same access rights.
pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    let (target, failed) = (real(path), |error| WriteError::Write(display(path), error));
    // A rename asks only for the right to write to the folder, so the file's own is tried here. Root has that always.
    let is_marked = target.metadata().map_err(failed)?.permissions().readonly();
    let old = match std::fs::File::options().write(true).open(&target) {
        Ok(old) if !is_marked => old,
        Err(error) if error.kind() != io::ErrorKind::PermissionDenied => return Err(failed(error)),
        _ => return Err(WriteError::ReadOnly(display(path))),
    };
    let mut file = tempfile::NamedTempFile::new_in(target.parent().unwrap_or(Path::new("."))).map_err(failed)?;
    copy_access(&old, file.as_file()).map_err(failed)?;
    drop(old);
    file.write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(failed)?;
    file.persist(&target).map(drop).map_err(|error| failed(error.error))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn a_file_that_has_changed_since_it_was_read_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.xpath");
        fs::write(&path, "a[b][b]").unwrap();
        let read = crate::project::files::read_uncached(&path, limits::FILE_BYTES).unwrap();
        fs::write(&path, "a[b][c]").unwrap();
        assert!(matches!(rewrite(&[(read.span(0..7), "a[b]".into())]), Err(WriteError::Changed(_))));
        assert_eq!(fs::read_to_string(&path).unwrap(), "a[b][c]");
    }

    #[test]
    fn a_line_is_added_with_the_files_own_line_end() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.xpath");
        fs::write(&path, b"\xEF\xBB\xBFa\r\nb").unwrap();
        append(&path, "c").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"\xEF\xBB\xBFa\r\nb\r\nc\r\n");
    }
}
