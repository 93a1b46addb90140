//! The elements that a path can reach, known by the types that they can have, and what holds for all of them.
//!
//! XPath speaks of names and a schema of types. With `name` of type Person in `buyer` and of type Firm in `seller`,
//! the elements at `buyer/name` have one type and those at `//name` have two. What is said here of a child's name
//! counts every type that can bear it, wildcards included.

use super::{Attribute, Content, ElementType, Occurrence, Schema, TypeId};
use std::sync::Arc;

/// A superset of the types of some elements.
#[derive(Clone)]
pub struct Elements<'s> {
    schema: &'s Schema,
    types: Vec<TypeId>,
    /// The name that they were asked for by, which a wildcard's type does not tell.
    name: Option<Arc<str>>,
}

impl<'s> Elements<'s> {
    /// Elements of any of these types.
    pub fn of(schema: &'s Schema, types: impl IntoIterator<Item = TypeId>) -> Self {
        let mut types: Vec<TypeId> = types.into_iter().collect();
        types.sort_unstable();
        types.dedup();
        Self { schema, types, name: None }
    }

    /// The elements of this name, wherever they stand.
    pub fn named(schema: &'s Schema, name: &str) -> Self {
        Self { name: Some(name.into()), ..Self::of(schema, schema.types_for(name)) }
    }

    /// Those of the elements that have this name.
    pub fn with_name(&self, name: &str) -> Self {
        Self { name: Some(name.into()), ..self.filter(|id| self.schema.takes_name(id, name)) }
    }

    /// Those of the elements whose type passes `test`.
    pub fn filter(&self, test: impl Fn(TypeId) -> bool) -> Self {
        Self { schema: self.schema, types: self.ids().filter(|&id| test(id)).collect(), name: self.name.clone() }
    }

    /// The types, in order.
    pub fn types(&self) -> &[TypeId] {
        &self.types
    }

    /// The types, one by one.
    pub fn ids(&self) -> impl Iterator<Item = TypeId> {
        self.types.iter().copied()
    }

