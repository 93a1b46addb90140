//! A document's text, which for a large file is never in memory whole.
//!
//! Such a file is read a page at a time. Only where each page starts is remembered, in bytes and in lines. To show a
//! fault, the page that it is on is read again.

use super::files::{ReadError, display, read_bytes, read_uncached, whole};
use super::lock;
use crate::source::{Code, Diagnostic, Flaw, Pieces, SourceFile, Span, limits};
use crate::xml::{self, Excerpts, Fault, Mark, Position, Reader, SourceId};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// A file of up to this size is read whole.
const SMALL_BYTES: u64 = 1 << 20;
/// A page stays in the processor's cache while it is decoded and read.
const PAGE_BYTES: usize = 64 << 10;
/// The text around a page that an excerpt has too. No longer line is ever shown.
const MARGIN_BYTES: usize = 2_100;

/// Progress is told after at least this many bytes.
const PROGRESS_BYTES: u64 = 8 << 20;

/// Is told how many hundredths of a file have been read, and may stop the reading.
pub type Progress<'a> = &'a (dyn Fn(u64) -> ControlFlow<()> + Sync);

/// A document's file.
pub struct DocumentText {
    /// All of its text, or its start.
    pub head: Arc<SourceFile>,
    /// Its bytes.
    pub size: u64,
    pages: Option<Arc<Pages>>,
}

impl DocumentText {
    /// Opens a file. If it is large, the head has enough text for any ordinary prolog.
    pub fn open(path: &Path) -> Result<Self, Box<Diagnostic>> {
        Self::with_head(path, SMALL_BYTES)
    }

    /// The file with as long a head as a DOCTYPE may need, unless it has that already.
    pub fn widened(&self) -> Option<Self> {
        self.pages.as_ref().and_then(|pages| Self::with_head(&pages.path, limits::FILE_BYTES).ok())
    }

    fn with_head(path: &Path, most: u64) -> Result<Self, Box<Diagnostic>> {
        let unreadable = |error: ReadError| Box::new(error.on(path));
        let mut bytes = read_bytes(path, limits::STREAM_BYTES, most).map_err(unreadable)?;
        let size = path.metadata().map_err(|error| unreadable(error.into()))?.len();
        if size <= most {
            return Ok(Self { head: SourceFile::from_bytes(path.into(), display(path), bytes), size, pages: None });
        }
        let flawed = |flaw: Flaw| Diagnostic::new(Code::Syntax, flaw.to_string(), whole(path));
        let Some(pieces) = Pieces::of(&bytes).map_err(flawed)? else {
            return Ok(Self {
                head: read_uncached(path, limits::DOCUMENT_BYTES).map_err(unreadable)?,
                size,
                pages: None,
            });
        };
        bytes.truncate(pieces.cut(&bytes));
        let pages = Pages { path: path.into(), pieces, index: Mutex::default(), last_shown: Mutex::default() };
        Ok(Self { head: SourceFile::from_bytes(path.into(), display(path), bytes), size, pages: Some(Arc::new(pages)) })
    }

    /// All of the text at once.
    pub fn in_memory(&self) -> Result<Arc<SourceFile>, Box<Diagnostic>> {
        match &self.pages {
            Some(pages) => read_uncached(&pages.path, limits::DOCUMENT_BYTES).map_err(|it| it.on(&pages.path).into()),
            None => Ok(self.head.clone()),
        }
    }

    /// Gives the text to a reader.
    pub fn feed(&self, reader: &mut Reader, progress: Progress) -> Result<(), xml::Error> {
        let start = reader.prolog()?;
        match &self.pages {
            Some(pages) => {
                reader.provenance.sources.stream_main(pages.clone());
                pages.feed(start as u64, self.size, reader, progress)
            }
            None => reader.feed(&self.head.text()[start..], start as u64, true).map(drop),
        }
    }
}

/// Where a page is.
#[derive(Clone, Default)]
struct Page {
    bytes: Range<u64>,
    /// The bytes of decoded text before it.
    offset: u64,
    /// The line ends before it, and the characters after the last of those.
    lines: usize,
    columns: usize,
}

impl Page {
    /// The place after `text`, which starts here.
    fn after(&self, text: &str) -> Self {
        let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count();
        let columns = match memchr::memrchr(b'\n', text.as_bytes()) {
            Some(last) => text[last + 1..].chars().count(),
            None => self.columns + text.chars().count(),
        };
        let bytes = self.bytes.end..self.bytes.end;
        Self { bytes, offset: self.offset + text.len() as u64, lines: self.lines + lines, columns }
    }
}

/// The text around one page, and its offset in the file's.
type Excerpt = (Arc<SourceFile>, u64);

struct Pages {
    path: PathBuf,
    pieces: Pieces,
    /// The pages that have been read.
    index: Mutex<Vec<Page>>,
    /// Faults come in runs, so the last excerpt is kept, with the number of its page.
    last_shown: Mutex<Option<(usize, Excerpt)>>,
}

