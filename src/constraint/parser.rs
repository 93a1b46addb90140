//! Reads constraint lines, in our spelling and in the papers'.

use super::{ChildPath, Constraint, Dependency, Inclusion, PathRule, Relation, Rule};
use crate::source::{Diagnostic, SourceFile, lines, words};
use crate::xpath::{Axis, ExprKind, NamedStep, Operation, ParseError, Query, Start, Test, Type, syntax, unevaluable};
use std::ops::Range;
use std::sync::Arc;

type Parsed<T> = Result<T, ParseError>;

#[derive(Clone, Copy, PartialEq)]
enum Arrow {
    Paths(Relation),
    Obligatory,
    Exclusive,
}

/// Longer spellings come before those that they end in.
const ARROWS: [(&str, Arrow); 11] = [
    ("<->", Arrow::Paths(Relation::Cooccurs)),
    ("↔", Arrow::Paths(Relation::Cooccurs)),
    ("!->", Arrow::Paths(Relation::Excludes)),
    ("↛", Arrow::Paths(Relation::Excludes)),
    ("→\u{338}", Arrow::Paths(Relation::Excludes)),
    ("|->", Arrow::Exclusive),
    ("↦", Arrow::Exclusive),
    ("=>", Arrow::Obligatory),
    ("⇒", Arrow::Obligatory),
    ("->", Arrow::Paths(Relation::Implies)),
    ("→", Arrow::Paths(Relation::Implies)),
];

/// Reads an expression, with its names as some schema spells them.
pub type Reader<'a> = &'a dyn Fn(&str) -> Parsed<Query>;

/// The constraints of a file, and the errors of the lines that are none.
pub fn read_file(file: &Arc<SourceFile>, read: Reader) -> (Vec<Constraint>, Vec<Diagnostic>) {
    let mut diagnostics: Vec<Diagnostic> = file.encoding_problem(false).into_iter().collect();
    let mut constraints = Vec::new();
    for entry in lines::entries(file) {
        match parse_line(entry.body.text(), read) {
            Ok(rule) => constraints.push(Constraint { label: entry.label, span: entry.body, rule }),
            Err(error) => diagnostics.push(error.at(&entry.body)),
        }
    }
    (constraints, diagnostics)
}

/// Whether a line has one of the arrows, which makes it a constraint and not a query.
pub fn has_arrow(line: &str) -> bool {
    unquoted(line).any(|(at, _)| arrow_at(line, at).is_some())
}

/// The arrow that starts at an offset. Before a call, `=>` is XPath's operator.
fn arrow_at(line: &str, at: usize) -> Option<(&'static str, Arrow)> {
    let (spelling, arrow) = *ARROWS.iter().find(|(spelling, _)| line[at..].starts_with(spelling))?;
    let is_operator = spelling == "=>" && line[at..].contains('(');
    (!is_operator).then_some((spelling, arrow))
}

/// Parses one constraint, without its label.
pub fn parse_line(line: &str, read: Reader) -> Parsed<Rule> {
    let parsed = Line { text: line, read }.rule();
    // A pasted bracket or space derails the split into parts, so it is the likelier cause of any error.
    let pasted = unquoted(line).find_map(|(at, c)| Some(ParseError::syntax(words::pasted(c)?, at..at + c.len_utf8())));
    parsed.map_err(|error| pasted.unwrap_or(error))
}

/// Parses a path from a node of `context`. Where a condition starts with `//`, or with the context written out in
/// full, it is relative. Anywhere else, as in `@rid = //fig/@id`, a path means what it does in XPath.
pub fn parse_side(text: &str, context: &Query, read: Reader) -> Parsed<Query> {
    let side = read(text)?;
    let mut edits = Vec::new();
    let mut pending = vec![&side.expr];
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Path(path) if matches!(path.start, Start::Root) => {
                let typed = side.slice(&expr.range);
                let rest = typed.strip_prefix(context.text.as_str()).filter(|_| context.text != "/");
                let (dropped, dot) = match rest {
                    Some(rest) if rest.starts_with("//") => (context.text.len(), "."),
                    Some(rest) if rest.starts_with('/') => (context.text.len() + 1, ""),
                    Some("") if !typed.starts_with("//") => (context.text.len(), "."),
                    _ if typed.starts_with("//") => (0, "."),
                    _ => (0, ""),
                };
                edits.push((expr.range.start..expr.range.start + dropped, dot));
            }
            ExprKind::Opaque(opaque) if matches!(opaque.operation, Operation::Call(..)) => {}
            ExprKind::Count(..) | ExprKind::Named(_) => {}
            ExprKind::Comparison(test) if test.nodes.range.start > expr.range.start => {}
            ExprKind::Opaque(opaque) => pending.extend(opaque.operands.first()),
            _ => pending.extend(expr.operands().iter().rev()),
        }
    }
    edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
    let mut relative = text.to_owned();
    for (range, dot) in edits {
        relative.replace_range(range, dot);
    }
    if relative == text { Ok(side) } else { read(&relative) }
}