    /// What the schema says of each type.
    pub fn declarations(&self) -> impl Iterator<Item = &'s ElementType> {
        self.ids().map(|id| &self.schema[id])
    }

    /// The type, if there is just one.
    pub fn only(&self) -> Option<TypeId> {
        if let [only] = self.types[..] { Some(only) } else { None }
    }

    /// Whether there can be no such element.
    pub fn is_empty(&self) -> bool {
        self.types.is_empty()
    }

    /// The name, if they all have the same.
    pub fn name(&self) -> Option<&str> {
        let first = self.declarations().next().map(|it| &*it.name);
        let is_shared = |name: &&str| self.declarations().all(|it| it.wildcard.is_none() && *it.name == **name);
        self.name.as_deref().or(first.filter(is_shared))
    }

    /// Their children.
    pub fn children(&self) -> Self {
        Self::of(self.schema, self.ids().flat_map(|id| self.schema.children(id)))
    }

    /// Their children of this name.
    pub fn child(&self, name: &str) -> Self {
        self.children().with_name(name)
    }

    /// The names of the children that the content models name, each once, in the order of the models.
    pub fn child_names(&self) -> Vec<&'s str> {
        let types = self.contents().flatten().flat_map(Content::names).map(|id| &self.schema[id]);
        distinct(types.filter(|it| it.wildcard.is_none()).map(|it| &*it.name))
    }

    /// The names of the declared attributes, each once. Optional `xsi:` attributes are left out.
    pub fn attribute_names(&self) -> Vec<&'s str> {
        let attributes = self.declarations().flat_map(|it| it.attributes.iter());
        distinct(attributes.filter(|it| it.is_required() || !it.is_instance_markup()).map(|it| &*it.name))
    }

    /// Each type's content. `None` for one that is not declared.
    pub fn contents(&self) -> impl Iterator<Item = Option<&'s Content>> {
        self.declarations().map(ElementType::content)
    }

    /// Whether there are any, all declared, and `test` holds for the content of each.
    pub fn all_contents(&self, test: impl Fn(&Content) -> bool) -> bool {
        !self.is_empty() && self.contents().all(|content| content.is_some_and(&test))
    }

    /// How many children of this name one of them can have. `None` if none ever has any.
    pub fn occurrence(&self, name: &str) -> Option<Occurrence> {
        let (surely, possibly) = (self.schema.types_named(name), self.schema.types_for(name).collect::<Vec<_>>());
        let (mut min, mut max) = (u32::MAX, Some(0));
        for content in self.contents() {
            let Some(content) = content else { return Some(Occurrence::ANY) };
            min = min.min(content.occurrence_among(surely).map_or(0, |it| it.min));
            let most = content.occurrence_among(&possibly).map_or(Some(0), |it| it.max);
            max = max.zip(most).map(|(one, other)| one.max(other));
        }
        (max != Some(0)).then_some(Occurrence { min, max })
    }

    /// Whether every one of them has a child of this name.
    pub fn requires_child(&self, name: &str) -> bool {
        self.requires_one_of(&[name])
    }

    /// Whether every one of them has a child with one of these names.
    pub fn requires_one_of(&self, names: &[&str]) -> bool {
        let wanted: Vec<TypeId> = names.iter().flat_map(|name| self.schema.types_named(name)).copied().collect();
        self.all_contents(|it| matches!(it, Content::Children(it) if !it.matches_within(&|id| !wanted.contains(&id))))
    }

    /// The names of the children that every one of them has.
    pub fn required_children(&self) -> Vec<&'s str> {
        if !self.all_contents(|content| matches!(content, Content::Children(_))) {
            return Vec::new();
        }
        self.child_names().into_iter().filter(|name| self.requires_child(name)).collect()
    }

    /// Whether every one of them has an attribute with one of these names.
    pub fn requires_one_attribute_of(&self, names: &[&str]) -> bool {
        let can_do_without = |it: &ElementType| it.can_make_do_with(&|attribute| !names.contains(&&*attribute.name));
        !self.is_empty() && !self.declarations().any(can_do_without)
    }

    /// The declarations of an attribute, each with the type that has it.
    pub fn attributes(&self, name: &str) -> Vec<(TypeId, &'s Attribute)> {
        let all = self.ids().flat_map(|id| self.schema[id].attributes.iter().map(move |it| (id, it)));
        all.filter(|(_, it)| *it.name == *name).collect()
    }

    /// Whether a wildcard lets one of them have this attribute with no declaration.
    pub fn takes_undeclared_attribute(&self, name: &str) -> bool {
        self.ids().any(|id| self.schema[id].attribute(name).is_none() && self.schema.takes_attribute(id, name))
    }

    /// Whether children of both names are allowed, but never in one element.
    pub fn separates(&self, one: &str, other: &str) -> bool {
        let [ones, others] = [one, other].map(|name| self.schema.types_for(name).collect::<Vec<_>>());
        let keeps_apart = |content: &Content| {
            let lacks = |types: &[TypeId]| content.occurrence_among(types).is_none();
            lacks(&ones) || lacks(&others) || content.separates(&ones, &others)
        };
        one != other && self.all_contents(keeps_apart) && [one, other].iter().all(|it| self.occurrence(it).is_some())
    }

    /// Whether attributes of both names are allowed, but never on one element.
    pub fn separates_attributes<'n>(&self, one: &'n str, other: &'n str) -> bool {
        let (ones, others) = (self.attributes(one), self.attributes(other));
        let has_both = |element: &ElementType| {
            let places =
                |name: &'n str| (0..element.attributes.len()).filter(move |&at| *element.attributes[at].name == *name);
            let go_together = |a: usize, b: usize| {
                let choices = element.attribute_choices.as_ref();
                choices.is_none_or(|it| it.complete(&|at| at == a || at == b, &|_| true).is_some())
            };
            places(one).any(|a| places(other).any(|b| go_together(a, b)))
        };
        let are_declared = !ones.is_empty() && !others.is_empty();
        let is_open = self.takes_undeclared_attribute(one) || self.takes_undeclared_attribute(other);
        are_declared && !is_open && !self.declarations().any(has_both)
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = rustc_hash::FxHashSet::default();
    names.filter(|&name| seen.insert(name)).collect()
}
