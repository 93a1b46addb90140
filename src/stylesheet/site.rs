//! One expression of a rule file: its text, its place, and what its names mean.

use super::markup::{Bindings, Text};
use super::module::{Symbol, symbol};
use crate::source::{Span, words};
use crate::xpath::syntax::{Name, Qualifier};
use crate::xpath::{AsWritten, Expr, Principal, Query, Resolver, Syntax, Test};
use std::ops::Range;
use std::sync::Arc;

/// What an expression is there for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A pattern in a stylesheet.
    Match,
    /// `select` in a stylesheet.
    Select,
    /// `test` in a stylesheet.
    Test,
    /// `context` on a Schematron rule.
    Context,
    /// `test` on an `assert`.
    Assert,
    /// `test` on a `report`.
    Report,
    /// Any other: a `let`, a key's `use`, a value template.
    Value,
}

impl Role {
    /// The word for it in output.
    pub fn name(self) -> &'static str {
        ["match", "select", "test", "context", "assert", "report", "value"][self as usize]
    }

    /// Whether the expression is matched against nodes, and not evaluated at one.
    pub fn is_pattern(self) -> bool {
        matches!(self, Self::Match | Self::Context)
    }
}

/// Where an expression is evaluated, as far as the elements around it say.
#[derive(Debug, Clone, Copy)]
pub enum Within {
    Anywhere,
    Document,
    /// At the nodes of another site of the module.
    Site(usize),
}

/// A stretch of an expression that is written in one place.
#[derive(Debug, Clone)]
pub struct Piece {
    pub text: Text,
    pub range: Range<usize>,
}

/// An expression in a stylesheet or Schematron.
pub struct Site {
    /// What it is there for.
    pub role: Role,
    /// Where it is written.
    pub span: Span,
    /// What it means under any schema. A name in a namespace is spelled `Q{uri}local`.
    pub query: Arc<Query>,
    /// Whether it has a path in it. Only such expressions are listed and counted.
    pub has_path: bool,
    /// Its text in order. The parameters of an abstract pattern make it more than one piece.
    pub(super) pieces: Vec<Piece>,
    pub(super) prefixes: Prefixes,
    pub(super) within: Within,
    /// Whether it calls a function of the program or uses a key, which passes nodes on whatever becomes of its value.
    pub(super) has_effects: bool,
    /// The unit that it is in.
    pub(super) unit: usize,
    /// Whether something that is settled only at run time governs it, such as `use-when`.
    pub(super) is_unsure: bool,
    /// Whether a collation may make different strings equal.
    pub(super) is_collated: bool,
    pub(super) is_silenced: bool,
}

/// What the prefixes in an expression stand for.
#[derive(Debug, Clone, Default)]
pub struct Prefixes {
    pub bindings: Bindings,
    /// The namespace of element names without a prefix.
    pub default: Arc<str>,
}

impl Site {
    /// Whether a parameter of an abstract pattern has put text into it.
    pub fn is_instance(&self) -> bool {
        self.pieces.len() > 1
    }

    /// Where a part of it is written.
    pub(super) fn place(&self, range: &Range<usize>) -> Span {
        place(&self.pieces, range).unwrap_or_else(|| self.span.clone())
    }

    /// A part of it, for a message.
    pub(super) fn excerpt(&self, range: &Range<usize>) -> String {
        words::excerpt(self.query.slice(range), 80)
    }

    /// It with its names in another spelling. Its variables and `current()` are those of `scope`.
    pub(super) fn respelled(&self, resolver: &dyn Resolver, scope: usize) -> Query {
        let (text, version) = (&self.query.text, self.query.version);
        let syntax = Syntax { is_pattern: self.role.is_pattern(), ..Syntax::expression(text, version) };
        let mut query = Query::lower(&syntax, resolver);
        if text.contains('$') || text.contains("current") {
            query.scope = scope + 1;
        }
        query
    }
}

/// Where a range of the pieces' text is written, if that is in one place.
pub fn place(pieces: &[Piece], range: &Range<usize>) -> Option<Span> {
    let mut start = 0;
    for piece in pieces {
        if start <= range.start && range.end <= start + piece.range.len() {
            let from = piece.range.start + range.start - start;
            return Some(piece.text.locate(from..from + range.len()));
        }
        start += piece.range.len();
    }
    None
}

impl Prefixes {
    /// The namespace of a name in a node test. `None` if its prefix is not bound.
    pub fn uri<'a>(&'a self, qualifier: &'a Qualifier, principal: Principal) -> Option<&'a str> {
        match qualifier {
            Qualifier::None if principal == Principal::Element => Some(&self.default),
            Qualifier::None => Some(""),
            Qualifier::Prefix(prefix) if prefix == "xml" => Some(crate::schema::Namespaces::XML),
            Qualifier::Prefix(prefix) => self.bindings.uri(prefix).map(|uri| &**uri),
            Qualifier::Uri(uri) => Some(uri),
        }
    }

    /// How a name is written here.
    pub fn write(&self, uri: &str, local: &str, principal: Principal) -> Option<String> {
        if self.uri(&Qualifier::None, principal) == Some(uri) {
            return Some(local.into());
        }
        self.bindings.prefix(uri).map(|prefix| format!("{prefix}:{local}"))
    }

    /// The name of a variable, a template or a mode, as lowering gives that of a variable.
    pub fn name(&self, written: &str) -> Name {
        let (qualifier, local) =
            match (written.strip_prefix("Q{").and_then(|it| it.rsplit_once('}')), written.split_once(':')) {
                (Some(("", local)), _) => (Qualifier::None, local),
                (Some((uri, local)), _) => (Qualifier::Uri(uri.into()), local),
                (None, Some((prefix, local))) => match self.namespace(prefix) {
                    Some(uri) => (Qualifier::Uri(uri.into()), local),
                    None => (Qualifier::Prefix(prefix.into()), local),
                },
                (None, None) => (Qualifier::None, written),
            };
        Name { qualifier, local: local.into() }
    }

    /// The same, interned.
    pub fn symbol(&self, written: &str) -> Symbol {
        symbol(&self.name(written))
    }
}

/// Spells names without a schema. The "prefix" of `p:*` is its namespace.
impl Resolver for Prefixes {
    fn name(&self, name: &Name, principal: Principal) -> Option<String> {
        let uri = self.uri(&name.qualifier, principal)?;
        Some(if uri.is_empty() { name.local.clone() } else { format!("Q{{{uri}}}{}", name.local) })
    }

    fn prefix(&self, qualifier: &Qualifier, principal: Principal) -> Option<String> {
        self.uri(qualifier, principal).map(str::to_owned)
    }

    fn spells_as_written(&self) -> bool {
        true
    }

    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.bindings.uri(prefix).map(|uri| &**uri).or_else(|| AsWritten.namespace(prefix))
    }
}

/// The namespace and the local part of a name in a [`Site::query`].
pub fn expand(name: &str) -> (&str, &str) {
    // A literal "" points nowhere, which makes the vectorised comparison of strings many times slower.
    name.strip_prefix("Q{").and_then(|it| it.rsplit_once('}')).unwrap_or((&name[..0], name))
}

/// The name that all the nodes of a path have, if it states one.
pub fn last_name(path: &Expr) -> Option<&str> {
    if let Test::Name(name) = &path.as_path()?.steps.last()?.test { Some(name) } else { None }
}
