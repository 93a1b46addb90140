//! XML Schema 1.0.
//!
//! | Stage | Gives |
//! | --- | --- |
//! | `syntax`, `grammar` | One file as a tree that obeys the schema for schemas |
//! | `load` | All the files |
//! | `build`, `rules` | The components, and what is wrong with them |
//! | `lower` | The types of a [`Schema`], for proofs |
//! | `validate` | Verdicts on documents, from the components themselves |

mod automaton;
mod build;
mod components;
mod grammar;
mod identity;
mod load;
mod lower;
mod outline;
mod rules;
mod syntax;
#[cfg(test)]
mod tests;
mod validate;
mod wildcard;

pub use outline::outline;

use super::{Language, Namespaces, Schema};
use crate::source::{Diagnostic, SourceFile};
use crate::xml::Resolver;
use components::{Components, TypeRef};
use load::Modules;
use rustc_hash::FxHashSet;
use std::any::Any;
use std::sync::Arc;

/// The namespace of `xsi:type` and its like.
pub const INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// How the user wants names to be spelled.
#[derive(Debug, Clone, Default)]
pub struct Naming {
    /// Prefixes with their URIs. They win over those that the files bind.
    pub prefixes: Vec<(String, String)>,
    /// The roots as the user wrote them. The first one's namespace needs no prefix.
    pub roots: Vec<String>,
}

/// Reads some files, and all that they name, as one schema. The first is the main one.
pub fn read_xsd(files: &[Arc<SourceFile>], naming: &Naming, resolver: &dyn Resolver) -> Schema {
    let mut modules = load::load(files, resolver);
    let (components, errors) = build::build(&modules);
    let mut diagnostics = std::mem::take(&mut modules.diagnostics);
    diagnostics.extend(errors);
    // After an error the components have holes, which would break these rules too.
    if !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(rules::check(&components, modules.is_version_1_1));
    }
    let mut schema = Schema::new(Language::Xsd, namespaces(&modules, &components, naming));
    (schema.diagnostics, schema.embedded_rules) = (diagnostics, modules.rules);
    lower::lower(&components, &mut schema, &[]);
    schema.incomplete = schema.diagnostics.iter().any(Diagnostic::is_error);
    schema.validator = Some(Arc::new(components));
    schema
}

/// Two versions of a schema, lowered again so that their models have the types that no declaration uses.
///
/// A proof has no need of those, as `anyType` allows all that they do. A diff must see them change.
pub fn with_spare_types(schemas: [&Schema; 2]) -> Option<[Schema; 2]> {
    let [old, new] = schemas.map(|it| (it.validator.as_deref()? as &dyn Any).downcast_ref::<Components>());
    let both = [old?, new?];
    let names = both.into_iter().flat_map(|components| {
        let spare = lower::spare_types(components).into_iter().filter_map(|id| components[id].name);
        spare.map(|name| (components.symbols.uri(name), components.symbols.local(name)))
    });
    let names: FxHashSet<(&str, &str)> = names.collect();
    let lowered = |side: usize| {
        let (components, symbols) = (both[side], &both[side].symbols);
        let is_spare = |name| names.contains(&(symbols.uri(name), symbols.local(name)));
        let types = (0..components.types.len()).map(TypeRef).filter(|&id| components[id].name.is_some_and(is_spare));
        let mut schema = Schema::new(Language::Xsd, schemas[side].namespaces.clone());
        lower::lower(components, &mut schema, &types.collect::<Vec<_>>());
        schema.validator.clone_from(&schemas[side].validator);
        schema
    };
    // Past a limit, a schema has an error and no types.
    (!names.is_empty()).then(|| [0, 1].map(lowered)).filter(|both| both.iter().all(|it| it.diagnostics.is_empty()))
}

fn namespaces(files: &Modules, components: &Components, naming: &Naming) -> Namespaces {
    let globals = || components.globals().map(|id| components[id].name);
    let named = naming.roots.iter().find_map(|root| globals().find(|&it| components.symbols.local(it) == root));
    let main = named.or(globals().next()).map(|name| components.symbols.uri(name));
    let mut namespaces = Namespaces::new(main.or(files.modules.first().map(|it| &*it.namespace)).unwrap_or(""));
    namespaces.bind("xsi", INSTANCE);
    let bound = files.modules.iter().flat_map(|module| module.root.scope.bindings());
    for (prefix, uri) in naming.prefixes.iter().chain(bound) {
        namespaces.bind(prefix, uri);
    }
    // The value of `xsi:type` cannot do without a prefix.
    let mut spare = std::iter::once("xs".to_owned()).chain((1..).map(|number| format!("ns{number}")));
    for (index, uri) in
        std::iter::once(super::SimpleType::NAMESPACE).chain(files.modules.iter().map(|it| &*it.namespace)).enumerate()
    {
        if !uri.is_empty() && !namespaces.bindings().any(|it| it.1 == uri) {
            let prefix = spare.find(|it| namespaces.uri(it).is_none() && (index == 0 || it != "xs"));
            namespaces.bind(&prefix.unwrap_or_default(), uri);
        }
    }
    namespaces
}
