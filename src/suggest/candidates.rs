//! Reads lines off a summary, and puts them in order of usefulness.

use super::evidence::{Standard, are_few, share};
use super::feature::{Feature, Name, Scope};
use super::summary::{Summary, Table};
use super::{Suggestion, Support};
use crate::constraint::{Constraint, parse_line};
use crate::solver::Theory;
use crate::source::SourceFile;
use rayon::prelude::*;
use std::cmp::Reverse;

/// The longest list of an attribute's values that is offered.
const MOST_CHOICES: usize = 6;
/// The most near misses whose places are looked for.
const MOST_NEAR: usize = 200;

/// The forms of line.
#[derive(Clone, Copy)]
enum Form {
    /// `C(P -> @a = //b/@id)`.
    Reference,
    /// `C(P -> Q)` or `C(P <-> Q)`.
    Implication,
    /// `C(. -> Q)`.
    Always,
    /// `C(@a -> @a = 'v' or @a = 'w')`.
    Choices,
    /// `fd R(Q -> P)`.
    Dependency,
    /// `C(P !-> Q)`.
    Exclusion,
    /// `a => b`, `a |-> b` or `C(P -> .//b)`.
    Inclusion,
}

impl Form {
    /// How much a line of this form tends to say, to a reader and to a query.
    fn weight(self) -> f64 {
        match self {
            Self::Reference => 1.2,
            Self::Implication => 1.0,
            Self::Always => 0.8,
            Self::Choices | Self::Dependency => 0.7,
            Self::Exclusion | Self::Inclusion => 0.5,
        }
    }

    /// The form of a line that concludes `feature`, or else `usual`.
    fn concluding(feature: &Feature, usual: Self) -> Self {
        match feature {
            Feature::Reference { .. } => Self::Reference,
            Feature::Descendant(_) => Self::Inclusion,
            _ => usual,
        }
    }
}

struct Candidate {
    text: String,
    element: String,
    conclusions: Vec<Feature>,
    /// The nodes that it applies to, and how many of those break it.
    support: Support,
    exceptions: usize,
    weight: f64,
}

impl Candidate {
    fn usefulness(&self) -> f64 {
        let Support { nodes, documents } = self.support;
        self.weight * (1.0 + documents as f64).ln() * (1.0 + nodes as f64).ln().sqrt()
            / (1.0 + self.exceptions as f64).sqrt()
    }

    /// `None` if a name in it cannot be written in a constraint.
    fn parsed(self, theory: &Theory) -> Option<Suggestion> {
        let span = SourceFile::from_text("<suggestion>", &self.text).span(0..self.text.len());
        let constraint =
            Constraint { label: None, rule: parse_line(&self.text, &|text| theory.query(text)).ok()?, span };
        Some(Suggestion {
            constraint,
            element: self.element,
            conclusions: self.conclusions,
            support: self.support,
            exceptions: Vec::new(),
        })
    }
}

/// The lines with no exception, and those with a few; the most useful of each first.
pub fn propose(summary: &Summary, theory: &Theory) -> (Vec<Suggestion>, Vec<Suggestion>) {
    let standard = Standard::new(summary.documents);
    let scopes = summary.tables.par_iter().filter(|(_, table)| standard.is_common(table.total));
    let mut all: Vec<Candidate> =
        scopes.flat_map_iter(|(scope, table)| Reader::lines(summary, scope, table, &standard)).collect();
    all.extend(exclusive_inclusions(summary, &standard));
    for (path, records) in &summary.records {
        all.extend(records.dependencies(&standard).into_iter().map(|found| Candidate {
            text: format!("fd /{}({} -> {})", path.join("/"), found.left, found.right),
            element: path.last().map(ToString::to_string).unwrap_or_default(),
            conclusions: Vec::new(),
            support: found.support,
            exceptions: found.exceptions,
            // Of two ways to say the same, the one with the shorter paths reads better.
            weight: Form::Dependency.weight() * if found.left.contains('/') { 0.9 } else { 1.0 },
        }));
    }
    all.sort_by(|a, b| b.usefulness().total_cmp(&a.usefulness()).then_with(|| a.text.cmp(&b.text)));
    let (exact, near): (Vec<_>, Vec<_>) = all.into_iter().partition(|it| it.exceptions == 0);
    let parse = |lines: Vec<Candidate>, most| lines.into_iter().filter_map(|it| it.parsed(theory)).take(most).collect();
    (parse(exact, usize::MAX), parse(near, MOST_NEAR))
}

