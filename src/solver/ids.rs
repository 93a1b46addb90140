//! XML's rules on IDs, as lemmas: a reference names an ID, and no ID stands twice. No grammar can say either.

use super::formula::Node;
use super::prover::{Lemma, Objections};
use super::search::Goal;
use super::{Formula, Prover};
use crate::document::{Kind, NodeId, Tree};
use crate::schema::AttributeType;

impl Prover<'_> {
    /// Adds what a candidate does wrong with IDs.
    pub(super) fn check_ids(&mut self, tree: &Tree, objections: &mut Objections) {
        let Some(schema) = self.theory.schema() else { return };
        let owner = |attribute: NodeId| tree.name(tree.parent(attribute).unwrap_or(Tree::DOCUMENT));
        let attributes = tree.nodes().filter(|&node| tree.kind(node) == Kind::Attribute);
        let typed: Vec<_> =
            attributes.filter_map(|it| Some((it, &schema.attribute(owner(it), tree.name(it))?.kind))).collect();
        let mut ids = rustc_hash::FxHashSet::default();
        for &(id, _) in typed.iter().filter(|(_, kind)| kind.is_id()) {
            if !ids.insert(tree.value(id)) {
                objections.lemmas.push(self.uniqueness_lemma(tree.value(id), owner(id)));
                objections.unmet = Some("the rule that IDs are unique".into());
            }
        }
        for &(reference, _) in typed.iter().filter(|(_, kind)| kind.refers_to_ids()) {
            let value = tree.value(reference);
            if !value.split_ascii_whitespace().all(|id| ids.contains(id)) {
                let is_set = self.formulas.mentions(value);
                objections.lemmas.push(self.reference_lemma(is_set.then_some(value)));
                if self.theory.grammar.has_ids_in_text {
                    objections.guesses.push(self.references_resolve(is_set.then_some(value)));
                }
                objections.unmet = Some("the rule that an IDREF names an ID".into());
            }
        }
        objections.lemmas.dedup();
        objections.guesses.dedup();
    }

    /// Whether the references in a document's instance can all be met by an `ID` on its root, unseen by `formula`.
    pub(super) fn can_add_id(&self, document: Goal, formula: Formula) -> bool {
        let (grammar, mut root_takes_id) = (&self.theory.grammar, false);
        self.visit_children(document, |child| {
            root_takes_id |= grammar.attributes(child.sort).iter().any(|it| it.kind == AttributeType::Id);
        });
        root_takes_id && !self.formulas.traits(formula).has_attribute && grammar.holders().are_references_free()
    }

    /// An attribute in some role, with this value if one is given.
    fn carries(&mut self, role: Node, value: Option<&str>) -> Formula {
        let parts = [self.formulas.intern(role), value.map_or(Formula::TRUE, |value| self.formulas.value(value))];
        let both = self.formulas.and(parts);
        self.formulas.attribute(both)
    }

    /// [`Self::references_resolve`], where that is true of every document.
    pub(super) fn reference_lemma(&mut self, value: Option<&str>) -> Lemma {
        // No formula can find an ID that is an element's text.
        let formula = if self.theory.grammar.has_ids_in_text { Formula::TRUE } else { self.references_resolve(value) };
        Lemma { constraint: None, formula }
    }

    /// If a reference occurs, or one with this value, then so do the `ID` attributes for it.
    fn references_resolve(&mut self, value: Option<&str>) -> Formula {
        let mut somewhere = |role, value| {
            let carries = self.carries(role, value);
            self.formulas.descendant(carries)
        };
        let refers = somewhere(Node::Refers, value);
        let wanted: Vec<Option<&str>> =
            value.map_or(vec![None], |value| value.split_ascii_whitespace().map(Some).collect());
        let targets: Vec<Formula> = wanted.into_iter().map(|id| somewhere(Node::Identifies, id)).collect();
        let resolved = self.formulas.and(targets);
        self.formulas.or([!refers, resolved])
    }

    /// As much of "only one element has this ID" as a formula can say: none inside another, none of two names.
    fn uniqueness_lemma(&mut self, id: &str, name: &str) -> Lemma {
        let carries = self.carries(Node::Identifies, Some(id));
        let formulas = &mut self.formulas;
        let (named, inside) = (formulas.named(Kind::Element, name), formulas.descendant(carries));
        let [nested, of_name, of_other] = [inside, named, !named].map(|also| {
            let both = formulas.and([carries, also]);
            formulas.descendant(both)
        });
        let two_names = formulas.and([of_name, of_other]);
        Lemma { constraint: None, formula: formulas.and([!nested, !two_names]) }
    }
}
