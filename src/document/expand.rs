//! Prepares a document's body for roxmltree, which knows nothing of the DTD.
//!
//! Entities are expanded here, with the checks that XML asks for. Colons in names are hidden too: a DTD sees
//! `xmlns` as an attribute like any other and may supply it by default, so namespaces must not be resolved yet.

use crate::dtd::{Dtd, EntityValue, Meter, Purpose, Resolver, entity_start, instruction_length};
use crate::source::names::{self, Reference};
use crate::source::{Code, Diagnostic, SourceFile, Span, limits};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

/// Legal in names, and reserved by Unicode for a program's own use.
const HIDDEN_COLON: &str = "\u{efffe}";
const HIDDEN_NOTHING: &str = "\u{effff}";

/// A name or a message with what [`expand`] hid put back.
pub fn reveal(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.replace(HIDDEN_COLON, ":").replace(HIDDEN_NOTHING, "").into() }
}

/// The way back from the expanded text to the files as saved.
pub struct Origins {
    files: Vec<Arc<SourceFile>>,
    segments: Vec<Segment>,
}

/// From `start` on, the expanded text comes from `offset` in a file: as a `copy`, or all from that one place.
struct Segment {
    start: u32,
    file: u32,
    offset: u32,
    copy: bool,
}

impl Origins {
    pub fn position(&self, offset: usize, sources: &mut crate::xml::Sources) -> crate::xml::Position {
        let span = self.span(offset, 0);
        let position = crate::xml::Position::new(sources.add(span.file()), span.range().start as u64);
        if span.range().is_empty() { position } else { position.as_reference() }
    }

    /// The place of a stretch of the expanded text.
    pub fn span(&self, offset: usize, length: usize) -> Span {
        let before = self.segments.partition_point(|segment| segment.start as usize <= offset);
        let Some(segment) = self.segments[..before].last() else { return self.files[0].span(0..0) };
        let start = segment.offset as usize + if segment.copy { offset - segment.start as usize } else { 0 };
        self.files[segment.file as usize].span(start..start + if segment.copy { length } else { 1 })
    }
}

/// A body that is ready for roxmltree.
pub struct Expanded<'a> {
    pub text: Cow<'a, str>,
    pub origins: Origins,
    /// Where entities expanded to nothing.
    pub hollow: Vec<usize>,
}

/// What [`expand`] needs and what it learns on the way, even if it fails.
pub struct Setting<'a> {
    pub dtd: &'a Dtd,
    pub resolver: &'a dyn Resolver,
    pub standalone: bool,
    pub warnings: Vec<Diagnostic>,
    /// An entity whose content may not be shown.
    pub private: Option<String>,
}

/// Expands the text from `start` on, leaving out the range `doctype`.
pub fn expand<'a>(
    file: &'a Arc<SourceFile>,
    start: usize,
    doctype: Range<usize>,
    setting: &mut Setting,
) -> Result<Expanded<'a>, Box<Diagnostic>> {
    let text = file.text();
    let mut expander = Expander {
        setting,
        meter: Meter::new(text.len()),
        output: String::new(),
        origins: Origins { files: vec![file.clone()], segments: Vec::new() },
        hollow: Vec::new(),
        open: Vec::new(),
        depth: 0,
    };
    let mut input = Input { text, copied: start, file: 0, pinned: None };
    if names::is_blank(&text[start..doctype.start]) {
        input.copied = doctype.end;
    } else {
        expander.replace(&mut input, doctype.clone(), "");
    }
    let first = input.copied;
    expander.content(&mut input, doctype.end)?;
    let text = if expander.output.is_empty() && input.copied == first {
        expander.mark(&input, first, true);
        text[first..].into()
    } else {
        expander.copy(&mut input, text.len());
        expander.output.into()
    };
    Ok(Expanded { text, origins: expander.origins, hollow: expander.hollow })
}

/// The document or an entity, and how much of it is in the output.
struct Input<'t> {
    text: &'t str,
    copied: usize,
    file: usize,
    /// For text with no file of its own to show, the offset of the reference to it.
    pinned: Option<usize>,
}

struct Expander<'s, 'a> {
    setting: &'s mut Setting<'a>,
    meter: Meter,
    output: String,
    origins: Origins,
    hollow: Vec<usize>,
    open: Vec<&'a str>,
    depth: usize,
}

type Step<T> = Result<T, Box<Diagnostic>>;

