//! The schema as a tree, unfolded only as far as the user has opened it.

use crate::analysis::Basis;
use crate::consistency::Standing;
use crate::schema::{Attribute, Content, Language, Occurrence, Particle, Schema, Term, TypeId};
use crate::source::names;
use crate::tui::glyphs::Glyphs;
use crate::view::{Row, Tone};
use rustc_hash::FxHashSet;

/// The names from a top of the tree down to an element, and perhaps an `@attribute` of it.
pub type Trail = Vec<String>;

/// Past this many lines nothing more is unfolded. A recursive schema has no end.
const MOST_LINES: usize = 50_000;

/// One line of the tree.
pub struct Line {
    /// For a group or text, the trail of the element that it is in.
    pub trail: Trail,
    pub item: Item,
    /// The type of the last element of the trail. Several lines may have one trail, as a name may have several types.
    pub owner: TypeId,
    /// For each level below the top, whether the line's ancestor there is the last of its siblings.
    lasts: Vec<bool>,
    occurrence: Occurrence,
    is_side: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    Element(TypeId),
    /// An element's attribute, by its index.
    Attribute(TypeId, usize),
    /// The attributes that an element's wildcard allows.
    OtherAttributes,
    /// An element's text, which is a value of some type.
    Data(TypeId),
    Group(&'static str),
}

/// The elements at the top: the roots or else the likeliest one, and then whatever those do not lead to.
pub fn tops(schema: &Basis, dtd: &Schema) -> Vec<TypeId> {
    let mut parents = vec![0; dtd.elements.len()];
    for (id, element) in dtd.declared_elements() {
        element
            .content()
            .into_iter()
            .flat_map(Content::names)
            .filter(|&child| child != id)
            .for_each(|child| parents[child] += 1);
    }
    let mut candidates: Vec<TypeId> = dtd.declared_elements().map(|(id, _)| id).collect();
    let is_measured = parents.iter().filter(|&&count| count == 0).count() < 200;
    let reach = |id: TypeId| if parents[id] == 0 && is_measured { schema.theory.grammar.below(&[id]).len() } else { 0 };
    let starts: Option<FxHashSet<TypeId>> = dtd.start.as_ref().map(|start| start.iter().copied().collect());
    let is_inner = |id: &TypeId| starts.as_ref().is_some_and(|starts| !starts.contains(id));
    candidates.sort_by_cached_key(|&id| (is_inner(&id), parents[id].min(1), std::cmp::Reverse(reach(id))));
    let roots: Vec<TypeId> = roots(schema, dtd);
    let (mut tops, mut seen) = (Vec::new(), vec![false; dtd.elements.len()]);
    for (index, &top) in roots.iter().chain(&candidates).enumerate() {
        tops.extend((index < roots.len() || !seen[top]).then_some(top));
        let mut pending = vec![top];
        while let Some(id) = pending.pop() {
            pending.extend(if std::mem::replace(&mut seen[id], true) { Vec::new() } else { dtd.children(id) });
        }
    }
    tops
}

/// The types that the root is said to have. That any global element of an XML Schema may be the root says nothing.
pub fn roots(basis: &Basis, schema: &Schema) -> Vec<TypeId> {
    let is_open = basis.theory.roots.is_empty() && schema.language != Language::RelaxNg;
    if is_open { Vec::new() } else { schema.root_types(&basis.theory.roots).unwrap_or_default() }
}

/// Whether an attribute is worth a line. Every element of an XML Schema may have the same few of `xsi`.
pub fn is_shown(attribute: &Attribute) -> bool {
    !names::is_namespace_declaration(&attribute.name) && (attribute.is_required() || !attribute.is_instance_markup())
}

/// The lines that are visible.
pub fn lines(dtd: &Schema, tops: &[TypeId], open: &FxHashSet<Trail>) -> Vec<Line> {
    let mut builder =
        Builder { dtd, open, lines: Vec::new(), trail: Vec::new(), owner: TypeId::new(0), lasts: Vec::new() };
    tops.iter().for_each(|&top| builder.element(top, Occurrence::ONCE, false));
    builder.lines
}

struct Builder<'a> {
    dtd: &'a Schema,
    open: &'a FxHashSet<Trail>,
    lines: Vec<Line>,
    trail: Trail,
    owner: TypeId,
    lasts: Vec<bool>,
}

