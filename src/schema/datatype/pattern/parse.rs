//! The syntax of patterns: XML Schema Part 2, appendix F.

use super::PatternError;
use crate::source::{limits, names};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition};
use std::sync::LazyLock;
use unicode_blocks::{UnicodeBlock, find_unicode_block};

type Parsed<T> = Result<T, PatternError>;

/// The tree of a pattern, and how many character classes it has.
pub(super) fn parse(source: &str) -> Parsed<(Hir, u64)> {
    let mut parser = Parser { source, rest: source, depth: 0, classes: 0 };
    let tree = parser.branches()?;
    if parser.rest.is_empty() { Ok((tree, parser.classes)) } else { parser.fail("this \")\" closes nothing") }
}

struct Parser<'a> {
    source: &'a str,
    rest: &'a str,
    depth: usize,
    classes: u64,
}

enum Escape {
    One(char),
    Many(ClassUnicode),
}

impl Parser<'_> {
    fn fail<T>(&self, problem: &'static str) -> Parsed<T> {
        let at = self.source[..self.source.len() - self.rest.len()].chars().count().max(1);
        Err(PatternError::Syntax { at, problem })
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let inner = if self.depth > limits::PATTERN_DEPTH { Err(PatternError::TooLarge) } else { read(self) };
        self.depth -= 1;
        inner
    }

    fn count_class(&mut self) -> Parsed<()> {
        self.classes += 1;
        if self.classes * self.source.len() as u64 > limits::PATTERN_AREA {
            Err(PatternError::TooLarge)
        } else {
            Ok(())
        }
    }

    fn branches(&mut self) -> Parsed<Hir> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                let atom = self.atom()?;
                pieces.push(match self.quantifier()? {
                    Some((min, max)) => Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(atom) }),
                    None => atom,
                });
            }
            branches.push(Hir::concat(pieces));
            if !self.eat("|") {
                return Ok(Hir::alternation(branches));
            }
        }
    }

    fn atom(&mut self) -> Parsed<Hir> {
        let class = match self.next() {
            Some('(') => {
                let group = self.nested(Self::branches)?;
                return if self.eat(")") { Ok(group) } else { self.fail("a \"(\" is never closed") };
            }
            Some('[') => self.class()?,
            Some('.') => self.count_class().map(|()| negated(class_of("\n\r")))?,
            Some('\\') => match self.escape()? {
                Escape::One(c) => between(c, c),
                Escape::Many(class) => class,
            },
            Some('?' | '*' | '+' | '{') | None => return self.fail("there is nothing to repeat"),
            Some(']' | '}') => return self.fail("this bracket closes nothing; put \\ before it to match it"),
            Some(c) => between(c, c),
        };
        Ok(Hir::class(Class::Unicode(class)))
    }

    fn quantifier(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        for (sign, bounds) in [("?", (0, Some(1))), ("*", (0, None)), ("+", (1, None))] {
            if self.eat(sign) {
                return Ok(Some(bounds));
            }
        }
        if !self.eat("{") {
            return Ok(None);
        }
        let min = self.number();
        let max = if self.eat(",") { self.number() } else { min };
        match min.filter(|_| self.eat("}")) {
            None => self.fail("a counter is written {2}, {2,} or {2,5}"),
            Some(min) if max.is_some_and(|max| max < min) => self.fail("the counter ends before it starts"),
            Some(min) => Ok(Some((min, max))),
        }
    }

    fn number(&mut self) -> Option<u32> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }

    /// What follows a `[`.
    fn class(&mut self) -> Parsed<ClassUnicode> {
        self.count_class()?;
        let is_negated = self.eat("^");
        let mut ranges = Vec::new();
        let mut is_first = true;
        while is_first || !(self.rest.starts_with(']') || self.rest.starts_with("-[")) {
            let is_dash = self.rest.starts_with('-');
            let start = self.member()?;
            let ends_group = |rest: &str| rest.starts_with(']') || rest.starts_with("-[");
            let is_range = self.rest.strip_prefix('-').is_some_and(|rest| !ends_group(rest) && !rest.starts_with('['));
            match start {
                Escape::One(start) if is_range && !is_dash => {
                    self.next();
                    let is_dash = self.rest.starts_with('-');
                    match self.member()? {
                        Escape::One(end) if end >= start && !is_dash => ranges.push(ClassUnicodeRange::new(start, end)),
                        Escape::One(_) => return self.fail("the range ends before it starts"),
                        Escape::Many(_) => return self.fail("a range must end in one character"),
                    }
                }
                Escape::One(c) => ranges.push(ClassUnicodeRange::new(c, c)),
                Escape::Many(class) => ranges.extend(class.ranges()),
            }
            is_first = false;
        }
        let mut class = if is_negated { negated(ClassUnicode::new(ranges)) } else { ClassUnicode::new(ranges) };
        if self.eat("-[") {
            class.difference(&self.nested(Self::class)?);
        }
        if self.eat("]") { Ok(class) } else { self.fail("a subtraction must end its class") }
    }

    fn member(&mut self) -> Parsed<Escape> {
        match self.next() {
            Some('\\') => self.escape(),
            Some('[' | ']') => self.fail("inside a class, a square bracket needs \\ before it"),
            Some(c) => Ok(Escape::One(c)),
            None => self.fail("a \"[\" is never closed"),
        }
    }

    /// What follows a `\`.
    fn escape(&mut self) -> Parsed<Escape> {
        static NAME_STARTS: LazyLock<ClassUnicode> = LazyLock::new(|| name_class(names::is_name_start));
        static NAME_CHARACTERS: LazyLock<ClassUnicode> = LazyLock::new(|| name_class(names::is_name_char));
        static DIGITS: LazyLock<ClassUnicode> = LazyLock::new(|| unicode_class(r"\p{Nd}"));
        static WORDS: LazyLock<ClassUnicode> = LazyLock::new(|| unicode_class(r"[^\p{P}\p{Z}\p{C}]"));
        let Some(letter) = self.next() else { return self.fail("nothing follows this \\") };
        let class = match letter {
            'n' => return Ok(Escape::One('\n')),
            'r' => return Ok(Escape::One('\r')),
            't' => return Ok(Escape::One('\t')),
            c if r"\|.?*+(){}-[]^".contains(c) => return Ok(Escape::One(c)),
            's' | 'S' => class_of(" \t\n\r"),
            'i' | 'I' => NAME_STARTS.clone(),
            'c' | 'C' => NAME_CHARACTERS.clone(),
            'd' | 'D' => DIGITS.clone(),
            'w' | 'W' => WORDS.clone(),
            'p' | 'P' => self.property()?,
            _ => return self.fail("XML Schema has no such escape; write the character without \\"),
        };
        self.count_class()?;
        Ok(Escape::Many(if letter.is_ascii_uppercase() { negated(class) } else { class }))
    }

    fn property(&mut self) -> Parsed<ClassUnicode> {
        const CATEGORIES: &str =
            "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";
        let Some((name, rest)) = self.rest.strip_prefix('{').and_then(|rest| rest.split_once('}')) else {
            return self.fail("a property is written \\p{Lu} or \\p{IsBasicLatin}");
        };
        self.rest = rest;
        if CATEGORIES.split(' ').any(|category| category == name) {
            return Ok(unicode_class(&format!(r"\p{{gc={name}}}")));
        }
        name.strip_prefix("Is").and_then(block).map_or_else(|| self.fail("Unicode has no such category or block"), Ok)
    }
}

