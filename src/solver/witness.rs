//! From a proof to a small document that has passed our own validator and evaluator.

use super::prover::Latitude;
use super::search::choose_name;
use super::search::{Goal, Search, Strategy};
use super::{ALL, Doubt, Formula, Premises, Prover, Refutation};
use crate::document::{self, Document, Draft, DraftNode, Filling, Kind, Tree};
use crate::schema::{Attribute, Language, TypeId};
use crate::source::{Code, Diagnostic, limits};

/// A document of the theory that shows something.
pub struct Witness {
    /// Its text, without a DOCTYPE.
    pub xml: String,
    /// That text, read back.
    pub tree: Tree,
    /// Whether it stops being one when default attribute values are filled in.
    needs_defaults_left_out: bool,
}

impl Witness {
    /// `note`, and what else a reader must know to check the witness.
    pub fn qualify(&self, note: String) -> String {
        if self.needs_defaults_left_out {
            note + ", for a processor that does not fill in default attribute values"
        } else {
            note
        }
    }
}

/// The answer to "show me such a document".
pub enum Finding {
    /// Here is one.
    Shown(Witness),
    /// There is one, but it is too large to build.
    Huge,
    /// There is none.
    Impossible(Refutation),
    /// Not decided.
    Unknown(Doubt),
}

/// What a witness must show, judged on the document itself.
pub type Check<'a> = &'a dyn Fn(&Tree) -> bool;

/// The steps spent on looking for a shallower document, once one is known.
const POLISHING_STEPS: u64 = 400_000;
/// The most nodes in a document whose parts are taken out one by one.
const MOST_TO_SHRINK: usize = 300;

