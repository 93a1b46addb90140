//! What is kept of a family's trial, and which files an edit makes it try again.
//!
//! An edit reaches another file in three ways: by the values that pass to it, by the templates that compete with its
//! own, and by what the program as a whole knows of a name. Where it changes the program's [`Outline`], every file is
//! judged again.

use super::Review;
use super::family::{Family, Member};
use super::trial::{Hearings, Trial};
use crate::solver::Budget;
use crate::stylesheet::{self, Module, Outline};
use std::sync::Arc;

/// The reviews of files that go together, and all that they were made from.
pub struct Record {
    pub members: Vec<Member>,
    pub reviews: Vec<Arc<Review>>,
    silence: Vec<String>,
    /// For each party.
    outlines: Vec<Outline>,
    is_later: bool,
    hearings: Hearings,
}

impl Record {
    /// Judges a family, as far as it differs from the `earlier` one. `None` if the budget was cancelled meanwhile.
    pub fn of(members: Vec<Member>, earlier: Option<Self>, silence: &[String], budget: &Budget) -> Option<Self> {
        let earlier = earlier.filter(|it| it.silence == silence && it.is_placed_like(&members));
        let is_edited = |index: usize| {
            earlier.as_ref().is_none_or(|it| !Arc::ptr_eq(&it.members[index].source, &members[index].source))
        };
        let is_edited: Vec<bool> = (0..members.len()).map(is_edited).collect();
        if !is_edited.contains(&true) {
            return earlier;
        }
        let family = Family::of(&members);
        let outlines: Vec<Outline> = family.parties.iter().map(|party| party.program.outline()).collect();
        let is_later = family.is_later();
        let earlier = earlier.filter(|it| it.outlines == outlines && it.is_later == is_later);
        let (mut hearings, mut kept) = (Hearings::default(), vec![None; members.len()]);
        // Text that stands in several files has one verdict for them all.
        if let Some(earlier) = earlier.filter(|it| !it.members.iter().chain(&members).any(|it| it.source.borrows_text))
        {
            let mut is_stale = reached(&family, &earlier.members, &is_edited);
            hearings = earlier.hearings;
            hearings.settle_again(&family, &is_edited, budget).into_iter().for_each(|module| is_stale[module] = true);
            kept = earlier.reviews.into_iter().zip(is_stale).map(|(it, is_stale)| (!is_stale).then_some(it)).collect();
        }
        let reviews = Trial { family: &family, hearings: &mut hearings, silence, budget }.reviews(kept);
        drop(family);
        let record = Self { members, reviews, silence: silence.to_vec(), outlines, is_later, hearings };
        (!budget.is_cancelled()).then_some(record)
    }

    fn is_placed_like(&self, members: &[Member]) -> bool {
        self.members.len() == members.len()
            && self.members.iter().zip(members).all(|(old, new)| old.is_placed_like(new))
    }
}

/// For each member, whether it is edited, or has templates or names that an edit bears on.
fn reached(family: &Family, before: &[Member], is_edited: &[bool]) -> Vec<bool> {
    let (members, mut is_reached) = (family.members, is_edited.to_vec());
    let versions = |index: usize| [&before[index], &members[index]].into_iter().filter_map(Member::module);
    for party in &family.parties {
        let [old, new] = [before, members].map(|members| -> Vec<Option<&Module>> {
            members.iter().zip(&party.has).map(|(it, &is_heard)| it.module().filter(|_| is_heard)).collect()
        });
        let words = stylesheet::changed_words(&old, &new);
        for (index, module) in new.iter().enumerate().filter_map(|(index, it)| Some((index, (*it)?))) {
            let mut rivals =
                party.program.peers_of(index).iter().filter(|&&it| is_edited[it]).flat_map(|&it| versions(it));
            is_reached[index] = is_reached[index]
                || rivals.any(|rival| module.may_compete_with(rival))
                || words.iter().any(|word| module.mentions(word));
        }
    }
    is_reached
}
