//! The sets of names that elements and attributes are declared with.

use crate::schema::{NameKind, NamespaceSet, Namespaces, Wildcard};
use std::sync::Arc;

/// No name has this namespace or local part, so it stands for all those that a name class does not mention.
const UNMENTIONED: &str = "\0";

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Name {
    pub uri: Arc<str>,
    pub local: Arc<str>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum NameClass {
    Name(Name),
    /// Every name, except some.
    Any(Option<Box<NameClass>>),
    /// Every name in a namespace, except some.
    Namespace(Arc<str>, Option<Box<NameClass>>),
    Choice(Vec<NameClass>),
}

impl NameClass {
    pub fn contains(&self, uri: &str, local: &str) -> bool {
        let is_left_out = |except: &Option<Box<Self>>| except.as_ref().is_some_and(|it| it.contains(uri, local));
        match self {
            Self::Name(name) => *name.local == *local && *name.uri == *uri,
            Self::Any(except) => !is_left_out(except),
            Self::Namespace(own, except) => **own == *uri && !is_left_out(except),
            Self::Choice(sides) => sides.iter().any(|side| side.contains(uri, local)),
        }
    }

    /// Whether it has endlessly many names.
    pub fn is_infinite(&self) -> bool {
        match self {
            Self::Name(_) => false,
            Self::Any(_) | Self::Namespace(..) => true,
            Self::Choice(sides) => sides.iter().any(Self::is_infinite),
        }
    }

    /// How many names and wildcards are written in it.
    pub fn size(&self) -> usize {
        match self {
            Self::Name(_) => 1,
            Self::Any(except) | Self::Namespace(_, except) => 1 + except.as_deref().map_or(0, Self::size),
            Self::Choice(sides) => sides.iter().map(Self::size).sum(),
        }
    }

    /// The class and every class inside it.
    pub fn parts(&self) -> Vec<&NameClass> {
        let (mut parts, mut pending) = (Vec::new(), vec![self]);
        while let Some(part) = pending.pop() {
            parts.push(part);
            match part {
                Self::Name(_) => {}
                Self::Any(except) | Self::Namespace(_, except) => pending.extend(except.as_deref()),
                Self::Choice(sides) => pending.extend(sides.iter().rev()),
            }
        }
        parts
    }

    /// One name for each way in which the class can treat a name.
    fn representatives(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parts().into_iter().filter_map(|part| match part {
            Self::Name(name) => Some((&*name.uri, &*name.local)),
            Self::Any(_) => Some((UNMENTIONED, UNMENTIONED)),
            Self::Namespace(uri, _) => Some((&**uri, UNMENTIONED)),
            Self::Choice(_) => None,
        })
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let mut names = self.representatives().chain(other.representatives());
        names.any(|(uri, local)| self.contains(uri, local) && other.contains(uri, local))
    }

    /// The same names as some single ones and at most one wildcard, which has none of those.
    pub fn normalize(&self, kind: NameKind, namespaces: &Namespaces) -> (Vec<Name>, Option<Wildcard>) {
        if let Self::Name(name) = self {
            return (vec![name.clone()], None);
        }
        let is_open = self.contains(UNMENTIONED, UNMENTIONED);
        let (mut singles, mut unusual, mut except) = (Vec::new(), Vec::new(), Vec::new());
        for part in self.parts() {
            match part {
                Self::Namespace(uri, _) if self.contains(uri, UNMENTIONED) != is_open => unusual.push(uri.clone()),
                Self::Name(name) => {
                    match (self.contains(&name.uri, &name.local), self.contains(&name.uri, UNMENTIONED)) {
                        (true, false) if !singles.contains(name) => singles.push(name.clone()),
                        (false, true) => except.push(name.spell(kind, namespaces)),
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        for list in [&mut unusual, &mut except] {
            list.sort();
            list.dedup();
        }
        let is_infinite = is_open || !unusual.is_empty();
        let namespaces = if is_open { NamespaceSet::Except(unusual) } else { NamespaceSet::Only(unusual) };
        (singles, is_infinite.then_some(Wildcard { namespaces, except }))
    }

    /// The class in the compact syntax, with names as the schema spells them.
    pub fn display(&self, kind: NameKind, namespaces: &Namespaces) -> String {
        let without = |except: &Option<Box<Self>>| {
            except.as_ref().map(|it| format!(" - {}", it.display(kind, namespaces))).unwrap_or_default()
        };
        match self {
            Self::Name(name) => namespaces.spell(kind, &name.uri, &name.local),
            Self::Any(except) => format!("*{}", without(except)),
            Self::Namespace(uri, except) => match namespaces.bindings().find(|&(_, bound)| *bound == **uri) {
                Some((prefix, _)) => format!("{prefix}:*{}", without(except)),
                None => format!("Q{{{uri}}}*{}", without(except)),
            },
            Self::Choice(sides) => {
                let sides: Vec<String> = sides.iter().map(|side| side.display(kind, namespaces)).collect();
                format!("({})", sides.join(" | "))
            }
        }
    }

    /// What section 4.16 of the specification forbids in the class, if anything.
    pub fn fault(&self, kind: NameKind) -> Option<&'static str> {
        if kind == NameKind::Element && matches!(self, Self::Name(_)) {
            return None;
        }
        let has = |except: &Self, test: fn(&&Self) -> bool| except.parts().iter().any(test);
        let is_attribute = kind == NameKind::Attribute;
        let is_reserved = |uri: &str| uri.trim_end_matches('/') == "http://www.w3.org/2000/xmlns";
        let declaration = "a namespace declaration is not an attribute, and needs no pattern";
        self.parts().into_iter().find_map(|part| match part {
            Self::Any(Some(except)) if has(except, |it| matches!(it, Self::Any(_))) => {
                Some("the exception to \"any name\" cannot hold \"any name\"")
            }
            Self::Namespace(_, Some(except)) if has(except, |it| matches!(it, Self::Any(_) | Self::Namespace(..))) => {
                Some("the exception to the names of a namespace can only list single names")
            }
            Self::Namespace(uri, _) if is_attribute && is_reserved(uri) => Some(declaration),
            Self::Name(Name { uri, local }) if is_attribute => {
                (is_reserved(uri) || (uri.is_empty() && &**local == "xmlns")).then_some(declaration)
            }
            _ => None,
        })
    }
}

impl Name {
    pub fn spell(&self, kind: NameKind, namespaces: &Namespaces) -> Arc<str> {
        if kind == NameKind::Attribute && self.uri.is_empty() {
            return self.local.clone();
        }
        namespaces.spell(kind, &self.uri, &self.local).into()
    }
}
