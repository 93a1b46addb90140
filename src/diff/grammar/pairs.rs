//! Inclusion of tree grammars: is every tree of ours one of theirs?
//!
//! Top down, each of our types is paired with the *set* of their types that have its name where it is reached. Bottom
//! up, a pair learns its *outcomes*: the least subsets that take some element of ours. A parent's children are then
//! read as those subsets. Say that `item` is `(a | b)` for us, and that they have `list = item1* | item2*` with
//! `item1 = a` and `item2 = b`. The outcomes of `item` are `{item1}` and `{item2}`, so no `item` is lost, but a `list`
//! that holds one of each is. Where each name has one type, every set has one member, and nothing is visited twice.
//!
//! An element that none of the set takes is a difference. Its parent goes on as though all took it, so that each
//! difference is told once, at the element that has it.

use super::difference::{Difference, Differences, Example, Inside, Item, Outcome, Scope, Twist, Words};
use super::side::{Side, representatives};
use super::texts::Texts;
use super::{attributes, childless, children};
use crate::schema::{NameKind, TypeId};
use crate::source::words;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// The most times that pairs are visited. Only grammars with very many types of one name come near.
const MOST_VISITS: usize = 200_000;

/// One of our types under one name, with their types for it.
pub struct Pair {
    pub id: TypeId,
    pub name: Arc<str>,
    pub candidates: Vec<TypeId>,
    pub differences: Differences,
    /// The pair that first led here, and an element of it whose attributes do.
    pub origin: Option<(usize, Arc<Example>)>,
    outcomes: Vec<Outcome>,
    /// The pairs to visit again when the outcomes change.
    parents: Vec<usize>,
    is_pending: bool,
}

pub struct Comparison<'a> {
    pub ours: &'a Side<'a>,
    pub theirs: &'a Side<'a>,
    pub texts: Texts<'a>,
    /// Whether both have references to IDs.
    pub have_references: bool,
    /// The steps that comparing one pair of content models may take.
    pub steps: usize,
    pub pairs: Vec<Pair>,
    places: FxHashMap<(TypeId, Arc<str>, Vec<TypeId>), usize>,
    pending: VecDeque<usize>,
}

/// A child that one of our types can hold.
pub struct Child {
    pub id: TypeId,
    pub name: Arc<str>,
    /// None if they allow no child of its name here.
    pub outcomes: Vec<Outcome>,
}

impl<'a> Comparison<'a> {
    pub fn new(ours: &'a Side<'a>, theirs: &'a Side<'a>, steps: usize) -> Self {
        let (texts, (pairs, places, pending)) = (Texts::new(&ours.original.namespaces), Default::default());
        let have_references = ours.has_references() && theirs.has_references();
        let mut comparison = Self { ours, theirs, texts, have_references, steps, pairs, places, pending };
        for (id, name, candidates) in comparison.match_names(&ours.roots, &theirs.roots) {
            let is_asked =
                ours.root_names.is_empty() || ours.schema[id].wildcard.is_none() || ours.root_names.contains(&&*name);
            if is_asked {
                comparison.pair(id, name, candidates, None);
            }
        }
        for visits in 0.. {
            let Some(place) = comparison.pending.pop_front() else { break };
            if visits == MOST_VISITS {
                comparison.pairs[place].differences.add(Difference::new(Words::too_tangled("types"), None));
                break;
            }
            comparison.visit(place);
        }
        comparison
    }

    /// Each of our types under each name that matters, with those of their types that take the name.
    fn match_names(&self, ours: &[TypeId], theirs: &[TypeId]) -> Vec<(TypeId, Arc<str>, Vec<TypeId>)> {
        let schema = &self.theirs.schema;
        let (open, named): (Vec<TypeId>, Vec<TypeId>) = theirs.iter().partition(|&&id| schema[id].wildcard.is_some());
        let mut by_name: FxHashMap<&str, Vec<TypeId>> = FxHashMap::default();
        named.iter().for_each(|&id| by_name.entry(schema.name(id)).or_default().push(id));
        let mut matched = Vec::new();
        for &id in ours {
            let names = match &self.ours.schema[id].wildcard {
                None => vec![self.ours.schema[id].name.clone()],
                Some(wildcard) => {
                    let others: Vec<_> = open.iter().filter_map(|&id| schema[id].wildcard.as_ref()).collect();
                    let asked: Vec<Arc<str>> = self.ours.root_names.iter().map(|&name| name.into()).collect();
                    // What `xsi:type` makes of an undeclared element is not followed into each declaration of its name.
                    let is_typed = self.ours.schema[id]
                        .attributes
                        .iter()
                        .any(|it| it.is_required() && self.ours.xsi(&it.name) == Some("type"));
                    if is_typed {
                        let fresh =
                            representatives(wildcard, &others, [], NameKind::Element, &schema.namespaces).into_iter();
                        fresh.filter(|name| !by_name.contains_key(&**name)).collect()
                    } else {
                        let names = named.iter().map(|&id| &schema[id].name).chain(&asked);
                        representatives(wildcard, &others, names, NameKind::Element, &schema.namespaces)
                    }
                }
            };
            for name in names {
                let mut candidates = by_name.get(&*name).cloned().unwrap_or_default();
                candidates.extend(open.iter().filter(|&&id| schema.takes_name(id, &name)));
                candidates.sort_unstable();
                candidates.dedup();
                matched.push((id, name, candidates));
            }
        }
        matched
    }

