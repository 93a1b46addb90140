//! Formulas that hold at a node. They are hash-consed, and negation is one bit.

use crate::document::Kind;
use crate::xpath::Axis;
use rustc_hash::FxHashMap;
use std::ops::Not;
use std::rc::Rc;

/// A formula in a [`Formulas`] store.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

impl Formula {
    /// Holds everywhere.
    pub const TRUE: Self = Self(0);
    /// Holds nowhere.
    pub const FALSE: Self = Self(1);

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    /// A small number, different for a formula and its negation.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// The formula if `holds`, and otherwise its negation.
    pub fn signed(self, holds: bool) -> Self {
        if holds { self } else { !self }
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// An interned string.
pub type Symbol = usize;

/// A formula without its sign.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    True,
    /// Negated, this is an `or`.
    And(Rc<[Formula]>),
    Child(Formula),
    Descendant(Formula),
    Attribute(Formula),
    /// Holds at the document node.
    Global(Formula),
    /// The DTD lets a node of this name have such a node on that axis. It bounds an opaque step.
    Related(Axis, Formula),
    Is(Kind),
    Named(Kind, Symbol),
    Prefixed(Kind, Symbol),
    /// The string-value. It is decided for attributes only.
    Value(Symbol),
    /// An attribute of type `ID`.
    Identifies,
    /// An attribute of type `IDREF` or `IDREFS`.
    Refers,
    /// The node that two queries are compared on.
    Mark,
    /// Something opaque: its text, and what is asked of the nodes that it leads to.
    Atom(Symbol, Formula),
}

/// What is known of a signed formula without looking inside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    /// Whether marking a node could help to satisfy it.
    pub wants_mark: bool,
    pub has_global: bool,
    /// Whether it is "here or further down", which a need for a descendant hands to a child.
    pub is_onward: bool,
    /// Roughly how many nodes it asks for.
    pub weight: u32,
}

/// The store in which formulas are built.
pub struct Formulas {
    nodes: Vec<Node>,
    traits: Vec<Traits>,
    ids: FxHashMap<Node, Formula>,
    symbols: Vec<Rc<str>>,
    symbol_ids: FxHashMap<Rc<str>, Symbol>,
    unmarked: FxHashMap<Formula, Formula>,
    onward: FxHashMap<Formula, Formula>,
    implications: FxHashMap<(Formula, Formula), bool>,
    scratch: Vec<Formula>,
}

impl Default for Formulas {
    fn default() -> Self {
        Self {
            nodes: vec![Node::True],
            traits: vec![Traits::default(); 2],
            ids: FxHashMap::with_capacity_and_hasher(128, Default::default()),
            symbols: Vec::new(),
            symbol_ids: FxHashMap::default(),
            unmarked: FxHashMap::default(),
            onward: FxHashMap::default(),
            implications: FxHashMap::default(),
            scratch: Vec::new(),
        }
    }
}

