//! What the schema says about the paths below one context.

use crate::constraint::ChildPath;
use crate::explain::Shapes;
use crate::schema::{Attribute, Content, ElementType, Elements, Particle, Term};
use crate::solver::Theory;
use crate::source::{Reason, names, words};

/// The paths below a context of child steps from the document node.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    theory: &'a Theory,
    context: &'a [String],
}

/// `path` with one more step.
pub fn extend(path: &[String], step: impl Into<String>) -> ChildPath {
    path.iter().cloned().chain([step.into()]).collect()
}

impl<'a> Layout<'a> {
    pub fn new(theory: &'a Theory, context: &'a [String]) -> Self {
        Self { theory, context }
    }

    /// The elements at the end of a path, if the schema declares them.
    pub fn elements(&self, path: &[String]) -> Option<Elements<'a>> {
        let schema = self.theory.schema()?;
        let last = path.last().or(self.context.last()).filter(|step| !step.starts_with('@'))?;
        let mut elements = Elements::named(schema, last);
        // Where the name alone does not settle the type, the way to it may.
        if elements.only().is_none() {
            let mut steps = self.context.iter().chain(path);
            let root = Elements::of(schema, self.theory.grammar.roots()).with_name(steps.next()?);
            elements = steps.fold(root, |parents, step| parents.child(step));
        }
        elements.all_contents(|_| true).then_some(elements)
    }

    /// Their type, if there is just one.
    pub fn element(&self, path: &[String]) -> Option<&'a ElementType> {
        Some(&self.theory.schema()?[self.elements(path)?.only()?])
    }

    /// Why a path leads to at most one node, if it does.
    pub fn single(&self, path: &[String]) -> Option<Vec<Reason>> {
        let mut reasons = Vec::new();
        for (length, step) in path.iter().enumerate().filter(|(_, step)| !step.starts_with('@')) {
            let parents = self.elements(&path[..length])?;
            let is_known = self.theory.schema()?.types_for(step).next().is_some();
            if !is_known || parents.occurrence(step).is_some_and(|occurrence| occurrence.repeats()) {
                return None;
            }
            let text = format!("{} has at most one {step}", words::a(&Shapes::of(self.theory)?.subject(&parents)));
            reasons.push(Reason::at(text, &parents.declarations().next()?.span));
        }
        Some(reasons)
    }

    /// The paths to the attributes and children of the elements at `path`.
    pub fn members(&self, path: &[String]) -> Vec<ChildPath> {
        let Some(elements) = self.elements(path) else { return Vec::new() };
        let attributes = elements.attribute_names().into_iter().filter(|name| !names::is_namespace_declaration(name));
        let children = elements.child_names().into_iter().map(str::to_owned);
        attributes.map(|name| format!("@{name}")).chain(children).map(|step| extend(path, step)).collect()
    }

    /// Whether the element at `path` is made of its members alone, each at most once and in one order.
    pub fn is_record(&self, path: &[String]) -> bool {
        let (Some(elements), Some(element)) = (self.elements(path), self.element(path)) else { return false };
        if element.other_attributes.is_some() || element.attributes.iter().any(Attribute::is_instance_markup) {
            return false;
        }
        match element.content() {
            Some(Content::Children(particle)) => {
                let names = elements.child_names();
                is_ordered_and_without_text(particle)
                    && names.len() == particle.mentions().len()
                    && names.iter().all(|name| elements.occurrence(name).is_some_and(|it| !it.repeats()))
            }
            content => matches!(content, Some(Content::Empty | Content::Void)),
        }
    }

    /// Every declaration of the attribute that a path ends in. None if it may also stand undeclared.
    fn attributes(&self, path: &[String]) -> Option<Vec<&'a Attribute>> {
        let (last, owner) = path.split_last()?;
        let (name, owners) = (last.strip_prefix('@')?, self.elements(owner)?);
        let declared = owners.attributes(name).into_iter().map(|(_, attribute)| attribute).collect();
        (!owners.takes_undeclared_attribute(name)).then_some(declared)
    }

    /// The declaration of the `ID` attribute that a path ends in.
    pub fn id(&self, path: &[String]) -> Option<Reason> {
        let attributes = self.attributes(path).filter(|all| all.iter().all(|it| it.kind.is_id()))?;
        Some(Reason::at(format!("{} is an ID, so no two elements share it", path.last()?), &attributes.first()?.span))
    }

    /// The declaration of the attribute that a path ends in, if it allows one value only.
    pub fn only_value(&self, path: &[String]) -> Option<Reason> {
        let [attribute] = self.attributes(path)?[..] else { return None };
        let [value] = &attribute.domain(self.theory.schema()?)?[..] else { return None };
        let text = format!("{} can only be \"{value}\"", path.last()?);
        (!attribute.kind.names_entities()).then(|| Reason::at(text, &attribute.span))
    }

    /// The paths to `ID` attributes at `path`, on its element, or on that one's children.
    pub fn ids_below(&self, path: &[String]) -> Vec<ChildPath> {
        let required = self.elements(path).map(|it| it.required_children()).unwrap_or_default();
        let deeper = required.into_iter().flat_map(|child| self.members(&extend(path, child)));
        let all = [path.to_vec()].into_iter().chain(self.members(path)).chain(deeper);
        all.filter(|path| self.id(path).is_some()).collect()
    }

    /// Up to `most` paths, shortest first and with no name twice; and whether any were left out.
    pub fn paths(&self, most: usize) -> (Vec<ChildPath>, bool) {
        let (mut paths, mut next, mut left_out) = (vec![Vec::new()], 0, false);
        while let Some(path) = paths.get(next).filter(|_| paths.len() <= most) {
            let recurs = path
                .split_last()
                .is_some_and(|(last, before)| before.contains(last) || self.context.last() == Some(last));
            left_out |= recurs;
            paths.extend(if recurs { Vec::new() } else { self.members(path) });
            next += 1;
        }
        left_out |= paths.len() > most;
        paths.truncate(most);
        (paths, left_out)
    }
}

fn is_ordered_and_without_text(particle: &Particle) -> bool {
    !matches!(particle.term, Term::Text | Term::Interleave(_))
        && particle.items().iter().all(is_ordered_and_without_text)
}
