//! The DTD reader. It expands parameter entities as it goes, and carries on after an error.

mod attlist;
mod element;
mod entities;
mod input;
#[cfg(test)]
mod tests;

use crate::schema::{Schema, TypeId};
use crate::source::{Code, Diagnostic, SourceFile, Span, limits, names};
use crate::xml::prolog::{self, Doctype, Prolog};
use crate::xml::{Meter, Resolver};
use input::{Frame, Parameter};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Past this many errors the rest are noise.
const MOST_ERRORS: usize = 100;

/// Reads a DTD file, which may wrap its declarations in `<!DOCTYPE root [ ... ]>`.
///
/// `strict` holds it to what XML asks of a document's external subset.
pub fn read_dtd(file: &Arc<SourceFile>, resolver: &dyn Resolver, strict: bool) -> Schema {
    let mut reader = Reader::new(resolver, strict);
    match Prolog::read(file, false) {
        Ok(Prolog { doctype: Some(doctype), .. }) => {
            reader.check_characters(file);
            reader.doctype(file, &doctype, true, None);
        }
        Ok(_) => reader.external_subset(file),
        Err(error) => reader.report(*error),
    }
    reader.finish()
}

/// Reads a document's internal subset, and then its external one or `replacement`.
///
/// Also gives the offset where the DOCTYPE ends, unless it is too broken to tell.
pub fn read_doctype(
    file: &Arc<SourceFile>,
    doctype: &Doctype,
    replacement: Option<&Arc<SourceFile>>,
    resolver: &dyn Resolver,
) -> (Schema, Option<usize>) {
    let mut reader = Reader::new(resolver, true);
    let end = reader.doctype(file, doctype, false, replacement);
    (reader.finish(), end)
}

struct Reader<'a> {
    resolver: &'a dyn Resolver,
    strict: bool,
    dtd: Schema,
    /// The text being read, and the texts that referred to it.
    top: Frame,
    outer: Vec<Frame>,
    frames_opened: usize,
    meter: Meter,
    parameters: Vec<Parameter>,
    parameter_ids: FxHashMap<String, usize>,
    /// The parameter entities that the current declaration has referred to.
    referred: Vec<usize>,
    /// Whether the current declaration used an entity that is missing, which explains any error in it.
    damaged: bool,
    module_missing: bool,
    /// The frames in which the open INCLUDE sections started.
    sections: Vec<(usize, Span)>,
    comments: Vec<Span>,
    /// The first entity declared since `comments`, which may be what they describe.
    comments_owner: Option<String>,
    words: FxHashSet<Arc<str>>,
    attribute_places: FxHashMap<(TypeId, Arc<str>), usize>,
    notation_uses: Vec<(Arc<str>, Span)>,
    items: usize,
    errors: usize,
    stopped: bool,
}

impl<'a> Reader<'a> {
    fn new(resolver: &'a dyn Resolver, strict: bool) -> Self {
        Self {
            resolver,
            strict,
            dtd: Schema::default(),
            top: Frame::of_file(&SourceFile::from_text("", ""), 0, true),
            outer: Vec::new(),
            frames_opened: 0,
            meter: Meter::new(0),
            parameters: Vec::new(),
            parameter_ids: FxHashMap::default(),
            referred: Vec::new(),
            damaged: false,
            module_missing: false,
            sections: Vec::new(),
            comments: Vec::new(),
            comments_owner: None,
            words: FxHashSet::default(),
            attribute_places: FxHashMap::default(),
            notation_uses: Vec::new(),
            items: 0,
            errors: 0,
            stopped: false,
        }
    }

    fn doctype(
        &mut self,
        file: &Arc<SourceFile>,
        doctype: &Doctype,
        is_wrapper: bool,
        replacement: Option<&Arc<SourceFile>>,
    ) -> Option<usize> {
        self.dtd.doctype = Some((doctype.name.text().to_owned(), doctype.name.clone()));
        let mut end = doctype.end;
        if doctype.has_subset {
            self.top = Frame::of_file(file, doctype.end, is_wrapper);
            self.declarations(true);
            let after = self.rest().strip_prefix(']').map(|rest| rest.trim_start_matches(names::is_space));
            match after.and_then(|rest| rest.strip_prefix('>')) {
                _ if self.stopped => return None,
                Some(rest) => end = file.text().len() - rest.len(),
                None => {
                    let error = self.expected("\"]>\" to end the DOCTYPE");
                    self.report(*error);
                    return None;
                }
            }
        }
        if let Some(subset) = replacement.cloned().or_else(|| self.module(doctype.id.as_ref()?)) {
            match Prolog::read(&subset, false) {
                Ok(Prolog { doctype: Some(wrapper), .. }) if wrapper.has_subset && replacement.is_some() => {
                    self.top = Frame::of_file(&subset, wrapper.end, true);
                    self.declarations(true);
                }
                _ => self.external_subset(&subset),
            }
        }
        Some(end)
    }

