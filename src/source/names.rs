//! The character classes of XML 1.0, fifth edition.

/// `S`, production 3.
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Whether the text is nothing but XML white space.
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| is_space(byte.into()))
}

/// `Char`, production 2.
pub fn is_char(c: char) -> bool {
    (c >= ' ' || is_space(c)) && !matches!(c, '\u{fffe}' | '\u{ffff}')
}

/// Characters that a terminal would act on, or that reorder the text around them.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

/// The first character that XML forbids, with its offset.
pub fn find_illegal(text: &str) -> Option<(usize, char)> {
    // No early exit, so that this vectorises. 0xEF starts U+FFFE and U+FFFF, but also the full-width signs.
    let suspect = text.bytes().fold(false, |seen, b| seen | ((b < 0x20) & (b != b'\n') & (b != b'\t')))
        || memchr::memchr_iter(0xEF, text.as_bytes()).any(|at| text[at..].starts_with(['\u{fffe}', '\u{ffff}']));
    suspect.then(|| text.char_indices().find(|&(_, c)| !is_char(c))).flatten()
}

/// `NameStartChar`, production 4.
pub fn is_name_start(c: char) -> bool {
    matches!(c, 'a'..='z' | 'A'..='Z' | ':' | '_' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}' | '\u{200c}'..='\u{200d}'
        | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}' | '\u{3001}'..='\u{d7ff}'
        | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}' | '\u{10000}'..='\u{effff}')
}

/// By byte. Reading names is most of reading a DTD.
static ASCII_NAME_CHARS: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b':' | b'_');
        byte += 1;
    }
    table
};

/// `NameChar`, production 4a.
pub fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        return ASCII_NAME_CHARS[c as usize];
    }
    is_name_start(c) || matches!(c, '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// The `Nmtoken` that the text starts with, which may be empty.
pub fn leading_token(text: &str) -> &str {
    let ascii = text.bytes().position(|byte| !ASCII_NAME_CHARS[usize::from(byte)]).unwrap_or(text.len());
    if text.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
        return &text[..ascii];
    }
    &text[..text[ascii..].find(|c| !is_name_char(c)).map_or(text.len(), |more| ascii + more)]
}

/// The `Name` that the text starts with, which may be empty.
pub fn leading_name(text: &str) -> &str {
    if text.starts_with(is_name_start) { leading_token(text) } else { "" }
}

/// `Name`, production 5.
pub fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && is_token(text)
}

/// `Nmtoken`, production 7.
pub fn is_token(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_char)
}

/// The prefix and the local part of `prefix:local` or `Q{uri}local`.
fn split(name: &str) -> Option<(&str, &str)> {
    if name.starts_with("Q{") { name.rfind('}').map(|brace| name.split_at(brace + 1)) } else { name.split_once(':') }
}

/// The namespace prefix of a name. That of `Q{uri}local` is `Q{uri}`.
pub fn prefix(name: &str) -> Option<&str> {
    split(name).map(|(prefix, _)| prefix).filter(|prefix| !prefix.is_empty())
}

/// Whether a name has this [`prefix`] or, if that is empty, has none.
pub fn has_prefix(name: &str, wanted: &str) -> bool {
    prefix(name).unwrap_or("") == wanted
}

/// A name without its prefix.
pub fn local_name(name: &str) -> &str {
    split(name).map_or(name, |(_, local)| local)
}

/// The local part of a name in a schema's spelling, which may be `Q{uri}local`.
pub fn local_part(spelling: &str) -> &str {
    spelling.rsplit(['}', ':']).next().unwrap_or(spelling)
}

/// Whether an attribute declares a namespace. XPath does not see those.
pub fn is_namespace_declaration(name: &str) -> bool {
    name == "xmlns" || name.starts_with("xmlns:")
}

/// The attribute that binds `prefix`, or the default namespace.
pub fn namespace_declaration(prefix: Option<&str>) -> String {
    prefix.map_or_else(|| "xmlns".into(), |prefix| format!("xmlns:{prefix}"))
}

/// The attributes at the start of `text` as names and values, with no reference replaced.
///
/// It is for a glance at a file that is not read whole, and ends at the first thing that is no attribute.
pub fn written_attributes(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        let rest = text.trim_start_matches(is_space);
        let name = leading_name(rest);
        let rest = rest[name.len()..].trim_start_matches(is_space).strip_prefix('=')?.trim_start_matches(is_space);
        let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
        let (value, after) = rest[1..].split_once(quote)?;
        text = after;
        Some((name, value))
    })
}

/// What a `&` starts.
pub enum Reference<'a> {
    /// A character reference, or a predefined entity.
    Character(char),
    /// Any other general entity.
    Entity(&'a str),
}

/// Reads the reference at the start of `text`, and gives its length.
pub fn reference(text: &str) -> Result<(Reference<'_>, usize), &'static str> {
    let body = text.get(1..).unwrap_or("");
    if let Some(number) = body.strip_prefix('#') {
        let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |hex| (hex, 16));
        let length = digits.find(|c: char| !c.is_digit(radix)).unwrap_or(digits.len());
        if length == 0 || !digits[length..].starts_with(';') {
            return Err("a character reference is written &#160; or &#xA0;");
        }
        let character = u32::from_str_radix(&digits[..length], radix).ok().and_then(char::from_u32);
        let character = character.filter(|&c| is_char(c)).ok_or("XML does not allow the character referred to here")?;
        return Ok((Reference::Character(character), text.len() - digits.len() + length + 1));
    }
    let name = leading_name(body);
    if name.is_empty() || !body[name.len()..].starts_with(';') {
        return Err("\"&\" must start a reference such as &name; (write &amp; for the sign itself)");
    }
    let predefined = [("lt", '<'), ("gt", '>'), ("amp", '&'), ("apos", '\''), ("quot", '"')];
    let known = predefined.iter().find(|(entity, _)| *entity == name);
    Ok((known.map_or(Reference::Entity(name), |&(_, c)| Reference::Character(c)), name.len() + 2))
}

/// Text made safe for XML content and for attribute values in double quotes.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            c if !is_char(c) => escaped.push('\u{fffd}'),
            c if is_control(c) => escaped.push_str(&format!("&#{};", u32::from(c))),
            c => escaped.push(c),
        }
    }
    escaped
}
