//! What the evaluator has, so that a constraint that needs more is refused when it is read.

use super::functions::SCHEMA;
use super::syntax::{ItemType, Name, Qualifier, SequenceType, TypeOperator};
use super::{Axis, Constant, Expr, ExprKind, Function, Operation, Query, Test, regex};
use std::ops::Range;

/// The standard functions, each with the most arguments that it can be given here. Collations are left out.
pub const EVALUATED: &str = "count/1 position/0 last/0 name/1 local-name/1 string/1 contains/2 starts-with/2 concat/any \
    normalize-space/1 string-length/1 number/1 substring/3 substring-after/2 substring-before/2 translate/3 sum/2 \
    abs/1 avg/1 ceiling/1 codepoints-to-string/1 compare/2 contains-token/2 data/1 day-from-date/1 distinct-values/1 \
    empty/1 ends-with/2 exactly-one/1 exists/1 floor/1 has-children/1 head/1 id/1 index-of/2 innermost/1 lang/1 \
    lower-case/1 matches/3 max/1 min/1 month-from-date/1 namespace-uri/1 one-or-more/1 outermost/1 remove/2 replace/4 \
    reverse/1 root/1 round/1 string-join/2 string-to-codepoints/1 subsequence/3 tail/1 tokenize/3 unordered/1 \
    upper-case/1 year-from-date/1 zero-or-one/1";

/// The types that values can be cast to.
const TYPES: [&str; 8] = ["string", "untypedAtomic", "boolean", "integer", "decimal", "double", "date", "dateTime"];

impl Function {
    /// Whether the evaluator has the function with so many arguments.
    pub fn is_evaluated(&self, arity: usize) -> bool {
        static MOST_ARGUMENTS: std::sync::LazyLock<rustc_hash::FxHashMap<&str, usize>> =
            std::sync::LazyLock::new(|| {
                let functions = EVALUATED.split(' ').filter_map(|function| function.split_once('/'));
                functions.map(|(name, most)| (name, most.parse().unwrap_or(usize::MAX))).collect()
            });
        self.standard().and_then(|name| MOST_ARGUMENTS.get(name)).is_some_and(|&most| arity <= most)
            || self.constructor().is_some_and(|name| TYPES.contains(&name))
    }
}

impl Test {
    /// Whether a document alone says which nodes pass.
    pub fn is_evaluated(&self) -> bool {
        match self {
            Self::Document(Some(inner)) | Self::Attribute(inner) => inner.is_evaluated(),
            Self::Unsettled(name) => name.starts_with("Q{"),
            _ => !matches!(self, Self::Opaque(_)),
        }
    }
}

impl SequenceType {
    /// The local name, if the items are of a built-in type of XML Schema.
    pub fn built_in(&self) -> Option<&str> {
        match &self.item {
            ItemType::Atomic(Name { qualifier: Qualifier::Uri(uri), local }) if uri == SCHEMA => Some(local),
            _ => None,
        }
    }
}

/// The first part of a query that cannot be evaluated on a document alone: where it is, and what to call it.
pub fn unevaluable(query: &Query) -> Option<(Range<usize>, String)> {
    let mut found = Vec::new();
    query.expr.walk(&mut |expr| found.extend(lacking(query, expr)));
    query.expr.for_each_step(&mut |step| {
        if step.axis == Axis::Namespace {
            found.push((step.head(), "the namespace axis".into()));
        } else if !step.test.is_evaluated() {
            found.push((step.head(), format!("the test {}", query.slice(&step.test_range))));
        }
    });
    found.into_iter().min_by_key(|(range, _)| range.start)
}

fn lacking(query: &Query, expr: &Expr) -> Option<(Range<usize>, String)> {
    let ExprKind::Opaque(opaque) = &expr.kind else { return None };
    let what = match &opaque.operation {
        Operation::Call(function, name) if !function.is_evaluated(opaque.operands.len()) => {
            let with =
                if function.is_evaluated(0) { format!(" with {} arguments", opaque.operands.len()) } else { "".into() };
            return Some((name.clone(), format!("the function {}(){with}", query.slice(name))));
        }
        Operation::Call(function, _) => {
            let flags = match function.standard()? {
                "matches" | "tokenize" => opaque.operands.get(2),
                "replace" => opaque.operands.get(3),
                _ => return None,
            };
            let literal = |it: &Expr| if let Constant::String(text) = it.as_constant()? { Some(text) } else { None };
            let (pattern, flags) = (opaque.operands.get(1)?, flags.map_or(Some(String::new()), literal)?);
            return regex::compile(&literal(pattern)?, &flags).err().map(|what| (pattern.range.clone(), what));
        }
        Operation::Free(_) => "variables that it does not bind itself".into(),
        Operation::Typed(TypeOperator::InstanceOf, _) => "\"instance of\"".into(),
        Operation::Typed(TypeOperator::TreatAs, _) => "\"treat as\"".into(),
        Operation::Typed(_, target) if !target.built_in().is_some_and(|name| TYPES.contains(&name)) => {
            format!("a cast to any type but xs:{}", TYPES.join(", xs:"))
        }
        Operation::Map | Operation::SquareArray | Operation::CurlyArray | Operation::Lookup => "maps or arrays".into(),
        Operation::DynamicCall | Operation::Placeholder | Operation::FunctionName(..) | Operation::Function(..) => {
            "functions as values".into()
        }
        _ => return None,
    };
    Some((expr.range.clone(), what))
}
