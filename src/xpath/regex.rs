//! The regular expressions of `matches()`, `replace()` and `tokenize()`, respelt for the regex engine.

use regex_automata::meta::Regex;
use std::iter::Peekable;
use std::str::Chars;

const NAME_STARTS: &str = r":A-Z_a-z\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const MORE_NAME_CHARACTERS: &str = r"\-.0-9\x{B7}\x{300}-\x{36F}\x{203F}\x{2040}";

/// Compiles a pattern with its flags. The error names what cannot be used.
pub fn compile(pattern: &str, flags: &str) -> Result<Regex, String> {
    if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        return Err(format!("the flag {flag:?} on a regular expression"));
    }
    let mut speller = Speller { rest: pattern.chars().peekable(), flags, out: String::new() };
    if flags.contains('q') {
        pattern.chars().for_each(|c| speller.literal(c, false));
    } else {
        speller.pattern()?;
    }
    Regex::new(&speller.out).map_err(|_| "a regular expression that is wrong or too large".into())
}

struct Speller<'a> {
    rest: Peekable<Chars<'a>>,
    flags: &'a str,
    out: String,
}

impl Speller<'_> {
    fn pattern(&mut self) -> Result<(), String> {
        // The classes that are open. A second is one that is subtracted.
        let mut classes = 0;
        while let Some(c) = self.rest.next() {
            match (c, classes) {
                ('\\', _) => self.escape(classes > 0)?,
                (' ' | '\t' | '\n' | '\r', 0) if self.flags.contains('x') => {}
                ('[', _) => {
                    // The engine negates after subtracting, so the first part gets brackets of its own.
                    self.out.push_str(if self.rest.next_if_eq(&'^').is_some() { "[[^" } else { "[[" });
                    classes += 1;
                }
                (']', 1..) => {
                    self.out.push_str("]]");
                    while classes > 1 && self.rest.next_if_eq(&']').is_some() {
                        self.out.push(']');
                        classes -= 1;
                    }
                    classes -= 1;
                }
                ('-', 1..) if self.rest.peek() == Some(&'[') => self.out.push_str("]--"),
                (_, 1..) => self.member(c)?,
                ('.', 0) => self.out.push_str(if self.flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" }),
                ('^' | '$', 0) if self.flags.contains('m') => self.out.push_str(&format!("(?m:{c})")),
                ('(', 0) if self.rest.next_if_eq(&'?').is_some() => {
                    self.rest.next_if_eq(&':').ok_or("a group with (? in a regular expression")?;
                    self.out.push_str("(?:");
                }
                ('^' | '$' | '(' | ')' | '|' | '?' | '*' | '+' | '{' | '}' | ',' | '0'..='9', 0) => self.out.push(c),
                _ => self.literal(c, false),
            }
        }
        Ok(())
    }

    /// A character in a class, or the range that it starts.
    fn member(&mut self, first: char) -> Result<(), String> {
        let mut ahead = self.rest.clone();
        let last = match (ahead.next(), ahead.next()) {
            (Some('-'), Some('\\')) => ahead.next().and_then(escaped).ok_or("a range that ends in a class")?,
            (Some('-'), Some(last)) if last != '[' && last != ']' => last,
            _ => {
                self.literal(first, true);
                return Ok(());
            }
        };
        self.rest = ahead;
        self.out.push_str(&format!("{}-{}", code(first), code(last)));
        if self.flags.contains('i') {
            for other in (first..=last).flat_map(other_cases) {
                self.out.push_str(&code(other));
            }
        }
        Ok(())
    }

    fn literal(&mut self, c: char, is_in_class: bool) {
        let others = other_cases(c).filter(|_| self.flags.contains('i'));
        let all: String = [c].into_iter().chain(others).map(code).collect();
        self.out.push_str(&if is_in_class { all } else { format!("[{all}]") });
    }

    /// What follows a `\`.
    fn escape(&mut self, is_in_class: bool) -> Result<(), String> {
        let letter = self.rest.next().ok_or("a regular expression that ends in \\")?;
        let class = match (escaped(letter), letter.to_ascii_lowercase()) {
            (Some(c), _) if is_in_class => return self.member(c),
            (Some(c), _) => {
                self.literal(c, false);
                return Ok(());
            }
            (_, 's') => r"\x20\t\n\r".into(),
            (_, 'd') => r"\p{Nd}".into(),
            (_, 'w') => r"[^\p{P}\p{Z}\p{C}]".into(),
            (_, 'i') => NAME_STARTS.into(),
            (_, 'c') => format!("{NAME_STARTS}{MORE_NAME_CHARACTERS}"),
            (_, 'p') => {
                let name: String = self.rest.by_ref().take_while(|&c| c != '}').skip(1).collect();
                if name.len() > 2 {
                    return Err(format!("the block \\{letter}{{{name}}} in a regular expression"));
                }
                format!(r"\p{{gc={name}}}")
            }
            _ => return Err(format!("\\{letter} in a regular expression")),
        };
        self.out.push_str(&format!("[{}{class}]", if letter.is_ascii_uppercase() { "^" } else { "" }));
        Ok(())
    }
}

/// The character that `\` and this letter stand for, if they stand for one.
fn escaped(letter: char) -> Option<char> {
    match letter {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        _ => r"\|.?*+(){}-[]^$".contains(letter).then_some(letter),
    }
}

fn code(c: char) -> String {
    format!(r"\x{{{:X}}}", u32::from(c))
}

/// The character in the other case, where that is one character.
fn other_cases(c: char) -> impl Iterator<Item = char> {
    let (lower, upper) = (c.to_lowercase(), c.to_uppercase());
    let (lower_fits, upper_fits) = (lower.len() == 1, upper.len() == 1);
    lower.filter(move |_| lower_fits).chain(upper.filter(move |_| upper_fits)).filter(move |&other| other != c)
}