/// The lines `a |-> b`. One choice of route settles it for all that lies below and all that lies around, so they are
/// offered only for the innermost owner, and only for its best target.
fn exclusive_inclusions(summary: &Summary, standard: &Standard) -> Vec<Candidate> {
    let found =
        summary.routes.iter().filter_map(|((owner, target), it)| Some((owner, target, it.exclusive(standard)?)));
    let mut found: Vec<(&Name, &Name, Support)> = found.collect();
    found.sort_by_key(|&(owner, target, support)| (owner, Reverse(support.documents), Reverse(support.nodes), target));
    let holds = |upper: &Name, lower: &Name| summary.routes.contains_key(&(upper.clone(), lower.clone()));
    let is_innermost = |&&(owner, target, _): &&(&Name, &Name, Support)| {
        !found.iter().any(|&(inner, same, _)| same == target && holds(owner, inner) && !holds(inner, owner))
    };
    let best = found.chunk_by(|a, b| a.0 == b.0).filter_map(|of_owner| of_owner.iter().find(is_innermost));
    best.map(|&(owner, target, support)| Candidate {
        text: format!("{owner} |-> {target}"),
        element: owner.to_string(),
        conclusions: Vec::new(),
        support,
        exceptions: 0,
        weight: Form::Inclusion.weight(),
    })
    .collect()
}

/// Reads the lines of one scope.
struct Reader<'a> {
    summary: &'a Summary,
    scope: &'a Scope,
    table: &'a Table,
    /// The table of all elements of the name, if the scope is only those under one parent.
    general: Option<&'a Table>,
    standard: &'a Standard,
    found: Vec<Candidate>,
}

impl<'a> Reader<'a> {
    fn lines(summary: &'a Summary, scope: &'a Scope, table: &'a Table, standard: &'a Standard) -> Vec<Candidate> {
        let whole = Scope { parent: None, ..scope.clone() };
        let general = summary.tables.get(&whole).filter(|_| scope.parent.is_some());
        if general.is_some_and(|general| general.total.nodes == table.total.nodes) {
            return Vec::new();
        }
        let mut reader = Self { summary, scope, table, general, standard, found: Vec::new() };
        let mut common: Vec<&Feature> =
            table.features.iter().filter(|(_, support)| standard.is_common(*support)).map(|(it, _)| it).collect();
        common.sort();
        for &feature in &common {
            reader.always(feature);
            reader.choices(feature);
            reader.reference(feature);
        }
        reader.never();
        common.retain(|feature| !reader.is_everywhere(feature) && !table.is_wide);
        for &premise in common.iter().filter(|it| it.is_premise() && !is_only_value(table, it)) {
            for &other in common.iter().filter(|&&it| it != premise) {
                reader.implication(premise, other);
                reader.exclusion(premise, other);
            }
        }
        reader.found
    }

    fn offer(&mut self, form: Form, text: String, support: Support, exceptions: usize) -> &mut Candidate {
        let weight = form.weight() * if self.general.is_some() { 0.85 } else { 1.0 };
        let (element, last) = (self.scope.element.to_string(), self.found.len());
        self.found.push(Candidate { text, element, conclusions: Vec::new(), support, exceptions, weight });
        &mut self.found[last]
    }

    /// Whether a line with so many exceptions here says more than it does under every parent, where it has `broken`.
    fn is_particular(&self, exceptions: usize, broken: impl Fn(&Table) -> usize) -> bool {
        // Where the exceptions are few under every parent too, they are errors, and no reason to narrow the line.
        self.general.is_none_or(|general| broken(general) > exceptions && !are_few(broken(general), self.table.total))
    }

    /// Whether all elements have a feature, or all but a few. Whatever else they have is then beside the point.
    fn is_everywhere(&self, feature: &Feature) -> bool {
        let lacking = self.table.total.nodes - self.table.support(feature).nodes;
        are_few(lacking, self.table.total)
    }