impl Builder<'_> {
    fn push(&mut self, item: Item, occurrence: Occurrence, is_side: bool) {
        self.lines.push(Line {
            trail: self.trail.clone(),
            item,
            owner: self.owner,
            lasts: self.lasts.clone(),
            occurrence,
            is_side,
        });
    }

    fn below(&mut self, is_last: bool, add: impl FnOnce(&mut Self)) {
        self.lasts.push(is_last);
        add(self);
        self.lasts.pop();
    }

    fn element(&mut self, id: TypeId, occurrence: Occurrence, is_side: bool) {
        let element = &self.dtd.elements[id];
        let outer = std::mem::replace(&mut self.owner, id);
        self.trail.push(element.name.to_string());
        self.push(Item::Element(id), occurrence, is_side);
        if self.open.contains(&self.trail) && self.lines.len() < MOST_LINES {
            let attributes: Vec<usize> =
                (0..element.attributes.len()).filter(|&at| is_shown(&element.attributes[at])).collect();
            let is_open = element.other_attributes.is_some();
            self.content(id, attributes.is_empty() && !is_open);
            for &index in &attributes {
                let attribute = &element.attributes[index];
                self.trail.push(format!("@{}", attribute.name));
                let occurrence = if attribute.is_required() { Occurrence::ONCE } else { Occurrence::OPTIONAL };
                self.below(attributes.last() == Some(&index) && !is_open, |this| {
                    this.push(Item::Attribute(id, index), occurrence, false)
                });
                self.trail.pop();
            }
            if is_open {
                self.below(true, |this| this.push(Item::OtherAttributes, Occurrence::ANY, false));
            }
        }
        self.trail.pop();
        self.owner = outer;
    }

    fn content(&mut self, id: TypeId, ends: bool) {
        match self.dtd.elements[id].content() {
            Some(Content::Children(particle)) => match &particle.term {
                Term::Sequence(items) | Term::Choice(items) if particle.occurrence == Occurrence::ONCE => {
                    self.items(items, matches!(particle.term, Term::Choice(_)), ends);
                }
                _ => self.below(ends, |this| this.particle(particle, false)),
            },
            Some(Content::Data(_)) => self.below(ends, |this| this.push(Item::Data(id), Occurrence::ONCE, false)),
            Some(content) if content.allows_text() => {
                let children = self.dtd.children(id);
                self.below(ends && children.is_empty(), |this| this.push(Item::Group("text"), Occurrence::ANY, false));
                for &child in &children {
                    self.below(ends && children.last() == Some(&child), |this| {
                        this.element(child, Occurrence::ANY, false)
                    });
                }
            }
            _ => {}
        }
    }

    fn items(&mut self, items: &[Particle], are_sides: bool, ends: bool) {
        for (index, item) in items.iter().enumerate() {
            self.below(ends && index + 1 == items.len(), |this| this.particle(item, are_sides));
        }
    }

    fn particle(&mut self, particle: &Particle, is_side: bool) {
        match (&particle.term, particle.items()) {
            (Term::Element(id), _) => self.element(*id, particle.occurrence, is_side),
            (Term::Text, _) => self.push(Item::Group("text"), Occurrence::ANY, is_side),
            (Term::Sequence(_), []) => self.push(Item::Group("nothing"), Occurrence::ONCE, is_side),
            // Parameter entities leave many brackets around one item.
            (_, [only]) if multiply_exactly(particle.occurrence, only.occurrence) => {
                let (outer, inner) = (particle.occurrence, only.occurrence);
                let occurrence = inner.times(outer);
                self.particle(&Particle { term: only.term.clone(), occurrence }, is_side);
            }
            (term, items) => {
                let is_choice = matches!(term, Term::Choice(_));
                let word = match term {
                    Term::Choice(_) => "choice",
                    Term::Interleave(_) => "any order",
                    _ => "sequence",
                };
                self.push(Item::Group(word), particle.occurrence, is_side);
                self.items(items, is_choice, true);
            }
        }
    }
}

/// Whether the product of two occurrences says just what they do. `(a{2})?` is not `a{0,2}`.
fn multiply_exactly(outer: Occurrence, inner: Occurrence) -> bool {
    [outer, inner].contains(&Occurrence::ONCE) || !(outer.is_counter() || inner.is_counter())
}

/// What tells a type from the others of its name, after a space. Empty if there are none.
pub fn label(schema: &Schema, id: TypeId) -> String {
    let label = schema[id].label.as_ref().filter(|_| schema.types_named(schema.name(id)).len() > 1);
    label.map(|label| format!(" : {label}")).unwrap_or_default()
}

/// What is amiss with an element, if anything is.
pub fn flaw(schema: &Basis, id: TypeId) -> Option<(Tone, &'static str)> {
    match schema.dtd.standings.get(id.index())? {
        Standing::Usable => None,
        Standing::Undeclared => Some((Tone::Bad, "undeclared")),
        Standing::Impossible => Some((Tone::Bad, "impossible")),
        Standing::Unreachable => Some((Tone::Warning, "unreachable")),
    }
}

impl Line {
    /// Whether the line is an element with something to unfold.
    pub fn can_open(&self, dtd: &Schema) -> bool {
        let Item::Element(id) = self.item else { return false };
        let is_leaf = |content: &Content| {
            matches!(content, Content::Empty | Content::Void) || *content == Content::Mixed(Vec::new())
        };
        dtd[id].attributes.iter().any(is_shown)
            || dtd[id].other_attributes.is_some()
            || !dtd.elements[id].content().is_none_or(is_leaf)
    }

    pub fn depth(&self) -> usize {
        self.lasts.len()
    }

    /// The line up to its name, without its first `skip` levels.
    pub fn stem(&self, glyphs: &Glyphs, skip: usize) -> Row {
        let Some((&is_last, above)) = self.lasts.split_last() else { return Row::default() };
        let rails: String =
            above.iter().skip(skip).map(|&is_last| if is_last { "  " } else { glyphs.branches[2] }).collect();
        let sign = self.occurrence.sign();
        let sign = match sign.as_str() {
            "" if self.is_side => "|",
            "" => "1",
            sign => sign,
        };
        let is_weak = self.occurrence.optional() || self.is_side;
        let edge = format!("{}{sign} ", glyphs.edge(is_weak));
        Row::of(Tone::Faint, rails + glyphs.branches[usize::from(is_last)].trim_end())
            .then(if is_weak { Tone::Faint } else { Tone::Plain }, edge)
    }
}
