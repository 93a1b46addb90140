//! The identity constraints, and those of them that are functional dependencies.
//!
//! A dependency speaks of all the elements at a path from the root, and compares texts. An identity constraint speaks
//! of those within one element, and compares values. They agree where that element is the only one at its path, and
//! where equal texts in a field are always equal values.

use crate::schema::xsd::components::{Components, Compositor, ElementRef, Particle, Symbol, Term, Type, TypeRef};
use crate::schema::xsd::identity::{Category, IdentityConstraint, NameTest, Path, Paths};
use crate::schema::{Identity, Key, NameKind, Namespaces, Route};
use rustc_hash::FxHashMap;

/// The most paths that are searched for elements with constraints, and the most steps in one.
const MOST_PATHS: usize = 5_000;
const LONGEST: usize = 6;

/// Every identity constraint, in order.
pub fn identities(components: &Components, namespaces: &Namespaces) -> Vec<Identity> {
    let spell = |kind, test: &NameTest| match (&test.uri, &test.local) {
        (Some(uri), Some(local)) => namespaces.spell(kind, uri, local),
        _ => "*".into(),
    };
    let route = |path: &Path| {
        let attribute = path.attribute.iter().map(|test| format!("@{}", spell(NameKind::Attribute, test)));
        let steps = path.steps.iter().map(|test| spell(NameKind::Element, test)).chain(attribute).collect();
        Route { is_deep: path.is_deep, steps }
    };
    let text_fields = |constraint: &IdentityConstraint| {
        let name = |path: &Path| path.steps.last().map(|test| spell(NameKind::Element, test));
        let sides = constraint.fields.iter().flat_map(|field| &field.sides).filter(|it| it.attribute.is_none());
        let mut names = Vec::new();
        for side in sides {
            match name(side) {
                Some(name) => names.push(name),
                None if side.is_deep => names.push("*".into()),
                None => names.extend(constraint.selector.sides.iter().map(|row| name(row).unwrap_or("*".into()))),
            }
        }
        names
    };
    let identity = |constraint: &IdentityConstraint| Identity {
        text_fields: text_fields(constraint),
        owner: String::new(),
        rows: constraint.selector.sides.iter().map(route).collect(),
        fields: constraint.fields.iter().filter_map(|field| field.sides.first()).map(route).collect(),
        is_key: constraint.category == Category::Key,
        refers_to: if let Category::Reference(key) = constraint.category { key } else { None },
    };
    let mut all: Vec<Identity> = components.constraints.iter().map(identity).collect();
    for element in &components.elements {
        for &index in &element.constraints {
            all[index].owner = components.symbols.spell(NameKind::Element, element.name, namespaces);
        }
    }
    all
}

/// The functional dependencies.
pub fn keys(components: &Components, namespaces: &Namespaces) -> Vec<Key> {
    if components.constraints.is_empty() {
        return Vec::new();
    }
    let mut possible = vec![Vec::new(); components.types.len()];
    for id in (0..components.types.len()).map(TypeRef) {
        components.ancestry(id).for_each(|ancestor| possible[ancestor.0].push(id));
    }
    let finder = Finder { components, namespaces, possible };
    let mut paths: Vec<Vec<ElementRef>> =
        components.globals().filter(|&it| !components[it].is_abstract).map(|it| vec![it]).collect();
    let (mut keys, mut singles, mut next) = (Vec::new(), FxHashMap::default(), 0);
    while let Some(path) = paths.get(next).cloned() {
        next += 1;
        let Some(&owner) = path.last() else { continue };
        keys.extend(
            components[owner]
                .constraints
                .iter()
                .filter_map(|&it| finder.key(&path, owner, &components.constraints[it])),
        );
        if paths.len() < MOST_PATHS && path.len() < LONGEST {
            let children = singles.entry(components[owner].of_type).or_insert_with(|| finder.single_children(owner));
            let children = children.iter().copied().filter(|child| !path.contains(child));
            paths.extend(children.map(|child| [&path[..], &[child]].concat()));
        }
    }
    keys
}

struct Finder<'a> {
    components: &'a Components,
    namespaces: &'a Namespaces,
    /// By type: itself, and all that are derived from it.
    possible: Vec<Vec<TypeRef>>,
}

fn only_path(paths: &Paths) -> Option<&Path> {
    paths.sides.first().filter(|it| paths.sides.len() == 1 && !it.is_deep)
}

