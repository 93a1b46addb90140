//! What stands before the root element: the XML declaration and the head of the DOCTYPE.

use super::ExternalId;
use crate::source::{Code, Diagnostic, SourceFile, Span, names, words};
use std::ops::Range;
use std::sync::Arc;

/// A syntax error, as an offset into the text that was being read and a message.
pub type Misread = (usize, String);

/// The prolog of a document, up to its internal subset.
pub struct Prolog {
    /// Whether the XML declaration says `standalone="yes"`.
    pub standalone: bool,
    /// Where the XML declaration ends.
    pub start: usize,
    /// The DOCTYPE, if there is one.
    pub doctype: Option<Doctype>,
}

/// What the prolog says about the rest of a file.
pub struct Body {
    pub(super) start: usize,
    pub(super) doctype: Range<usize>,
    /// Whether the XML declaration says `standalone="yes"`.
    pub standalone: bool,
    /// What it is to use an entity that is not declared.
    pub(super) undeclared: Code,
}

impl Body {
    /// The body after `prolog`, whose DOCTYPE, if any, ends at `doctype_end`.
    pub fn new(prolog: &Prolog, doctype_end: usize) -> Self {
        let (doctype, undeclared) = match &prolog.doctype {
            None => (prolog.start..prolog.start, Code::Syntax),
            // The external subset was passed over, and may well declare it.
            Some(it) if it.names_subset && it.id.is_none() => (it.start..doctype_end, Code::UnresolvedEntity),
            Some(it) => (it.start..doctype_end, Code::DocumentInvalid),
        };
        Self { start: prolog.start, doctype, standalone: prolog.standalone, undeclared }
    }

    /// Whether there is a DOCTYPE.
    pub fn has_doctype(&self) -> bool {
        !self.doctype.is_empty()
    }
}

/// All of a text whose prolog is kept elsewhere.
impl Default for Body {
    fn default() -> Self {
        Self { start: 0, doctype: 0..0, standalone: false, undeclared: Code::UnresolvedEntity }
    }
}

/// The head of a `<!DOCTYPE`.
pub struct Doctype {
    /// Where `<!DOCTYPE` starts.
    pub start: usize,
    /// The root element's name.
    pub name: Span,
    /// The external subset. A reader takes it out to pass it over.
    pub id: Option<ExternalId>,
    names_subset: bool,
    /// Whether an internal subset follows.
    pub has_subset: bool,
    /// Just after the `[` of the internal subset, or else after the closing `>`.
    pub end: usize,
}

impl Prolog {
    /// Reads the prolog. A DTD file is no `document`: its XML declaration may lack the version.
    pub fn read(file: &Arc<SourceFile>, document: bool) -> Result<Self, Box<Diagnostic>> {
        Self::scan(file, document)
            .map_err(|(at, message)| Diagnostic::new(Code::Syntax, message, file.span(at..at + 1)).into())
    }

    fn scan(file: &Arc<SourceFile>, document: bool) -> Result<Self, Misread> {
        let form = if document { Form::Document } else { Form::Either };
        let (start, standalone) = xml_declaration(file.text(), form)?;
        let mut cursor = Cursor { text: file.text(), at: start };
        loop {
            cursor.space();
            let rest = cursor.rest();
            let length = match rest.get(..2) {
                Some("<?") => instruction_length(rest),
                Some("<!") if rest.starts_with("<!--") => comment_length(rest),
                _ => break,
            };
            match length {
                Ok(length) => cursor.at += length,
                Err((at, message)) if document => return Err((cursor.at + at, message)),
                // The DTD reader reports it, and recovers.
                Err(_) => break,
            }
        }
        if cursor.rest().get(..9).is_some_and(|word| word.eq_ignore_ascii_case("<!DOCTYPE") && word != "<!DOCTYPE") {
            return Err((cursor.at, "XML writes <!DOCTYPE in upper case".into()));
        }
        let doctype = cursor.rest().starts_with("<!DOCTYPE").then(|| doctype(file, cursor)).transpose()?;
        Ok(Self { standalone, start, doctype })
    }
}

