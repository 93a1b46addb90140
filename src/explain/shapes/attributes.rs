//! Why an attribute, or a value of an attribute or element, is never there.

use super::{At, Reasons, Shapes};
use crate::schema::{Content, Elements, Presence, objections};
use crate::source::{Reason, names, words};

/// What an attribute's value is compared with.
#[derive(Clone, Copy)]
pub enum ValueTest<'t> {
    Is(&'t str),
    IsNot(&'t str),
}

impl Shapes<'_> {
    /// Fails if each of the elements has a datatype that refuses the text.
    pub(super) fn check_text(&self, elements: &Elements, text: &str) -> Result<(), Reasons> {
        let mut datatypes = Vec::new();
        for element in elements.declarations() {
            match element.content() {
                Some(Content::Data(datatype)) if !datatype.allows(text) => datatypes.push((element, &**datatype)),
                Some(Content::Void) if !text.is_empty() => {}
                _ => return Ok(()),
            }
        }
        let Some(&(first, _)) = datatypes.first() else { return Ok(()) };
        let problem = objections::to_text(datatypes.iter().filter(|it| it.0.name == first.name).map(|it| it.1), text);
        let subject = self.subject(&elements.filter(|id| self.schema[id].name == first.name));
        Err(vec![Reason { text: format!("{subject} {}", problem.text), ..problem }.citing(Some(&first.span))])
    }

    /// Fails if no element at or, if `deep`, below `at` has the attribute with a value that passes the test.
    pub(super) fn check_attribute(
        &self,
        at: &At,
        deep: bool,
        name: &str,
        test: Option<ValueTest>,
    ) -> Result<(), Reasons> {
        let (owners, subject) = match at {
            At::Elements(it, _) if !deep && self.is_many(it) => {
                (self.of_types(it.ids()), "no element that can stand there has an".into())
            }
            At::Elements(it, _) if !deep => (self.of_types(it.ids()), format!("{} has no", self.some(it))),
            At::Elements(it, _) => {
                let within = self.theory.grammar.below(it.types()).into_iter().chain(it.ids());
                (self.of_types(within), format!("nothing in {} has an", self.some(it)))
            }
            At::Document if !deep => return Err(vec![Reason::plain("the document node has no attributes")]),
            _ => (self.of_types(self.schema.declared_elements().map(|(id, _)| id)), "no element has an".into()),
        };
        if names::is_namespace_declaration(name) {
            let text = format!("{name} declares a namespace, and XPath does not see it as an attribute");
            return Err(vec![Reason::plain(text)]);
        } else if owners.takes_undeclared_attribute(name) {
            return Ok(());
        }
        let declared = owners.attributes(name);
        let Some(&(owner, first)) = declared.first() else {
            let hint =
                self.child_instead(at, name).unwrap_or_else(|| words::did_you_mean(name, owners.attribute_names()));
            let text = format!("{subject} attribute \"{name}\"");
            let reason = match at.elements() {
                Some(elements) => self.cite(elements, text),
                None => Reason::plain(text),
            };
            return Err(vec![reason.hinting(hint)]);
        };
        let namesakes = owners.filter(|id| self.schema.name(id) == self.schema.name(owner));
        let problem = match test {
            Some(ValueTest::Is(text)) if !declared.iter().any(|(_, it)| it.may_take(text, self.schema)) => {
                objections::to_attribute(namesakes.attributes(name).into_iter().map(|(_, it)| it), text)
            }
            Some(ValueTest::IsNot(text))
                if declared.iter().all(|(_, it)| it.presence == Presence::Fixed(text.into())) =>
            {
                Reason::plain(format!("is fixed to \"{text}\""))
            }
            _ => return Ok(()),
        };
        let text = format!("@{name} of {} {problem}", self.subject(&namesakes));
        let mut reasons = vec![Reason { text, ..problem }.citing(Some(&first.span))];
        let others = self.distinct_names(&self.of_types(declared.iter().map(|&(id, _)| id))).len() - 1;
        if others > 0 {
            reasons.push(Reason::plain(format!("the same goes for {}", words::count(others, "other element"))));
        }
        Err(reasons)
    }
}