impl Expander<'_, '_> {
    fn mark(&mut self, input: &Input, at: usize, copy: bool) {
        let (file, offset) = (input.file as u32, input.pinned.unwrap_or(at) as u32);
        let copy = copy && input.pinned.is_none();
        if !self
            .origins
            .segments
            .last()
            .is_some_and(|last| !copy && !last.copy && (last.file, last.offset) == (file, offset))
        {
            self.origins.segments.push(Segment { start: self.output.len() as u32, file, offset, copy });
        }
    }

    fn copy(&mut self, input: &mut Input, end: usize) {
        self.mark(input, input.copied, true);
        self.output.push_str(&input.text[input.copied..end]);
        input.copied = end;
    }

    fn replace(&mut self, input: &mut Input, range: Range<usize>, text: &str) {
        self.copy(input, range.start);
        self.mark(input, range.start, false);
        self.output.push_str(text);
        input.copied = range.end;
    }

    fn fault(&self, input: &Input, at: usize, (code, message): (Code, String)) -> Box<Diagnostic> {
        let at = input.pinned.unwrap_or(at);
        let error = Diagnostic::new(code, message, self.origins.files[input.file].span(at..at + 1));
        match self.open.last() {
            Some(entity) => error.note(format!("in the entity &{entity};")).into(),
            None => error.into(),
        }
    }

    fn syntax(&self, input: &Input, at: usize, message: &str) -> Box<Diagnostic> {
        self.fault(input, at, (Code::Syntax, message.into()))
    }

    /// Scans `content` (production 43). Markup that is wrong within one text is left to roxmltree.
    fn content(&mut self, input: &mut Input, mut at: usize) -> Step<()> {
        let (text, depth) = (input.text, self.depth);
        while let Some(found) = memchr::memchr2(b'<', b'&', &text.as_bytes()[at..]) {
            at += found;
            let rest = &text[at..];
            let through = |opening: &str, closing: &str, what: &str| {
                let end = rest[opening.len()..].find(closing).map(|end| opening.len() + end + closing.len());
                end.ok_or_else(|| self.syntax(input, at, &format!("this {what} is never closed")))
            };
            at += match rest.as_bytes() {
                [b'&', ..] => self.reference(input, at)?,
                [_, b'!', ..] if rest.starts_with("<!--") => through("<!--", "-->", "comment")?,
                [_, b'!', ..] if rest.starts_with("<![CDATA[") => through("<![CDATA[", "]]>", "CDATA section")?,
                [_, b'!', ..] => {
                    return Err(self.syntax(input, at, "here \"<!\" can only start a comment or a CDATA section"));
                }
                [_, b'?', ..] => instruction_length(rest).map_err(|(by, why)| self.syntax(input, at + by, &why))?,
                [_, b'/', ..] if self.depth == depth => {
                    return Err(self.syntax(input, at, "this end tag closes nothing"));
                }
                _ => self.tag(input, at)?,
            };
        }
        if self.depth != depth && !self.open.is_empty() {
            return Err(self.syntax(input, text.len(), "an element that starts in an entity must end in it"));
        }
        Ok(())
    }

    /// Scans a start or end tag, and gives its length.
    fn tag(&mut self, input: &mut Input, start: usize) -> Step<usize> {
        let (text, bytes) = (input.text, input.text.as_bytes());
        let (mut at, mut attributes) = (start + 1, 0);
        loop {
            match bytes.get(at) {
                Some(b'>') => break,
                Some(b'<')
                    if at == start + 1
                        || !names::is_name_start(bytes[start + 1].into()) && bytes[start + 1] != b'/' =>
                {
                    return Err(self.syntax(input, start, "\"<\" must start a tag; write &lt; for the sign itself"));
                }
                None | Some(b'<') => return Err(self.syntax(input, start, "this tag is never closed with \">\"")),
                Some(b':') => self.replace(input, at..at + 1, HIDDEN_COLON),
                Some(b'x') if names::is_space(bytes[at - 1].into()) && names::leading_token(&text[at..]) == "xmlns" => {
                    self.replace(input, at + 5..at + 5, HIDDEN_NOTHING);
                }
                Some(&quote @ (b'"' | b'\'')) => {
                    let length = memchr::memchr(quote, &bytes[at + 1..]);
                    let length = length.ok_or_else(|| self.syntax(input, at, "this quote is never closed"))?;
                    self.attribute_value(input, at + 1..at + 1 + length)?;
                    (at, attributes) = (at + length + 1, attributes + 1);
                }
                _ => {}
            }
            at += 1;
        }
        if bytes[start + 1] == b'/' {
            self.depth -= 1;
        } else if bytes[at - 1] != b'/' {
            self.depth += 1;
        }
        let past = |limit: usize, what: &str| (Code::LimitExceeded, format!("more than {limit} {what}"));
        if self.depth > limits::DOCUMENT_DEPTH {
            return Err(self.fault(input, start, past(limits::DOCUMENT_DEPTH, "elements are nested here")));
        } else if attributes > limits::TAG_ATTRIBUTES {
            return Err(self.fault(input, start, past(limits::TAG_ATTRIBUTES, "attributes stand in this tag")));
        }
        Ok(at + 1 - start)
    }

