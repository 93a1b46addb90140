//! Pairs stylesheets and Schematron with schemas, by the names that they use.
//!
//! A file goes with every schema that has a third of its element names. Take `match="sec/title | fig"` in a project
//! with `article.dtd`, which has all three, and `book.dtd`, which has `title`: it goes with both, and `fig` is not
//! called dead for want of a `fig` in `book.dtd`. A schema that shares fewer names is only a witness: it causes no
//! finding, but a rule that can fire under it is not reported.

use super::{Group, Origin, Plan, stem};
use crate::project::listing::FileKind;
use crate::project::{Setup, Usage, Vocabulary, is_named};
use crate::source::names;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};

/// With so few names, one typo would leave a file without its schema, so near misses count for it.
const FEW_NAMES: usize = 6;

/// A stylesheet or Schematron, and the groups that it is judged under.
pub struct RuleFile {
    /// The file.
    pub path: PathBuf,
    /// The groups that it goes with, the best fit first. There is at least one.
    pub groups: Vec<usize>,
    /// The other groups, under which a finding must hold too.
    pub witnesses: Vec<usize>,
}

impl Plan {
    /// Every stylesheet and Schematron of the project, each once.
    pub fn rule_paths(&self) -> Vec<PathBuf> {
        let listed = self.groups.iter().flat_map(|group| &group.files.rules);
        let mut paths: Vec<PathBuf> = listed.chain(&self.free_rules).cloned().collect();
        paths.sort();
        paths.dedup();
        paths
    }

    /// Gives each of the [`Self::rule_paths`] its groups. `usages` are the names that each uses.
    pub fn pair_rules<'a>(
        &mut self,
        usages: impl Iterator<Item = (&'a Path, &'a Usage)>,
        setup: &Setup,
    ) -> Vec<RuleFile> {
        let mut files = Vec::new();
        for (path, usage) in usages {
            let listed = self.indexes(|group| group.files.rules.iter().any(|own| own == path));
            if !listed.is_empty() {
                files.push(RuleFile { path: path.into(), groups: listed, witnesses: Vec::new() });
                continue;
            }
            let (mut groups, mut witnesses) = self.schemas_for(path, usage, setup);
            if groups.is_empty() {
                (groups, witnesses) = (vec![self.group_without_schema()], Vec::new());
            }
            // Where the configuration lists a schema's rules, no others join.
            groups.retain(|&index| !self.groups[index].closed.contains(&FileKind::Rules));
            for &index in &groups {
                self.groups[index].files.rules.push(path.into());
            }
            files.extend((!groups.is_empty()).then(|| RuleFile { path: path.into(), groups, witnesses }));
        }
        self.note_unchecked();
        files
    }

    fn indexes(&self, test: impl Fn(&Group) -> bool) -> Vec<usize> {
        (0..self.groups.len()).filter(|&index| test(&self.groups[index])).collect()
    }

    /// The groups that a file goes with, and its witnesses.
    fn schemas_for(&self, path: &Path, usage: &Usage, setup: &Setup) -> (Vec<usize>, Vec<usize>) {
        let chosen = self.indexes(|group| {
            group.path().is_some_and(|own| match setup.given {
                Some(_) => group.origin == Origin::Given,
                None => own.parent() == path.parent() && stem(own) == stem(path) && !group.is_second_form,
            })
        });
        if !chosen.is_empty() {
            return (chosen, Vec::new());
        }
        let (mut fitting, mut witnesses) = (Vec::new(), Vec::new());
        for (index, group) in self.groups.iter().enumerate() {
            let Some(schema) = group.schema.as_ref().filter(|_| !group.is_second_form) else { continue };
            let fit = schema.vocabulary().fit(usage);
            if fits(schema.vocabulary(), usage) {
                fitting.push((Reverse(fit), index));
            } else if fit.elements + fit.attributes > 0 && schema.is_complete() {
                witnesses.push(index);
            }
        }
        let is_wanted = |&(_, index): &(_, usize)| {
            self.groups[index].path().zip(setup.schema.as_ref()).is_some_and(|(own, wanted)| is_named(own, wanted))
        };
        if let Some((_, index)) = fitting.iter().copied().find(is_wanted) {
            return (vec![index], Vec::new());
        }
        // Where a DTD fits as well as any other schema, the DTDs have the file to themselves.
        fitting.sort_unstable_by_key(|&(Reverse(fit), index)| {
            (Reverse(fit.elements), !self.groups[index].is_dtd(), Reverse(fit), index)
        });
        if fitting.first().is_some_and(|&(_, best)| self.groups[best].is_dtd()) {
            fitting.retain(|&(_, index)| self.groups[index].is_dtd());
            witnesses.retain(|&index| self.groups[index].is_dtd());
        }
        (fitting.into_iter().map(|(_, index)| index).collect(), witnesses)
    }
}

/// Whether a schema has a third of a file's element names or, if it tests for none, of its attribute names.
fn fits(vocabulary: &Vocabulary, usage: &Usage) -> bool {
    let fit = vocabulary.fit(usage);
    let (known, all) = match usage.elements.len() {
        0 => (fit.attributes, usage.attributes.len()),
        all @ 1..=FEW_NAMES if fit.elements * 3 < all => {
            let is_meant = |name: &&String| vocabulary.has_element(name) || vocabulary.nearly_has(name);
            (usage.elements.iter().filter(is_meant).count(), all)
        }
        // Once it plainly uses the schema, names from other namespaces are taken for extensions.
        _ if fit.elements > FEW_NAMES => {
            let counts = |name: &&String| names::prefix(name).is_none() || vocabulary.has_element(name);
            (fit.elements, usage.elements.iter().filter(counts).count())
        }
        all => (fit.elements, all),
    };
    known * 3 >= all
}
