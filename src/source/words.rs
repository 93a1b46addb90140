//! Small pieces of wording that every message shares.

pub use super::names::is_control;
use super::names::local_name;
use std::borrow::Cow;
use std::fmt;

/// One line of text that is safe to print: each control character becomes a visible sign.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let visible = |c: char| match c {
        '\t' | '\n' => ' ',
        '\0'..='\u{1f}' => char::from_u32(0x2400 + u32::from(c)).unwrap_or('\u{fffd}'),
        c if is_control(c) => '\u{fffd}',
        c => c,
    };
    text.chars().map(visible).collect::<String>().into()
}

/// "1,204".
pub fn number(number: usize) -> String {
    match number {
        0..1_000 => number.to_string(),
        _ => format!("{},{:03}", self::number(number / 1_000), number % 1_000),
    }
}

/// "1 query", "2 queries".
pub fn count(number: usize, noun: &str) -> String {
    let (is_one, number) = (number == 1, self::number(number));
    match (is_one, noun.strip_suffix('y')) {
        (true, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ies"),
        _ if noun.ends_with("ch") => format!("{number} {noun}es"),
        _ => format!("{number} {noun}s"),
    }
}

/// "a sec", "an article", "authors". It goes by the first and last letters, which is right for most names.
pub fn a(name: &str) -> String {
    let lower = name.to_lowercase();
    if lower.len() > 4 && lower.strip_suffix('s').is_some_and(|stem| !stem.ends_with(['s', 'u', 'i', 'a'])) {
        return name.into();
    }
    let vowel = lower.starts_with(['a', 'e', 'i', 'o'])
        || ["mml:", "xref", "und", "up"].iter().any(|start| lower.starts_with(start));
    format!("{} {name}", if vowel { "an" } else { "a" })
}

/// "a, b or c", cut to "a, b or 5 others" past `most` items.
pub fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>, conjunction: &str, most: usize) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    if items.len() > most.saturating_add(1) {
        let others = items.len() - most;
        items.truncate(most);
        items.push(format!("{others} others"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// The text with runs of white space folded to one space.
pub fn fold_space(text: &str) -> String {
    text.split(super::names::is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The text on one line, cut to `most` characters.
pub fn excerpt(text: &str, most: usize) -> String {
    clip(&fold_space(&text[..text.floor_char_boundary(most * 16)]), most)
}

/// The text as it is, cut to `most` characters.
pub fn clip(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.into(), |(at, _)| format!("{}...", &text[..at]))
}

/// What was probably meant, if anything. It prints as `; did you mean "x"?`, to end a message with, or as nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Hint {
    meant: Option<String>,
    /// Whether the two differ by a slip of the pen, and not as a word does from its abbreviation.
    is_slip: bool,
}

impl Hint {
    /// Whether there is nothing to suggest.
    pub fn is_empty(&self) -> bool {
        self.meant.is_none()
    }

    /// The text that was probably meant.
    pub fn meant(&self) -> Option<&str> {
        self.meant.as_deref()
    }

    /// Whether what was written is a slip of the pen away from it.
    pub fn is_slip(&self) -> bool {
        self.is_slip
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.meant {
            Some(literal) if literal.starts_with('\'') => write!(f, "; did you mean {literal}?"),
            Some(meant) => write!(f, "; did you mean \"{meant}\"?"),
            None => Ok(()),
        }
    }
}

/// The hint that `meant` was meant.
pub fn suggestion(meant: &str) -> Hint {
    Hint { meant: Some(meant.into()), is_slip: true }
}

/// The hint that `meant` may have been meant, though it is more than a slip of the pen away.
pub fn guess(meant: &str) -> Hint {
    Hint { meant: Some(meant.into()), is_slip: false }
}

/// Whether one more search among so many `names` is worth its time, after so many `errors`.
pub fn is_hint_affordable(errors: usize, names: usize) -> bool {
    errors.saturating_mul(names) <= 300_000
}

/// The candidate that is close to `word`, if there is one.
pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Hint {
    let lower = word.to_lowercase();
    let allowed = (word.chars().count() / 4).min(2);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let shorter = candidate.len().min(lower.len());
        let is_close = shorter >= 4 || candidate.len().abs_diff(lower.len()) <= 4;
        let stem = is_close && (lower.starts_with(&candidate) || candidate.starts_with(&lower));
        if candidate == lower || local_name(&candidate) == local_name(&lower) {
            0
        } else if candidate.len().abs_diff(lower.len()) > 5 || shorter < 3 {
            usize::MAX
        } else {
            strsim::osa_distance(&lower, &candidate).min(if stem { allowed } else { usize::MAX })
        }
    };
    let mut seen = rustc_hash::FxHashSet::default();
    let near =
        candidates.into_iter().filter(|&name| name != word && seen.insert(name)).map(|name| (distance(name), name));
    // The first letter is seldom the wrong one.
    // Of three letters, any other is another word. One that is left out is a slip all the same.
    let lacks_a_letter = |name: &str| word.len() == 3 && name.len() == 4 && word.get(..1) == name.get(..1);
    let best = near
        .filter(|it| it.0 <= allowed || (it.0 == 1 && lacks_a_letter(it.1)))
        .min_by_key(|it| (it.0, it.1.chars().next() != word.chars().next()));
    let is_slip = best.is_some_and(|(distance, name)| {
        let is_other_spelling = distance == 0 && !word.starts_with("xml:");
        is_other_spelling || strsim::osa_distance(&lower, &name.to_lowercase()) <= (word.chars().count() / 5).min(2)
    });
    Hint { meant: best.map(|(_, name)| name.into()), is_slip }
}

/// Says what a character pasted from a word processor or a paper should have been.
pub fn pasted(c: char) -> Option<String> {
    let (what, plain) = match c {
        '‘' | '’' | '‚' | '′' => ("a curly quote", '\''),
        '“' | '”' | '„' | '″' => ("a curly quote", '"'),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("a no-break space", ' '),
        '\u{3000}' => ("a full-width space", ' '),
        '\u{200b}' | '\u{ad}' | '\u{2060}' => {
            return Some(format!(
                "there is an invisible character here (U+{:04X}), probably pasted; delete it",
                u32::from(c)
            ));
        }
        '\u{2000}'..='\u{200a}' => ("a typographic space", ' '),
        '–' | '—' | '−' | '‐' | '‑' => ("a typographic dash", '-'),
        '【' | '〔' => ("a full-width bracket", '['),
        '】' | '〕' => ("a full-width bracket", ']'),
        '〈' | '⟨' => ("a full-width bracket", '<'),
        '〉' | '⟩' => ("a full-width bracket", '>'),
        '\u{ff01}'..='\u{ff5e}' => {
            let plain = char::from_u32(u32::from(c) - 0xfee0).filter(char::is_ascii_punctuation)?;
            (if "()[]<>".contains(plain) { "a full-width bracket" } else { "a full-width sign" }, plain)
        }
        _ => return None,
    };
    let plain = if plain == ' ' { "a plain space".into() } else { format!("{plain}") };
    let shown = if c.is_whitespace() { "this".into() } else { c.to_string() };
    Some(format!("{shown} is {what} (U+{:04X}), probably pasted; type {plain} instead", u32::from(c)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggestions_are_close_or_absent() {
        let did_you_mean = |word, names: &[&str]| did_you_mean(word, names.iter().copied()).to_string();
        let names = &["australia", "asia", "float", "mml:math"];
        assert_eq!(did_you_mean("austraila", names), "; did you mean \"australia\"?");
        assert_eq!(did_you_mean("floating", names), "; did you mean \"float\"?");
        assert_eq!(did_you_mean("math", names), "; did you mean \"mml:math\"?");
        assert_eq!(did_you_mean("affil", &["app", "aff"]), "; did you mean \"aff\"?");
        assert_eq!(did_you_mean("m:math", names), "; did you mean \"mml:math\"?");
        assert_eq!(did_you_mean("tabel", &["label", "table"]), "; did you mean \"table\"?");
        assert_eq!(did_you_mean("figure", &["fn", "fig"]), "; did you mean \"fig\"?");
        assert_eq!(did_you_mean("lst", &["lot", "list"]), "; did you mean \"list\"?");
        assert_eq!(did_you_mean("lst", &["lot"]), "");
        assert_eq!(did_you_mean("nosuch", names), "");
    }

    #[test]
    fn control_characters_become_visible() {
        assert_eq!(printable("a\x1b[2J\u{9b}\u{202e}\tb"), "a␛[2J\u{fffd}\u{fffd} b");
    }
}