impl Finder<'_> {
    fn types(&self, element: ElementRef) -> impl Iterator<Item = &Type> {
        self.possible[self.components[element].of_type.0].iter().map(|&it| &self.components[it])
    }

    fn symbol(&self, test: &NameTest) -> Option<Symbol> {
        self.components.symbols.find(test.uri.as_ref()?, test.local.as_ref()?)
    }

    fn spell(&self, kind: NameKind, name: Symbol) -> String {
        self.components.symbols.spell(kind, name, self.namespaces)
    }

    /// The declarations that a child of this name can have, if they are all alike and no wildcard takes it.
    fn child(&self, parent: ElementRef, name: Symbol) -> Option<ElementRef> {
        let components = self.components;
        let mut found = Vec::new();
        for leaf in self.types(parent).filter_map(Type::particle).flat_map(Particle::leaves) {
            match &leaf.term {
                Term::Any(any) if any.namespaces.contains(components.symbols.uri(name)) => return None,
                Term::Element(id) => found.extend(components.stand_ins(*id).filter(|&it| components[it].name == name)),
                _ => {}
            }
        }
        let likeness =
            |id: ElementRef| (components[id].of_type, components[id].is_nillable, &components[id].constraints);
        found.first().copied().filter(|&first| found.iter().all(|&it| likeness(it) == likeness(first)))
    }

    /// The children that occur at most once.
    fn single_children(&self, parent: ElementRef) -> Vec<ElementRef> {
        let leaves = self.components[self.components[parent].of_type].particle().into_iter().flat_map(Particle::leaves);
        let named = leaves.filter_map(|it| if let Term::Element(id) = it.term { Some(id) } else { None });
        let is_single = |&id: &ElementRef| {
            let name = self.components[id].name;
            self.types(parent).filter_map(Type::particle).all(|it| self.most(it, name) <= 1)
                && self.child(parent, name) == Some(id)
        };
        let mut children: Vec<ElementRef> = named.filter(is_single).collect();
        children.sort();
        children.dedup();
        children
    }

    /// How often a name can occur, where 2 is any more than once.
    fn most(&self, particle: &Particle, name: Symbol) -> usize {
        let counts = particle.items().iter().map(|item| self.most(item, name));
        let round = match &particle.term {
            Term::Element(id) => self.components.stand_ins(*id).filter(|&it| self.components[it].name == name).count(),
            _ if particle.compositor() == Some(Compositor::Choice) => counts.max().unwrap_or(0),
            _ => counts.sum(),
        };
        (round * if particle.occurrence.repeats() { 2 } else { 1 }).min(2)
    }

    /// Follows the steps of a path, and adds their names to `names`.
    fn follow(&self, mut element: ElementRef, path: &Path, names: &mut Vec<String>) -> Option<ElementRef> {
        for step in &path.steps {
            element = self.child(element, self.symbol(step)?)?;
            names.push(self.spell(NameKind::Element, self.components[element].name));
        }
        Some(element)
    }

    fn key(&self, path: &[ElementRef], owner: ElementRef, constraint: &IdentityConstraint) -> Option<Key> {
        if matches!(constraint.category, Category::Reference(_)) {
            return None;
        }
        let mut context: Vec<String> =
            path.iter().map(|&it| self.spell(NameKind::Element, self.components[it].name)).collect();
        let selected = self.follow(owner, only_path(&constraint.selector)?, &mut context)?;
        let fields =
            constraint.fields.iter().map(|field| self.field(selected, only_path(field)?)).collect::<Option<_>>()?;
        Some(Key { span: constraint.span.clone(), context, fields })
    }

    fn field(&self, selected: ElementRef, path: &Path) -> Option<Vec<String>> {
        let mut names = Vec::new();
        let element = self.follow(selected, path, &mut names)?;
        let Some(test) = &path.attribute else {
            // Two nil elements are alike, and have no value.
            let has_value =
                self.types(element).all(|it| it.datatype().is_some_and(|datatype| !datatype.needs_context()));
            return (has_value && !self.components[element].is_nillable).then_some(names);
        };
        let name = self.symbol(test)?;
        let declared = self.components[self.components[element].of_type].attribute(name)?;
        let is_alike =
            |it: &Type| it.attribute(name).map_or(it.other_attributes.is_none(), |it| it.of_type == declared.of_type);
        names.push(format!("@{}", self.spell(NameKind::Attribute, name)));
        (self.types(element).all(is_alike) && !declared.datatype.needs_context()).then_some(names)
    }
}
