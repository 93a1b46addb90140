//! The core function library of XPath 1.0, as far as parsing needs it.

use super::{ExprKind, ParseError, Query, Type};
use crate::source::{Code, words};
use std::ops::RangeInclusive;

/// The core functions: their names, the numbers of arguments that they take, and what they give.
const CORE: [(&[&str], RangeInclusive<usize>, Type); 12] = [
    (&["last", "position"], 0..=0, Type::Number),
    (&["count", "sum", "floor", "ceiling", "round"], 1..=1, Type::Number),
    (&["number", "string-length"], 0..=1, Type::Number),
    (&["id"], 1..=1, Type::Nodes),
    (&["local-name", "namespace-uri", "name", "string", "normalize-space"], 0..=1, Type::String),
    (&["concat"], 2..=usize::MAX, Type::String),
    (&["substring-before", "substring-after"], 2..=2, Type::String),
    (&["substring"], 2..=3, Type::String),
    (&["translate"], 3..=3, Type::String),
    (&["starts-with", "contains"], 2..=2, Type::Boolean),
    (&["boolean", "not", "lang"], 1..=1, Type::Boolean),
    (&["true", "false"], 0..=0, Type::Boolean),
];

/// What XSLT 1.0 adds.
const XSLT: &str = "current document element-available format-number function-available generate-id key \
    system-property unparsed-entity-uri";

/// The commonest functions of later versions.
const LATER: &str = "abs avg base-uri compare contains-token current-date data deep-equal distinct-values doc empty \
    ends-with exists head index-of lower-case matches max min node-name normalize-unicode replace reverse root \
    string-join string-to-codepoints subsequence tail tokenize upper-case";

/// What a function takes and gives.
pub struct Signature {
    pub arguments: RangeInclusive<usize>,
    pub result: Type,
}

/// The signature of a core function.
pub fn signature(name: &str) -> Option<Signature> {
    let (_, arguments, result) = CORE.iter().find(|(names, ..)| names.contains(&name))?;
    Some(Signature { arguments: arguments.clone(), result: *result })
}

/// The calls that an XPath 1.0 processor would refuse. One with a prefix is taken for an extension.
pub fn foreign_calls(query: &Query) -> Vec<ParseError> {
    let mut found = Vec::new();
    query.expr.walk(&mut |expr| {
        let ExprKind::Call(name, _) = &expr.kind else { return };
        let is_in = |names: &str| names.split(' ').any(|it| it == name);
        if name.contains(':') || signature(name).is_some() || is_in(XSLT) {
            return;
        }
        let hint = words::did_you_mean(name, CORE.iter().flat_map(|(names, ..)| names.iter().copied()));
        let (code, message) = match hint.is_empty() {
            _ if is_in(LATER) => {
                (Code::Undecided, format!("{name}() is XPath 2.0 or later, so it is not reasoned about"))
            }
            true => (Code::Undecided, format!("XPath 1.0 has no function {name}(), so it is not reasoned about")),
            false => (Code::Portability, format!("XPath has no function {name}(){hint}")),
        };
        found.push(ParseError { code, message, range: expr.range.start..expr.range.start + name.len() });
    });
    found
}
