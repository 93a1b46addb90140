//! What lowering must be told: how the schema spells a name, and what prefixes, variables and functions are.

use super::functions::conventional_namespace;
use super::syntax::{Name, Qualifier};
use super::{Principal, Type};

/// The static context of an expression.
///
/// The solver, trees and schemas compare names as strings, in one spelling for each schema.
pub trait Resolver {
    /// The schema's spelling of a name in a node test. `None` if that cannot be settled, which makes the test opaque.
    fn name(&self, name: &Name, principal: Principal) -> Option<String>;

    /// For `p:*` or `Q{uri}*`: the [prefix](crate::source::names::prefix) that just those names are spelt with. It is
    /// empty if they are the names that have none.
    fn prefix(&self, qualifier: &Qualifier, principal: Principal) -> Option<String>;

    /// Whether names are spelt as documents write them, so that `name()` gives the spelling.
    fn spells_as_written(&self) -> bool;

    /// What the prefix of a function, a type or a variable stands for.
    fn namespace(&self, prefix: &str) -> Option<&str> {
        conventional_namespace(prefix)
    }

    /// What a variable holds that the expression does not bind itself.
    fn variable(&self, _name: &Name) -> Type {
        Type::Unknown
    }

    /// What a function of the user's own gives, if there is one. Such a function cannot see the context.
    fn function(&self, _namespace: &str, _local: &str, _arity: usize) -> Option<Type> {
        None
    }

    /// Whether the context item is sure to be a node.
    fn starts_at_node(&self) -> bool {
        true
    }
}

/// Names match as they are written, prefix included. That is how a DTD sees them.
pub struct AsWritten;

impl Resolver for AsWritten {
    fn name(&self, name: &Name, principal: Principal) -> Option<String> {
        match &name.qualifier {
            Qualifier::Uri(uri) if uri.is_empty() && principal == Principal::Attribute => Some(name.local.clone()),
            Qualifier::Uri(_) => None,
            _ => Some(name.to_string()),
        }
    }

    fn prefix(&self, qualifier: &Qualifier, _: Principal) -> Option<String> {
        if let Qualifier::Prefix(prefix) = qualifier { Some(prefix.clone()) } else { None }
    }

    fn spells_as_written(&self) -> bool {
        true
    }
}

/// Where a resolver's answers about one query were not those of [`AsWritten`], so that they can be given again.
#[derive(Debug, Clone, Default)]
pub struct Spellings {
    pub names: Vec<(Name, Principal, Option<String>)>,
    pub prefixes: Vec<(Qualifier, Principal, Option<String>)>,
    pub namespaces: Vec<(String, Option<String>)>,
    pub as_written: bool,
}

impl Resolver for Spellings {
    fn name(&self, name: &Name, principal: Principal) -> Option<String> {
        let known = self.names.iter().find(|(asked, kind, _)| (asked, *kind) == (name, principal));
        known.map_or_else(|| AsWritten.name(name, principal), |(.., spelling)| spelling.clone())
    }

    fn prefix(&self, qualifier: &Qualifier, principal: Principal) -> Option<String> {
        let known = self.prefixes.iter().find(|(asked, kind, _)| (asked, *kind) == (qualifier, principal));
        known.map_or_else(|| AsWritten.prefix(qualifier, principal), |(.., spelling)| spelling.clone())
    }

    fn spells_as_written(&self) -> bool {
        self.as_written
    }

    fn namespace(&self, prefix: &str) -> Option<&str> {
        let known = self.namespaces.iter().find(|(asked, _)| asked == prefix);
        known.map_or_else(|| conventional_namespace(prefix), |(_, uri)| uri.as_deref())
    }
}