/// Parses a path of child steps, which may end in an attribute.
pub fn parse_child_path(text: &str, absolute: bool, read: Reader) -> Parsed<ChildPath> {
    let query = read(text)?;
    let refuse = |range: &Range<usize>| {
        let what = if absolute {
            "a context of child steps from the root, like /a/b"
        } else {
            "paths of child steps, like a/b/@c"
        };
        ParseError::syntax(format!("a dependency takes {what}"), range.clone())
    };
    let path = query.expr.as_path().filter(|path| match path.start {
        Start::Root => absolute && !path.steps.is_empty(),
        Start::Context => true,
        Start::Filter(..) => false,
    });
    let mut names: ChildPath = Vec::new();
    for step in path.ok_or_else(|| refuse(&query.expr.range))?.steps.iter().filter(|step| !step.is_dot()) {
        let open = step.predicates.is_empty() && !names.last().is_some_and(|last| last.starts_with('@'));
        match (&step.test, step.axis) {
            (Test::Name(name), Axis::Child) if open => names.push(name.clone()),
            (Test::Name(name), Axis::Attribute) if open && !absolute => names.push(format!("@{name}")),
            _ => return Err(refuse(&step.range)),
        }
    }
    if absolute && names.is_empty() { Err(refuse(&query.expr.range)) } else { Ok(names) }
}

/// The characters outside string literals and XPath's comments.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quote, mut comment_end) = (None, 0);
    text.char_indices().filter(move |&(at, c)| {
        if quote.is_none() && at >= comment_end && text[at..].starts_with("(:") {
            comment_end = syntax::comment(&text[at..]).map_or(text.len(), |length| at + length);
        }
        if at < comment_end {
            return false;
        }
        let was = quote;
        quote = match (quote, c) {
            (None, '\'' | '"') => Some(c),
            (Some(open), c) if open == c => None,
            _ => quote,
        };
        was.is_none() && quote.is_none()
    })
}

struct Line<'a> {
    text: &'a str,
    read: Reader<'a>,
}

impl Line<'_> {
    fn rule(&self) -> Parsed<Rule> {
        let (mut open, mut found) = (Vec::new(), None);
        for (at, c) in unquoted(self.text) {
            if let Some((spelling, arrow)) = arrow_at(self.text, at) {
                found = Some((at..at + spelling.len(), arrow));
                break;
            } else if c == '(' {
                open.push(at);
            } else if c == ')' {
                open.pop();
            }
        }
        let Some((sign, arrow)) = found else {
            let message = "a constraint needs one of the arrows ->, <->, !->, => and |->";
            return Err(ParseError::syntax(message, 0..self.text.len()));
        };
        let (context, left, right) = match open.last() {
            None => (0..0, 0..sign.start, sign.end..self.text.len()),
            Some(&bracket) if self.text.ends_with(')') => {
                (0..bracket, bracket + 1..sign.start, sign.end..self.text.len() - 1)
            }
            Some(&bracket) => {
                let message = "this bracket must be closed at the end of the constraint";
                return Err(ParseError::syntax(message, bracket..bracket + 1));
            }
        };
        let is_dependency =
            self.text[context.clone()].strip_prefix("fd").is_some_and(|rest| rest.starts_with([' ', '\t']));
        match arrow {
            Arrow::Paths(Relation::Implies) if is_dependency => self.dependency(2..context.end, left, right),
            _ if is_dependency => Err(ParseError::syntax("a dependency takes the arrow ->", sign)),
            Arrow::Paths(relation) => self.paths(context, left, relation, right),
            _ if !open.is_empty() => {
                Err(ParseError::syntax("an inclusion takes two names and no context: a => b", sign))
            }
            Arrow::Obligatory => self.inclusion(left, right).map(Rule::Obligatory),
            Arrow::Exclusive => self.inclusion(left, right).map(Rule::Exclusive),
        }
    }

    /// Parses a part of the line, and moves any error to where the part stands.
    fn part<T>(&self, range: Range<usize>, parse: impl FnOnce(&str) -> Parsed<T>) -> Parsed<T> {
        let text = self.text[range.clone()].trim_start_matches([' ', '\t']);
        let start = range.end - text.len();
        parse(text.trim_end_matches([' ', '\t'])).map_err(|mut error| {
            error.range = start + error.range.start..start + error.range.end;
            error
        })
    }

    fn paths(
        &self,
        context: Range<usize>,
        left: Range<usize>,
        mut relation: Relation,
        mut right: Range<usize>,
    ) -> Parsed<Rule> {
        if let (Relation::Implies, Some(rest)) = (relation, self.text[right.clone()].trim_start().strip_prefix('¬')) {
            (relation, right) = (Relation::Excludes, right.end - rest.len()..right.end);
        }
        let context = self.part(context, |text| {
            let query = self_contained((self.read)(if text.is_empty() { "/" } else { text })?)?;
            if query.expr.result_type() != Type::Nodes {
                return Err(ParseError::syntax("the context must be a path", query.expr.range));
            }
            Ok(query)
        })?;
        let side = |range| self.part(range, |text| self_contained(parse_side(text, &context, self.read)?));
        let (left, right) = (side(left)?, side(right)?);
        Ok(Rule::Paths(PathRule { context, left, relation, right }))
    }

    fn inclusion(&self, left: Range<usize>, right: Range<usize>) -> Parsed<Inclusion> {
        let name = |text: &str, attribute: bool| match parse_child_path(text, false, self.read).as_deref() {
            Ok([name]) if attribute || !name.starts_with('@') => Ok(name.clone()),
            _ => Err(ParseError::syntax(
                "an inclusion takes one element name on each side, or @name on the right",
                0..text.len(),
            )),
        };
        let owner = self.part(left, |text| name(text, false))?;
        let target = self.part(right, |text| name(text, true))?;
        let paths = PathRule {
            context: (self.read)(&format!("//{owner}"))?,
            left: (self.read)(".")?,
            relation: Relation::Implies,
            right: (self.read)(&format!(".//{target}"))?,
        };
        let target = target.strip_prefix('@').map_or_else(|| NamedStep::child(&target), NamedStep::attribute);
        Ok(Inclusion { owner, target, paths })
    }

    fn dependency(&self, context: Range<usize>, left: Range<usize>, right: Range<usize>) -> Parsed<Rule> {
        let context = self.part(context, |text| parse_child_path(text, true, self.read))?;
        let in_full = format!("/{}/", context.join("/"));
        let side = |range: Range<usize>| {
            let mut start = range.start;
            let paths = self.text[range].split(',').map(|piece| {
                start += piece.len() + 1;
                let place = start - piece.len() - 1..start - 1;
                self.part(place, |text| parse_child_path(text.strip_prefix(&in_full).unwrap_or(text), false, self.read))
            });
            paths.collect::<Parsed<Vec<_>>>()
        };
        Ok(Rule::Dependency(Dependency { left: side(left)?, right: side(right)?, context }))
    }
}

