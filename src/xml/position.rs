//! Places in a document that may be spread over several files.

use crate::source::{SourceFile, Span};
use std::num::NonZeroU32;
use std::sync::Arc;

/// One of a document's [`Sources`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceId(u32);

impl SourceId {
    /// The document's own file.
    pub const MAIN: Self = Self(0);
}

/// A byte of a file's decoded text. It is one word, as trees and tables of IDs keep millions.
///
/// What comes from an internal entity has no file to show, and stands *at the reference* to that entity.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position(u64);

impl Position {
    /// From the top: 23 bits of source, 40 of offset, and one that says "at a reference".
    const SOURCE_SHIFT: u32 = 41;

    /// The byte at `offset` in a source.
    pub fn new(source: SourceId, offset: u64) -> Self {
        Self((u64::from(source.0) << Self::SOURCE_SHIFT) | (offset << 1))
    }

    /// The position of whatever the reference at this position stands for.
    pub fn as_reference(self) -> Self {
        Self(self.0 | 1)
    }

    /// Whether the text here is a reference to the thing, and not the thing itself.
    pub fn is_reference(self) -> bool {
        self.0 & 1 == 1
    }

    /// The position `bytes` further on. All of a reference's content has one position.
    pub fn plus(self, bytes: usize) -> Self {
        if self.is_reference() { self } else { Self(self.0 + ((bytes as u64) << 1)) }
    }

    /// The file.
    pub fn source(self) -> SourceId {
        SourceId((self.0 >> Self::SOURCE_SHIFT) as u32)
    }

    /// The offset in the file's text.
    pub fn offset(self) -> u64 {
        (self.0 & ((1 << Self::SOURCE_SHIFT) - 1)) >> 1
    }

    /// The same place, in a list of sources where its file is `source`.
    pub fn in_source(self, source: SourceId) -> Self {
        Self(Self::new(source, self.offset()).0 | (self.0 & 1))
    }
}

/// A stretch of a document, before it is given a line and column.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mark {
    /// Where it starts.
    pub position: Position,
    /// Never 0, so that an `Option` of a mark takes no more room.
    length: NonZeroU32,
}

impl Mark {
    /// The `length` bytes at a position.
    #[inline]
    pub fn new(position: Position, length: usize) -> Self {
        Self { position, length: NonZeroU32::new(length as u32).unwrap_or(NonZeroU32::MIN) }
    }

    /// How many bytes to show.
    pub fn length(self) -> usize {
        if self.position.is_reference() { 1 } else { self.length.get() as usize }
    }
}

/// Finds places in a file that is not kept in memory.
pub trait Excerpts: Send + Sync {
    /// The span of the `length` bytes at an offset of its text.
    fn span(&self, offset: u64, length: usize) -> Span;
}

/// The files that a document is read from: its own, and then its entities and included parts.
#[derive(Clone)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
    /// By the address of the file.
    ids: rustc_hash::FxHashMap<usize, SourceId>,
    /// Present if only the start of the document's own file is in `files`.
    excerpts: Option<Arc<dyn Excerpts>>,
}

impl Sources {
    /// The sources of the document in `main`.
    pub fn new(main: &Arc<SourceFile>) -> Self {
        let mut sources = Self { files: Vec::new(), ids: Default::default(), excerpts: None };
        sources.add(main);
        sources
    }

    /// The id of a file, which is added unless it is there.
    pub fn add(&mut self, file: &Arc<SourceFile>) -> SourceId {
        *self.ids.entry(Arc::as_ptr(file).addr()).or_insert_with(|| {
            self.files.push(file.clone());
            SourceId(self.files.len() as u32 - 1)
        })
    }

    /// The file of an id.
    pub fn file(&self, source: SourceId) -> &Arc<SourceFile> {
        &self.files[source.0 as usize]
    }

    /// Whether a file has this id.
    pub fn has(&self, source: SourceId) -> bool {
        (source.0 as usize) < self.files.len()
    }

    /// How many files there are.
    pub fn count(&self) -> usize {
        self.files.len()
    }

    /// Says where the text of the document's own file is to be had.
    pub fn stream_main(&mut self, excerpts: Arc<dyn Excerpts>) {
        self.excerpts = Some(excerpts);
    }

    /// The span of a mark.
    pub fn span(&self, mark: Mark) -> Span {
        if let Some(excerpts) = self.excerpts.as_ref().filter(|_| mark.position.source() == SourceId::MAIN) {
            return excerpts.span(mark.position.offset(), mark.length());
        }
        let start = mark.position.offset() as usize;
        self.file(mark.position.source()).span(start..start + mark.length())
    }
}
