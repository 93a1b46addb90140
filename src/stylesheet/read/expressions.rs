//! From attribute values and value templates to sites.

use super::scope::Edition;
use super::{Reader, Scope};
use crate::source::{Code, Diagnostic, Skip, Span, names};
use crate::stylesheet::markup::{Element, Text};
use crate::stylesheet::module::{Instruction, Target};
use crate::stylesheet::site::{self, Piece, Role, Site, Within};
use crate::xpath::syntax::{self, Syntax};
use crate::xpath::{Axis, Constant, Expr, ExprKind, Fault, Operation, ParseError, Query, Start, Test, Version};
use std::ops::Range;
use std::sync::Arc;

impl Reader<'_> {
    /// The site in an attribute, if that is there and can be read, and no shadow attribute takes its place.
    pub(super) fn site(&mut self, element: &Element, name: &str, role: Role, scope: &Scope) -> Option<usize> {
        if scope.is_unsure && element.text(&format!("_{name}")).is_some() {
            self.module.is_open = true;
            self.module.skipped.push(Skip::UnknownContext);
            return None;
        }
        let text = element.text(name)?;
        self.add_site(text, 0..text.value.len(), role, scope)
    }

    /// The expressions between the braces of a value template.
    pub(super) fn value_template(&mut self, text: &Text, scope: &Scope, into: &mut Vec<Instruction>) {
        let (ranges, fault) = in_braces(&text.value);
        for range in ranges {
            // XSLT 3.0 allows braces with nothing in them.
            if scope.edition == Edition::One || !is_only_comments(&text.value[range.clone()]) {
                into.extend(self.add_site(text, range, Role::Value, scope).map(Instruction::Evaluate));
            }
        }
        if let Some(at) = fault.filter(|_| !scope.is_unsure) {
            let message = "this \"{\" is never closed; write \"{{\" for the sign itself";
            self.module.errors.push(Diagnostic::new(Code::Syntax, message, text.locate(at..at + 1)));
            self.module.skipped.push(Skip::Syntax);
        }
    }

    fn add_site(&mut self, text: &Text, range: Range<usize>, role: Role, scope: &Scope) -> Option<usize> {
        let span = if range.len() == text.value.len() { text.span.clone() } else { text.locate(range.clone()) };
        let pieces = substitute(text, range, &scope.parameters);
        let whole: String = pieces.iter().map(|piece| &piece.text.value[piece.range.clone()]).collect();
        let report = |error: &ParseError| {
            let place = site::place(&pieces, &error.range).unwrap_or_else(|| span.clone());
            Diagnostic::new(error.code, error.message.clone(), place)
        };
        self.module.is_later |= scope.edition != Edition::One;
        let mut reading =
            parse(&whole, role, if scope.edition == Edition::One { Version::One } else { Version::Three }, scope);
        // A later processor reads all of its own XPath in a stylesheet that says 1.0.
        if let (Err(error), Edition::One) = (&reading, scope.edition)
            && let Ok(later) = parse(&whole, role, Version::Three, scope)
            && later.problems.iter().all(|it| it.fault != Fault::Usage)
        {
            let code = if error.fault == Fault::Later { Code::Portability } else { error.code };
            let error = report(&ParseError { code, ..error.clone() }).note("this file asks for XPath 1.0");
            self.module.old_errors.extend((!scope.is_unsure).then_some(error));
            reading = Ok(later);
        }
        let is_excused = scope.is_unsure || scope.edition == Edition::Future;
        let query = match reading {
            Ok(query) => query,
            Err(error) => {
                self.module.is_open = true;
                self.module.errors.extend((!is_excused).then(|| report(&error)));
                self.module.skipped.push(match scope.edition {
                    Edition::Future => Skip::LaterXPath,
                    _ if is_excused => Skip::UnknownContext,
                    _ => Skip::Syntax,
                });
                return None;
            }
        };
        // A function that we merely do not know may be the processor's own.
        let problems =
            query.problems.iter().filter(|it| it.code != Code::Undecided && !is_tested_for(it, &whole, &span));
        let problems = problems.filter(|_| !is_excused && !scope.is_silenced);
        self.module.errors.extend(problems.map(report));
        self.note_names(&query, role, &span);
        self.module.sites.push(Site {
            role,
            span,
            has_path: query.size() > 0 || compares_a_name(&query.expr),
            has_effects: has_effects(&query.expr),
            query: Arc::new(query),
            pieces,
            prefixes: scope.prefixes.clone(),
            within: if role.is_pattern() { Within::Anywhere } else { scope.within },
            unit: self.module.units.len(),
            is_unsure: scope.is_unsure,
            is_collated: scope.is_collated,
            is_silenced: scope.is_silenced,
        });
        Some(self.module.sites.len() - 1)
    }

    /// Notes the names that an expression tests for, and what it calls.
    fn note_names(&mut self, query: &Query, role: Role, span: &Span) {
        query.expr.walk(&mut |expr| match &expr.kind {
            ExprKind::Path(path) => {
                let is_elsewhere = matches!(&path.start, Start::Filter(source, _) if opens_a_tree(source));
                if is_elsewhere {
                    expr.for_each_step(&mut |step| {
                        if let Test::Name(name) = &step.test {
                            self.module.words.note_elsewhere(site::expand(name).1);
                        }
                    });
                }
                for step in path.steps.iter().filter(|_| !is_elsewhere) {
                    let (Test::Name(name), module) = (&step.test, &mut self.module) else { continue };
                    module.words.note_tested(site::expand(name).1, role, &query.text);
                    let used = if step.axis == Axis::Attribute { &mut module.attributes } else { &mut module.elements };
                    let written = query.slice(&step.test_range);
                    if !used.contains(written) && names::is_name(written) {
                        used.insert(written.into());
                    }
                }
            }
            ExprKind::Opaque(opaque) => {
                let Operation::Call(function, _) = &opaque.operation else { return };
                let literal = |index: usize| match opaque.operands.get(index)?.as_constant()? {
                    Constant::String(text) => Some(text),
                    Constant::Number(_) => None,
                };
                match function.local.as_str() {
                    "document" | "doc" => {
                        let words = literal(0).filter(|it| !it.is_empty()).map(|href| self.loader.words(&href, span));
                        words.iter().flatten().for_each(|word| self.module.words.note_elsewhere(word));
                    }
                    // DITA's stylesheets name an element by its class, such as ` topic/p `.
                    "contains" | "contains-token" if query.slice(&expr.range).contains("@class") => {
                        let name = literal(1).and_then(|token| Some(token.trim().split_once('/')?.1.to_owned()));
                        self.module.elements.extend(name);
                    }
                    "function-lookup" => self.module.is_open = true,
                    local if function.standard().is_none() => self.callees.push(Target::Function(local.into())),
                    _ => {}
                }
            }
            _ => {}
        });
    }
}

