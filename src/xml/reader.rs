//! Reads a document's body into events, and checks that it is well-formed.
//!
//! The text may come in windows. [`Reader::feed`] takes what it can of one and says how much that was, and the caller
//! puts the rest before the next. Given `<a>one<b k='`, it sends the start of `a` and the text `one`, and leaves
//! `<b k='`. No tag holds a `<`, so an error in a tag is real if a `<` follows it in the window.

use super::prolog::{Body, Misread, comment_length, entity_start, instruction_length};
use super::tag::{RawAttribute, end_tag, start_tag};
use super::{Consumer, Context, EntityValue, Expander, ExternalId, Fault, Faults, Mark, Meter, Position, Purpose};
use super::{Resolver, SourceId, Sources, Subset, Text};
use crate::source::names::{self, Reference};
use crate::source::{Code, Diagnostic, Reason, SourceFile, Span, limits, words};
use std::sync::Arc;

/// Why reading stopped.
#[derive(Debug)]
pub enum Error {
    /// Something in the document or in one of its entities.
    At(Box<Fault>),
    /// Something that has its place already, such as an entity's declaration.
    Located(Box<Diagnostic>),
}

impl Error {
    /// The error as a diagnostic.
    pub fn locate(self, span_of: &dyn Fn(Mark) -> Span) -> Diagnostic {
        match self {
            Self::At(fault) => fault.locate(span_of),
            Self::Located(diagnostic) => *diagnostic,
        }
    }
}

/// Where a document's text came from.
#[derive(Clone)]
pub struct Provenance {
    /// The files.
    pub sources: Sources,
    /// What reading them warned about.
    pub warnings: Vec<Diagnostic>,
    /// How the document refers to a file whose content may not be shown.
    pub private: Option<String>,
}

impl Provenance {
    /// That of a document of which nothing is read yet.
    pub fn new(file: &Arc<SourceFile>) -> Self {
        Self { sources: Sources::new(file), warnings: Vec::new(), private: None }
    }

    /// Adds a warning, unless it is there.
    pub fn warn(&mut self, warning: Option<Diagnostic>) {
        self.warnings.extend(warning.filter(|it| !self.warnings.contains(it)));
    }

    /// The diagnostic as it may be shown.
    pub fn censor(&self, diagnostic: Diagnostic) -> Diagnostic {
        match &self.private {
            Some(private) => Self::withhold(private, diagnostic),
            None => diagnostic,
        }
    }

    /// Any name or value in a message might come from the private file, so none is given.
    pub fn withhold(private: &str, diagnostic: Diagnostic) -> Diagnostic {
        let message = diagnostic.code.summary().trim_end_matches('.').replacen("A ", "this ", 1);
        Diagnostic::new(diagnostic.code, message, diagnostic.span).with_severity(diagnostic.severity).note(format!(
            "details are withheld, as {private} is a file outside the project; a catalog entry allows it"
        ))
    }
}

/// Sends the events of a file that is in memory to `consumer`.
pub fn read(
    file: &Arc<SourceFile>,
    body: &Body,
    subset: &dyn Subset,
    resolver: &dyn Resolver,
    consumer: &mut dyn Consumer,
) -> Result<Provenance, Box<Diagnostic>> {
    // Entities may add five times the size, and a tree counts its text in 32 bits.
    let size = file.text().len().min(400 << 20) as u64;
    let mut reader = Reader::new(file, size, body, subset, resolver, consumer);
    let outcome = reader.prolog().and_then(|at| reader.feed(&file.text()[at..], at as u64, true));
    let provenance = reader.provenance;
    match outcome {
        Ok(_) => Ok(provenance),
        Err(error) => Err(provenance.censor(error.locate(&|mark| provenance.sources.span(mark))).into()),
    }
}

/// A text that is being read: a window of the document, or an entity.
#[derive(Clone, Copy)]
struct Input<'t> {
    text: &'t str,
    /// Where the text starts.
    position: Position,
    /// Whether no more follows.
    is_whole: bool,
    /// The elements that were open before the entity, which it cannot close.
    depth: usize,
}

impl Input<'_> {
    /// Whether an error in the tag or reference at `start` may be only that the window ends there.
    fn may_be_cut(&self, start: usize) -> bool {
        !self.is_whole && memchr::memchr(b'<', &self.text.as_bytes()[start + 1..]).is_none()
    }
}

/// The offset after a token, or `None` if the window ends within it.
type Token = Result<Option<usize>, Error>;

