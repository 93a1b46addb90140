//! The core function library of XPath 1.0, as far as parsing needs it.

use super::Type;
use std::ops::RangeInclusive;

/// What a function takes and gives.
pub struct Signature {
    pub arguments: RangeInclusive<usize>,
    pub result: Type,
}

/// The signature of a core function.
pub fn signature(name: &str) -> Option<Signature> {
    let (arguments, result) = match name {
        "last" | "position" => (0..=0, Type::Number),
        "count" | "sum" | "floor" | "ceiling" | "round" => (1..=1, Type::Number),
        "number" | "string-length" => (0..=1, Type::Number),
        "id" => (1..=1, Type::Nodes),
        "local-name" | "namespace-uri" | "name" | "string" | "normalize-space" => (0..=1, Type::String),
        "concat" => (2..=usize::MAX, Type::String),
        "substring-before" | "substring-after" => (2..=2, Type::String),
        "substring" => (2..=3, Type::String),
        "translate" => (3..=3, Type::String),
        "starts-with" | "contains" => (2..=2, Type::Boolean),
        "boolean" | "not" | "lang" => (1..=1, Type::Boolean),
        "true" | "false" => (0..=0, Type::Boolean),
        _ => return None,
    };
    Some(Signature { arguments, result })
}
