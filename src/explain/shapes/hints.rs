//! Guesses at what the author of a dead path meant.

use super::{At, Reasons, Shapes, bare_name};
use crate::schema::TypeId;
use crate::source::{Reason, words};
use crate::xpath::syntax::Infix;
use crate::xpath::{Axis, Expr, Operation};

impl Shapes<'_> {
    /// Says that no element has the name. It may lack the `@` of an attribute, or the brackets of `text()`.
    pub(super) fn no_such_element(&self, at: &At, name: &str) -> Reason {
        let meant = match at {
            At::Elements(elements, _) if !elements.attributes(name).is_empty() => format!("@{name}"),
            _ if ["text", "node", "comment"].contains(&name) => format!("{name}()"),
            _ => return self.schema.no_such_element(name),
        };
        Reason::plain(format!("no element is named \"{name}\"")).hinting(words::suggestion(&meant))
    }

    /// A suggestion to drop the `@`, if there is a child of that name.
    pub(super) fn child_instead(&self, at: &At, name: &str) -> Option<words::Hint> {
        let (elements, children) = (at.elements()?, self.schema.types_named(name));
        let has_it = elements.ids().any(|parent| children.iter().any(|&child| self.holds(parent, child, false)));
        (has_it && !self.is_many(elements)).then(|| words::suggestion(name))
    }

    /// `@type = bibr` compares with an element, where a string was meant.
    pub(super) fn unquoted(&self, expr: &Expr) -> Option<Reasons> {
        let (Operation::Chain(operators), [left, right]) = expr.as_opaque()? else { return None };
        if !matches!(operators[0], Infix::General(operator) | Infix::Value(operator) if operator.is_equality()) {
            return None;
        }
        left.as_path()?.steps.last().filter(|step| step.axis == Axis::Attribute)?;
        let name = bare_name(right, Axis::Child).filter(|name| self.schema.types_for(name).next().is_none())?;
        let hint = words::suggestion(&format!("'{name}'"));
        Some(vec![Reason::plain(format!("without quotes, {name} is an element, and none is named so")).hinting(hint)])
    }

    /// The ways from `outer` down to `inner`, if they are short. A required or narrow container is the likeliest.
    pub(super) fn further_down(&self, outer: TypeId, inner: TypeId) -> Option<Reason> {
        let grammar = &self.theory.grammar;
        let mut between: Vec<TypeId> =
            grammar.children_of(outer).filter(|&id| grammar.children_of(id).any(|it| it == inner)).collect();
        let content = self.schema[outer].content()?;
        between.sort_by_cached_key(|&id| (!content.requires(id), grammar.children_of(id).count()));
        let route = match between.first() {
            Some(&first) => vec![outer, first, inner],
            None => grammar.route(outer, inner).filter(|route| route.len() == 4)?,
        };
        let route: Vec<&str> = route.iter().map(|&id| self.schema.name(id)).collect();
        let others = words::list(between.iter().skip(1).map(|&id| self.schema.name(id)), "or", 3);
        let others = if others.is_empty() { others } else { format!(", or by way of {others}") };
        Some(Reason::plain(format!("it can be further down, as in {}{others}", route.join("/"))))
    }
}
