//! Pairs whole programs with schemas. A part goes with the schemas of all that include it.

use super::Rules;
use super::sources::Embedded;
use crate::project::files::real;
use crate::project::plan::{Origin, Plan, RuleFile};
use crate::project::{Library, Setup, Usage};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

impl Rules {
    /// Reads the files that have changed, and gives each its groups.
    pub fn pair(&mut self, plan: &mut Plan, setup: &Setup, library: &Library) -> Vec<RuleFile> {
        let embedded = embedded(plan);
        let schemas: Vec<_> = embedded.iter().map(|(path, (rules, _))| (path.as_path(), rules)).collect();
        let is_wanted = |path: &Path| {
            let is_excluded = |inside: &Path| plan.config.exclude.as_ref().is_some_and(|globs| globs.matches(inside));
            real(path).strip_prefix(&library.folder).is_ok_and(|inside| !is_excluded(inside))
        };
        let listed = plan.rule_paths();
        self.sources.read(&listed, &schemas, &is_wanted, library);
        let mut files: FxHashMap<&Path, RuleFile> = FxHashMap::default();
        let included: FxHashSet<&PathBuf> =
            self.sources.entries.values().flat_map(|it| it.links.iter().flatten()).collect();
        let mut seen: FxHashSet<&Path> = FxHashSet::default();
        // What nothing includes comes first. Then come the files that only a circle, or a file without a group, includes.
        let mut candidates: Vec<&PathBuf> =
            listed.iter().filter(|path| self.sources.entries.contains_key(*path)).collect();
        candidates.sort_by_key(|path| included.contains(path));
        let configured: FxHashSet<PathBuf> = plan.groups.iter().flat_map(|it| it.files.rules.iter().cloned()).collect();
        let mut roots = Vec::new();
        for path in candidates {
            if !seen.contains(path.as_path()) || configured.contains(path) {
                let closure = self.sources.closure(path);
                seen.extend(&closure);
                // A schema that the command line names takes every file, whatever names it uses.
                let is_given = setup.given.is_some() && plan.groups.iter().any(|it| it.path().is_some());
                roots.push((path.as_path(), if is_given { Usage::default() } else { self.usage(&closure) }));
            }
        }
        let roots = plan.pair_rules(roots.iter().map(|(path, usage)| (*path, usage)), setup);
        for root in &roots {
            for path in self.sources.closure(&root.path) {
                let blank = || RuleFile { path: path.into(), groups: Vec::new(), witnesses: Vec::new() };
                let file = files.entry(path).or_insert_with(blank);
                add_new(&mut file.groups, &root.groups);
                add_new(&mut file.witnesses, &root.witnesses);
            }
        }
        let mut files: Vec<RuleFile> = files.into_values().collect();
        files.sort_unstable_by(|one, other| one.path.cmp(&other.path));
        for file in &mut files {
            file.witnesses.retain(|index| !file.groups.contains(index));
            file.groups.sort_by_key(|&index| plan.groups[index].schema.is_none());
            for &index in file.groups.iter().filter(|_| self.sources.get(&file.path).is_shown) {
                plan.groups[index].files.rules.push(file.path.clone());
            }
        }
        for group in &mut plan.groups {
            let mut seen = FxHashSet::default();
            group.files.rules.retain(|path| seen.insert(path.clone()));
        }
        let embedded = embedded.into_iter().map(|(path, (_, groups))| RuleFile { path, groups, witnesses: Vec::new() });
        files.into_iter().chain(embedded).collect()
    }

    /// The names that some files test for.
    fn usage(&self, paths: &[&Path]) -> Usage {
        let (mut elements, mut attributes) = (FxHashSet::default(), FxHashSet::default());
        for module in paths.iter().flat_map(|path| &self.sources.get(path).source.module) {
            elements.extend(&module.elements);
            attributes.extend(&module.attributes);
        }
        Usage {
            elements: elements.into_iter().cloned().collect(),
            attributes: attributes.into_iter().cloned().collect(),
        }
    }
}

/// The files of the project's own schemas that have Schematron in them, each with the groups that it is part of.
fn embedded(plan: &Plan) -> BTreeMap<PathBuf, (Embedded, Vec<usize>)> {
    let mut found = BTreeMap::new();
    for (index, group) in
        plan.groups.iter().enumerate().filter(|(_, group)| group.origin != Origin::Borrowed && !group.is_second_form)
    {
        let Some(schema) = group.schema.as_ref().filter(|it| it.is_complete()) else { continue };
        let unread = schema.dtd.embedded_rules.iter().map(|span| (span.file().path(), Embedded::Unread));
        let read = schema.dtd.annotations.iter().map(|(path, rules)| (&**path, Embedded::Read(rules.clone())));
        for (path, rules) in unread.chain(read) {
            add_new(&mut found.entry(path.to_owned()).or_insert((rules, Vec::new())).1, &[index]);
        }
    }
    found
}

fn add_new<T: PartialEq + Clone>(all: &mut Vec<T>, more: &[T]) {
    for item in more {
        if !all.contains(item) {
            all.push(item.clone());
        }
    }
}
