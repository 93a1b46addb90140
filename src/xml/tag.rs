//! Start and end tags.

use super::prolog::{Misread, expectation};
use crate::source::{names, words};
use std::ops::Range;

/// An attribute as it is written. Its ranges are in the text that is being read.
pub struct RawAttribute {
    pub name: Range<usize>,
    pub value: Range<usize>,
    /// Whether the value has no reference, and no white space to turn into a space.
    pub is_plain: bool,
}

/// A start tag as it is written.
pub struct RawTag<'t> {
    pub name: &'t str,
    /// The offset after its `>`.
    pub end: usize,
    pub is_empty: bool,
}

/// By byte: whether a value that has it needs a closer look.
static STOPS_VALUE: [bool; 256] = {
    let (mut table, stops, mut index) = ([false; 256], b"\"'<&\t\n\r", 0);
    while index < stops.len() {
        table[stops[index] as usize] = true;
        index += 1;
    }
    table
};

#[inline]
fn after_space(bytes: &[u8], mut at: usize) -> usize {
    while matches!(bytes.get(at), Some(b' ' | b'\n' | b'\t' | b'\r')) {
        at += 1;
    }
    at
}

/// `STag ::= '<' Name (S Attribute)* S? '>'` and `EmptyElemTag`, at `start`. The attributes go to `attributes`.
#[inline]
pub fn start_tag<'t>(text: &'t str, start: usize, attributes: &mut Vec<RawAttribute>) -> Result<RawTag<'t>, Misread> {
    let (bytes, name) = (text.as_bytes(), names::leading_name(&text[start + 1..]));
    if name.is_empty() {
        let pasted = text[start + 1..].chars().next().and_then(words::pasted);
        return Err((start + 1, pasted.unwrap_or("expected a name; write &lt; for the sign \"<\" in text".into())));
    }
    let mut at = start + 1 + name.len();
    attributes.clear();
    loop {
        let next = after_space(bytes, at);
        match bytes.get(next) {
            Some(b'>') => return Ok(RawTag { name, end: next + 1, is_empty: false }),
            Some(b'/') if bytes.get(next + 1) == Some(&b'>') => {
                return Ok(RawTag { name, end: next + 2, is_empty: true });
            }
            None | Some(b'<') => return Err(never_closed(start)),
            _ if next == at => return Err((at, expectation("a space, \">\" or \"/>\"", &text[at..]))),
            _ => {}
        }
        let found = attribute(text, next)?;
        at = found.value.end + 1;
        // One past the limit is enough for the tag to be refused.
        if attributes.len() <= crate::source::limits::TAG_ATTRIBUTES {
            attributes.push(found);
        }
    }
}

/// `Attribute ::= Name Eq AttValue`
#[inline]
fn attribute(text: &str, start: usize) -> Result<RawAttribute, Misread> {
    let (bytes, name) = (text.as_bytes(), start..start + names::leading_name(&text[start..]).len());
    if name.is_empty() {
        return Err((start, expectation("an attribute, \">\" or \"/>\"", &text[start..])));
    }
    let sign = after_space(bytes, name.end);
    if bytes.get(sign) != Some(&b'=') {
        return Err((sign, expectation("\"=\" and a value", &text[sign..])));
    }
    let opening = after_space(bytes, sign + 1);
    let Some(&quote @ (b'"' | b'\'')) = bytes.get(opening) else {
        return Err((opening, expectation("a value in quotes", &text[opening..])));
    };
    let (mut at, mut is_plain) = (opening + 1, true);
    loop {
        at += bytes[at..].iter().position(|&byte| STOPS_VALUE[usize::from(byte)]).unwrap_or(bytes.len() - at);
        match bytes.get(at) {
            Some(&byte) if byte == quote => return Ok(RawAttribute { name, value: opening + 1..at, is_plain }),
            Some(b'<') if bytes[at..].contains(&quote) => {
                return Err((opening + 1, "an attribute value cannot hold \"<\"; write &lt;".into()));
            }
            None | Some(b'<') => return Err((opening, "this quote is never closed".into())),
            Some(b'"' | b'\'') => {}
            Some(_) => is_plain = false,
        }
        at += 1;
    }
}

/// `ETag ::= '</' Name S? '>'` at `start`, which must close `open`. Gives the offset after it.
#[inline]
pub fn end_tag(text: &str, start: usize, open: &str) -> Result<usize, Misread> {
    let bytes = text.as_bytes();
    if bytes[start + 2..].starts_with(open.as_bytes()) {
        let at = after_space(bytes, start + 2 + open.len());
        if bytes.get(at) == Some(&b'>') {
            return Ok(at + 1);
        }
    }
    let name = names::leading_name(&text[start + 2..]);
    let at = after_space(bytes, start + 2 + name.len());
    Err(match bytes.get(at) {
        None | Some(b'<') => never_closed(start),
        _ if name.is_empty() => (start + 2, expectation(&format!("the name {open}"), &text[start + 2..])),
        Some(b'>') => (start, format!("expected </{open}>, found </{name}>")),
        Some(_) => (at, expectation("\">\"", &text[at..])),
    })
}

fn never_closed(start: usize) -> Misread {
    (start, "this tag is never closed with \">\"".into())
}