    fn pair(
        &mut self,
        id: TypeId,
        name: Arc<str>,
        candidates: Vec<TypeId>,
        origin: Option<(usize, &Arc<Example>)>,
    ) -> usize {
        *self.places.entry((id, name, candidates)).or_insert_with_key(|(_, name, candidates)| {
            let all = Outcome { takers: candidates.clone(), example: Example::least(id, name).into(), is_shown: true };
            self.pairs.push(Pair {
                id,
                name: name.clone(),
                candidates: candidates.clone(),
                differences: Differences::default(),
                origin: origin.map(|(parent, example)| (parent, example.clone())),
                outcomes: vec![all],
                parents: Vec::new(),
                is_pending: true,
            });
            self.pending.push_back(self.pairs.len() - 1);
            self.pairs.len() - 1
        })
    }

    fn visit(&mut self, place: usize) {
        let pair = &mut self.pairs[place];
        pair.is_pending = false;
        let (least, candidates) = (Example::least(pair.id, &pair.name), pair.candidates.clone());
        let (mut differences, mut outcomes) = (Differences::default(), Vec::new());
        if candidates.is_empty() {
            let words = if self.theirs.schema.types_named(&least.name).is_empty() {
                Words { as_loss: "no longer declared".into(), as_gain: "newly declared".into() }
            } else {
                Words::allowed("be the root")
            };
            return self.pairs[place].differences.add(Difference::new(words, Some(least)));
        }
        let tags = attributes::compare(self, &least, &candidates, &mut differences);
        // Where a wildcard took anything of this name, every rule of its new declaration is a difference.
        let own = &self.ours.schema[least.id];
        let is_newly_declared =
            own.wildcard.is_some() && candidates.iter().all(|&id| self.theirs.schema[id].wildcard.is_none());
        let is_plain = |it: &Difference| it.scope == Scope::Any && it.twist == Twist::None;
        let first =
            differences.0.iter().filter(|it| is_newly_declared && is_plain(it)).find_map(|it| it.example.clone());
        if first.is_some() {
            let words = Words::required("follow a declaration where a wildcard lets it in");
            return self.pairs[place].differences.add(Difference::new(words, first));
        }
        for mut tag in tags {
            self.keep_proved(&mut tag, &mut differences);
            let children = self.children(place, &tag);
            outcomes.extend(childless::compare(self, &tag, &mut differences));
            outcomes.extend(children::compare(self, &tag, &children, &mut differences));
        }
        let pair = &mut self.pairs[place];
        pair.differences = differences;
        let news = outcomes.into_iter().filter(|outcome| outcome.clone().add_to(&mut pair.outcomes)).count();
        for parent in if news > 0 { pair.parents.clone() } else { Vec::new() } {
            if !std::mem::replace(&mut self.pairs[parent].is_pending, true) {
                self.pending.push_back(parent);
            }
        }
    }

    /// Drops the takers that may refuse more than their model says. If that is all of them, it is a difference.
    fn keep_proved(&self, tag: &mut Outcome, differences: &mut Differences) {
        let own = &self.ours.schema[tag.example.id].conditions;
        let doubt = |id: TypeId| {
            let theirs = &self.theirs.schema[id];
            match theirs.conditions.iter().find(|condition| !own.contains(condition)) {
                Some(condition) => Some(Words::required(&format!("satisfy {}", words::excerpt(condition, 160)))),
                None => theirs.approximation.filter(|_| theirs.conditions.is_empty()).map(|what| Words {
                    as_loss: format!("not compared: {what}"),
                    as_gain: format!("may allow more; not compared: {what}"),
                }),
            }
        };
        if tag.takers.iter().any(|&id| doubt(id).is_none()) {
            tag.takers.retain(|&id| doubt(id).is_none());
        } else if let Some(words) = tag.takers.first().and_then(|&id| doubt(id)) {
            let mut given = tag.example.attributes.iter().flat_map(|it| it.iter());
            let names_type = given.any(|it| self.ours.xsi(&it.name) == Some("type"));
            let is_untyped = self.ours.schema[tag.example.id].is_untyped;
            let scope = if names_type && is_untyped { Scope::TypeName } else { Scope::Any };
            differences.add(Difference { words, example: Some((*tag.example).clone()), twist: Twist::Crowded, scope });
        }
    }

    /// The children of an element whose start tag only the takers of `tag` accept.
    fn children(&mut self, parent: usize, tag: &Outcome) -> Vec<Child> {
        let theirs: Vec<TypeId> = tag.takers.iter().flat_map(|&id| self.theirs.children(id)).collect();
        let ours = children::usable(self.ours, tag.example.id);
        let children = self.match_names(&ours, &theirs).into_iter().map(|(id, name, candidates)| {
            if candidates.is_empty() {
                return Child { id, name, outcomes: Vec::new() };
            }
            let place = self.pair(id, name.clone(), candidates, Some((parent, &tag.example)));
            let pair = &mut self.pairs[place];
            if pair.candidates.len() > 1 && !pair.parents.contains(&parent) {
                pair.parents.push(parent);
            }
            Child { id, name, outcomes: pair.outcomes.clone() }
        });
        children.collect()
    }

    /// A root element that has the example, which is one of the pair at `place`.
    pub fn in_context(&self, mut place: usize, mut example: Example) -> Example {
        while let Some((parent, outer)) = &self.pairs[place].origin {
            example = outer.holding(Inside::Around(Item::Element(example.into())));
            place = *parent;
        }
        example
    }
}