    /// Whether a descendant is there as a child, or within something else that is always there and always has one.
    /// Then shorter lines say it all. `count` tells how many of the elements in question have a feature.
    fn is_roundabout(&self, feature: &Feature, count: impl Fn(&Feature) -> usize) -> bool {
        let Feature::Descendant(name) = feature else { return false };
        let always_has_it = |between: &Name| {
            let table = self.summary.tables.get(&Scope { element: between.clone(), parent: None });
            table.is_some_and(|table| table.support(feature).nodes == table.total.nodes)
        };
        self.table.features.iter().any(|(other, _)| match other {
            Feature::Child(child) if child == name => count(other) == count(feature),
            Feature::Descendant(between) => count(other) >= count(feature) && always_has_it(between),
            _ => false,
        })
    }

    /// Whether a line may conclude a feature on such support. Among many descendants some name is always there by
    /// luck, so those take more, and an element that lacks one is no sign of an error.
    fn is_fit(&self, conclusion: &Feature, support: Support, exceptions: usize) -> bool {
        !matches!(conclusion, Feature::Descendant(_)) || (exceptions == 0 && self.standard.is_widespread(support))
    }

    /// That an attribute always refers to elements of one name.
    fn reference(&mut self, feature: &Feature) {
        let Feature::Reference { attribute, .. } = feature else { return };
        let premise = Feature::Attribute(attribute.clone());
        let broken = |table: &Table| table.support(&premise).nodes - table.support(feature).nodes;
        let (support, exceptions) = (self.table.support(&premise), broken(self.table));
        if are_few(exceptions, support) && self.is_particular(exceptions, broken) {
            self.offer(Form::Reference, format!("{}({premise} -> {feature})", self.scope), support, exceptions);
        }
    }

    fn always(&mut self, feature: &Feature) {
        let lacking = |table: &Table| table.total.nodes - table.support(feature).nodes;
        let (scope, total, exceptions) = (self.scope, self.table.total, lacking(self.table));
        if matches!(feature, Feature::Reference { .. })
            || !self.standard.is_regular(total, exceptions)
            || !self.is_fit(feature, total, exceptions)
            || !self.is_particular(exceptions, lacking)
            || self.is_roundabout(feature, |it| self.table.support(it).nodes)
        {
            return;
        }
        let text = match feature {
            Feature::Descendant(target) if scope.parent.is_none() => format!("{} => {target}", scope.element),
            _ => format!("{scope}(. -> {feature})"),
        };
        self.offer(Form::concluding(feature, Form::Always), text, total, exceptions).conclusions.push(feature.clone());
    }

    /// What elements of the name often have, and never under this parent.
    fn never(&mut self) {
        let Some(general) = self.general else { return };
        for (feature, support) in &general.features {
            let (total, exceptions) = (self.table.total, self.table.support(feature).nodes);
            let rate = 1.0 - share(support.nodes, general.total.nodes);
            if matches!(feature, Feature::Child(_) | Feature::Attribute(_))
                && self.standard.is_common(*support)
                && self.standard.is_widespread(total)
                && self.standard.is_regular(total, exceptions)
                && self.standard.is_surprising(total, exceptions, rate)
            {
                self.offer(Form::Exclusion, format!("{}(. !-> {feature})", self.scope), total, exceptions);
            }
        }
    }

    /// The values of an attribute, if they are few. One that is rare is an exception, and may be a slip.
    fn choices(&mut self, feature: &Feature) {
        let Feature::Attribute(name) = feature else { return };
        let support = self.table.support(feature);
        let is_value = |it: &Feature| matches!(it, Feature::Value { attribute, .. } if attribute == name);
        let is_usual = |seen: Support| {
            seen.nodes > 2
                && seen.documents >= support.documents.div_ceil(8).min(3)
                && !(support.nodes > 200 && are_few(seen.nodes, support))
        };
        let mut values: Vec<&Feature> =
            self.table.features.iter().filter(|(it, seen)| is_value(it) && is_usual(*seen)).map(|(it, _)| it).collect();
        values.sort();
        let others = |table: &Table| {
            table.support(feature).nodes - values.iter().map(|it| table.support(it).nodes).sum::<usize>()
        };
        let exceptions = others(self.table);
        let is_said_by_always = values.len() == 1 && self.is_everywhere(feature);
        if (1..=MOST_CHOICES).contains(&values.len())
            && !is_said_by_always
            && self.standard.is_regular(support, exceptions)
            && self.is_particular(exceptions, others)
        {
            let list = values.iter().map(ToString::to_string).collect::<Vec<_>>().join(" or ");
            self.offer(Form::Choices, format!("{}({feature} -> {list})", self.scope), support, exceptions);
        }
    }

