//! Stretches of a path: a few steps and predicates in a row, taken from any node that could come before them.
//!
//! In `//fig[preceding::table]/p[1]/ancestor::sec`, the stretch `p[1]/ancestor::sec` selects the same from any `fig`
//! with or without `[1]`. Then so does the whole path. And a path is empty if a stretch of it is. Such a question is
//! far smaller than the whole one, and its cause has only the names that matter.

use super::{Context, Formula, Formulas, Translator};
use crate::xpath::{Predicate, Query, Step};
use std::ops::Range;

/// The steps of a path, as a row of links between which it can be parted.
pub struct Chain<'q> {
    query: &'q Query,
    start: Context<'q>,
    steps: &'q [Step],
    links: Vec<Link>,
}

/// A step with any `//` before it and its predicates up to the last that counts, or else one later predicate.
struct Link {
    step: usize,
    predicate: Option<usize>,
    /// Where its text starts.
    offset: usize,
}

/// Some links in a row.
pub struct Stretch<'q> {
    /// Where it starts.
    pub context: Context<'q>,
    /// What is left of the step before it.
    pub predicates: &'q [Predicate],
    /// Its own steps.
    pub steps: &'q [Step],
    /// The text of the last predicates, if it stops short of those.
    pub beyond: Option<Range<usize>>,
}

impl<'q> Chain<'q> {
    /// The chain of `steps`, which are taken from the nodes of `start`.
    pub fn new(query: &'q Query, start: &Context<'q>, steps: &'q [Step]) -> Self {
        let mut links = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            if step.is_gap() && index + 1 < steps.len() {
                continue;
            }
            links.push(Link {
                step: index,
                predicate: None,
                offset: links.last().map_or(0, |link: &Link| steps[link.step].range.end).max(steps[0].slash),
            });
            let counting = step.predicates.iter().rposition(|it| it.positional).map_or(0, |last| last + 1);
            for (at, predicate) in step.predicates.iter().enumerate().skip(counting) {
                // The space before a predicate is cut along with it.
                let offset = query.text[..predicate.range.start].trim_end().len();
                links.push(Link { step: index, predicate: Some(at), offset });
            }
        }
        Self { query, start: start.loosened(), steps, links }
    }

    /// The number of links.
    pub fn length(&self) -> usize {
        self.links.len()
    }

    /// The runs of links that cover `text`, with at most so many `others`. The shortest come first.
    pub fn stretches_around(&self, text: &Range<usize>, others: usize) -> Vec<Range<usize>> {
        let is_inside = self.steps.last().is_some_and(|last| text.end <= last.range.end);
        let Some(first) = self.links.iter().rposition(|link| is_inside && link.offset <= text.start) else {
            return Vec::new();
        };
        let end = self.links.partition_point(|link| link.offset < text.end).max(first + 1);
        let with = |others: usize| (0..=others.min(first)).map(move |before| first - before..end + others - before);
        (0..=others).flat_map(with).filter(|links| links.end <= self.links.len()).collect()
    }

    /// The stretch of one or more links.
    pub fn stretch(&self, links: Range<usize>) -> Stretch<'q> {
        let (first, last) = (&self.links[links.start], &self.links[links.end - 1]);
        let before = links.start.checked_sub(1).map(|before| self.links[before].step);
        let context = before.map_or_else(|| self.start.clone(), |step| Context::Like(self.query, &self.steps[step]));
        let (predicates, steps) = match first.predicate {
            Some(at) => (&self.steps[first.step].predicates[at..], &self.steps[first.step + 1..=last.step]),
            None => (&[][..], &self.steps[before.map_or(0, |step| step + 1)..=last.step]),
        };
        let next = self.links.get(links.end).filter(|next| next.step == last.step);
        Stretch { context, predicates, steps, beyond: next.map(|next| next.offset..self.steps[last.step].range.end) }
    }

    /// At the document node: the stretch of these links selects something.
    pub fn matches(&self, formulas: &mut Formulas, links: Range<usize>) -> Formula {
        let Stretch { context, predicates, steps, beyond } = self.stretch(links);
        let selects =
            Translator::new(formulas, self.query).without(beyond.as_slice()).tail(predicates, steps, Formula::TRUE);
        context.place(formulas, selects)
    }
}
