//! The restrictions that section 7 of the specification puts on a simplified grammar.

use super::grammar::Grammar;
use super::name_class::{Name, NameClass};
use super::pattern::{Facts, Node, PatternId};
use crate::schema::{NameKind, Namespaces};
use crate::source::{Code, Diagnostic, Reason, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// What breaks a restriction in the start and in the `reachable` elements.
pub fn check(grammar: &Grammar, reachable: &[usize], namespaces: &Namespaces) -> Vec<Diagnostic> {
    let (seen, name_numbers, signatures) = Default::default();
    let mut checker = Checker { grammar, namespaces, seen, name_numbers, signatures, errors: Vec::new() };
    checker.visit(grammar.start, Context::Start, &grammar.start_span);
    for element in reachable.iter().map(|&index| &grammar.elements[index]) {
        checker.visit(element.content, Context::Element, &element.span);
    }
    checker.errors
}

/// What a pattern stands in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Context {
    Start,
    Element,
    Repetition,
    /// A group or an interleave in a repetition.
    RepeatedGroup,
    Attribute,
    List,
    Except,
}

impl Context {
    /// The rule of section 7.1 that keeps the node out of here, if there is one.
    fn forbids(self, node: &Node) -> Option<&'static str> {
        use Node::*;
        match (self, node) {
            (_, Choice(_) | NotAllowed) | (Self::Start, Element(_)) | (Self::Except, Data(_)) => None,
            (Self::Start, _) => Some("the start is a choice between elements, so it cannot have"),
            (Self::Except, _) => Some("the exception to a datatype lists values and datatypes, so it cannot have"),
            (Self::RepeatedGroup, Attribute(_)) => Some("a group that is repeated cannot have"),
            (Self::Attribute, Element(_) | Attribute(_)) => Some("the value of an attribute cannot have"),
            (Self::List, List(_) | Element(_) | Attribute(_) | Text | Interleave(..)) => Some("a list cannot have"),
            _ => None,
        }
    }
}

struct Checker<'a> {
    grammar: &'a Grammar,
    namespaces: &'a Namespaces,
    seen: FxHashSet<(PatternId, Context)>,
    name_numbers: FxHashMap<&'a Name, usize>,
    signatures: FxHashMap<(PatternId, NameKind), Signature>,
    errors: Vec<Diagnostic>,
}

/// A bit for each name in a pattern. Names may share one, so it proves only that two patterns have none in common.
#[derive(Clone, Copy)]
struct Signature([u128; 2]);

impl Signature {
    const NONE: Self = Self([0; 2]);
    const ALL: Self = Self([u128::MAX; 2]);

    fn of(number: usize) -> Self {
        let mut signature = Self::NONE;
        signature.0[number / 128 % 2] = 1 << (number % 128);
        signature
    }

    fn with(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    fn meets(self, other: Self) -> bool {
        self.0[0] & other.0[0] != 0 || self.0[1] & other.0[1] != 0
    }
}

/// The test for patterns that have leaves of a kind.
fn having(kind: NameKind) -> fn(Facts) -> bool {
    match kind {
        NameKind::Element => |it| it.has_element,
        NameKind::Attribute => |it| it.has_attribute,
    }
}

impl<'a> Checker<'a> {
    /// Reports a fault at the leaf that has it, or else at the declaration that `owner` is the name of.
    fn fault(&mut self, message: String, leaf: Option<&Span>, owner: &Span, other: Option<Reason>) {
        let error = Diagnostic::new(Code::DeclarationInvalid, message, leaf.unwrap_or(owner).clone());
        let is_known = |known: &Diagnostic| known.span == error.span && known.message == error.message;
        if self.errors.len() < super::MOST_ERRORS && !self.errors.iter().any(is_known) {
            let within = leaf.map(|_| Reason::at("it is used here", owner));
            self.errors.push(error.because(other).because(within));
        }
    }

    /// The names of an element or an attribute.
    fn names(&self, leaf: PatternId) -> Option<&'a NameClass> {
        match self.grammar.patterns[leaf] {
            Node::Element(index) => Some(&self.grammar.elements[index].names),
            Node::Attribute(index) => Some(&self.grammar.attributes[index].names),
            _ => None,
        }
    }

    fn title(&self, id: PatternId) -> String {
        let names = |kind| self.names(id).map(|names| names.display(kind, self.namespaces)).unwrap_or_default();
        match self.grammar.patterns[id] {
            Node::Element(_) => format!("the element {}", names(NameKind::Element)),
            Node::Attribute(_) => format!("the attribute {}", names(NameKind::Attribute)),
            Node::Empty | Node::NotAllowed => "an empty or optional part".into(),
            Node::Text => "text".into(),
            Node::Choice(_) => "a choice".into(),
            Node::Group(..) => "a sequence".into(),
            Node::Interleave(..) => "an interleave".into(),
            Node::OneOrMore(_) => "a repetition".into(),
            Node::List(_) => "a list".into(),
            Node::Data(_) => "a datatype or a value".into(),
        }
    }

