//! Takes one step of a path over the schema's graph: where it can lead, or why it leads nowhere.

use super::{At, Reasons, Shapes};
use crate::explain::cause::{placement, root};
use crate::schema::{Content, Elements, TypeId};
use crate::source::{Reason, names, words};
use crate::xpath::{Axis, Step, Test};

impl<'a> Shapes<'a> {
    /// Takes one step, after a `//` if `deep`.
    pub(super) fn advance(&self, at: &At<'a>, step: &Step, deep: bool) -> Result<At<'a>, Reasons> {
        if matches!(step.axis, Axis::Attribute | Axis::Namespace) {
            return Ok(At::Unknown);
        } else if step.is_dot() && !deep {
            return Ok(at.clone());
        }
        let named = match &step.test {
            Test::Name(name) => Some(self.existing(at, name)?),
            _ => None,
        };
        let anywhere = |named: Option<Elements<'a>>| Ok(named.map_or(At::Unknown, |it| At::Elements(it, None)));
        match (step.axis, at) {
            (Axis::Child, At::Document) if !deep => self.enter_document(step, named),
            (Axis::Child | Axis::Descendant, At::Elements(from, _)) => {
                self.descend(from, step, named, deep || step.axis == Axis::Descendant)
            }
            (_, At::Elements(from, parents)) if !deep => match (step.axis, named) {
                (Axis::Itself, Some(named)) => {
                    let both = named.filter(|id| from.types().contains(&id));
                    if both.is_empty() {
                        let text = format!("the node here is {}, not {}", self.some(from), self.some(&named));
                        return Err(vec![Reason::plain(text)]);
                    }
                    Ok(At::Elements(both, parents.clone()))
                }
                (Axis::Parent | Axis::Ancestor, named) => self.ascend(from, parents.as_ref(), step, named),
                (Axis::PrecedingSibling | Axis::FollowingSibling, named) => {
                    self.move_sideways(from, parents.as_ref(), step, named)
                }
                (_, named) => anywhere(named),
            },
            _ => anywhere(named),
        }
    }

    /// The elements of this name that some document has.
    fn existing(&self, at: &At, name: &str) -> Result<Elements<'a>, Reasons> {
        let (grammar, all) = (&self.theory.grammar, Elements::named(self.schema, name));
        let occurring = all.filter(|id| grammar.occurs(id));
        let declared = all.filter(|id| self.schema[id].wildcard.is_none());
        let problem = if !occurring.is_empty() {
            return Ok(occurring);
        } else if declared.is_empty() {
            return Err(vec![self.no_such_element(at, name)]);
        } else if declared.contents().all(|it| it.is_none()) {
            "is mentioned but never declared".into()
        } else if !declared.ids().any(|id| grammar.is_finite(id)) {
            "can never be complete: no finite one is valid".into()
        } else if self.theory.roots.is_empty() {
            "cannot occur in any document: nothing that can be the root leads to it".into()
        } else {
            format!("cannot occur under the root element {}", words::list(&self.theory.roots, "or", 4))
        };
        Err(vec![self.cite(&declared, format!("{name} {problem}"))])
    }

    fn enter_document(&self, step: &Step, named: Option<Elements<'a>>) -> Result<At<'a>, Reasons> {
        let roots = self.of_types(self.theory.grammar.roots());
        match (&step.test, named) {
            (Test::Name(name), _) if roots.with_name(name).is_empty() => {
                let mut reason = root(self.theory, self.schema);
                reason.text.push_str(&format!(", not {name}; //{name} finds one at any depth"));
                Err(vec![reason])
            }
            (Test::Name(name), _) => Ok(At::Elements(roots.with_name(name), None)),
            (Test::Any, _) => Ok(At::Elements(roots, None)),
            _ => Ok(At::Unknown),
        }
    }

    fn descend(
        &self,
        from: &Elements<'a>,
        step: &Step,
        named: Option<Elements<'a>>,
        deep: bool,
    ) -> Result<At<'a>, Reasons> {
        let grammar = &self.theory.grammar;
        let parents = if deep { None } else { Some(from.clone()) };
        if let Some(named) = named {
            let reached = named.filter(|inner| from.ids().any(|outer| self.holds(outer, inner, deep)));
            return if reached.is_empty() {
                Err(self.not_inside(from, &named, deep))
            } else {
                Ok(At::Elements(reached, parents))
            };
        } else if from.all_contents(|it| *it == Content::Empty) {
            let text = format!("{} is EMPTY, so it holds nothing, not even text", self.subject(from));
            return Err(vec![self.cite(from, text)]);
        } else if step.test != Test::Any {
            return Ok(At::Unknown);
        }
        let inside = if deep {
            self.of_types(grammar.below(from.types()))
        } else {
            self.of_types(from.ids().flat_map(|id| grammar.children_of(id)))
        };
        if inside.is_empty() {
            return Err(vec![self.cite(from, format!("{} holds no elements", self.some(from)))]);
        }
        Ok(At::Elements(inside, parents))
    }

    /// Whether `inner` can be a child or, if `deep`, a descendant of `outer`.
    pub(super) fn holds(&self, outer: TypeId, inner: TypeId, deep: bool) -> bool {
        let grammar = &self.theory.grammar;
        if deep { grammar.can_hold(outer, inner) } else { grammar.can_be_child(outer, inner) }
    }

    /// Says that `inner` is never a child or, if `deep`, a descendant of `outer`, and where it can be instead.
    pub(super) fn not_inside(&self, outer: &Elements, inner: &Elements, deep: bool) -> Reasons {
        let relation = if deep { "cannot be anywhere inside" } else { "is never a child of" };
        let never = self.cite(outer, format!("{} {relation} {}", self.some(inner), self.some(outer)));
        let declared = inner.filter(|id| self.schema[id].wildcard.is_none());
        if let (Some(name), true) = (inner.name(), declared.is_empty()) {
            return vec![self.no_such_element(&At::Elements(outer.clone(), None), name), never];
        }
        // Local elements of an XML Schema are often in no namespace, beside a global one of the same name.
        let is_namesake = |child: &&str| inner.name().is_some_and(|it| it != *child && it == names::local_part(child));
        if let Some(meant) = outer.child_names().into_iter().find(is_namesake).filter(|_| !deep) {
            return vec![never.hinting(words::suggestion(meant))];
        }
        let mut pairs = outer.ids().flat_map(|outer| declared.ids().map(move |inner| (outer, inner)));
        let below = pairs.find(|&(outer, inner)| self.holds(outer, inner, true)).filter(|_| outer.name().is_some());
        let further = below.and_then(|(outer, inner)| self.further_down(outer, inner));
        vec![never, further.unwrap_or_else(|| placement(self.theory, self.schema, declared.types()))]
    }
}