/// `doctypedecl ::= '<!DOCTYPE' S Name (S ExternalID)? S? ('[' intSubset ']' S?)? '>'`
fn doctype(file: &Arc<SourceFile>, mut cursor: Cursor) -> Result<Doctype, Misread> {
    let start = cursor.at;
    cursor.at += "<!DOCTYPE".len();
    cursor.need_space()?;
    let length = names::leading_name(cursor.rest()).len();
    if length == 0 {
        return Err(cursor.expected("the name of the root element"));
    }
    let name = file.span(cursor.at..cursor.at + length);
    cursor.at += length;
    cursor.space();
    let mut id = None;
    let is_public = cursor.eat("PUBLIC");
    if is_public || cursor.eat("SYSTEM") {
        cursor.need_space()?;
        let mut public = None;
        if is_public {
            let at = cursor.at;
            public = Some(public_id(cursor.literal()?).map_err(|message| (at, message))?);
            cursor.need_space().map_err(|_| cursor.expected("a space and a system identifier, which XML requires"))?;
        }
        let at = cursor.at;
        let system = cursor.literal()?.to_owned();
        id = Some(ExternalId { public, system, span: file.span(at..cursor.at) });
        cursor.space();
    }
    let has_subset = cursor.eat("[");
    if !has_subset && !cursor.eat(">") {
        return Err(cursor.expected("\"[\" or \">\""));
    }
    Ok(Doctype { start, name, names_subset: id.is_some(), id, has_subset, end: cursor.at })
}

/// Whether a text starts as a DTD module does, after any comments and processing instructions.
pub fn looks_like_declarations(mut text: &str) -> bool {
    loop {
        text = text.trim_start_matches(names::is_space);
        let closing = if text.starts_with("<!--") { "-->" } else { "?>" };
        let is_skipped = text.starts_with("<!--") || text.starts_with("<?");
        match is_skipped.then(|| memchr::memmem::find(text.as_bytes(), closing.as_bytes())).flatten() {
            Some(end) => text = &text[end + closing.len()..],
            None => break,
        }
    }
    let is_reference =
        text.strip_prefix('%').is_some_and(|rest| rest[names::leading_name(rest).len()..].starts_with(';'));
    let is_section = text.starts_with("<![") && !text.starts_with("<![CDATA[");
    text.is_empty()
        || is_reference
        || is_section
        || ["<!ELEMENT", "<!ATTLIST", "<!ENTITY", "<!NOTATION"].iter().any(|it| text.starts_with(it))
}

/// Checks `PubidChar` (production 13), and folds spaces.
pub fn public_id(text: &str) -> Result<String, String> {
    match text.chars().find(|&c| !c.is_ascii_alphanumeric() && !" \r\n-'()+,./:=?;!*#@$_%".contains(c)) {
        Some(c) => Err(format!("a public identifier cannot hold {c:?}")),
        None => Ok(words::fold_space(text)),
    }
}

/// Where the content of an external entity starts, after its text declaration.
pub fn entity_start(file: &Arc<SourceFile>, strict: bool) -> Result<usize, Box<Diagnostic>> {
    match xml_declaration(file.text(), if strict { Form::Entity } else { Form::Either }) {
        Ok((start, _)) => Ok(start),
        Err((at, message)) => Err(Diagnostic::new(Code::Syntax, message, file.span(at..at + 1)).into()),
    }
}

#[derive(PartialEq)]
enum Form {
    /// `XMLDecl`, production 23.
    Document,
    /// `TextDecl`, production 77.
    Entity,
    Either,
}

/// The length of the declaration that `text` may start with, and whether it says standalone.
fn xml_declaration(text: &str, form: Form) -> Result<(usize, bool), Misread> {
    let mut cursor = Cursor { text, at: 0 };
    if !cursor.eat("<?xml") || cursor.rest().starts_with(names::is_name_char) {
        return Ok((0, false));
    }
    let version = cursor.setting("version", |value| {
        let minor = value.strip_prefix("1.").filter(|minor| !minor.is_empty());
        // An XML 1.0 document may not use an entity of a later version.
        minor.is_some_and(|minor| minor.bytes().all(|b| b.is_ascii_digit())) && (form != Form::Entity || value != "1.1")
    })?;
    if version.is_none() && form == Form::Document {
        return Err(cursor.expected("version=\"1.0\""));
    }
    let encoding = cursor.setting("encoding", |value| {
        value.starts_with(|c: char| c.is_ascii_alphabetic())
            && value.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    })?;
    if encoding.is_none() && form == Form::Entity {
        return Err(cursor.expected("encoding=\"UTF-8\", which <?xml must give in a DTD or an external entity"));
    }
    let mut standalone = None;
    if form != Form::Entity {
        standalone = cursor.setting("standalone", |value| value == "yes" || value == "no")?;
    }
    cursor.space();
    if !cursor.eat("?>") {
        return Err(cursor.expected("\"?>\" to end the XML declaration"));
    }
    Ok((cursor.at, standalone == Some("yes")))
}

