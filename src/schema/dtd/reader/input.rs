//! The reader's input: a stack of texts, and the way back from any of them to a file.

use super::{Parsed, Reader};
use crate::source::{Code, Diagnostic, SourceFile, Span, names, words};
use crate::xml::prolog::{self, entity_start};
use crate::xml::{ExternalId, Purpose};
use std::sync::Arc;

/// Where a text comes from.
#[derive(Clone)]
pub enum Origin {
    File(Arc<SourceFile>),
    /// The value of an internal parameter entity.
    Parameter(usize),
}

/// From `start` on, a value is a copy of `origin` from `offset` on.
pub struct Piece {
    pub start: usize,
    pub origin: Origin,
    pub offset: usize,
}

/// The value of a parameter entity.
pub enum Parameter {
    Internal { text: Arc<String>, pieces: Vec<Piece> },
    External(ExternalId),
}

/// A text that is being read.
pub struct Frame {
    pub text: Arc<String>,
    pub at: usize,
    pub origin: Origin,
    /// Tells two readings of one entity apart.
    pub id: usize,
    pub entity: Option<usize>,
    /// Whether the rules of the external subset apply.
    pub external: bool,
    /// Whether the text must hold whole declarations.
    pub whole: bool,
}

impl Frame {
    pub fn of_file(file: &Arc<SourceFile>, at: usize, external: bool) -> Self {
        let origin = Origin::File(file.clone());
        Self { text: file.shared_text(), at, origin, id: 0, entity: None, external, whole: true }
    }
}