/// Turns one document into events.
pub struct Reader<'a> {
    /// What has been read so far.
    pub provenance: Provenance,
    /// If set, it takes each use of an undeclared entity that only makes the document invalid, and reading goes on.
    pub undeclared: Option<Faults>,
    body: &'a Body,
    context: Context<'a>,
    consumer: &'a mut dyn Consumer,
    resolver: &'a dyn Resolver,
    expander: Expander<'a>,
    meter: Meter,
    /// The entities that are being read.
    open: Vec<&'a str>,
    /// The bytes of external entities that were not charged to the meter.
    exempt: usize,
    has_root: bool,
    /// Where the last text that is not white space ends, for a document that stops short.
    last_seen: Position,
    attributes: Vec<RawAttribute>,
}

impl<'a> Reader<'a> {
    /// A reader for a document of `size` bytes. `head` is its text at least as far as the end of its DOCTYPE.
    pub fn new(
        head: &Arc<SourceFile>,
        size: u64,
        body: &'a Body,
        subset: &'a dyn Subset,
        resolver: &'a dyn Resolver,
        consumer: &'a mut dyn Consumer,
    ) -> Self {
        Self {
            provenance: Provenance::new(head),
            undeclared: None,
            body,
            context: Context::new(subset, consumer),
            consumer,
            resolver,
            expander: Expander {
                entities: subset.entities(),
                standalone: body.standalone,
                undeclared: body.undeclared,
            },
            meter: Meter::new(usize::try_from(size).unwrap_or(usize::MAX)),
            open: Vec::new(),
            exempt: 0,
            has_root: false,
            last_seen: Position::new(SourceId::MAIN, body.doctype.end as u64),
            attributes: Vec::new(),
        }
    }

    /// Reads what stands before the DOCTYPE, and gives the offset from which the text is to be fed.
    pub fn prolog(&mut self) -> Result<usize, Error> {
        let (head, body) = (self.provenance.sources.file(SourceId::MAIN).clone(), self.body);
        if let Some(problem) = head.illegal_character(body.doctype.end) {
            return Err(Error::Located(problem.into()));
        }
        let position = Position::new(SourceId::MAIN, body.start as u64);
        self.content(Input { text: &head.text()[body.start..body.doctype.start], position, is_whole: true, depth: 0 })?;
        Ok(body.doctype.end)
    }

    /// Reads what it can of the window at `offset` in the document, and says how many bytes that was.
    pub fn feed(&mut self, text: &str, offset: u64, is_last: bool) -> Result<usize, Error> {
        let input = Input { text, position: Position::new(SourceId::MAIN, offset), is_whole: is_last, depth: 0 };
        let done = self.checked_content(input)?;
        let seen = text[..done].trim_end_matches(names::is_space).len();
        if seen > 0 {
            self.last_seen = input.position.plus(seen);
        }
        let message = match (is_last, self.has_root, self.context.depth()) {
            (true, false, _) => "the document has no root element",
            (true, true, 1..) => "the document ends before its root element is closed",
            _ => return Ok(done),
        };
        Err(self.syntax(Input { position: self.last_seen, ..input }, (0, message.into())))
    }

    /// Reads a text that may hold characters that XML forbids. Looking for those apart is far quicker.
    fn checked_content(&mut self, input: Input) -> Result<usize, Error> {
        let Some((at, c)) = names::find_illegal(input.text) else { return self.content(input) };
        // An error that comes before it is told first.
        self.content(Input { text: &input.text[..at], is_whole: false, ..input })?;
        Err(self.syntax(input, (at, format!("XML does not allow the character U+{:04X}", u32::from(c)))))
    }

    /// `content`, production 43, or `Misc*` outside the root element.
    fn content(&mut self, input: Input) -> Result<usize, Error> {
        let (bytes, mut at) = (input.text.as_bytes(), 0);
        while let Some(&byte) = bytes.get(at) {
            let next = match (byte, bytes.get(at + 1)) {
                (b'<', Some(b'/')) => self.end_tag(input, at)?,
                (b'<', Some(b'!')) => self.comment_or_section(input, at)?,
                (b'<', Some(b'?')) => self.instruction(input, at)?,
                (b'<', _) => self.start_tag(input, at)?,
                (b'&', _) => self.reference(input, at)?,
                _ => self.characters(input, at)?,
            };
            let Some(next) = next else { break };
            at = next;
        }
        Ok(at)
    }

    #[cold]
    fn error(&self, mut fault: Box<Fault>) -> Error {
        if let Some(entity) = self.open.last() {
            *fault = fault.because(Reason::plain(format!("in the entity &{entity};")));
        }
        Error::At(fault)
    }

    #[cold]
    fn error_at(&self, input: Input, at: usize, (code, message): (Code, String)) -> Error {
        self.error(Box::new(Fault::new(code, message, Mark::new(input.position.plus(at), 1))))
    }

    #[cold]
    fn syntax(&self, input: Input, (at, message): Misread) -> Error {
        self.error_at(input, at, (Code::Syntax, message))
    }

