//! Is every document of an old DTD still valid under a new one?

mod differences;
mod entities;

use super::{Change, Verdict};
use crate::document::{self, Document, Draft, DraftNode, Filling, Kind};
use crate::schema::{AttributeType, Schema, TypeId};
use crate::solver::{Budget, Formula, NONE, Prover, Theory};
use crate::source::Diagnostic;
use differences::{Difference, Edit, differences};
use rayon::prelude::*;

/// The verdict and the changes, the breaking ones first.
pub fn diff(old: &Theory, new: &Theory, budget: &Budget) -> (Verdict, Vec<Change>) {
    let (Some(old_dtd), Some(new_dtd)) = (old.schema(), new.schema()) else { return (Verdict::Unknown, Vec::new()) };
    let change = |name: &str, breaking, what, document| {
        let span = new_dtd.declared(name).or(old_dtd.declared(name))?.span.clone();
        Some(Change { element: name.into(), breaking, what, span, document })
    };
    let narrowed = differences(old, new, true).into_par_iter().filter_map(|difference| {
        let mut prover = Prover::new(old, budget);
        let question = question(&mut prover, old_dtd, &difference);
        // The grammar overlooks elements that cannot occur for want of an ID.
        if prover.decide(question, NONE).is_impossible() {
            return None;
        }
        let document = witness(&mut prover, new, question, &difference);
        change(old_dtd.name(difference.element), document.is_some().then_some(true), difference.what, document)
    });
    let mut changes: Vec<Change> = narrowed.collect();
    let (narrower, harmless): (Vec<_>, Vec<_>) =
        entities::changes(old, new_dtd, budget).into_iter().partition(|it| it.breaking != Some(false));
    changes.extend(narrower);
    changes.extend(invalid_declaration(old, new_dtd, budget));
    // Only a document with an internal subset could show this.
    let lost = entities::notations_only_in(old, new_dtd);
    changes.extend(lost.and_then(|(id, what)| change(old_dtd.name(id), None, format!("can no longer {what}"), None)));
    changes.sort_by_key(|change| change.breaking.is_none());
    // A change of type can both narrow and widen, and is listed once.
    let mut widened = differences(new, old, false);
    widened
        .retain(|it| !changes.iter().any(|known| known.what == it.what && known.element == new_dtd.name(it.element)));
    let widened = widened.into_iter();
    changes.extend(widened.filter_map(|it| change(new_dtd.name(it.element), Some(false), it.what, None)));
    let gained = entities::entities_only_in(new, old_dtd).into_iter().chain(entities::notations_only_in(new, old_dtd));
    changes
        .extend(gained.filter_map(|(id, what)| change(new_dtd.name(id), Some(false), format!("can now {what}"), None)));
    let verdict = Verdict::of(&changes);
    changes.extend(
        differences::defaults(old, new_dtd)
            .into_iter()
            .filter_map(|(id, what)| change(old_dtd.name(id), Some(false), what, None)),
    );
    changes.extend(harmless);
    (verdict, changes)
}

/// No document is valid against a DTD whose own declarations are not.
fn invalid_declaration(old: &Theory, new: &Schema, budget: &Budget) -> Option<Change> {
    let dtd = old.schema().filter(|dtd| !dtd.diagnostics.iter().any(Diagnostic::is_error))?;
    let error = new.diagnostics.iter().find(|it| it.is_error())?;
    let mut prover = Prover::new(old, budget);
    let tree = prover.sketch(Formula::TRUE, NONE)?.complete(Some(dtd), Filling::Plain);
    let document = prover.certify(&tree, &|_| true).map(|witness| witness.xml);
    Some(Change {
        element: tree.name(tree.root()?).into(),
        breaking: document.is_some().then_some(true),
        what: format!("invalid, like every document, as the new DTD is: {}", error.message),
        span: error.span.clone(),
        document,
    })
}

/// Some element of one of these names has its attribute, with this value if one is given, and satisfies `also`.
fn carried(prover: &mut Prover, carriers: &[(&str, &str)], value: Option<&str>, also: Formula) -> Formula {
    let formulas = &mut prover.formulas;
    let value = value.map_or(Formula::TRUE, |value| formulas.value(value));
    let each = carriers.iter().map(|(element, attribute)| {
        let parts = [formulas.named(Kind::Element, element), formulas.step(&format!("@{attribute}"), value), also];
        formulas.and(parts)
    });
    let each: Vec<Formula> = each.collect();
    let any = formulas.or(each);
    formulas.descendant(any)
}