impl Reader<'_> {
    pub(super) fn rest(&self) -> &str {
        &self.top.text[self.top.at..]
    }

    pub(super) fn eat(&mut self, c: char) -> bool {
        let found = self.rest().starts_with(c);
        self.top.at += usize::from(found);
        found
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let found = self.rest().strip_prefix(word).is_some_and(|rest| !rest.starts_with(names::is_name_char));
        self.top.at += if found { word.len() } else { 0 };
        found
    }

    /// Skips white space in the current text, and gives its length.
    pub(super) fn plain_space(&mut self) -> usize {
        let length = self.rest().bytes().take_while(|&byte| names::is_space(byte.into())).count();
        self.top.at += length;
        length
    }

    /// Skips white space inside a declaration. The start and end of an entity count as white space.
    pub(super) fn space(&mut self) -> Parsed<bool> {
        let mut found = false;
        loop {
            found |= self.plain_space() > 0;
            if self.rest().strip_prefix('%').is_some_and(|rest| rest.starts_with(names::is_name_start)) {
                self.enter_reference(false)?;
            } else if !self.rest().is_empty() || self.top.whole || !self.leave() {
                return Ok(found);
            }
            found = true;
        }
    }

    pub(super) fn need_space(&mut self) -> Parsed<()> {
        if self.space()? { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// Reads a `Name`, or any `Nmtoken` if `token`, and gives its place in the current text.
    pub(super) fn name(&mut self, what: &str, token: bool) -> Parsed<std::ops::Range<usize>> {
        let name = if token { names::leading_token(self.rest()) } else { names::leading_name(self.rest()) };
        if name.is_empty() {
            return Err(self.expected(what));
        }
        let place = self.top.at..self.top.at + name.len();
        self.top.at = place.end;
        Ok(place)
    }

    /// Reads a quoted text, and gives the place of its content.
    pub(super) fn literal(&mut self) -> Parsed<std::ops::Range<usize>> {
        let length = prolog::literal_length(self.rest()).map_err(|message| self.error(message))?;
        self.top.at += length;
        Ok(self.top.at - length + 1..self.top.at - 1)
    }

    /// Reads `%name;`, and goes on in the entity's text. False if there is none to go on in.
    pub(super) fn enter_reference(&mut self, between_declarations: bool) -> Parsed<bool> {
        let start = self.top.at;
        let name = names::leading_name(&self.rest()[1..]);
        let length = name.len() + 2;
        if name.is_empty() || !self.rest()[length - 1..].starts_with(';') {
            return Err(self.error("a parameter entity reference is written %name; with the semicolon"));
        } else if !between_declarations && !self.top.external {
            let message = "in an internal subset, a parameter entity can only be used between declarations";
            return Err(self.error_at(start, length, message));
        }
        let Some(&entity) = self.parameter_ids.get(name) else {
            self.undeclared_parameter(start, length);
            return Ok(false);
        };
        if self.outer.iter().chain([&self.top]).any(|frame| frame.entity == Some(entity)) {
            return Err(self.error_at(start, length, format!("%{name}; includes itself")));
        }
        self.top.at += length;
        let mut frame = match &self.parameters[entity] {
            Parameter::Internal { text, .. } => {
                let (text, origin, external) = (text.clone(), Origin::Parameter(entity), self.top.external);
                Frame { text, at: 0, origin, id: 0, entity: None, external, whole: true }
            }
            Parameter::External(id) => {
                let opened = self.module(&id.clone()).and_then(|file| Some((self.content_start(&file)?, file)));
                let Some((at, file)) = opened else { return Ok(false) };
                let is_open = |frame: &Frame| matches!(&frame.origin, Origin::File(open) if Arc::ptr_eq(open, &file));
                if self.outer.iter().chain([&self.top]).any(is_open) {
                    return Err(self.error_at(
                        start,
                        length,
                        format!("the modules form a loop: {} includes itself", file.name()),
                    ));
                }
                self.comments.clear();
                Frame::of_file(&file, at, true)
            }
        };
        if let Err((code, message)) = self.meter.charge(frame.text.len(), self.outer.len()) {
            return Err(Diagnostic::new(code, message, self.span(start, length)).into());
        }
        self.frames_opened += 1;
        (frame.id, frame.entity, frame.whole) = (self.frames_opened, Some(entity), between_declarations);
        if self.top.whole {
            self.referred.push(entity);
        }
        self.outer.push(std::mem::replace(&mut self.top, frame));
        Ok(true)
    }

    fn undeclared_parameter(&mut self, start: usize, length: usize) {
        self.top.at = start + length;
        self.damaged = true;
        // A missing module would have declared it, and is reported already.
        if !self.module_missing {
            let name = &self.top.text[start + 1..start + length - 1];
            let hint = words::did_you_mean(name, self.dtd.definitions.iter().map(|known| known.name.as_str()));
            let message = format!("the parameter entity %{name}; is not declared before this point{hint}");
            self.report(Diagnostic::new(Code::UnresolvedEntity, message, self.span(start, length)));
        }
    }

    /// Goes back to the text that referred to the current one, if there is one.
    pub(super) fn leave(&mut self) -> bool {
        self.outer.pop().map(|frame| self.top = frame).is_some()
    }

    /// Asks for a module, and reports what goes wrong.
    pub(super) fn module(&mut self, id: &ExternalId) -> Option<Arc<SourceFile>> {
        match self.resolver.resolve(id, Purpose::Declarations) {
            Ok(resolved) => {
                resolved.warning.into_iter().for_each(|warning| self.report(warning));
                Some(resolved.file)
            }
            Err(error) => {
                (self.damaged, self.module_missing) = (true, true);
                self.report(*error);
                None
            }
        }
    }

    /// Checks a file's encoding, characters and text declaration, and gives where its content starts.
    pub(super) fn content_start(&mut self, file: &Arc<SourceFile>) -> Option<usize> {
        self.check_characters(file);
        entity_start(file, self.strict).map_err(|error| self.report(*error)).ok()
    }

    pub(super) fn check_characters(&mut self, file: &Arc<SourceFile>) {
        if let Some(problem) = file.encoding_problem(self.strict).or_else(|| file.illegal_character(file.text().len()))
        {
            self.report(problem);
        }
    }

    /// The place in a file where a stretch of the current text was typed.
    pub(super) fn span(&self, mut at: usize, mut length: usize) -> Span {
        let mut origin = &self.top.origin;
        loop {
            let entity = match origin {
                Origin::File(file) => return file.span(at..at + length),
                Origin::Parameter(entity) => *entity,
            };
            let Parameter::Internal { pieces, .. } = &self.parameters[entity] else { break self.declared_at(entity) };
            let next = pieces.partition_point(|piece| piece.start <= at);
            let Some(piece) = pieces[..next].last() else { break self.declared_at(entity) };
            length = pieces.get(next).map_or(length, |following| length.min(following.start - at));
            (origin, at) = (&piece.origin, piece.offset + at - piece.start);
        }
    }

    fn declared_at(&self, entity: usize) -> Span {
        self.dtd.definitions[entity].span.clone()
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Box<Diagnostic> {
        self.error_at(self.top.at, names::leading_token(self.rest()).len().max(1), message)
    }

    pub(super) fn error_at(&self, at: usize, length: usize, message: impl Into<String>) -> Box<Diagnostic> {
        let mut error = Diagnostic::new(Code::Syntax, message, self.span(at, length));
        // Text from an entity is only wrong where it is used, so say where that is.
        let user = self.outer.iter().rev().find_map(|frame| match &frame.origin {
            Origin::File(file) => Some(file.span(frame.at.saturating_sub(1)..frame.at)),
            Origin::Parameter(_) => None,
        });
        if let (Origin::Parameter(entity), Some(user)) = (&self.top.origin, user) {
            let text = format!("in %{};, which is used here", self.dtd.definitions[*entity].name);
            error.notes.push(crate::source::Reason::at(text, &user));
        }
        error.into()
    }

    pub(super) fn expected(&self, what: &str) -> Box<Diagnostic> {
        let rest = self.rest();
        // XML counts full-width signs as name characters, so the last name may have swallowed one.
        let before = &self.top.text[..self.top.at];
        let line = before.char_indices().rev().take(200).take_while(|&(_, c)| !"\n\"'>".contains(c));
        if let Some((at, message)) = line.filter_map(|(at, c)| Some((at, words::pasted(c)?))).last() {
            self.error_at(at, 1, message)
        } else if rest.starts_with("--") {
            self.sgml("a -- comment -- inside a declaration")
        } else if rest.starts_with("+(") || rest.starts_with("-(") {
            self.sgml("an inclusion +(...) or exclusion -(...)")
        } else if rest.starts_with("<!") && self.top.at > 0 {
            // The fault is at the end of the previous declaration, not at the start of the next.
            let end = before.trim_end().len();
            self.error_at(end.saturating_sub(1), 1, format!("expected {what} after this"))
        } else {
            self.error(prolog::expectation(what, rest))
        }
    }

    pub(super) fn expected_keyword(&self, keywords: &[&str]) -> Box<Diagnostic> {
        let word = names::leading_token(self.rest().trim_start_matches('#'));
        let same = |keyword: &&&str| keyword.trim_start_matches('#').eq_ignore_ascii_case(word);
        match keywords.iter().find(same) {
            Some(keyword) => self.error(format!("XML spells this keyword {keyword}")),
            None => self.expected(&words::list(keywords, "or", 12)),
        }
    }

    pub(super) fn sgml(&self, what: &str) -> Box<Diagnostic> {
        self.error(format!("{what} is SGML, which an XML DTD does not allow"))
    }
}