/// The length of the comment that `text` starts with (production 15).
pub fn comment_length(text: &str) -> Result<usize, Misread> {
    let mut dashes = memchr::memchr_iter(b'-', &text.as_bytes()[4..]).map(|at| at + 4);
    match dashes.find(|&at| text[at..].starts_with("--")) {
        Some(at) if text[at..].starts_with("-->") => Ok(at + 3),
        Some(at) => Err((at, "a comment cannot hold \"--\"".into())),
        None => Err((0, "this comment is never closed".into())),
    }
}

/// The length of the processing instruction that `text` starts with (production 16).
pub fn instruction_length(text: &str) -> Result<usize, Misread> {
    let mut cursor = Cursor { text, at: 2 };
    let target = names::leading_name(cursor.rest());
    if target.is_empty() {
        return Err(cursor.expected("the name of a processing instruction"));
    } else if target.eq_ignore_ascii_case("xml") {
        return Err((0, "the XML declaration must be the very first thing in the file, in lower case".into()));
    }
    cursor.at += target.len();
    if !cursor.rest().starts_with("?>") {
        cursor.need_space()?;
    }
    let end = cursor.rest().find("?>").ok_or((0, "this processing instruction is never closed with \"?>\"".into()))?;
    Ok(cursor.at + end + 2)
}

/// "expected X, found Y", or what a pasted character should have been.
pub fn expectation(what: &str, rest: &str) -> String {
    let word = names::leading_token(rest);
    match rest.chars().next() {
        None => format!("expected {what}, but the text ends here"),
        Some(c) => words::pasted(c).unwrap_or_else(|| {
            let found = if word.is_empty() { c.escape_debug().to_string() } else { words::excerpt(word, 40) };
            format!("expected {what}, found \"{found}\"")
        }),
    }
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn space(&mut self) -> bool {
        let length = self.rest().len() - self.rest().trim_start_matches(names::is_space).len();
        self.at += length;
        length > 0
    }

    fn need_space(&mut self) -> Result<(), Misread> {
        if self.space() { Ok(()) } else { Err(self.expected("a space")) }
    }

    fn expected(&self, what: &str) -> Misread {
        (self.at, expectation(what, self.rest()))
    }

    fn literal(&mut self) -> Result<&'a str, Misread> {
        let length = literal_length(self.rest()).map_err(|message| (self.at, message))?;
        self.at += length;
        Ok(&self.text[self.at - length + 1..self.at - 1])
    }

    /// `S name Eq literal`, if that comes next.
    fn setting(&mut self, name: &str, legal: impl Fn(&str) -> bool) -> Result<Option<&'a str>, Misread> {
        let start = self.at;
        if !(self.space() && self.eat(name)) {
            self.at = start;
            return Ok(None);
        }
        self.space();
        if !self.eat("=") {
            return Err(self.expected("\"=\""));
        }
        self.space();
        let at = self.at;
        let value = self.literal()?;
        if legal(value) { Ok(Some(value)) } else { Err((at, format!("this is not a legal value for {name}"))) }
    }
}

/// The length of the quoted text that `text` starts with, quotes included.
pub fn literal_length(text: &str) -> Result<usize, String> {
    match text.bytes().next() {
        Some(quote @ (b'"' | b'\'')) => {
            let end = memchr::memchr(quote, &text.as_bytes()[1..]).ok_or("this quote is never closed")?;
            Ok(end + 2)
        }
        _ => Err(expectation("a value in quotes", text)),
    }
}