impl Prover<'_> {
    /// A document that satisfies `question` and passes `check`. `opaque` names what to blame if only the check fails.
    ///
    /// If it can, it finds one that shows the same whether or not a processor fills in default values.
    pub fn find(&mut self, mut question: Formula, opaque: &str, check: Check) -> Finding {
        let mut first = self.find_as_written(question, opaque, check);
        if matches!(first, Finding::Unknown(Doubt::Invalid(_) | Doubt::Opaque(_) | Doubt::Unmet(_))) {
            let wish = self.obeys_identities();
            let narrower = self.formulas.and([question, wish]);
            if narrower != question
                && let shown @ Finding::Shown(_) = self.find_as_written(narrower, opaque, check)
            {
                (first, question) = (shown, narrower);
            }
        }
        let (Finding::Shown(Witness { needs_defaults_left_out: true, .. }), Some(schema)) =
            (&first, self.theory.schema())
        else {
            return first;
        };
        let mut mentioned: Vec<String> = self.formulas.symbols().map(str::to_owned).collect();
        for constraint in &self.theory.constraints {
            mentioned.extend(
                constraint
                    .span
                    .text()
                    .split('@')
                    .skip(1)
                    .map(|rest| crate::source::names::leading_name(rest).to_owned()),
            );
        }
        let is_at_stake =
            |it: &&Attribute| it.default_value().is_some() && mentioned.iter().any(|name| **name == *it.name);
        let mut parts = vec![question];
        for (element, attribute) in schema
            .elements
            .iter()
            .flat_map(|element| element.attributes.iter().filter(is_at_stake).map(move |it| (element, it)))
        {
            let unwritten = [
                self.formulas.named(Kind::Element, &element.name),
                !self.formulas.step(&format!("@{}", attribute.name), Formula::TRUE),
            ];
            let unwritten = self.formulas.and(unwritten);
            parts.push(!self.formulas.descendant(unwritten));
        }
        let explicit = self.formulas.and(parts);
        match self.find_as_written(explicit, opaque, check) {
            Finding::Shown(witness) if !witness.needs_defaults_left_out => Finding::Shown(witness),
            _ => first,
        }
    }

    fn find_as_written(&mut self, question: Formula, opaque: &str, check: Check) -> Finding {
        self.search.fuel = self.budget.steps;
        let mut lemmas = Vec::new();
        let goal = match self.refine(question, &mut lemmas, ALL, Latitude::FOR_A_DOCUMENT) {
            Ok(Some(goal)) => goal,
            Ok(None) => return Finding::Impossible(Refutation { question, lemmas, is_logical: false }),
            Err(doubt) => return Finding::Unknown(doubt),
        };
        let quick = self.draft(goal);
        let deep =
            std::mem::replace(&mut self.search, Search::new(&self.theory.grammar, Strategy::BreadthFirst, self.budget));
        self.search.fuel = POLISHING_STEPS.min(self.budget.steps);
        let shallow = self
            .refine(question, &mut lemmas, ALL, Latitude::FOR_A_DOCUMENT)
            .ok()
            .flatten()
            .and_then(|goal| self.draft(goal));
        self.search = deep;
        if quick.is_none() && shallow.is_none() {
            return if opaque.is_empty() { Finding::Huge } else { Finding::Unknown(Doubt::TooLarge) };
        }
        let invalid = |draft: &Draft| {
            let (schema, xml) = (
                self.theory.schema()?,
                draft.clone().complete(self.theory.schema(), Filling::Plain).to_xml_for(self.theory.schema(), false),
            );
            document::validate(&Document::from_text(&xml, Some(schema)).ok()?, schema, &[])
                .into_iter()
                .find(spoils_witness)
                .map(|it| it.message)
        };
        let invalid = quick.as_ref().and_then(invalid);
        let witnesses = [shallow, quick].into_iter().flatten().filter_map(|draft| self.polish(draft, check));
        match witnesses.min_by_key(|witness| (witness.needs_defaults_left_out, witness.tree.elements().count())) {
            Some(witness) => Finding::Shown(witness),
            None if opaque.is_empty() => Finding::Unknown(match invalid {
                Some(fault) if self.theory.schema().is_some_and(|it| it.language == Language::Dtd) => {
                    Doubt::Invalid(fault)
                }
                Some(fault) => Doubt::Unmet(format!("the whole schema: {fault}")),
                None => Doubt::Unmet("every rule when it is checked".into()),
            }),
            None => Finding::Unknown(Doubt::Opaque(opaque.into())),
        }
    }

    /// A draft that satisfies `question`, found the quick way and not yet checked.
    pub fn sketch(&mut self, question: Formula, premises: Premises) -> Option<Draft> {
        self.search.fuel = self.budget.steps;
        let goal = self.refine(question, &mut Vec::new(), premises, Latitude::FOR_A_DOCUMENT).ok()??;
        self.draft(goal)
    }

    /// The instance of a proved goal, unless it is too large.
    pub(super) fn draft(&self, goal: Goal) -> Option<Draft> {
        let root = (self.search.measure(goal).0 <= limits::WITNESS_NODES).then(|| self.instance(goal, 0))??;
        Some(Draft { nodes: root.children, avoid: self.formulas.symbols().map(str::to_owned).collect() })
    }

    /// The instance of an element's goal, as a document of its own.
    pub(super) fn draft_of_element(&self, goal: Goal) -> Option<Draft> {
        Some(Draft {
            nodes: vec![self.instance(goal, 0)?],
            avoid: self.formulas.symbols().map(str::to_owned).collect(),
        })
    }

    /// Visits the children in the instance of a proved goal.
    pub(super) fn visit_children(&self, goal: Goal, mut visit: impl FnMut(Goal)) {
        match self.search.proof(goal) {
            Some(proof) => proof.children.iter().copied().for_each(visit),
            None => {
                let model = &self.theory.grammar.sorts[goal.sort].model;
                model.visit_smallest(u32::MAX, &mut |sort| visit(Goal { sort, formula: Formula::TRUE }));
            }
        }
    }

    /// The smallest instance of an element, unless it is too large.
    pub fn smallest(&self, name: &str) -> Option<DraftNode> {
        self.smallest_of(self.theory.schema()?.id(name)?)
    }

    /// The smallest instance of a type, unless it is too large.
    pub fn smallest_of(&self, id: TypeId) -> Option<DraftNode> {
        let goal = Goal { sort: self.theory.grammar.sort_of(id), formula: Formula::TRUE };
        (self.search.measure(goal).0 <= limits::WITNESS_NODES).then(|| self.instance(goal, 0))?
    }

    fn instance(&self, goal: Goal, depth: usize) -> Option<DraftNode> {
        let (grammar, sort, proof) = (&self.theory.grammar, goal.sort, self.search.proof(goal));
        let name = match grammar.name(sort).or(proof.and_then(|proof| proof.name.as_ref())) {
            Some(name) => name.clone(),
            None if sort.is_element() || sort.kind() == Kind::Instruction => {
                choose_name(&self.formulas, grammar, sort, &[])?
            }
            None => "".into(),
        };
        let mut node = DraftNode { type_id: grammar.sorts[sort].element, ..DraftNode::new(sort.kind(), name) };
        if let Some(proof) = proof {
            (node.text, node.attributes) = (proof.value.clone(), proof.attributes.clone());
        }
        let mut children = Vec::new();
        self.visit_children(goal, |child| children.push(child));
        for child in children {
            let child = (depth < limits::DOCUMENT_DEPTH).then(|| self.instance(child, depth + 1))??;
            // Two texts in a row would be read back as one.
            match node.children.last_mut().filter(|last| last.kind == Kind::Text && child.kind == Kind::Text) {
                Some(last) if last.text.is_none() => *last = child,
                Some(_) if child.text.is_none() => {}
                Some(_) => node.children.extend([DraftNode::new(Kind::Comment, "".into()), child]),
                None => node.children.push(child),
            }
        }
        Some(node)
    }

    /// Completes a draft, checks it, and takes out every part that the checks can do without.
    pub fn polish(&mut self, mut draft: Draft, check: Check) -> Option<Witness> {
        let schema = self.theory.schema();
        let (filling, mut best) = [Filling::Plain, Filling::Distinct]
            .into_iter()
            .find_map(|filling| Some((filling, self.certify(&draft.clone().complete(schema, filling), check)?)))?;
        let mut parts = 0;
        draft.visit(|node| parts += node.children.len() + node.attributes.len());
        for part in (0..if parts <= MOST_TO_SHRINK { parts } else { 0 }).rev() {
            let smaller = without_part(draft.clone(), part);
            let witness = self.certify(&smaller.clone().complete(schema, filling), check);
            if let Some(witness) = witness.filter(|it| it.needs_defaults_left_out <= best.needs_defaults_left_out) {
                (draft, best) = (smaller, witness);
            }
        }
        Some(best)
    }

    /// Writes a tree out, reads it back, and holds it to the whole theory and to `check`.
    pub fn certify(&mut self, tree: &Tree, check: Check) -> Option<Witness> {
        let (schema, roots) = (self.theory.schema(), self.theory.roots.iter().map(String::as_str).collect::<Vec<_>>());
        // Indenting adds text nodes, which a query may be able to see.
        [true, false].into_iter().find_map(|indented| {
            let xml = tree.to_xml_for(schema, indented);
            let read = Document::from_text(&xml, schema).ok().filter(|read| check(&read.tree))?;
            let is_valid = match schema {
                Some(schema) => !document::validate(&read, schema, &roots).iter().any(spoils_witness),
                None => roots.is_empty() || roots.contains(&read.tree.name(read.tree.root()?)),
            };
            if !is_valid || self.objections(&read.tree, ALL, true).unmet.is_some() {
                return None;
            }
            let filled = schema
                .and_then(|schema| read.tree.with_defaults(schema))
                .filter(|filled| filled.nodes() != read.tree.nodes());
            let needs_defaults_left_out =
                filled.is_some_and(|filled| !check(&filled) || self.objections(&filled, ALL, true).unmet.is_some());
            Some(Witness { xml, tree: read.tree, needs_defaults_left_out })
        })
    }
}

/// A document that was not wholly checked shows no more than an invalid one.
fn spoils_witness(finding: &Diagnostic) -> bool {
    finding.is_error() || finding.code == Code::Undecided
}

/// The draft without its `part`th attribute or child, counting each node's in document order.
fn without_part(mut draft: Draft, part: usize) -> Draft {
    let mut left = Some(part);
    draft.visit(|node| {
        let Some(index) = left else { return };
        left = index.checked_sub(node.attributes.len() + node.children.len());
        match index.checked_sub(node.attributes.len()) {
            _ if left.is_some() => {}
            Some(child) => drop(node.children.remove(child)),
            None => drop(node.attributes.remove(index)),
        }
    });
    draft
}