fn between(start: char, end: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(start, end)])
}

fn class_of(characters: &str) -> ClassUnicode {
    ClassUnicode::new(characters.chars().map(|c| ClassUnicodeRange::new(c, c)))
}

fn negated(mut class: ClassUnicode) -> ClassUnicode {
    class.negate();
    class
}

fn name_class(test: fn(char) -> bool) -> ClassUnicode {
    let mut ranges = vec![ClassUnicodeRange::new('\u{10000}', '\u{effff}')];
    for c in ('\0'..='\u{ffff}').filter(|&c| test(c)) {
        match ranges.last_mut().filter(|last| last.end() as u32 + 1 == c as u32) {
            Some(last) => *last = ClassUnicodeRange::new(last.start(), c),
            None => ranges.push(ClassUnicodeRange::new(c, c)),
        }
    }
    ClassUnicode::new(ranges)
}

/// A class in the syntax of the `regex` crate, which has Unicode's tables.
fn unicode_class(syntax: &str) -> ClassUnicode {
    match regex_syntax::parse(syntax).map(Hir::into_kind) {
        Ok(HirKind::Class(Class::Unicode(class))) => class,
        Ok(HirKind::Literal(literal)) => class_of(&String::from_utf8_lossy(&literal.0)),
        _ => ClassUnicode::empty(),
    }
}

fn block(name: &str) -> Option<ClassUnicode> {
    // XML Schema 1.0 has the names of Unicode 3.1.
    let name = match name {
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        "PrivateUse" => return Some(unicode_class(r"\p{Co}")),
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => return Some(ClassUnicode::empty()),
        _ => name,
    };
    static BLOCKS: LazyLock<Vec<UnicodeBlock>> = LazyLock::new(|| {
        // Every block starts at a multiple of 16.
        let starts = (0..=char::MAX as u32).step_by(16).filter_map(char::from_u32);
        starts.filter_map(|c| find_unicode_block(c).filter(|it| it.start() == c as u32)).collect()
    });
    let block = BLOCKS.iter().find(|block| block.name().chars().filter(|&c| c != ' ').eq(name.chars()))?;
    Some(between(char::from_u32(block.start())?, char::from_u32(block.end())?))
}