    fn attribute_value(&mut self, input: &mut Input, range: Range<usize>) -> Step<()> {
        let raw = &input.text[range.clone()];
        if memchr::memchr2(b'&', b'<', raw.as_bytes()).is_some() {
            let value = self.setting.dtd.attribute_value(raw, self.setting.standalone, &mut self.meter);
            let value = value.map_err(|fault| self.fault(input, range.start, fault))?;
            if names::find_illegal(&value).is_none() {
                self.replace(input, range, &names::escape(&value).replace('\'', "&apos;"));
            }
        }
        Ok(())
    }

    /// Scans a reference in content, and gives its length.
    fn reference(&mut self, input: &mut Input, at: usize) -> Step<usize> {
        let (reference, length) = names::reference(&input.text[at..]).map_err(|why| self.syntax(input, at, why))?;
        let Reference::Entity(name) = reference else { return Ok(length) };
        if self.depth == 0 {
            return Err(self.syntax(input, at, "an entity cannot be used outside the root element"));
        }
        let dtd = self.setting.dtd;
        let entity = dtd.entity_to_expand(name, &self.open, self.setting.standalone);
        let entity = entity.map_err(|fault| self.fault(input, at, fault))?;
        let name = dtd.entities.get_key_value(name).map_or("", |(name, _)| name);
        self.replace(input, at..at + length, "");
        let mut inner = Input { text: "", copied: 0, file: input.file, pinned: input.pinned.or(Some(at)) };
        let external;
        match &entity.value {
            EntityValue::External(id) => {
                external = self.setting.resolver.resolve(id, Purpose::Content)?;
                self.setting.warnings.extend(external.warning.filter(|it| !self.setting.warnings.contains(it)));
                let file = &external.file;
                let start = file.encoding_problem(true).map_or_else(|| entity_start(file, true), |it| Err(it.into()));
                if external.private {
                    self.setting.private = Some(format!("&{name};"));
                } else {
                    (inner.file, inner.pinned) = (self.origins.files.len(), None);
                    self.origins.files.push(file.clone());
                }
                let hidden = |error| if external.private { self.syntax(input, at, "") } else { error };
                (inner.text, inner.copied) = (file.text(), start.map_err(hidden)?);
            }
            EntityValue::Internal(text) => inner.text = text,
            EntityValue::Unparsed => {}
        }
        let markup = memchr::memchr2_iter(b'<', b'=', inner.text.as_bytes()).count();
        // A file's first use is no amplification, however large the file.
        let is_new = inner.pinned.is_none() && self.is_first_use(inner.file);
        let cost = if is_new { 0 } else { inner.text.len() + markup * limits::MARKUP_COST };
        self.meter.charge(cost, self.open.len()).map_err(|fault| self.fault(input, at, fault))?;
        self.include(name, inner)?;
        Ok(length)
    }

    fn is_first_use(&self, file: usize) -> bool {
        let files = &self.origins.files;
        self.output.len() < 1 << 30 && !files[..file].iter().any(|earlier| Arc::ptr_eq(earlier, &files[file]))
    }
}

impl<'a> Expander<'_, 'a> {
    fn include(&mut self, name: &'a str, mut entity: Input) -> Step<()> {
        let (before, start, end) = (self.output.len(), entity.copied, entity.text.len());
        self.open.push(name);
        self.content(&mut entity, start)?;
        self.open.pop();
        // "]" at the end of an entity does not make "]]>" with what follows.
        if entity.text[entity.copied..].ends_with(']') {
            self.replace(&mut entity, end - 1..end, "&#93;");
        }
        self.copy(&mut entity, end);
        if self.output.len() == before && self.hollow.last() != Some(&before) {
            self.hollow.push(before);
        }
        Ok(())
    }
}
