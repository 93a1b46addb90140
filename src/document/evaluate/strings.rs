//! The functions on strings.

use super::{Evaluator, Failure, Item, Outcome, Value, error, lacks};
use crate::source::{names, words};
use crate::xpath::{Version, regex};
use regex_automata::meta::Regex;
use std::rc::Rc;

impl Evaluator<'_> {
    /// An argument where a string is wanted. Only XPath 1.0 makes one of a number.
    pub(super) fn string(&self, argument: &Value, version: Version) -> Outcome<Rc<str>> {
        match argument.optional(version)? {
            None => Ok("".into()),
            Some(item @ (Item::Node(_) | Item::String(_) | Item::Untyped(_))) => Ok(item.text(self.tree, version)),
            Some(item) if version == Version::One => Ok(item.text(self.tree, version)),
            Some(_) => error("a string is needed here"),
        }
    }

    pub(super) fn concatenate(&self, parts: &[Value], version: Version) -> Outcome<Value> {
        let items = parts.iter().map(|part| part.optional(version)).collect::<Outcome<Vec<_>>>()?;
        self.join(items.into_iter().flatten(), "", version)
    }

    fn join(&self, items: impl Iterator<Item = Item>, separator: &str, version: Version) -> Outcome<Value> {
        let mut joined = String::new();
        for (index, item) in items.enumerate() {
            self.push(&mut joined, if index > 0 { separator } else { "" })?;
            self.push(&mut joined, &item.text(self.tree, version))?;
        }
        Ok(joined.into())
    }

    fn push(&self, text: &mut String, more: &str) -> Outcome<()> {
        // Only a long string can be running away.
        if text.len() > 1 << 16 {
            self.make(more.len())?;
        }
        text.push_str(more);
        Ok(())
    }

    pub(super) fn of_strings(&self, name: &str, values: &[Value], version: Version) -> Outcome<Value> {
        let text = |index: usize| values.get(index).map_or(Ok("".into()), |value| self.string(value, version));
        let integers =
            |numbers: Vec<i64>| Value::of(numbers.into_iter().map(|it| Item::integer(it, version)).collect());
        Ok(match name {
            "string" | "concat" => self.concatenate(values, version)?,
            "string-join" => self.join(values[0].items(), &text(1)?, version)?,
            "string-length" => integers(vec![text(0)?.chars().count() as i64]),
            "string-to-codepoints" => integers(text(0)?.chars().map(|c| u32::from(c).into()).collect()),
            "codepoints-to-string" => {
                let character = |item| {
                    let character = u32::try_from(self.whole_number(item)?).ok().and_then(char::from_u32);
                    character.filter(|&c| names::is_char(c)).map_or_else(|| error("XML has no such character"), Ok)
                };
                values[0].items().map(character).collect::<Outcome<String>>()?.into()
            }
            "compare" if values.iter().any(|value| value.len() == 0) => Value::empty(),
            "compare" => integers(vec![text(0)?.cmp(&text(1)?) as i64]),
            "contains" => text(0)?.contains(&*text(1)?).into(),
            "starts-with" => text(0)?.starts_with(&*text(1)?).into(),
            "ends-with" => text(0)?.ends_with(&*text(1)?).into(),
            "contains-token" => {
                let token = text(1)?;
                let (token, mut lists) = (token.trim_matches(names::is_space), values[0].items());
                let has_it = |list: Item| list.text(self.tree, version).split(names::is_space).any(|it| it == token);
                (!token.is_empty() && lists.any(has_it)).into()
            }
            "substring-before" => text(0)?.split_once(&*text(1)?).map_or("", |parts| parts.0).into(),
            "substring-after" => text(0)?.split_once(&*text(1)?).map_or("", |parts| parts.1).into(),
            "substring" => {
                let (places, whole) = (self.places(&values[1..], version)?, text(0)?);
                let kept = whole.chars().zip(1..).filter(|&(_, at)| places.contains(&f64::from(at)));
                kept.map(|(c, _)| c).collect::<String>().into()
            }
            "normalize-space" => words::fold_space(&text(0)?).into(),
            "upper-case" => text(0)?.to_uppercase().into(),
            "lower-case" => text(0)?.to_lowercase().into(),
            "translate" => {
                let (from, to) = (text(1)?, text(2)?);
                let swap = |c: char| from.chars().position(|it| it == c).map_or(Some(c), |at| to.chars().nth(at));
                text(0)?.chars().filter_map(swap).collect::<String>().into()
            }
            "matches" => self.regex(&text(1)?, &text(2)?)?.is_match(&*text(0)?).into(),
            "tokenize" if values.len() == 1 => self.tokenize(&words::fold_space(&text(0)?), " ", "")?,
            "tokenize" => self.tokenize(&text(0)?, &text(1)?, &text(2)?)?,
            "replace" => self.replace(&text(0)?, &text(1)?, &text(2)?, &text(3)?)?,
            _ => return lacks(format!("{name}()")),
        })
    }

    fn regex(&self, pattern: &str, flags: &str) -> Outcome<Rc<Regex>> {
        let key = (pattern.to_owned(), flags.to_owned());
        if let Some(known) = self.regexes.borrow().get(&key) {
            return Ok(known.clone());
        }
        let regex = Rc::new(regex::compile(pattern, flags).map_err(Failure::Lacks)?);
        self.regexes.borrow_mut().insert(key, regex.clone());
        Ok(regex)
    }

    /// A regular expression that is to be found again and again.
    fn separator(&self, pattern: &str, flags: &str) -> Outcome<Rc<Regex>> {
        let regex = self.regex(pattern, flags)?;
        if regex.is_match("") { error("the regular expression matches an empty string") } else { Ok(regex) }
    }

    fn tokenize(&self, text: &str, pattern: &str, flags: &str) -> Outcome<Value> {
        let regex = self.separator(pattern, flags)?;
        let tokens = regex.split(text).filter(|_| !text.is_empty()).map(|span| Item::String(text[span].into()));
        Ok(Value::of(tokens.collect()))
    }

    fn replace(&self, text: &str, pattern: &str, replacement: &str, flags: &str) -> Outcome<Value> {
        let (regex, mut result, mut copied) = (self.separator(pattern, flags)?, String::new(), 0);
        let pieces = if flags.contains('q') {
            vec![Piece::Text(replacement)]
        } else {
            pieces(replacement, regex.captures_len())?
        };
        for captures in regex.captures_iter(text) {
            let Some(found) = captures.get_match() else { continue };
            result.push_str(&text[copied..found.start()]);
            for piece in &pieces {
                match *piece {
                    Piece::Text(plain) => self.push(&mut result, plain)?,
                    Piece::Group(group) => {
                        self.push(&mut result, captures.get_group(group).map_or("", |span| &text[span]))?
                    }
                }
            }
            copied = found.end();
        }
        Ok((result + &text[copied..]).into())
    }
}

/// A part of the third argument of `replace()`.
enum Piece<'a> {
    Text(&'a str),
    Group(usize),
}

/// `$12` is group 12 if that is below `groups`, and otherwise group 1 and then a 2.
fn pieces(mut rest: &str, groups: usize) -> Outcome<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    while let Some(at) = rest.find(['$', '\\']) {
        pieces.push(Piece::Text(&rest[..at]));
        let (is_group, after) = (rest[at..].starts_with('$'), &rest[at + 1..]);
        let mut length = 1;
        if is_group && after.starts_with(|c: char| c.is_ascii_digit()) {
            while after.get(..=length).and_then(|digits| digits.parse::<usize>().ok()).is_some_and(|it| it < groups) {
                length += 1;
            }
            pieces.push(Piece::Group(after[..length].parse().unwrap_or(0)));
        } else if !is_group && after.starts_with(['$', '\\']) {
            pieces.push(Piece::Text(&after[..1]));
        } else {
            return error("in a replacement, $ needs a digit after it, and \\ needs $ or \\");
        }
        rest = &after[length..];
    }
    pieces.push(Piece::Text(rest));
    Ok(pieces)
}
