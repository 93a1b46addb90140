//! From an example to a whole document: the children, attributes and values that it leaves open are filled in.

use super::difference::{Example, Given, Inside, Item};
use super::side::{INFINITE, Side, add, least_size, role};
use crate::schema::datatype::Role;
use crate::schema::{Content, NameKind, Particle, Term, TypeId};
use crate::source::limits;
use std::sync::Arc;

/// How many levels below the example's own elements are made rich too.
const RICH_LEVELS: usize = 3;
/// Past this many nodes, nothing more is made rich.
const MOST_RICH: usize = 300;

/// The most sides of a choice that rich content has.
const MOST_SIDES: usize = 12;

/// An element with all its parts.
#[derive(Clone)]
pub struct Node {
    pub id: TypeId,
    pub name: Arc<str>,
    pub attributes: Vec<Given>,
    /// The value of an element with a datatype, unless `parts` has it.
    pub data: Option<String>,
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub enum Part {
    Element(Node),
    Text(String),
    Comment,
}

impl Node {
    /// Visits it and every element below it.
    pub fn visit(&mut self, action: &mut impl FnMut(&mut Node)) {
        action(self);
        for part in &mut self.parts {
            if let Part::Element(child) = part {
                child.visit(action);
            }
        }
    }
}

/// What a run must have.
#[derive(Clone, Copy)]
enum Hole {
    Child(TypeId),
    Text,
}

pub struct Builder<'a> {
    side: &'a Side<'a>,
    /// How often what may be repeated is. With 0, all that is optional is left out.
    rounds: u32,
    nodes: usize,
}

impl<'a> Builder<'a> {
    /// The example with all its parts, unless it is too large.
    pub fn build(side: &'a Side<'a>, example: &Example, rounds: u32) -> Option<Node> {
        Self { side, rounds, nodes: 0 }.node(example, 0, RICH_LEVELS)
    }

    fn node(&mut self, example: &Example, depth: usize, levels: usize) -> Option<Node> {
        self.nodes += 1;
        if self.nodes as u64 > limits::WITNESS_NODES || depth >= limits::DOCUMENT_DEPTH {
            return None;
        }
        let is_rich = levels == RICH_LEVELS || (levels > 0 && self.nodes < MOST_RICH);
        let rounds = if is_rich { self.rounds } else { 0 };
        let mut parts = Vec::new();
        match &example.inside {
            Inside::Exactly(items) => {
                for item in items {
                    parts.push(self.part(item, depth, levels)?);
                }
            }
            Inside::Least | Inside::Around(_) => {
                let mut wanted = if let Inside::Around(item) = &example.inside { Some(item) } else { None };
                let hole =
                    wanted.map(|item| if let Item::Element(child) = item { Hole::Child(child.id) } else { Hole::Text });
                for leaf in self.run(example.id, hole, rounds)? {
                    match (wanted.take_if(|_| hole.is_some_and(|hole| is_hole(&leaf, hole))), leaf) {
                        (Some(item), _) => parts.push(self.part(item, depth, RICH_LEVELS)?),
                        (None, Term::Element(id)) => {
                            let child = Example::least(id, &self.name(id)?);
                            parts.push(Part::Element(self.node(&child, depth + 1, levels.saturating_sub(1))?));
                        }
                        (None, _) => {}
                    }
                }
            }
        }
        let mut node = Node {
            id: example.id,
            name: example.name.clone(),
            attributes: self.attributes(example),
            data: None,
            parts,
        };
        if self.rounds > 0 && (rounds > 0 || self.nodes < MOST_RICH) {
            self.enrich(&mut node);
        }
        if matches!(example.inside, Inside::Exactly(_)) {
            node.data = Some(String::new());
        }
        Some(node)
    }

    fn part(&mut self, item: &Item, depth: usize, levels: usize) -> Option<Part> {
        Some(match item {
            Item::Element(child) => Part::Element(self.node(child, depth + 1, levels)?),
            Item::Text(text) => Part::Text(text.clone()),
            Item::Comment => Part::Comment,
        })
    }

    fn name(&self, id: TypeId) -> Option<Arc<str>> {
        let schema = &self.side.schema;
        let Some(wildcard) = &schema[id].wildcard else { return Some(schema[id].name.clone()) };
        super::side::representatives(wildcard, &[], [], NameKind::Element, &schema.namespaces).into_iter().next()
    }

    fn attributes(&self, example: &Example) -> Vec<Given> {
        let element = &self.side.schema[example.id];
        let given =
            |place: usize| Given { name: element.attributes[place].name.clone(), place: Some(place), value: None };
        let mut attributes = example.attributes.as_deref().map(<[Given]>::to_vec).unwrap_or_else(|| {
            let is_plain = |place: usize| matches!(role(&element.attributes[place].kind), Role::Plain | Role::Id);
            let choices = element.attribute_choices.as_ref();
            let chosen = choices
                .and_then(|it| it.complete(&|_| false, &is_plain).or_else(|| it.complete(&|_| false, &|_| true)));
            chosen.unwrap_or_default().into_iter().map(given).collect()
        });
        for (place, attribute) in element.attributes.iter().enumerate() {
            if attribute.is_required() && attributes.iter().all(|it| it.name != attribute.name) {
                attributes.push(given(place));
            }
        }
        attributes
    }