/// `name() = 'para'` is `self::para` by another spelling.
fn compares_a_name(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |it| found |= matches!(it.kind, ExprKind::Named(_)));
    found
}

fn has_effects(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |it| {
        if let Some((Operation::Call(function, _) | Operation::FunctionName(function, _), _)) = it.as_opaque() {
            found |= function.standard().is_none_or(|name| name == "key");
        }
    });
    found
}

fn opens_a_tree(expr: &Expr) -> bool {
    matches!(expr.as_opaque(), Some((Operation::Call(function, _), _)) if ["document", "doc", "node-set"].contains(&&*function.local))
}

fn parse(text: &str, role: Role, version: Version, scope: &Scope) -> Result<Query, ParseError> {
    let mut syntax = match role {
        Role::Match => Syntax::pattern(text, version),
        // Not every processor of Schematron makes a template of a rule.
        _ => Syntax { is_pattern: role.is_pattern(), ..Syntax::expression(text, version) },
    };
    if !syntax.errors.is_empty() {
        return Err(syntax.errors.swap_remove(0));
    }
    let query = Query::lower(&syntax, &scope.prefixes);
    match query.problems.iter().find(|problem| problem.code == Code::Syntax) {
        Some(problem) => Err(problem.clone()),
        None => Ok(query),
    }
}

