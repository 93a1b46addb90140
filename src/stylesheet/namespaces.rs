//! Puts namespace-aware names in the terms of a DTD, which knows only prefixes.

use crate::dtd::{Dtd, ElementId, Presence};
use crate::solver::Theory;
use crate::source::names;
use crate::xpath::{Axis, Query, Test};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// The namespaces that a DTD fixes.
pub struct Namespaces<'a> {
    theory: &'a Theory,
    /// For each `xmlns` attribute, the one value that all its declarations fix, and the elements that declare it.
    bindings: FxHashMap<&'a str, (Option<&'a str>, Vec<ElementId>)>,
    by_local_name: FxHashMap<&'a str, Vec<ElementId>>,
    /// The local names of the attributes whose prefix a document may bind to any namespace.
    loose_attributes: FxHashSet<&'a str>,
}

impl<'a> Namespaces<'a> {
    /// Reads the `xmlns` declarations of a theory's DTD.
    pub fn of(theory: &'a Theory) -> Self {
        let mut this = Self {
            theory,
            bindings: FxHashMap::default(),
            by_local_name: FxHashMap::default(),
            loose_attributes: FxHashSet::default(),
        };
        for (id, element) in theory.dtd().into_iter().flat_map(Dtd::declared_elements) {
            this.by_local_name.entry(names::local_name(&element.name)).or_default().push(id);
            for attribute in element.attributes.iter().filter(|it| names::is_namespace_declaration(&it.name)) {
                let fixed = if let Presence::Fixed(uri) = &attribute.presence { Some(uri.as_str()) } else { None };
                let (agreed, owners) = this.bindings.entry(&attribute.name).or_insert((fixed, Vec::new()));
                *agreed = agreed.filter(|_| *agreed == fixed);
                owners.push(id);
            }
        }
        for attribute in theory.dtd().into_iter().flat_map(|dtd| &dtd.elements).flat_map(|it| &it.attributes) {
            let binding = names::prefix(&attribute.name).map(|prefix| names::namespace_declaration(Some(prefix)));
            if binding.is_some_and(|binding| matches!(this.bindings.get(binding.as_str()), Some((None, _)))) {
                this.loose_attributes.insert(names::local_name(&attribute.name));
            }
        }
        this
    }

    /// Rewrites the name tests of a query, and gives the steps for which that failed, and whether any changed.
    pub fn rename<'u>(
        &self,
        query: &mut Query,
        default: &'u str,
        bound: &dyn Fn(&str) -> Option<&'u str>,
    ) -> (Vec<Range<usize>>, bool) {
        let (mut unresolved, mut is_renamed) = (Vec::new(), false);
        query.expr.for_each_step_mut(&mut |step| {
            let (Test::Name(name) | Test::Prefix(name)) = &step.test else { return };
            let renamed = match (&step.test, names::prefix(name), step.axis) {
                (_, _, Axis::Namespace) | (_, Some("xml"), _) | (Test::Name(_), None, Axis::Attribute) => return,
                (Test::Prefix(_), _, axis) => bound(name).and_then(|uri| {
                    let prefix = self.prefix_for(uri)?;
                    let is_exact = if axis == Axis::Attribute {
                        self.loose_attributes.is_empty()
                    } else {
                        self.marks(prefix, uri)
                    };
                    is_exact.then(|| Test::Prefix(prefix.into()))
                }),
                (_, Some(prefix), Axis::Attribute) => bound(prefix)
                    .filter(|_| !self.loose_attributes.contains(names::local_name(name)))
                    .and_then(|uri| self.prefix_for(uri))
                    .map(|it| Test::Name(format!("{it}:{}", names::local_name(name)))),
                (_, prefix, _) => prefix
                    .map_or(Some(default), bound)
                    .and_then(|uri| self.element(uri, names::local_name(name)))
                    .map(Test::Name),
            };
            match renamed {
                Some(test) => {
                    is_renamed |= step.test != test;
                    step.test = test;
                }
                None => unresolved.push(step.range.clone()),
            }
        });
        (unresolved, is_renamed)
    }

    /// Whether the elements with the prefix are just those that are in the namespace.
    fn marks(&self, prefix: &str, uri: &str) -> bool {
        self.theory.dtd().is_some_and(|dtd| {
            dtd.declared_elements().all(|(id, element)| {
                self.namespace(dtd, id)
                    .is_some_and(|own| (own == uri) == (names::prefix(&element.name) == Some(prefix)))
            })
        })
    }

    /// The prefix that the DTD fixes to a namespace, if there is just one.
    fn prefix_for(&self, uri: &str) -> Option<&'a str> {
        let mut fixed = self.bindings.iter().filter(|(_, (fixed, _))| *fixed == Some(uri));
        fixed.next().filter(|_| fixed.next().is_none())?.0.strip_prefix("xmlns:")
    }

    /// The DTD's name for an element of a namespace, whether or not it declares one.
    fn element(&self, uri: &str, local: &str) -> Option<String> {
        let Some(dtd) = self.theory.dtd() else { return uri.is_empty().then(|| local.into()) };
        let alike = self.by_local_name.get(local).into_iter().flatten().map(|&id| Some((id, self.namespace(dtd, id)?)));
        let alike: Vec<(ElementId, &str)> = alike.collect::<Option<_>>()?;
        let name =
            match (&alike.iter().filter(|(_, own)| *own == uri).collect::<Vec<_>>()[..], self.bindings.get("xmlns")) {
                ([(only, _)], _) => return Some(dtd.name(*only).into()),
                ([], None) if uri.is_empty() => local.into(),
                ([], Some((default, _))) if *default == Some(uri) => local.into(),
                ([], _) => format!("{}:{local}", self.prefix_for(uri)?),
                _ => return None,
            };
        dtd.declared(&name).is_none().then_some(name)
    }

    /// The namespace of every instance of an element, if the DTD settles it. Empty for no namespace.
    fn namespace(&self, dtd: &'a Dtd, id: ElementId) -> Option<&'a str> {
        let (element, grammar) = (&dtd.elements[id], &self.theory.grammar);
        let prefix = names::prefix(&element.name);
        let binding = names::namespace_declaration(prefix);
        match (element.attribute(&binding).map(|it| &it.presence), self.bindings.get(binding.as_str())) {
            (Some(Presence::Fixed(uri)), _) => Some(uri),
            (Some(_), _) => None,
            (None, Some((agreed, _))) if prefix.is_some() => *agreed,
            (None, Some((_, owners))) if !owners.iter().any(|&owner| grammar.can_hold(owner, id)) => Some(""),
            (None, Some((agreed, owners))) => agreed.filter(|_| grammar.roots().all(|root| owners.contains(&root))),
            (None, None) => prefix.is_none().then_some(""),
        }
    }
}