impl Formulas {
    pub(super) fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.index() / 2]
    }

    pub(super) fn traits(&self, formula: Formula) -> Traits {
        self.traits[formula.index()]
    }

    /// The text of a symbol.
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol]
    }

    /// Every name and value that any formula mentions.
    pub(super) fn symbols(&self) -> impl Iterator<Item = &str> {
        self.symbols.iter().map(|symbol| &**symbol)
    }

    /// A name that starts with `stem` and that no formula mentions: the `skip`th such.
    pub(super) fn fresh_name(&self, stem: &str, skip: usize) -> String {
        let names = (1..).map(|n| if n == 1 { stem.to_owned() } else { format!("{stem}{n}") });
        names.filter(|name| !self.symbol_ids.contains_key(name.as_str())).nth(skip).unwrap_or_default()
    }

    pub(super) fn symbol(&mut self, text: &str) -> Symbol {
        self.symbol_ids.get(text).copied().unwrap_or_else(|| {
            let text: Rc<str> = text.into();
            self.symbols.push(text.clone());
            self.symbol_ids.insert(text, self.symbols.len() - 1);
            self.symbols.len() - 1
        })
    }

    pub(super) fn intern(&mut self, node: Node) -> Formula {
        if let Node::Child(inner)
        | Node::Descendant(inner)
        | Node::Attribute(inner)
        | Node::Global(inner)
        | Node::Related(_, inner) = node
            && inner == Formula::FALSE
        {
            return inner;
        } else if let Some(&known) = self.ids.get(&node) {
            return known;
        }
        let (mut plain, mut negated) = (Traits::default(), Traits::default());
        let parts = Self::parts(&node);
        for &part in parts {
            plain.wants_mark |= self.traits(part).wants_mark;
            negated.wants_mark |= self.traits(!part).wants_mark;
            plain.has_global |= self.traits(part).has_global;
            plain.weight = plain.weight.saturating_add(self.traits(part).weight);
        }
        negated.weight = parts.iter().map(|&part| self.traits(!part).weight).min().unwrap_or(0);
        match node {
            // Adding an ID is far easier than finding another document without an IDREF.
            Node::Refers => negated.weight = 100,
            Node::Child(_) | Node::Attribute(_) => plain.weight = plain.weight.saturating_add(1),
            Node::Descendant(_) => plain.weight = plain.weight.saturating_add(2),
            Node::Global(_) => plain.has_global = true,
            Node::Mark => plain.wants_mark = true,
            _ => {}
        }
        negated.has_global = plain.has_global;
        let formula = Formula(self.traits.len() as u32);
        self.traits.extend([plain, negated]);
        self.ids.insert(node.clone(), formula);
        self.nodes.push(node);
        formula
    }

    /// The formulas inside a node that the search looks into.
    pub(super) fn parts(node: &Node) -> &[Formula] {
        match node {
            Node::And(parts) => parts,
            Node::Child(inner) | Node::Descendant(inner) | Node::Attribute(inner) | Node::Global(inner) => {
                std::slice::from_ref(inner)
            }
            _ => &[],
        }
    }

    /// All of the parts hold.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = std::mem::take(&mut self.scratch);
        flat.clear();
        for part in parts.into_iter().filter(|&part| part != Formula::TRUE) {
            match self.node(part) {
                Node::And(inner) if !part.is_negated() => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let formula = match flat[..] {
            [] => Formula::TRUE,
            [only] => only,
            _ if flat[0] == Formula::FALSE || flat.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            _ => self.intern(Node::And(flat[..].into())),
        };
        self.scratch = flat;
        formula
    }

    /// One of the parts holds.
    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(parts.into_iter().map(Not::not))
    }

    /// Some child satisfies `inner`.
    pub fn child(&mut self, inner: Formula) -> Formula {
        self.intern(Node::Child(inner))
    }

    /// Some descendant satisfies `inner`.
    pub fn descendant(&mut self, inner: Formula) -> Formula {
        self.intern(Node::Descendant(inner))
    }

    /// The node or a descendant satisfies `inner`.
    pub fn here_or_below(&mut self, inner: Formula) -> Formula {
        match *self.node(inner) {
            Node::Child(deeper) | Node::Descendant(deeper) if !inner.is_negated() => self.descendant(deeper),
            _ => {
                let below = self.descendant(inner);
                self.or([inner, below])
            }
        }
    }

    /// What a child must satisfy for `descendant`, whose operand is `inner`, to hold through it.
    pub(super) fn onward(&mut self, descendant: Formula, inner: Formula) -> Formula {
        self.onward.get(&descendant).copied().unwrap_or_else(|| {
            let either = self.or([inner, descendant]);
            self.traits[either.index()].is_onward = true;
            self.onward.insert(descendant, either);
            either
        })
    }

    /// Some attribute satisfies `inner`.
    pub fn attribute(&mut self, inner: Formula) -> Formula {
        self.intern(Node::Attribute(inner))
    }

    /// The node is of this kind.
    pub fn is(&mut self, kind: Kind) -> Formula {
        self.intern(Node::Is(kind))
    }

    /// The node is of this kind and has this name.
    pub fn named(&mut self, kind: Kind, name: &str) -> Formula {
        let name = self.symbol(name);
        self.intern(Node::Named(kind, name))
    }

    /// The node's string-value is `text`.
    pub fn value(&mut self, text: &str) -> Formula {
        let text = self.symbol(text);
        self.intern(Node::Value(text))
    }

    /// The node is marked.
    pub fn mark(&mut self) -> Formula {
        self.intern(Node::Mark)
    }

    /// Something that may be true or false at each node. The same key means the same thing.
    pub fn atom(&mut self, key: &str, further: Formula) -> Formula {
        let key = self.symbol(key);
        self.intern(Node::Atom(key, further))
    }

    /// A child named `step`, or the attribute if it starts with `@`, satisfies `inner`.
    pub fn step(&mut self, step: &str, inner: Formula) -> Formula {
        let (name, kind) = step.strip_prefix('@').map_or((step, Kind::Element), |name| (name, Kind::Attribute));
        let name = self.named(kind, name);
        let both = self.and([name, inner]);
        if kind == Kind::Element { self.child(both) } else { self.attribute(both) }
    }

    /// A node at the end of these steps satisfies `inner`.
    pub fn path(&mut self, steps: &[String], inner: Formula) -> Formula {
        steps.iter().rev().fold(inner, |inner, step| self.step(step, inner))
    }

    /// The formula with each of its parts replaced.
    fn rebuild(&mut self, formula: Formula, mut replace: impl FnMut(&mut Self, Formula) -> Formula) -> Formula {
        let node = self.node(formula).clone();
        let parts: Vec<Formula> = Self::parts(&node).iter().map(|&part| replace(self, part)).collect();
        let plain = match node {
            Node::And(_) => self.and(parts),
            Node::Child(_) => self.child(parts[0]),
            Node::Descendant(_) => self.descendant(parts[0]),
            Node::Attribute(_) => self.attribute(parts[0]),
            Node::Global(_) => self.intern(Node::Global(parts[0])),
            _ => return formula,
        };
        plain.signed(!formula.is_negated())
    }

    /// The formula to ask of a node further down. Where no mark could help, none is made, so more goals are shared.
    pub(super) fn for_child(&mut self, formula: Formula) -> Formula {
        if self.traits(formula).wants_mark { formula } else { self.unmarked(formula) }
    }

    /// The formula as it reads where nothing is marked.
    fn unmarked(&mut self, formula: Formula) -> Formula {
        if !self.traits(formula).wants_mark && !self.traits(!formula).wants_mark {
            return formula;
        } else if let Some(&known) = self.unmarked.get(&formula) {
            return known;
        }
        let result = match self.node(formula) {
            Node::Mark => Formula::FALSE.signed(!formula.is_negated()),
            _ => self.rebuild(formula, Self::unmarked),
        };
        self.unmarked.insert(formula, result);
        result
    }

    /// The formula as it reads at the document node, where an absolute path is no different from any other.
    pub fn at_document(&mut self, formula: Formula) -> Formula {
        match *self.node(formula) {
            Node::Global(inner) => self.at_document(inner).signed(!formula.is_negated()),
            Node::And(_) if self.traits(formula).has_global => self.rebuild(formula, Self::at_document),
            _ => formula,
        }
    }

    /// An absolute path in the formula that has none inside it, and what it says of the document node.
    pub(super) fn innermost_global(&self, formula: Formula) -> Option<(Formula, Formula)> {
        let node = self.node(formula);
        match (Self::parts(node).iter().find(|&&part| self.traits(part).has_global), node) {
            (Some(&part), _) => self.innermost_global(part),
            (None, Node::Global(inner)) => Some((formula.positive(), *inner)),
            _ => None,
        }
    }

    /// The formula with `global` taken to be true or false.
    pub(super) fn assume(
        &mut self,
        formula: Formula,
        global: Formula,
        holds: bool,
        done: &mut FxHashMap<Formula, Formula>,
    ) -> Formula {
        if formula.positive() == global {
            return Formula::TRUE.signed(holds != formula.is_negated());
        } else if !self.traits(formula).has_global {
            return formula;
        } else if let Some(&known) = done.get(&formula) {
            return known;
        }
        let result = self.rebuild(formula, |this, part| this.assume(part, global, holds, done));
        done.insert(formula, result);
        result
    }

    /// Whether the pattern of `weak` maps into that of `strong`, so that `strong` implies it under any schema.
    ///
    /// This is the simulation of the endomorphism paper: each pair of sub-patterns is looked at once.
    pub fn subsumes(&mut self, strong: Formula, weak: Formula) -> bool {
        if strong == weak || weak == Formula::TRUE || strong == Formula::FALSE {
            return true;
        } else if let Some(&known) = self.implications.get(&(strong, weak)) {
            return known;
        }
        let (signs, nodes) =
            ((strong.is_negated(), weak.is_negated()), (self.node(strong).clone(), self.node(weak).clone()));
        let maps = match (signs, &nodes) {
            ((_, false), (_, Node::And(parts))) => parts.iter().all(|&part| self.subsumes(strong, part)),
            ((true, _), (Node::And(sides), _)) => sides.iter().all(|&side| self.subsumes(!side, weak)),
            (_, (Node::And(parts), _))
                if parts.binary_search(&weak).is_ok() || parts.iter().any(|&it| self.subsumes(it, weak)) =>
            {
                true
            }
            (_, (_, Node::And(sides))) => sides.iter().any(|&side| self.subsumes(strong, !side)),
            (_, (Node::And(_), _)) => false,
            ((true, true), _) => self.subsumes(!weak, !strong),
            ((false, false), (Node::Child(a) | Node::Descendant(a), Node::Descendant(b))) => {
                self.subsumes(*a, *b) || self.subsumes(*a, weak)
            }
            (
                (false, false),
                (Node::Child(a), Node::Child(b))
                | (Node::Attribute(a), Node::Attribute(b))
                | (Node::Global(a), Node::Global(b)),
            ) => self.subsumes(*a, *b),
            ((false, false), (Node::Named(a, _) | Node::Prefixed(a, _), Node::Is(b))) => a == b,
            _ => false,
        };
        self.implications.insert((strong, weak), maps);
        maps
    }
}
