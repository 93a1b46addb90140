//! What is known of one expression, and what is left of that under several schemas.

use super::Site;
use super::places::Places;
use super::value::{Outside, Value};
use crate::source::names::local_part;
use crate::source::{Code, Diagnostic, Skip, words};
use crate::xpath::Principal;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// What became of an expression in a stylesheet or Schematron.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RuleVerdict {
    /// It never matches.
    Dead,
    /// Some path or value in it never matches.
    PartlyDead,
    /// The assertion always fails.
    Impossible,
    /// Other rules take all its nodes.
    Shadowed,
    /// The schema guarantees the assertion.
    Guaranteed,
    /// Every path in it was followed through the schema, and none is ruled out. Other trees can only add to that.
    Live,
    /// Nothing was found, and not all was looked at.
    Skipped(Skip),
}

/// A finding, and the part of the expression that it is about.
#[derive(Debug, Clone)]
pub struct Finding {
    /// A range of the expression's text.
    pub part: Range<usize>,
    /// The step or value in that which is at fault.
    pub at: Range<usize>,
    /// Whether the part runs on source documents only. If not, the finding is a misspelt name.
    pub is_sure: bool,
    /// What is wrong there.
    pub diagnostic: Diagnostic,
}

/// What is known of one expression under one schema or several.
#[derive(Debug, Clone, Default)]
pub struct Judgement {
    /// What is wrong with it.
    pub findings: Vec<Finding>,
    /// Why the rest of it is not known to be right.
    pub skip: Option<Skip>,
    /// Where it runs or, if it is a pattern, what it matches. `None` if it is never evaluated.
    pub whereabouts: Option<Whereabouts>,
    /// The steps and values that no node of the source gets past, whether or not there is a finding on them.
    pub dead_ends: Vec<Range<usize>>,
    /// The parts that may be true or select something, each with whether that can be so in a source document.
    pub(super) live: Vec<(Range<usize>, bool)>,
    /// Whether all of it is false or empty.
    pub(super) is_dead: bool,
}

/// Some nodes of a schema's documents, and perhaps of other trees.
#[derive(Clone)]
pub struct Whereabouts {
    pub(super) places: Arc<Places>,
    pub(super) value: Arc<Value>,
}

impl Finding {
    pub(super) fn new(part: &Range<usize>, diagnostic: Diagnostic) -> Self {
        Self { part: part.clone(), at: part.clone(), is_sure: true, diagnostic }
    }

    /// Whether it says that a path or a value never matches.
    pub fn is_dead_part(&self) -> bool {
        matches!(self.diagnostic.code, Code::RuleDead | Code::PathEmpty)
    }
}

impl Judgement {
    /// That of an expression which is not looked at.
    pub fn skipped(why: Skip) -> Self {
        Self { skip: Some(why), ..Self::default() }
    }

    /// Whether it is never evaluated, so that every finding holds of it.
    pub fn is_vacuous(&self) -> bool {
        self.whereabouts.is_none() && self.skip == Some(Skip::DeadContext)
    }

    /// Whether a finding that was made under another schema holds under this one too.
    pub fn confirms(&self, finding: &Finding) -> bool {
        let is_same = |own: &Finding| own.part == finding.part && own.diagnostic.code == finding.diagnostic.code;
        let is_live =
            |(part, in_source): &(Range<usize>, bool)| *part == finding.part && (*in_source || finding.is_sure);
        // A pattern that matches nothing under this schema does not compete with others under it.
        let is_moot = self.is_dead && matches!(finding.diagnostic.code, Code::RuleShadowed | Code::RuleAmbiguous);
        self.is_vacuous()
            || is_moot
            || self.findings.iter().any(is_same)
            || (finding.is_dead_part() && self.whereabouts.is_some() && !self.live.iter().any(is_live))
    }

    /// Keeps the findings that hold under another schema too.
    pub fn narrow(&mut self, other: &Judgement) {
        let before = self.findings.len();
        self.findings.retain(|finding| other.confirms(finding));
        self.is_dead &= other.is_dead || other.is_vacuous();
        if self.findings.len() < before {
            self.skip = self.skip.or(other.skip);
        }
    }

