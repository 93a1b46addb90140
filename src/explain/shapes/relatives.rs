//! What stands above and beside an element: never, and always.

use super::{At, Reasons, Shapes};
use crate::explain::cause::placement;
use crate::schema::{Content, Elements, Particle, Term, TypeId};
use crate::source::{Reason, words};
use crate::xpath::{Axis, Step, Test};
use rustc_hash::FxHashSet;

impl<'a> Shapes<'a> {
    /// The parents that the path has told, or else all that the elements can have.
    fn parents(&self, elements: &Elements, known: Option<&Elements<'a>>) -> Elements<'a> {
        let all = self.of_types(self.theory.grammar.parents_of_any(elements.types()));
        known.map(|known| known.filter(|id| all.types().binary_search(&id).is_ok())).unwrap_or(all)
    }

    fn may_be_root(&self, elements: &Elements, known_parents: Option<&Elements>) -> bool {
        known_parents.is_none() && self.theory.grammar.roots().any(|root| elements.types().contains(&root))
    }

    /// Takes a step on the parent or the ancestor axis.
    pub(super) fn ascend(
        &self,
        from: &Elements<'a>,
        known: Option<&Elements<'a>>,
        step: &Step,
        named: Option<Elements<'a>>,
    ) -> Result<At<'a>, Reasons> {
        let (parents, deep) = (self.parents(from, known), step.axis == Axis::Ancestor);
        let Some(named) = named else {
            let is_element = step.test == Test::Any || (step.test == Test::Node && !self.may_be_root(from, known));
            return Ok(if is_element && !deep && !parents.is_empty() {
                At::Elements(parents, None)
            } else {
                At::Unknown
            });
        };
        let anywhere = named.filter(|outer| from.ids().any(|inner| self.holds(outer, inner, deep)));
        if anywhere.is_empty() && !self.is_many(from) {
            return Err(self.not_inside(&named, from, deep));
        }
        let leads_to = |outer| parents.ids().any(|parent| parent == outer || (deep && self.holds(outer, parent, true)));
        match named.filter(leads_to) {
            reached if !reached.is_empty() => Ok(At::Elements(reached, None)),
            _ if deep && !parents.is_empty() && !self.is_many(&parents) => Err(self.not_inside(&named, &parents, true)),
            _ if deep || parents.is_empty() => Ok(At::Elements(named, None)),
            _ => Err(vec![Reason::plain(format!(
                "the parent here is {}, not {}",
                self.some(&parents),
                self.some(&named)
            ))]),
        }
    }

