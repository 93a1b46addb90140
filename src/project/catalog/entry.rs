//! The entries of a catalog, and the forms in which identifiers are compared (sections 6.2 to 6.4).

use crate::project::resolve::local_path;
use crate::source::{Code, Diagnostic, Span, limits, uri, words};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use std::path::{Path, PathBuf};

/// What an entry is matched against.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Subject {
    Public,
    System,
    Uri,
}

/// What an entry does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// Maps one identifier.
    Exact(Subject),
    /// Replaces the start of an identifier.
    Rewrite(Subject),
    /// Maps the identifiers that end alike.
    Suffix(Subject),
    /// Hands the identifiers that start alike to another catalog.
    Delegate(Subject),
    /// Names a catalog to ask afterwards.
    Next,
}

/// One entry.
pub struct Entry {
    pub kind: Kind,
    /// The identifier, or the part of one, in its normal form.
    key: String,
    /// A URI reference, relative to the catalog's file.
    pub target: String,
    /// False under `prefer="system"`.
    pub prefers_public: bool,
    pub span: Span,
}

/// The entries of a catalog while it is read, held to the limits.
#[derive(Default)]
pub struct Entries {
    pub list: Vec<Entry>,
    bytes: usize,
    links: usize,
}

impl Entries {
    /// A reference resolved against a base. A long base is copied for every entry.
    pub fn join(&mut self, base: &str, reference: &str, span: &Span) -> Result<String, Box<Diagnostic>> {
        self.bytes += base.len() + reference.len() + limits::MARKUP_COST;
        if self.bytes > limits::CATALOG_BYTES {
            let message = format!("written out, the entries are more than {} MiB", limits::CATALOG_BYTES >> 20);
            return Err(Diagnostic::new(Code::LimitExceeded, message, span.clone()).into());
        }
        Ok(uri::join(base, reference))
    }

    pub fn add(&mut self, entry: Entry) -> Result<(), Box<Diagnostic>> {
        self.links += usize::from(matches!(entry.kind, Kind::Next | Kind::Delegate(_)));
        if self.links > limits::CATALOG_LINKS {
            let message = format!("more than {} entries name other catalogs", limits::CATALOG_LINKS);
            return Err(Diagnostic::new(Code::LimitExceeded, message, entry.span).into());
        }
        self.list.push(entry);
        Ok(())
    }
}

impl Entry {
    pub fn new(kind: Kind, key: &str, target: String, prefers_public: bool, span: Span) -> Self {
        let key = match kind {
            Kind::Exact(Subject::Public) | Kind::Delegate(Subject::Public) => normal_public(key),
            _ => normal_system(key),
        };
        Self { kind, key, target, prefers_public, span }
    }

    /// Whether the entry applies to an identifier in its normal form.
    pub fn fits(&self, identifier: &str) -> bool {
        match self.kind {
            Kind::Exact(_) => identifier == self.key,
            Kind::Rewrite(_) | Kind::Delegate(_) => identifier.starts_with(&self.key),
            Kind::Suffix(_) => identifier.ends_with(&self.key),
            Kind::Next => true,
        }
    }

    /// How much of an identifier it matches. The longest match wins.
    pub fn length(&self) -> usize {
        self.key.len()
    }

    /// The reference that the entry gives for an identifier that it fits.
    pub fn reference_for(&self, identifier: &str) -> String {
        match self.kind {
            Kind::Rewrite(_) => format!("{}{}", self.target, &identifier[self.key.len()..]),
            _ => self.target.clone(),
        }
    }

    /// The file that a reference of this entry stands for, unless it is on another machine.
    pub fn path_of(&self, reference: &str) -> Option<PathBuf> {
        local_path(reference, self.span.file().path().parent().unwrap_or(Path::new("")))
    }
}

/// A public identifier with its white space folded, and unwrapped if it is a URN.
pub fn normal_public(identifier: &str) -> String {
    unwrap_urn(identifier).unwrap_or_else(|| words::fold_space(identifier))
}

/// A system identifier or URI with the characters that a URI cannot hold percent-encoded.
pub fn normal_system(identifier: &str) -> String {
    const BRACKETS: &AsciiSet = &CONTROLS.add(b'<').add(b'>').add(b'{').add(b'}');
    const UNSAFE: &AsciiSet = &BRACKETS.add(b' ').add(b'"').add(b'\\').add(b'^').add(b'`').add(b'|');
    utf8_percent_encode(identifier.trim(), UNSAFE).to_string()
}

/// The public identifier that a `urn:publicid:` stands for (RFC 3151): `-:X:DTD+A:EN` is `-//X//DTD A//EN`.
pub fn unwrap_urn(identifier: &str) -> Option<String> {
    const PREFIX: &str = "urn:publicid:";
    if !identifier.get(..PREFIX.len())?.eq_ignore_ascii_case(PREFIX) {
        return None;
    }
    let plain = identifier[PREFIX.len()..].replace('+', " ").replace(':', "//").replace(';', "::");
    Some(words::fold_space(&percent_encoding::percent_decode_str(&plain).decode_utf8_lossy()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_have_one_normal_form() {
        assert_eq!(normal_public("urn:publicid:%2B:IDN+a.org:DTD+B;C%3A:EN"), "+//IDN a.org//DTD B::C://EN");
        assert_eq!(normal_public(" -//X//DTD\n  A//EN"), "-//X//DTD A//EN");
        assert_eq!(normal_system("my é.dtd"), normal_system("my%20%C3%A9.dtd"));
    }
}