fn carriers(dtd: &Schema, is_wanted: fn(&AttributeType) -> bool) -> Vec<(&str, &str)> {
    let pairs = dtd.declared_elements().flat_map(|(_, element)| element.attributes.iter().map(move |it| (element, it)));
    pairs.filter(|(_, it)| is_wanted(&it.kind)).map(|(element, it)| (&*element.name, &*it.name)).collect()
}

/// What the old document must have, before the edit is made.
fn question(prover: &mut Prover, dtd: &Schema, difference: &Difference) -> Formula {
    let name = dtd.name(difference.element);
    let named = prover.formulas.named(Kind::Element, name);
    let parts = match &difference.edit {
        Edit::Referenced(attribute) => [&[(name, &**attribute)][..], &carriers(dtd, AttributeType::refers_to_ids)]
            .map(|it| carried(prover, it, Some("target"), Formula::TRUE)),
        Edit::Repeated(attribute, value, others) => {
            let others: Vec<(&str, &str)> =
                others.iter().map(|(element, attribute)| (dtd.name(*element), &**attribute)).collect();
            let first = prover.formulas.atom("first", Formula::TRUE);
            [carried(prover, &[(name, attribute)], Some(value), first), carried(prover, &others, Some(value), !first)]
        }
        Edit::AnyChild(children) => {
            let each: Vec<Formula> =
                children.iter().map(|&child| prover.formulas.step(dtd.name(child), Formula::TRUE)).collect();
            let parts = [named, prover.formulas.or(each)];
            let parent = prover.formulas.and(parts);
            [prover.formulas.descendant(parent), Formula::TRUE]
        }
        Edit::Root => [prover.formulas.step(name, Formula::TRUE), Formula::TRUE],
        _ => [prover.formulas.descendant(named), Formula::TRUE],
    };
    prover.formulas.and(parts)
}

fn witness(prover: &mut Prover, new: &Theory, question: Formula, difference: &Difference) -> Option<String> {
    let dtd = prover.theory.schema()?;
    let roots: Vec<&str> = new.roots.iter().map(String::as_str).collect();
    let is_invalid_now = |tree: &document::Tree| {
        let read = Document::from_text(&tree.to_xml(false), new.schema()).ok();
        read.zip(new.schema())
            .is_some_and(|(read, dtd)| document::validate(&read, dtd, &roots).iter().any(|fault| fault.is_error()))
    };
    // The edit may bring in an IDREF, so the second try has an ID for it.
    [false, true].into_iter().find_map(|with_id| {
        let an_id = if with_id {
            carried(prover, &carriers(dtd, |kind| kind.is_id()), None, Formula::TRUE)
        } else {
            Formula::TRUE
        };
        let question = prover.formulas.and([question, an_id]);
        let mut draft = prover.sketch(question, NONE)?;
        edit(prover, dtd, &mut draft, difference.element, &difference.edit)?;
        prover.certify(&draft.complete(Some(dtd), Filling::Plain), &is_invalid_now).map(|witness| witness.xml)
    })
}

/// Applies an edit to the first instance of an element.
fn edit(prover: &Prover, dtd: &Schema, draft: &mut Draft, element: TypeId, edit: &Edit) -> Option<()> {
    let children = if let Edit::Children(names) = edit {
        names.iter().map(|&id| prover.smallest(dtd.name(id))).collect()
    } else {
        Some(Vec::new())
    };
    let mut pending = Some(children?);
    draft.visit(|node| match (pending.take_if(|_| *node.name == *dtd.name(element)), edit) {
        (Some(children), Edit::Children(_)) => node.children = children,
        (Some(_), Edit::Text(text)) => {
            node.children.insert(0, DraftNode { text: Some(text.clone()), ..DraftNode::new(Kind::Text, "".into()) })
        }
        (Some(_), Edit::Comment(text)) => {
            node.children.push(DraftNode { text: Some((*text).into()), ..DraftNode::new(Kind::Comment, "".into()) })
        }
        (Some(_), Edit::Attribute(name, value)) => {
            node.attributes.retain(|(other, _)| other != name);
            node.attributes.push((name.clone(), value.clone()));
        }
        _ => {}
    });
    Some(())
}