    /// Given that this is under a schema without its wildcards, takes in the judgement under the `real` one.
    pub fn allow_for_wildcards(&mut self, real: &Judgement, site: &Site) {
        // With a default namespace that is not the schema's, the file is written for what stands in the wildcard.
        let default = &*site.prefixes.default;
        let is_foreign =
            |it: &Whereabouts| !it.places.names.all(Principal::Element).any(|(_, it)| it.may_be_in(Some(default)));
        let is_meant = !default.is_empty() && real.whereabouts.as_ref().is_some_and(is_foreign);
        self.findings.retain_mut(|finding| {
            if real.confirms(finding) || finding.diagnostic.code == Code::WildcardOnly {
                return true;
            }
            let (part, own) = (site.excerpt(&finding.part), &mut finding.diagnostic);
            own.message = match own.code {
                _ if is_meant => return false,
                Code::RuleDead | Code::PathEmpty => format!("{part} can match only inside a wildcard"),
                Code::AssertionImpossible => format!("{}, except inside a wildcard", own.message),
                _ => return false,
            };
            if let Some(rule) = own.notes.first_mut().filter(|it| it.span.is_some()) {
                rule.text.insert_str(0, "wildcards aside, ");
            }
            (own.code, own.severity) = (Code::WildcardOnly, Code::WildcardOnly.severity());
            true
        });
    }

    /// The judgement in a word.
    pub fn verdict(&self) -> RuleVerdict {
        let has = |code| self.findings.iter().any(|it| it.diagnostic.code == code);
        if has(Code::AssertionImpossible) {
            RuleVerdict::Impossible
        } else if has(Code::RuleShadowed) {
            RuleVerdict::Shadowed
        } else if has(Code::AssertionGuaranteed) {
            RuleVerdict::Guaranteed
        } else if self.findings.iter().any(|it| it.diagnostic.code != Code::RuleAmbiguous) {
            if self.is_dead { RuleVerdict::Dead } else { RuleVerdict::PartlyDead }
        } else {
            self.skip.map_or(RuleVerdict::Live, RuleVerdict::Skipped)
        }
    }
}

impl Whereabouts {
    /// Tells of one after another whether an element of this name, as its schema spells it, may be among them.
    pub fn test_for(name: &str) -> impl FnMut(&Self) -> bool {
        // Thousands in a row are under the same schema.
        let mut known: Option<(Arc<Places>, Vec<usize>)> = None;
        move |Self { places, value }| {
            known.take_if(|(own, _)| !Arc::ptr_eq(own, places));
            let (_, types) = known.get_or_insert_with(|| {
                let types = places.schema.iter().flat_map(|it| it.types_named(name).iter().chain(it.wildcards()));
                (places.clone(), types.map(|id| id.index()).filter(|&index| places.name(index) == name).collect())
            });
            types.iter().any(|&index| value.nodes.elements.contains(index))
        }
    }

    /// Whether some of them are nodes of the source.
    pub fn is_in_source(&self) -> bool {
        !self.value.nodes.is_empty()
    }

    /// How many types of element are among them.
    pub fn breadth(&self) -> usize {
        self.value.nodes.elements.count_ones(..)
    }

    /// Such as "chapter, part and @id of section". It names no more than `most` elements at a time.
    pub fn describe(&self, most: usize) -> String {
        let (places, nodes, all) = (&self.places, &self.value.nodes, self.places.all());
        let list = |types| words::list(places.names_of(types), "or", most);
        let mut parts = Vec::new();
        if all.is_subset(nodes) {
            parts.push("any node of a source document".into());
        } else {
            parts.extend((!nodes.elements.is_clear()).then(|| list(&nodes.elements)));
            let attribute = nodes.attribute.as_deref().map_or("*", local_part);
            parts
                .extend((!nodes.attributes.is_clear()).then(|| format!("@{attribute} of {}", list(&nodes.attributes))));
            parts.extend((!nodes.leaves.is_clear()).then(|| format!("text and the like in {}", list(&nodes.leaves))));
        }
        match self.value.outside {
            Outside::Nothing => {}
            Outside::Passed | Outside::Unknown => parts.push("items of which nothing is known".into()),
            Outside::OtherTrees => parts.push("nodes of trees that are built or loaded".into()),
        }
        if parts.is_empty() { "no node".into() } else { parts.join("; ") }
    }
}

impl fmt::Debug for Whereabouts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(usize::MAX))
    }
}