    fn external_subset(&mut self, file: &Arc<SourceFile>) {
        if let Some(start) = self.content_start(file) {
            self.top = Frame::of_file(file, start, true);
            match other_language(self.rest()) {
                Some(language) => {
                    let message = format!("this is {language}, not a DTD, and espalier reads only DTDs");
                    self.report(*self.error(message));
                }
                None => self.declarations(false),
            }
        }
    }

    /// `extSubsetDecl ::= (markupdecl | conditionalSect | DeclSep)*`, up to a `]` if `bracketed`.
    fn declarations(&mut self, bracketed: bool) {
        while !self.stopped {
            let gap = self.plain_space();
            let breaks = self.top.text.as_bytes()[self.top.at - gap..self.top.at].iter().filter(|&&byte| byte == b'\n');
            if breaks.count() > 1 && !self.next_is_declaration() {
                self.comments.clear();
            }
            if self.rest().is_empty() {
                self.close_sections();
                if self.leave() {
                    continue;
                }
                return;
            }
            if bracketed && self.outer.is_empty() && self.sections.is_empty() && self.rest().starts_with(']') {
                return;
            }
            let (depth, frame, start) = (self.outer.len(), self.top.id, self.top.at);
            self.damaged = false;
            self.referred.clear();
            if let Err(error) = self.markup() {
                if !self.damaged || error.code == Code::LimitExceeded {
                    self.report(*error);
                }
                self.recover(depth, frame, start);
            }
        }
    }

    fn next_is_declaration(&self) -> bool {
        self.rest().starts_with("<!") && !self.rest().starts_with("<!--")
    }

    fn markup(&mut self) -> Parsed<()> {
        let rest = self.rest();
        let misread = |(at, message): (usize, String)| self.error_at(self.top.at + at, 1, message);
        if rest.starts_with("<!--") {
            let length = prolog::comment_length(rest).map_err(misread)?;
            if self.comments_owner.take().is_some() || self.comments.len() == 3 {
                self.comments.clear();
            }
            self.comments.push(self.span(self.top.at + 4, length - 7));
            self.top.at += length;
        } else if rest.starts_with("<?") {
            self.top.at += prolog::instruction_length(rest).map_err(misread)?;
        } else if rest.starts_with('%') {
            self.enter_reference(true)?;
        } else if rest.starts_with("<![") {
            self.conditional_section()?;
        } else if rest.starts_with("]]>") && !self.sections.is_empty() {
            if self.sections.pop().is_some_and(|(frame, _)| frame != self.top.id) {
                self.badly_nested("conditional section");
            }
            self.top.at += 3;
        } else if rest.starts_with("<!") {
            self.declaration()?;
        } else {
            return Err(self.expected("a declaration such as <!ELEMENT"));
        }
        Ok(())
    }

    fn declaration(&mut self) -> Parsed<()> {
        let frame = self.top.id;
        self.top.at += 2;
        let keyword = names::leading_token(self.rest());
        let length = keyword.len();
        let read: fn(&mut Self) -> Parsed<()> = match keyword {
            "ELEMENT" => Self::element_declaration,
            "ATTLIST" => Self::attribute_list,
            "ENTITY" => Self::entity_declaration,
            "NOTATION" => Self::notation_declaration,
            "DOCTYPE" => return Err(self.error("a DOCTYPE cannot stand inside a DTD")),
            "SHORTREF" | "USEMAP" | "SGML" | "LINKTYPE" => return Err(self.sgml(&format!("<!{keyword}"))),
            _ => return Err(self.expected_keyword(&["ELEMENT", "ATTLIST", "ENTITY", "NOTATION"])),
        };
        self.top.at += length;
        self.need_space()?;
        read(self)?;
        self.space()?;
        if !self.rest().starts_with('>') {
            return Err(self.expected("\">\" to end the declaration"));
        } else if self.top.id != frame {
            self.badly_nested("declaration");
        }
        self.top.at += 1;
        Ok(())
    }

    /// `conditionalSect`, productions 61 to 65.
    fn conditional_section(&mut self) -> Parsed<()> {
        let (frame, span) = (self.top.id, self.span(self.top.at, 3));
        if !self.top.external && self.outer.is_empty() {
            return Err(self.error("a conditional section cannot stand in a document's internal subset"));
        }
        self.top.at += 3;
        self.space()?;
        let include = self.eat_word("INCLUDE");
        if !include && !self.eat_word("IGNORE") {
            if !self.damaged {
                self.report(*self.expected_keyword(&["INCLUDE", "IGNORE"]));
            }
            while self.top.id != frame && self.leave() {}
            return self.skip_section(span);
        }
        self.space()?;
        if !self.eat('[') {
            return Err(self.expected("\"[\""));
        } else if self.top.id != frame {
            self.badly_nested("conditional section");
        }
        if include {
            self.sections.push((frame, span));
            return Ok(());
        }
        self.skip_section(span)
    }