    fn visit(&mut self, id: PatternId, context: Context, owner: &Span) {
        let (grammar, node) = (self.grammar, &self.grammar.patterns[id]);
        if let Some(rule) = context.forbids(node) {
            return self.fault(format!("{rule} {}", self.title(id)), grammar.span(node), owner, None);
        } else if matches!(node, Node::Element(_)) || !self.seen.insert((id, context)) {
            return;
        }
        match *node {
            Node::Choice(ref sides) => sides.iter().for_each(|&side| self.visit(side, context, owner)),
            Node::Group(one, other) | Node::Interleave(one, other) => {
                self.check_groupable(one, other, context, owner);
                self.check_apart(one, other, NameKind::Attribute, "can be given twice", owner);
                if matches!(node, Node::Interleave(..)) {
                    self.check_apart(one, other, NameKind::Element, "stands on both sides of an interleave", owner);
                    if grammar.patterns.facts(one).has_text && grammar.patterns.facts(other).has_text {
                        self.fault("text stands on both sides of an interleave".into(), None, owner, None);
                    }
                }
                let inner = if context == Context::Repetition { Context::RepeatedGroup } else { context };
                self.visit(one, inner, owner);
                self.visit(other, inner, owner);
            }
            Node::OneOrMore(inner) => {
                self.check_groupable(inner, inner, context, owner);
                self.visit(inner, if context == Context::Element { Context::Repetition } else { context }, owner);
            }
            Node::List(inner) => self.visit(inner, Context::List, owner),
            Node::Data(index) => self.visit(grammar.data[index].except, Context::Except, &grammar.data[index].span),
            Node::Attribute(index) => {
                let attribute = &grammar.attributes[index];
                if context == Context::Element && attribute.names.is_infinite() {
                    let message = format!("{} has endlessly many names, so it must be repeated", self.title(id));
                    self.fault(message, Some(&attribute.span), owner, None);
                }
                self.visit(attribute.value, Context::Attribute, &attribute.span);
            }
            Node::Empty | Node::NotAllowed | Node::Text | Node::Element(_) => {}
        }
    }

    /// Section 7.2: outside a list, a datatype is the whole content.
    fn check_groupable(&mut self, one: PatternId, other: PatternId, context: Context, owner: &Span) {
        let patterns = &self.grammar.patterns;
        let is_accompanied = |data, rest| patterns.facts(data).has_data && patterns.facts(rest).has_content();
        if context != Context::List && (is_accompanied(one, other) || is_accompanied(other, one)) {
            let mut leaves = [one, other].into_iter().flat_map(|side| patterns.leaves(side, |it| it.has_data));
            let span = leaves.find_map(|leaf| self.grammar.span(&patterns[leaf]));
            let message = "a datatype or a value must be the whole content, unless it is in a list";
            self.fault(message.into(), span, owner, None);
        }
    }

    fn signature(&mut self, id: PatternId, kind: NameKind) -> Signature {
        let patterns = &self.grammar.patterns;
        if !having(kind)(patterns.facts(id)) {
            return Signature::NONE;
        } else if let Some(&known) = self.signatures.get(&(id, kind)) {
            return known;
        }
        let signature = match self.names(id) {
            Some(NameClass::Name(name)) => {
                let next = self.name_numbers.len();
                Signature::of(*self.name_numbers.entry(name).or_insert(next))
            }
            Some(_) => Signature::ALL,
            None => patterns.parts(id).fold(Signature::NONE, |all, part| all.with(self.signature(part, kind))),
        };
        self.signatures.insert((id, kind), signature);
        signature
    }

    /// Sections 7.3 and 7.4: the leaves of one kind on two sides share no name.
    fn check_apart(&mut self, one: PatternId, other: PatternId, kind: NameKind, fault: &str, owner: &Span) {
        let (grammar, patterns, has_kind) = (self.grammar, &self.grammar.patterns, having(kind));
        if !has_kind(patterns.facts(one))
            || !has_kind(patterns.facts(other))
            || !self.signature(one, kind).meets(self.signature(other, kind))
        {
            return;
        }
        let named =
            |side| patterns.leaves(side, has_kind).into_iter().filter_map(|leaf| Some((leaf, self.names(leaf)?)));
        let (mut singles, mut classes) = (FxHashMap::default(), Vec::new());
        let all: Vec<(PatternId, &NameClass)> = named(one).collect();
        for &(leaf, names) in &all {
            match names {
                NameClass::Name(name) => drop(singles.insert(name, leaf)),
                _ => classes.push((leaf, names)),
            }
        }
        let clash = named(other).find_map(|(leaf, names)| {
            let among =
                |rivals: &[(PatternId, &NameClass)]| rivals.iter().find(|it| it.1.overlaps(names)).map(|it| it.0);
            let rival = match names {
                NameClass::Name(name) => singles.get(name).copied().or_else(|| among(&classes)),
                _ => among(&all),
            };
            Some((leaf, rival?))
        });
        if let Some((leaf, rival)) = clash {
            let other = grammar.span(&patterns[rival]).filter(|_| rival != leaf);
            let other = other.map(|span| Reason::at(format!("the other is {}", self.title(rival)), span));
            self.fault(format!("{} {fault}", self.title(leaf)), grammar.span(&patterns[leaf]), owner, other);
        }
    }
}
