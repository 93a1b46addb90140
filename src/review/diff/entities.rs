//! General entities that are gone or have another text. A document that uses one changes with the DTD.

use super::differences::{Difference, Edit};
use super::{Change, edit, question};
use crate::document::{self, Document, Filling};
use crate::dtd::{Dtd, ElementId, EntityValue};
use crate::solver::{Budget, NONE, Prover, Theory};
use crate::source::words;

/// Stands where the reference goes, until the document is text.
const PLACEHOLDER: &str = "\u{e000}";
/// How many entities, and how many elements to use them in, are tried.
const MOST_TRIED: usize = 20;

/// One change for the entities that are gone, one for those whose markup differs, and one for the other texts.
pub fn changes(old: &Theory, new: &Dtd, budget: &Budget) -> Vec<Change> {
    let Some(dtd) = old.dtd() else { return Vec::new() };
    let mut groups = [
        ("can no longer use", Vec::new()),
        ("gets other markup from", Vec::new()),
        ("gets other text from", Vec::new()),
    ];
    for (name, entity) in
        dtd.entities.iter().filter(|(name, _)| !["lt", "gt", "amp", "apos", "quot"].contains(&name.as_str()))
    {
        let is_markup = |text: &str| text.contains('<') || crate::source::names::is_blank(text);
        let group = match (&entity.value, new.entities.get(name).map(|it| &it.value)) {
            (EntityValue::Unparsed, _) => continue,
            (_, None | Some(EntityValue::Unparsed)) => 0,
            (EntityValue::Internal(before), Some(EntityValue::Internal(after))) if before == after => continue,
            (EntityValue::External(before), Some(EntityValue::External(after))) if before.system == after.system => {
                continue;
            }
            (EntityValue::Internal(before), Some(EntityValue::Internal(after)))
                if !is_markup(before) && !is_markup(after) =>
            {
                2
            }
            _ => 1,
        };
        groups[group].1.push(format!("&{name};"));
    }
    let mut holders: Vec<ElementId> =
        dtd.declared_elements().map(|(id, _)| id).filter(|&id| old.grammar.occurs(id)).collect();
    holders.sort_by_key(|&id| !dtd.elements[id].content().is_some_and(|content| content.allows_text()));
    let groups = groups.into_iter().enumerate().filter(|(_, (_, references))| !references.is_empty());
    let changes = groups.filter_map(|(index, (verb, mut references))| {
        references.sort();
        let tried = holders.iter().take(if index < 2 { MOST_TRIED } else { 0 });
        let found =
            tried.into_iter().find_map(|&holder| Some((holder, witness(old, new, holder, &references, budget)?)));
        let element = &dtd.elements[found.as_ref().map(|it| it.0).or(holders.first().copied())?];
        let (what, breaking) = (
            format!("{verb} {}", words::list(references, "and", 6)),
            if index < 2 { found.as_ref().map(|_| true) } else { Some(false) },
        );
        Some(Change {
            element: element.name.to_string(),
            breaking,
            what,
            span: element.span.clone(),
            document: found.map(|it| it.1),
        })
    });
    changes.collect()
}

fn witness(old: &Theory, new: &Dtd, element: ElementId, references: &[String], budget: &Budget) -> Option<String> {
    let (dtd, mut prover) = (old.dtd()?, Prover::new(old, budget));
    let difference = Difference { element, what: String::new(), edit: Edit::None };
    let question = question(&mut prover, dtd, &difference);
    let mut draft = prover.sketch(question, NONE)?;
    edit(&prover, dtd, &mut draft, element, &Edit::Comment(PLACEHOLDER))?;
    let xml = draft.complete(Some(dtd), Filling::Plain).to_xml(true);
    references.iter().take(MOST_TRIED).map(|reference| xml.replace(&format!("<!--{PLACEHOLDER}-->"), reference)).find(
        |xml| {
            let is_valid = |dtd| {
                Document::from_text(xml, Some(dtd))
                    .is_ok_and(|read| !document::validate(&read, dtd, &[]).iter().any(|it| it.is_error()))
            };
            is_valid(dtd) && !is_valid(new)
        },
    )
}