/// The pieces of a text, with the value of each parameter in the place of `$name`.
fn substitute(text: &Text, range: Range<usize>, parameters: &[(String, Text)]) -> Vec<Piece> {
    let (mut pieces, mut done) = (Vec::new(), range.start);
    for (at, _) in text.value[range.clone()].match_indices('$').filter(|_| !parameters.is_empty()) {
        let at = range.start + at;
        let name = names::leading_name(&text.value[at + 1..range.end]);
        // A parameter may stand for an axis.
        let name = name.split_once("::").map_or(name, |(axis, _)| axis);
        if let Some((_, value)) = parameters.iter().find(|(own, _)| own == name) {
            pieces.push(Piece { text: text.clone(), range: done..at });
            pieces.push(Piece { text: value.clone(), range: 0..value.value.len() });
            done = at + 1 + name.len();
        }
    }
    pieces.push(Piece { text: text.clone(), range: done..range.end });
    pieces
}

/// The expressions of a value template, and where a brace opens that is never closed.
fn in_braces(text: &str) -> (Vec<Range<usize>>, Option<usize>) {
    let (mut ranges, mut at) = (Vec::new(), 0);
    while let Some(opening) = text[at..].find('{').map(|found| at + found) {
        if text[opening..].starts_with("{{") {
            at = opening + 2;
            continue;
        }
        let Some(closing) = closing_brace(text, opening + 1) else { return (ranges, Some(opening)) };
        ranges.push(opening + 1..closing);
        at = closing + 1;
    }
    (ranges, None)
}

/// The brace that ends the expression which starts at `at`. Those in strings and comments do not count.
fn closing_brace(text: &str, mut at: usize) -> Option<usize> {
    let mut depth = 0_usize;
    loop {
        match *text.as_bytes().get(at)? {
            b'}' if depth == 0 => return Some(at),
            b'}' => depth -= 1,
            b'{' => depth += 1,
            quote @ (b'"' | b'\'') => at += 1 + text[at + 1..].find(char::from(quote))?,
            b'(' if text[at..].starts_with("(:") => at += syntax::comment(&text[at..])? - 1,
            _ => {}
        }
        at += 1;
    }
}

fn is_only_comments(text: &str) -> bool {
    let mut rest = text.trim_start();
    while rest.starts_with("(:") {
        let Some(length) = syntax::comment(rest) else { return false };
        rest = rest[length..].trim_start();
    }
    rest.is_empty()
}

/// Whether the problem is an unknown function of which the file asks `function-available()`.
fn is_tested_for(problem: &ParseError, expression: &str, span: &Span) -> bool {
    let name = expression.get(problem.range.clone()).and_then(|call| call.split('(').next()).unwrap_or("");
    let is_asked = |quote| span.file().text().contains(&format!("function-available({quote}{}{quote}", name.trim()));
    problem.fault == Fault::UnknownFunction && ['\'', '"'].into_iter().any(is_asked)
}

#[cfg(test)]
mod tests {
    use super::in_braces;

    #[test]
    fn braces_in_strings_comments_and_maps_end_nothing() {
        let text = "{{a}} {b} {'}'}{map{1:2}(: } :)}{c";
        let (ranges, fault) = in_braces(text);
        assert_eq!(ranges.into_iter().map(|it| &text[it]).collect::<Vec<_>>(), ["b", "'}'", "map{1:2}(: } :)"]);
        assert_eq!(fault, Some(text.len() - 2));
    }
}