    /// Takes a step on a sibling axis.
    pub(super) fn move_sideways(
        &self,
        from: &Elements<'a>,
        known: Option<&Elements<'a>>,
        step: &Step,
        named: Option<Elements<'a>>,
    ) -> Result<At<'a>, Reasons> {
        let parents = self.parents(from, known);
        let others = match named {
            Some(named) => named,
            None if step.test == Test::Any => parents.children(),
            None => return Ok(At::Unknown),
        };
        let looks_back = step.axis == Axis::PrecedingSibling;
        let allowing = |earlier: &Elements, later: &Elements| {
            parents.filter(self.theory.grammar.order_test(earlier.types(), later.types()))
        };
        let (earlier, later) = if looks_back { (&others, from) } else { (from, &others) };
        let shared = allowing(earlier, later);
        if !shared.is_empty() || self.is_many(from) {
            let reached = others.filter(|id| shared.ids().any(|parent| self.holds(parent, id, false)));
            return Ok(if reached.is_empty() { At::Unknown } else { At::Elements(reached, Some(shared)) });
        }
        let (subject, place) = (self.some(from), self.place(from, known));
        let reversed = allowing(later, earlier);
        let reason = match others.name() {
            _ if parents.is_empty() => {
                self.cite(from, format!("{subject} can only be the root, which has no sibling elements"))
            }
            _ if step.test == Test::Any => {
                let end = if looks_back { "first" } else { "last" };
                self.cite(&parents, format!("{place}{subject} is always the {end} element"))
            }
            Some(name) if from.name() == Some(name) => {
                self.cite(&parents, format!("{place}{subject} never has another {name} beside it"))
            }
            _ if reversed.is_empty() => {
                let never = self.cite(&parents, format!("{place}{subject} never has {} beside it", self.some(&others)));
                return Err(vec![never, placement(self.theory, self.schema, others.types())]);
            }
            _ => self.cite(&reversed, format!("{place}{} never comes before {}", self.some(earlier), self.some(later))),
        };
        Err(vec![reason])
    }

    /// "in a chapter, ", if the path has narrowed the parents that the elements can have.
    fn place(&self, elements: &Elements, known: Option<&Elements<'a>>) -> String {
        match known {
            Some(known) if self.parents(elements, Some(known)).types() != self.parents(elements, None).types() => {
                format!("in {}, ", self.some(known))
            }
            _ => String::new(),
        }
    }

    /// Why a step upward or sideways to a name always finds an element.
    pub(super) fn always_related(&self, at: &At<'a>, axis: Axis, name: &str) -> Option<Reason> {
        let At::Elements(from, known) = at else { return None };
        if self.may_be_root(from, known.as_ref()) || self.is_many(from) {
            return None;
        }
        let (parents, wanted) = (self.parents(from, known.as_ref()), self.schema.types_named(name));
        let (subject, other, place) = (self.subject(from), words::a(name), self.place(from, known.as_ref()));
        let is_wanted = |id: TypeId| wanted.contains(&id);
        let text = match axis {
            Axis::Parent | Axis::Ancestor if parents.ids().all(is_wanted) && !place.is_empty() => {
                return Some(Reason::plain(format!("the path comes to this {subject} from {other}")));
            }
            Axis::Parent if parents.ids().all(is_wanted) => format!("every {subject} is a child of {other}"),
            Axis::Ancestor if !self.reaches_root_without(&parents, wanted) => match &place[..] {
                "" => format!("every {subject} is inside {other}"),
                _ => format!("every {} is inside {other}", self.subject(&parents)),
            },
            Axis::PrecedingSibling | Axis::FollowingSibling => {
                let from_start = axis == Axis::PrecedingSibling;
                let is_always_met = |content: &Content| matches!(content, Content::Children(it) if !reaches_without(it, from.types(), wanted, from_start));
                if !parents.all_contents(is_always_met) {
                    return None;
                }
                format!("{place}every {subject} comes {} {other}", if from_start { "after" } else { "before" })
            }
            _ => return None,
        };
        let holders = if axis == Axis::Ancestor { self.of_types(wanted.iter().copied()) } else { parents };
        Some(self.cite(&holders, text))
    }

    /// Whether some way up from the elements, themselves included, ends at a root and passes none of `avoided`.
    fn reaches_root_without(&self, elements: &Elements, avoided: &[TypeId]) -> bool {
        let mut seen: FxHashSet<TypeId> = avoided.iter().copied().collect();
        let mut pending: Vec<TypeId> = elements.ids().filter(|&id| seen.insert(id)).collect();
        while let Some(id) = pending.pop() {
            pending.extend(self.theory.grammar.parents_of(id).filter(|&parent| seen.insert(parent)));
        }
        self.theory.grammar.roots().any(|root| seen.contains(&root) && !avoided.contains(&root))
    }
}

/// Whether a match can get to one of `goals`, from its start or else from its end, and pass none of `avoided`.
fn reaches_without(particle: &Particle, goals: &[TypeId], avoided: &[TypeId], from_start: bool) -> bool {
    let reaches = |item: &Particle| reaches_without(item, goals, avoided, from_start);
    match &particle.term {
        Term::Element(id) => goals.contains(id),
        Term::Sequence(items) => {
            let mut in_turn: Vec<&Particle> = items.iter().collect();
            if !from_start {
                in_turn.reverse();
            }
            for item in in_turn {
                if reaches(item) {
                    return true;
                } else if !item.matches_within(&|id| !avoided.contains(&id)) {
                    break;
                }
            }
            false
        }
        _ => particle.items().iter().any(reaches),
    }
}