    /// Adds the optional attributes that stand in no choice, and that need nothing from outside the document.
    fn enrich(&self, node: &mut Node) {
        let element = &self.side.schema[node.id];
        for (place, attribute) in element.attributes.iter().enumerate() {
            let is_chosen = element.attribute_choices.as_ref().is_some_and(|it| it.mentions(&|other| other == place));
            let is_plain = role(&attribute.kind) != Role::Entity && self.side.xsi(&attribute.name).is_none();
            if is_plain && !is_chosen && node.attributes.iter().all(|it| it.name != attribute.name) {
                node.attributes.push(Given { name: attribute.name.clone(), place: Some(place), value: None });
            }
        }
    }

    /// The leaves of a match of a type's model.
    fn run(&self, id: TypeId, hole: Option<Hole>, rounds: u32) -> Option<Vec<Term>> {
        let mut run = Vec::new();
        match self.side.schema[id].content()? {
            Content::Children(particle) => self.extend(particle, hole, rounds, &mut run)?,
            Content::Mixed(types) => {
                run.extend(hole.map(|hole| if let Hole::Child(id) = hole { Term::Element(id) } else { Term::Text }));
                let each = types
                    .iter()
                    .filter(|&&id| self.side.sizes[id] != INFINITE)
                    .map(|&id| Term::Element(id))
                    .take(MOST_SIDES);
                (0..rounds).for_each(|_| run.extend(each.clone()));
            }
            _ => {}
        }
        Some(run)
    }

    /// The size of the smallest match of one round of a particle that has the hole, if one is given.
    fn size(&self, particle: &Particle, hole: Option<Hole>) -> u64 {
        let (items, sizes) = (particle.items(), &self.side.sizes);
        match (&particle.term, hole) {
            (leaf @ (Term::Element(_) | Term::Text), Some(hole)) => {
                if is_hole(leaf, hole) {
                    0
                } else {
                    INFINITE
                }
            }
            (Term::Element(id), None) => sizes[*id],
            (Term::Choice(_), Some(_)) => items.iter().map(|item| self.size(item, hole)).min().unwrap_or(INFINITE),
            (Term::Choice(_), None) => items.iter().map(|item| least_size(item, sizes)).min().unwrap_or(INFINITE),
            _ => {
                let rest = items.iter().map(|item| least_size(item, sizes)).fold(0, add);
                let holder = hole.map(|_| items.iter().map(|item| self.size(item, hole)).min().unwrap_or(INFINITE));
                add(rest, holder.unwrap_or(0))
            }
        }
    }

    fn extend(&self, particle: &Particle, hole: Option<Hole>, rounds: u32, run: &mut Vec<Term>) -> Option<()> {
        let (occurrence, items) = (particle.occurrence, particle.items());
        let is_possible = |item: &&Particle| self.size(item, None) != INFINITE;
        // A choice that is repeated takes its sides in turn.
        let sides: Vec<&Particle> =
            if rounds > 0 { items.iter().filter(is_possible).take(MOST_SIDES).collect() } else { Vec::new() };
        let turns = if matches!(particle.term, Term::Choice(_)) { sides.len() as u32 } else { 1 };
        let extra = if rounds > 0 && is_possible(&particle) { rounds * turns } else { 0 };
        let wanted = (u32::from(hole.is_some()) + extra).min(occurrence.max.unwrap_or(u32::MAX));
        for round in 0..wanted.max(occurrence.min) {
            let (hole, before) = (hole.filter(|_| round == 0), run.len());
            let holder = hole.and_then(|_| items.iter().min_by_key(|item| self.size(item, hole)));
            match &particle.term {
                leaf @ (Term::Element(_) | Term::Text) => run.push(leaf.clone()),
                Term::Choice(_) => {
                    let in_turn = sides.get(round as usize % sides.len().max(1)).copied();
                    let least = || items.iter().min_by_key(|item| least_size(item, &self.side.sizes));
                    self.extend(holder.or(in_turn).or_else(least)?, hole, rounds, run)?;
                }
                Term::Sequence(_) | Term::Interleave(_) => {
                    for item in items {
                        self.extend(
                            item,
                            hole.filter(|_| holder.is_some_and(|it| std::ptr::eq(it, item))),
                            rounds,
                            run,
                        )?;
                    }
                }
            }
            if run.len() as u64 > limits::WITNESS_NODES {
                return None;
            } else if run.len() == before && round >= wanted {
                break;
            }
        }
        Some(())
    }
}

fn is_hole(leaf: &Term, hole: Hole) -> bool {
    match hole {
        Hole::Child(id) => *leaf == Term::Element(id),
        Hole::Text => *leaf == Term::Text,
    }
}