    /// The error of the token at `start`, unless more text may mend it.
    #[cold]
    fn unless_cut(&self, input: Input, start: usize, error: Misread) -> Token {
        if input.may_be_cut(start) { Ok(None) } else { Err(self.syntax(input, error)) }
    }

    #[cold]
    fn outside_root(&self, input: Input, at: usize) -> Error {
        let message = match input.text[at..].chars().next() {
            Some('\u{feff}') => "a byte-order mark can only be the first thing in a file".into(),
            Some('&') => "an entity cannot be used outside the root element".into(),
            first => first
                .and_then(words::pasted)
                .unwrap_or("only comments and processing instructions can stand outside the root element".into()),
        };
        self.syntax(input, (at, message))
    }

    /// `CharData ::= [^<&]* - ([^<&]* ']]>' [^<&]*)`
    #[inline]
    fn characters(&mut self, input: Input, start: usize) -> Token {
        let (bytes, mut end) = (input.text.as_bytes(), start);
        loop {
            end = memchr::memchr3(b'<', b'&', b']', &bytes[end..]).map_or(bytes.len(), |ahead| end + ahead);
            match &bytes[end..] {
                [b']', b']', b'>', ..] => {
                    return Err(self.syntax(input, (end, "text cannot hold \"]]>\"; write ]]&gt;".into())));
                }
                [b']'] | [b']', b']'] if !input.is_whole => break,
                [b']', ..] => end += 1,
                _ => break,
            }
        }
        let text = &input.text[start..end];
        if text.is_empty() {
            return Ok(None);
        } else if self.context.depth() > 0 {
            self.consumer.text(Text { text, position: input.position.plus(start), is_escaped: false });
        } else if let Some(stray) = text.find(|c| !names::is_space(c)) {
            return Err(self.outside_root(input, start + stray));
        }
        Ok(Some(end))
    }

    #[inline]
    fn start_tag(&mut self, input: Input, start: usize) -> Token {
        let tag = match start_tag(input.text, start, &mut self.attributes) {
            Ok(tag) => tag,
            Err(error) => return self.unless_cut(input, start, error),
        };
        if self.context.depth() == 0 && std::mem::replace(&mut self.has_root, true) {
            return Err(self.outside_root(input, start));
        }
        for RawAttribute { name, value, is_plain } in &self.attributes {
            let (raw, expanded);
            raw = &input.text[value.clone()];
            let text = if *is_plain {
                raw
            } else if let Some((faults, name)) = self.undeclared.as_mut().zip(self.expander.first_invalid(raw)) {
                self.expander.note_undeclared(name, Mark::new(input.position.plus(value.start), 1), faults);
                raw
            } else {
                let outcome = self.expander.attribute_value(raw, &mut self.meter);
                expanded = outcome.map_err(|fault| self.error_at(input, value.start, fault))?;
                &expanded
            };
            let (position, mark) =
                (input.position.plus(name.start), Mark::new(input.position.plus(value.start), raw.len()));
            self.context
                .attribute(&input.text[name.clone()], text, position, mark, false)
                .map_err(|it| self.error(it))?;
        }
        let position = input.position.plus(start);
        self.context.start(tag.name, position, self.consumer).map_err(|fault| self.error(fault))?;
        if tag.is_empty {
            self.context.end(position, self.consumer);
        }
        Ok(Some(tag.end))
    }

    #[inline]
    fn end_tag(&mut self, input: Input, start: usize) -> Token {
        let Some(open) = self.context.open_element().filter(|_| self.context.depth() > input.depth) else {
            return Err(self.syntax(input, (start, "this end tag closes nothing".into())));
        };
        match end_tag(input.text, start, open) {
            Ok(end) => {
                self.context.end(input.position.plus(start), self.consumer);
                Ok(Some(end))
            }
            Err(error) => self.unless_cut(input, start, error),
        }
    }

    /// `Comment` and `CDSect`, productions 15 and 18. Either may hold a `<`.
    fn comment_or_section(&mut self, input: Input, start: usize) -> Token {
        const SECTION: &str = "<![CDATA[";
        let (rest, position) = (&input.text[start..], input.position.plus(start));
        let closing = |from: usize, closing: &str| memchr::memmem::find(&rest.as_bytes()[from..], closing.as_bytes());
        if rest.starts_with("<!--") {
            match closing(4, "-->") {
                None if input.is_whole => Err(self.syntax(input, (start, "this comment is never closed".into()))),
                None => Ok(None),
                Some(_) => {
                    let length = comment_length(rest).map_err(|(by, why)| self.syntax(input, (start + by, why)))?;
                    self.consumer.comment(&rest[4..length - 3], position);
                    Ok(Some(start + length))
                }
            }
        } else if let Some(section) = rest.strip_prefix(SECTION) {
            match closing(SECTION.len(), "]]>") {
                _ if self.context.depth() == 0 => Err(self.outside_root(input, start)),
                None if input.is_whole => Err(self.syntax(input, (start, "this CDATA section is never closed".into()))),
                None => Ok(None),
                Some(length) => {
                    self.consumer.text(Text { text: &section[..length], position, is_escaped: true });
                    Ok(Some(start + SECTION.len() + length + 3))
                }
            }
        } else {
            self.unless_cut(input, start, (start, "here \"<!\" can only start a comment or a CDATA section".into()))
        }
    }