impl Pages {
    /// Feeds the text from the offset `done` on.
    fn feed(&self, mut done: u64, size: u64, reader: &mut Reader, progress: Progress) -> Result<(), xml::Error> {
        let unreadable = |error: std::io::Error| xml::Error::Located(ReadError::from(error).on(&self.path).into());
        let fault = |code, message: String, offset| {
            xml::Error::At(Fault::new(code, message, Mark::new(Position::new(SourceId::MAIN, offset), 1)).into())
        };
        let mut file = File::open(&self.path).map_err(unreadable)?;
        let start = file.seek(SeekFrom::Start(self.pieces.start as u64)).map_err(unreadable)?;
        let mut file = file.take(size.saturating_sub(start));
        let mut page = Page { bytes: start..start, ..Page::default() };
        // The bytes that the last page left, the text from `done` on, and how much of that the reader last left.
        let (mut bytes, mut window, mut left) = (Vec::new(), String::new(), 0);
        let mut told = 0;
        let mut is_due = |read: u64| std::mem::replace(&mut told, read / PROGRESS_BYTES) < read / PROGRESS_BYTES;
        lock(&self.index).clear();
        loop {
            bytes.reserve(PAGE_BYTES);
            let wanted = PAGE_BYTES.max(bytes.len());
            let is_last = (&mut file).take(wanted as u64).read_to_end(&mut bytes).map_err(unreadable)? < wanted;
            let length =
                if is_last || bytes.len() as u64 > limits::FILE_BYTES { bytes.len() } else { self.pieces.cut(&bytes) };
            let rest = bytes.split_off(length);
            page.bytes.end += length as u64;
            lock(&self.index).push(page.clone());
            let (text, flaw) = match self.pieces.decode(std::mem::replace(&mut bytes, rest)) {
                Ok(text) => (text, None),
                Err((legal, flaw)) => (legal, Some(flaw)),
            };
            // The prolog has been read from the head.
            window.push_str(text.get(done.saturating_sub(page.offset) as usize..).unwrap_or(""));
            page = page.after(&text);
            // A token of many pages is tried again only when the window has doubled, which keeps the cost linear.
            if is_last || flaw.is_some() || window.len() >= 2 * left {
                let taken = reader.feed(&window, done, is_last && flaw.is_none())?;
                window.drain(..taken);
                (done, left) = (done + taken as u64, window.len());
            }
            if let Some(flaw) = flaw {
                return Err(fault(Code::Syntax, flaw.to_string(), page.offset));
            } else if is_last {
                return Ok(());
            } else if left > limits::TOKEN_BYTES {
                let message = format!("this tag, comment or section is longer than {} MB", limits::TOKEN_BYTES >> 20);
                return Err(fault(Code::LimitExceeded, message, done));
            } else if is_due(page.bytes.end) && progress(page.bytes.end * 100 / size).is_break() {
                return Err(fault(Code::Undecided, "the check was stopped here".into(), done));
            }
        }
    }

    /// A page's text. If the file has changed since, that is whatever stands there now.
    fn text_of(&self, page: &Page) -> String {
        let mut bytes = Vec::new();
        let _ = File::open(&self.path).and_then(|mut file| {
            file.seek(SeekFrom::Start(page.bytes.start))?;
            file.take(page.bytes.end - page.bytes.start).read_to_end(&mut bytes)
        });
        self.pieces.decode(bytes).unwrap_or_else(|(legal, _)| legal + "\u{fffd}")
    }

    fn excerpt(&self, index: &[Page], number: usize) -> Excerpt {
        let (mut start, mut text) = (index[number].clone(), String::new());
        if let Some(before) = number.checked_sub(1).map(|it| &index[it]) {
            text = self.text_of(before);
            let margin = text.floor_char_boundary(text.len().saturating_sub(MARGIN_BYTES));
            start = before.after(&text[..margin]);
            text.drain(..margin);
        }
        text += &self.text_of(&index[number]);
        if let Some(after) = index.get(number + 1).map(|page| self.text_of(page)) {
            text += &after[..after.floor_char_boundary(MARGIN_BYTES)];
        }
        (SourceFile::excerpt(self.path.clone(), display(&self.path), text, start.lines, start.columns), start.offset)
    }
}

impl Excerpts for Pages {
    fn span(&self, offset: u64, length: usize) -> Span {
        let (index, mut last_shown) = (lock(&self.index), lock(&self.last_shown));
        let Some(number) = index.partition_point(|page| page.offset <= offset).checked_sub(1) else {
            return whole(&self.path);
        };
        last_shown.take_if(|(shown, _)| *shown != number);
        let (_, (file, start)) = last_shown.get_or_insert_with(|| (number, self.excerpt(&index, number)));
        let start = offset.saturating_sub(*start) as usize;
        file.span(start..start + length)
    }
}