    /// The exceptions of `premise -> conclusion`, if it is worth offering.
    fn exceptions_of(&self, premise: &Feature, conclusion: &Feature) -> Option<usize> {
        let table = self.table;
        let broken = |table: &Table| table.support(premise).nodes - table.both(premise, conclusion);
        let (support, exceptions) = (table.support(premise), broken(table));
        let is_reference = matches!(conclusion, Feature::Reference { .. });
        let is_telling = match conclusion.attribute() {
            Some(attribute) if premise.attribute() == Some(attribute) => false,
            Some(attribute) if is_reference && self.is_only_target(attribute, conclusion) => false,
            // No value names a node of one kind by chance, however many others do.
            _ if is_reference && matches!(premise, Feature::Value { .. }) => {
                self.standard.is_regular(support, exceptions)
            }
            _ => {
                let rate = share(table.support(conclusion).nodes, table.total.nodes);
                self.standard.is_surprising(support, exceptions, rate)
            }
        };
        let is_worth_it = is_telling
            && self.is_fit(conclusion, support, exceptions)
            && self.is_particular(exceptions, broken)
            && !self.is_roundabout(conclusion, |it| table.both(premise, it))
            && !is_only_value(table, conclusion);
        is_worth_it.then_some(exceptions)
    }

    fn is_only_target(&self, attribute: &Name, reference: &Feature) -> bool {
        self.table.support(&Feature::Attribute(attribute.clone())).nodes == self.table.support(reference).nodes
    }

    fn implication(&mut self, premise: &Feature, conclusion: &Feature) {
        let Some(exceptions) = self.exceptions_of(premise, conclusion) else { return };
        let is_mutual =
            exceptions == 0 && conclusion.is_premise() && self.exceptions_of(conclusion, premise) == Some(0);
        if !is_mutual || premise < conclusion {
            let text = format!("{}({premise} {} {conclusion})", self.scope, if is_mutual { "<->" } else { "->" });
            let (form, support) = (Form::concluding(conclusion, Form::Implication), self.table.support(premise));
            let conclusions = [conclusion].into_iter().chain(is_mutual.then_some(premise)).cloned().collect();
            self.offer(form, text, support, exceptions).conclusions = conclusions;
        }
    }

    fn exclusion(&mut self, one: &Feature, other: &Feature) {
        let table = self.table;
        let is_same_attribute = one.attribute().is_some() && one.attribute() == other.attribute();
        if one > other || !other.is_premise() || is_same_attribute || is_only_value(table, other) {
            return;
        }
        let exceptions = table.both(one, other);
        let avoids = |this: &Feature, that: &Feature| {
            let rate = 1.0 - share(table.support(that).nodes, table.total.nodes);
            self.standard.is_surprising(table.support(this), exceptions, rate)
        };
        // The side that is rarer puts the line to the test, as each of its nodes could have had the other.
        let (rare, frequent) =
            if table.support(one).nodes <= table.support(other).nodes { (one, other) } else { (other, one) };
        if avoids(rare, frequent)
            && self.standard.is_widespread(table.support(rare))
            && self.is_particular(exceptions, |table| table.both(one, other))
        {
            self.offer(Form::Exclusion, format!("{}({one} !-> {other})", self.scope), table.support(rare), exceptions);
        }
    }
}

/// Whether a feature is the only value of its attribute, so that the attribute stands for it.
fn is_only_value(table: &Table, feature: &Feature) -> bool {
    matches!(feature, Feature::Value { attribute, .. }
        if table.support(&Feature::Attribute(attribute.clone())).nodes == table.support(feature).nodes)
}