    /// `PI`, production 16.
    fn instruction(&mut self, input: Input, start: usize) -> Token {
        let rest = &input.text[start..];
        if !input.is_whole && !rest[2..].contains("?>") {
            return Ok(None);
        }
        let length = instruction_length(rest).map_err(|(by, why)| self.syntax(input, (start + by, why)))?;
        let target = names::leading_name(&rest[2..]);
        let data = rest[2 + target.len()..length - 2].trim_start_matches(names::is_space);
        self.consumer.instruction(target, data, input.position.plus(start));
        Ok(Some(start + length))
    }

    /// `Reference`, production 67.
    fn reference(&mut self, input: Input, start: usize) -> Token {
        let (reference, length) = match names::reference(&input.text[start..]) {
            Ok(read) => read,
            Err(why) => return self.unless_cut(input, start, (start, why.into())),
        };
        match reference {
            _ if self.context.depth() == 0 => return Err(self.outside_root(input, start)),
            Reference::Character(c) => {
                let position = input.position.plus(start);
                self.consumer.text(Text { text: c.encode_utf8(&mut [0; 4]), position, is_escaped: true });
            }
            Reference::Entity(name) => self.entity(name, input, start)?,
        }
        Ok(Some(start + length))
    }

    /// Reads the entity that is referred to at `start`.
    fn entity(&mut self, name: &str, outer: Input, start: usize) -> Result<(), Error> {
        if let Some(faults) = self.undeclared.as_mut().filter(|_| self.expander.is_invalid(name)) {
            self.expander.note_undeclared(name, Mark::new(outer.position.plus(start), 1), faults);
            self.consumer.entity();
            return Ok(());
        }
        let (name, entity) = self.expander.entity(name, &self.open).map_err(|it| self.error_at(outer, start, it))?;
        let position = outer.position.plus(start).as_reference();
        let mut input = Input { text: "", position, is_whole: true, depth: self.context.depth() };
        let (file, mut is_exempt);
        is_exempt = false;
        match &entity.value {
            EntityValue::Internal(text) => input.text = text,
            EntityValue::External(id) => {
                let known = self.provenance.sources.count();
                let offset;
                (file, offset, input.position) = self.load(name, id, position)?;
                input.text = &file.text()[offset..];
                // A file's first use is no amplification, however large the file.
                is_exempt = self.provenance.sources.count() > known && self.exempt < limits::DOCUMENT_BYTES as usize;
            }
            EntityValue::Unparsed => {}
        }
        let mut cost = 0;
        if is_exempt {
            self.exempt += input.text.len();
        } else {
            let markup = input.text.bytes().filter(|byte| matches!(byte, b'<' | b'=')).count();
            cost = input.text.len() + markup * limits::MARKUP_COST;
        }
        self.meter.charge(cost, self.open.len()).map_err(|fault| self.error_at(outer, start, fault))?;
        self.consumer.entity();
        self.open.push(name);
        self.checked_content(input)?;
        if self.context.depth() != input.depth {
            let message = "an element that starts in an entity must end in it";
            return Err(self.syntax(input, (input.text.len(), message.into())));
        }
        self.open.pop();
        Ok(())
    }

    /// The file of an external entity, the offset of its content, and the position to show for that.
    fn load(
        &mut self,
        name: &str,
        id: &ExternalId,
        reference: Position,
    ) -> Result<(Arc<SourceFile>, usize, Position), Error> {
        let resolved = self.resolver.resolve(id, Purpose::Content).map_err(Error::Located)?;
        self.provenance.warn(resolved.warning);
        let file = resolved.file;
        let start = file.encoding_problem(true).map_or_else(|| entity_start(&file, true), |it| Err(it.into()));
        if resolved.private {
            self.provenance.private = Some(format!("&{name};"));
            let hidden = |_| Error::At(Box::new(Fault::new(Code::Syntax, "", Mark::new(reference, 1))));
            return Ok((file, start.map_err(hidden)?, reference));
        }
        let start = start.map_err(Error::Located)?;
        let position = Position::new(self.provenance.sources.add(&file), start as u64);
        Ok((file, start, position))
    }
}