    fn skip_section(&mut self, start: Span) -> Parsed<()> {
        let rest = self.rest().as_bytes();
        let mut depth = 1_usize;
        let end = memchr::memchr2_iter(b'<', b']', rest).find(|&at| {
            depth = depth + usize::from(rest[at..].starts_with(b"<![")) - usize::from(rest[at..].starts_with(b"]]>"));
            depth == 0
        });
        self.top.at += end.map_or(rest.len(), |at| at + 3);
        end.map(|_| ()).ok_or_else(|| unclosed_section(start).into())
    }

    /// Reports the sections that the text now ending has left open.
    fn close_sections(&mut self) {
        while let Some((_, span)) = self.sections.pop_if(|(frame, _)| *frame == self.top.id || self.outer.is_empty()) {
            self.report(unclosed_section(span));
        }
    }

    /// Moves on to the next thing that looks like markup.
    fn recover(&mut self, depth: usize, frame: usize, start: usize) {
        while self.outer.len() > depth && self.leave() {}
        if self.top.id == frame {
            let is_comment = self.top.text[start..].starts_with("<!--");
            let after = if is_comment { self.top.text[start..].find("-->").unwrap_or(1) } else { 1 };
            self.top.at = self.top.text.ceil_char_boundary(self.top.at.max(start + after));
        }
        let rest = self.rest();
        let resumes = |at: usize| {
            let starts_line = rest[..at].ends_with('\n');
            let closes = rest[at..].starts_with("]>") || (rest[at..].starts_with("]]>") && !self.sections.is_empty());
            rest[at..].starts_with("<!") || closes || (starts_line && rest[at..].starts_with('%'))
        };
        self.top.at +=
            rest.match_indices(['<', ']', '%']).map(|(at, _)| at).find(|&at| resumes(at)).unwrap_or(rest.len());
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if matches!(diagnostic.code, Code::Syntax | Code::UnresolvedEntity | Code::LimitExceeded | Code::Unreadable) {
            self.dtd.incomplete = true;
            self.errors += 1;
            self.stopped |= diagnostic.code == Code::LimitExceeded || self.errors >= MOST_ERRORS;
        }
        let crowded = self.dtd.diagnostics.len() >= 10 * MOST_ERRORS && !diagnostic.is_error();
        let flooded = self.dtd.diagnostics.len() >= 20 * MOST_ERRORS && diagnostic.code == Code::DeclarationInvalid;
        if !crowded && !flooded && self.dtd.diagnostics.last() != Some(&diagnostic) {
            self.dtd.diagnostics.push(diagnostic);
        }
    }

    fn invalid(&mut self, message: String, span: Span) {
        self.report(Diagnostic::new(Code::DeclarationInvalid, message, span));
    }

    fn badly_nested(&mut self, what: &str) {
        let message = format!("this {what} starts and ends in different parameter entities");
        self.invalid(message, self.span(self.top.at, 1));
    }

    /// Counts one more name, group, attribute or value against the limit.
    fn count_item(&mut self) -> Parsed<()> {
        self.items += 1;
        if self.items > limits::DECLARED_ITEMS {
            return Err(self.too_many(limits::DECLARED_ITEMS, "names in content models and attribute lists"));
        }
        Ok(())
    }

    fn too_many(&self, limit: usize, what: &str) -> Box<Diagnostic> {
        let message = format!("the DTD has more than {limit} {what}");
        Diagnostic::new(Code::LimitExceeded, message, self.span(self.top.at, 1)).into()
    }

    fn finish(mut self) -> Schema {
        if !self.dtd.incomplete {
            self.check_notations();
        }
        self.dtd
    }
}

fn unclosed_section(start: Span) -> Diagnostic {
    Diagnostic::new(Code::Syntax, "this conditional section is never closed with \"]]>\"", start)
}

/// Recognises the schema languages that people mistake for a DTD.
fn other_language(text: &str) -> Option<&'static str> {
    let head = &text[..text.floor_char_boundary(8_000)];
    let starts_line = |word: &str| head.lines().any(|line| line.trim_start().starts_with(word));
    if ["<!ELEMENT", "<!ENTITY", "<!ATTLIST"].iter().any(|keyword| head.contains(keyword)) {
        None
    } else if head.contains("schema") && head.contains("www.w3.org/2001/XMLSchema\"") | head.contains("XMLSchema'") {
        Some("a W3C XML Schema (XSD)")
    } else if head.contains("relaxng.org/ns/structure") {
        Some("a RELAX NG schema")
    } else if ["start =", "element ", "default namespace", "grammar {"].into_iter().any(starts_line)
        && !head.contains("<!")
    {
        Some("a RELAX NG schema in compact syntax")
    } else {
        None
    }
}