/// Refuses what cannot be checked on a document alone.
fn self_contained(query: Query) -> Parsed<Query> {
    let own_position =
        || query.expr.uses_position().then(|| (query.expr.range.clone(), "a position of its own".into()));
    match unevaluable(&query).or_else(own_position) {
        Some((range, what)) => Err(ParseError::syntax(format!("a constraint cannot use {what}"), range)),
        None => Ok(query),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sentence(line: &str) -> String {
        let (constraints, errors) = read_file(&SourceFile::from_text("t.xsic", line), &Query::parse);
        constraints
            .first()
            .map_or_else(|| format!("{}: {}", errors[0].span.column(), errors[0].message), Constraint::sentence)
    }

    #[test]
    fn every_spelling_is_read() {
        for (line, meaning) in [
            ("f1: /a/b(c->d)", "c implies d in /a/b (f1)"),
            ("/a(b → //c/d)", "b implies .//c/d in /a"),
            ("/a(/a/b ↔ /a//c)", "b always goes with .//c in /a"),
            ("/a(b → ¬c)", "b excludes c in /a"),
            ("/a(/ab ↛ c[//d])", "/ab excludes c[//d] in /a"),
            ("//n[not(x)](@t='->' !-> not(//b))", "@t='->' excludes not(.//b) in //n[not(x)]"),
            ("//x(//@t='f' -> @r = //x/@id)", ".//@t='f' implies @r = //x/@id in //x"),
            ("/a(b or //c -> count(//d) > 1)", "b or .//c implies count(//d) > 1 in /a"),
            ("/a/b -> /a/c", "/a/b implies /a/c"),
            ("//a(b => count() gt 1 (: it's -> :) -> ../c)", "b => count() gt 1 (: it's -> :) implies ../c in //a"),
            ("a ⇒ @b", "every a has @b on it or below it"),
            ("a|->b", "under each a, the same path leads to every b"),
            ("fd /r/c(t, s/n -> @k)", "t and s/n determine @k in /r/c"),
        ] {
            assert_eq!(sentence(line), meaning);
        }
    }

    #[test]
    fn errors_are_located_in_the_line() {
        for (line, start) in [
            ("/a(b -> c[)", "11: expected an expression"),
            ("/a(b c)", "1: a constraint needs one of the arrows"),
            ("/a(b -> c", "3: this bracket must be closed"),
            ("/a（b -> c）", "3: （ is a full-width bracket"),
            ("a/b => c", "1: an inclusion takes one element name"),
            ("fd /r(a, .//b -> c)", "11: a dependency takes paths of child steps"),
            ("/a(b -> $v)", "9: a constraint cannot use variables"),
            ("/a(b -> exists(doc('x')))", "16: a constraint cannot use the function doc()"),
            ("/a(b -> matches(c, '(x)\\1'))", "20: a constraint cannot use \\1 in a regular expression"),
        ] {
            assert!(sentence(line).starts_with(start), "{line}: {}", sentence(line));
        }
    }
}
