//! Finds a group for each document, constraint file and query file that the configuration does not list.

use super::advice::Doubt;
use super::claims::{Claim, Claims};
use super::heads::Root;
use super::{Group, Member, Origin, Pairing, Planner, Rank, Unpaired, stem};
use crate::project::files::tidy;
use crate::project::listing::FileKind;
use crate::project::{Fit, Loaded, Usage, is_named};
use crate::source::names;
use std::path::Path;
use std::sync::Arc;

impl Planner<'_> {
    pub(super) fn assign(&mut self, members: Vec<Member>, claims: &Claims) {
        let has_schemas = self.plan.groups.iter().any(|group| group.schema.is_some());
        let mut doubts = Vec::new();
        // Constraints come first, as a document that goes with no schema is still held to those that go with none.
        for (path, kind) in &members {
            match *kind {
                Some(kind @ (FileKind::Constraints | FileKind::Queries)) => doubts.extend(self.place_lines(path, kind)),
                Some(FileKind::Rules) => self.plan.free_rules.push(path.clone()),
                _ => {}
            }
        }
        self.plan.ambiguous = doubts.iter().map(|doubt| doubt.path.clone()).collect();
        for (path, _) in members {
            let Some(claim) = claims.get(&path) else { continue };
            let (group, pairing) = self.place_document(&path, claim, has_schemas, &mut doubts);
            let is_open = |&index: &usize| self.only.is_some() || !self.is_closed(index, FileKind::Document);
            match group {
                Some(index) if is_open(&index) => self.plan.groups[index].documents.push((path, pairing)),
                // The configuration lists this schema's documents, and this is not among them.
                Some(_) => self.plan.unlisted += 1,
                None => self.plan.loose.push((path, pairing)),
            }
        }
        if self.only.is_some() {
            doubts.retain(|doubt| doubt.bears_on_documents(&self.plan));
        }
        self.advise(&doubts);
        self.note_namesakes();
        self.note_stand_ins(claims);
    }

    fn is_closed(&self, index: usize, kind: FileKind) -> bool {
        self.plan.groups[index].closed.contains(&kind)
    }

    /// The groups that have a schema and pass a test.
    fn schemas(&self, test: impl Fn(&Group) -> bool) -> Vec<usize> {
        let groups = self.plan.groups.iter().enumerate();
        groups
            .filter(|(_, group)| group.schema.is_some() && test(group) && !group.is_second_form)
            .map(|(index, _)| index)
            .collect()
    }

    fn place_document(
        &mut self,
        path: &Path,
        claim: &Claim,
        has_schemas: bool,
        doubts: &mut Vec<Doubt>,
    ) -> (Option<usize>, Pairing) {
        let head = self.plan.head(path);
        let allows = |group: &Group| head.root.as_ref().is_some_and(|root| allows_root(group, root));
        let unschemed = self.plan.groups.iter().position(|group| group.schema.is_none()).filter(|_| !has_schemas);
        if let Claim::Schema(schema, pairing) = claim
            && let Some(index) = self
                .plan
                .groups
                .iter()
                .position(|it| it.schema.as_ref().is_some_and(|it| it.identity == schema.identity))
        {
            return (Some(index), *pairing);
        } else if self.setup.given.is_some() && allows(&self.plan.groups[0]) {
            return (Some(0), if matches!(claim, Claim::Nothing(_)) { Pairing::Root } else { Pairing::Named });
        }
        let why = match claim {
            Claim::Own => return (self.read_by_subset(path).or(unschemed), Pairing::Doctype),
            Claim::Schema(layer, Pairing::Doctype)
                if !layer.is_complete() || self.constrained_under(layer).is_none() =>
            {
                return (self.read_by_subset(path).or(unschemed), Pairing::Doctype);
            }
            Claim::Schema(schema, pairing) => {
                let schema = Some(schema.clone());
                self.plan.groups.push(Group { schema, origin: Origin::Borrowed, ..Group::default() });
                return (Some(self.plan.groups.len() - 1), *pairing);
            }
            Claim::Missing(error) => {
                self.plan.diagnostics.push((**error).clone());
                return (unschemed, Pairing::Unpaired(Unpaired::Missing));
            }
            Claim::Nothing(why) => *why,
        };
        // A second form may allow a root that the first does not, as in a namespace.
        let forms = self.plan.groups.iter().enumerate().filter(|(_, group)| allows(group));
        let forms: Vec<_> = forms.filter_map(|(index, group)| Some((index, group.form()?))).collect();
        let is_first = |(place, rank): &(_, Rank)| !forms.iter().any(|(_, other)| other.0 == *place && other.1 < *rank);
        let mut candidates: Vec<usize> =
            forms.iter().filter(|(_, form)| is_first(form)).map(|(index, _)| *index).collect();
        // Having named some other schema, a document would be invalid under a DTD for that alone.
        let has_dtd = why == Unpaired::NoSchema && candidates.iter().any(|&index| self.plan.groups[index].is_dtd());
        candidates.retain(|&index| self.plan.groups[index].is_dtd() == has_dtd);
        if candidates.is_empty() && self.only.is_some() {
            // The user has asked for a verdict, and "the root is wrong" is one.
            let has_dtds = self.plan.groups.iter().any(Group::is_dtd);
            candidates = self.schemas(|group| group.origin != Origin::Borrowed && group.is_dtd() == has_dtds);
        }
        match self.nearest(path, &candidates)[..] {
            [] => (unschemed, Pairing::Unpaired(why)),
            [only] => (Some(only), if self.only.is_some() { Pairing::Named } else { Pairing::Root }),
            ref several => {
                doubts.push(self.doubt(path, FileKind::Document, several));
                (None, Pairing::Unpaired(Unpaired::Ambiguous))
            }
        }
    }

    /// The group with constraints whose schema these declarations include.
    fn constrained_under(&self, layer: &Loaded) -> Option<usize> {
        self.plan.groups.iter().position(|group| !group.files.constraints.is_empty() && group.underlies(layer))
    }

    /// The same for a document's DOCTYPE, which may load the DTD as a parameter entity or hold a copy of it.
    fn read_by_subset(&self, document: &Path) -> Option<usize> {
        let head = self.plan.head(document);
        let subset =
            head.subset.as_ref().filter(|_| self.plan.groups.iter().any(|it| !it.files.constraints.is_empty()))?;
        let own = self.library.doctype(&subset.file, &subset.doctype, subset.end, None);
        let is_copy = |group: &Group| {
            let is_alike =
                |it: &Arc<Loaded>| own.dtd.first_difference(&it.dtd).or(it.dtd.first_difference(&own.dtd)).is_none();
            group.is_dtd() && !group.files.constraints.is_empty() && group.schema.as_ref().is_some_and(is_alike)
        };
        self.constrained_under(&own).or_else(|| self.plan.groups.iter().position(is_copy))
    }

    /// Gives a constraint or query file to its schema. If that is in doubt, it goes with none.
    fn place_lines(&mut self, path: &Path, kind: FileKind) -> Option<Doubt> {
        let candidates = self.candidates_for_lines(path);
        let is_borrowed = |&index: &usize| self.plan.groups[index].origin == Origin::Borrowed;
        // With no schema of its own, a project means its constraints for all its documents.
        let is_settled = candidates.len() == 1 || (kind == FileKind::Constraints && candidates.iter().all(is_borrowed));
        let doubt = (!is_settled && !candidates.is_empty()).then(|| self.doubt(path, kind, &candidates));
        let groups =
            if is_settled && !candidates.is_empty() { candidates } else { vec![self.plan.group_without_schema()] };
        for index in groups {
            if !self.is_closed(index, kind) {
                self.plan.groups[index].add(kind, path.into(), Pairing::Named);
            }
        }
        doubt
    }

    /// The DTDs that a constraint or query file could go with, unless schemas in other languages fit it better.
    fn candidates_for_lines(&self, path: &Path) -> Vec<usize> {
        let all = self.schemas(|_| true);
        if all.len() < 2 {
            return all;
        }
        let usage = self.words_of(path);
        let [dtds, others] = [true, false].map(|is_dtd| self.candidates_among(path, &usage, is_dtd));
        let rank = |indexes: &[usize]| {
            let is_twin = indexes.iter().any(|&index| self.is_twin(index, path));
            (!indexes.is_empty(), is_twin, self.best_fit(indexes, &usage))
        };
        if rank(&dtds) >= rank(&others) { dtds } else { others }
    }

    fn best_fit(&self, indexes: &[usize], usage: &Usage) -> usize {
        indexes.iter().map(|&index| self.fit(index, usage).elements).max().unwrap_or(0)
    }

    /// Whether a group's schema shares a file's stem and folder.
    fn is_twin(&self, index: usize, path: &Path) -> bool {
        self.plan.groups[index].path().is_some_and(|own| own.parent() == path.parent() && stem(own) == stem(path))
    }

    /// Of the DTDs, or of the other schemas: the one of the same stem, else the nearest, else those that documents name.
    fn candidates_among(&self, path: &Path, usage: &Usage, is_dtd: bool) -> Vec<usize> {
        let schemas = |test: &dyn Fn(&Group) -> bool| self.schemas(|group| group.is_dtd() == is_dtd && test(group));
        let best = |indexes: &[usize]| self.best_fit(indexes, usage);
        let nearest = self.nearest(path, &schemas(&|group| group.origin != Origin::Borrowed));
        let namesakes = self.nearest(path, &schemas(&|group| group.path().and_then(stem) == stem(path)));
        // In another folder, the same stem may be chance.
        if namesakes.iter().any(|&index| self.is_twin(index, path))
            || (!namesakes.is_empty() && best(&namesakes) >= best(&nearest))
        {
            return namesakes;
        }
        let mut borrowed = schemas(&|group| group.origin == Origin::Borrowed);
        if best(&borrowed) > 0 {
            borrowed.retain(|&index| best(&[index]) > 0);
        }
        // A name such as `title` is in many schemas. Another version of the project's own shares most of them.
        let is_related = |&own: &usize| borrowed.iter().any(|&other| self.share_most_names(own, other));
        let own_are_unrelated =
            best(&nearest) < best(&borrowed) && (best(&nearest) == 0 || !nearest.iter().any(is_related));
        if nearest.is_empty() || own_are_unrelated { borrowed } else { nearest }
    }

    /// Whether the first schema has most of the element names of the second.
    fn share_most_names(&self, one: usize, other: usize) -> bool {
        let [Some(one), Some(other)] = [one, other].map(|index| self.plan.groups[index].schema.as_ref()) else {
            return false;
        };
        let (shared, own): (Vec<_>, Vec<_>) =
            other.dtd.declared_names().partition(|name| one.vocabulary().has_element(name));
        shared.len() >= own.len()
    }

    pub(super) fn words_of(&self, path: &Path) -> Usage {
        self.library.files.read(path).map(|file| Usage::of_words(file.text())).unwrap_or_default()
    }

    pub(super) fn fit(&self, index: usize, usage: &Usage) -> Fit {
        let schema = self.plan.groups[index].schema.as_ref();
        schema.map_or(Fit { elements: 0, attributes: 0 }, |schema| schema.vocabulary().fit(usage))
    }

    /// Of some schemas, those in the nearest folder above `path` that has any, else all. Among these, the one that
    /// shares the file's stem and folder, or that `--schema` names, stands alone.
    fn nearest(&self, path: &Path, candidates: &[usize]) -> Vec<usize> {
        let file_of = |index: usize| self.plan.groups[index].path().unwrap_or(Path::new(""));
        let mut nearest = candidates.to_vec();
        for folder in tidy(path).ancestors().skip(1) {
            if candidates.iter().any(|&index| file_of(index).parent() == Some(folder)) {
                nearest.retain(|&index| file_of(index).parent() == Some(folder));
                break;
            }
        }
        let is_twin = |&index: &usize| self.is_twin(index, path);
        let is_wanted = |&index: &usize| self.setup.schema.as_ref().is_some_and(|it| is_named(file_of(index), it));
        let chosen = nearest.iter().copied().find(is_twin).or_else(|| nearest.iter().copied().find(is_wanted));
        chosen.map_or(nearest, |index| vec![index])
    }
}

fn allows_root(group: &Group, root: &Root) -> bool {
    let roots = group.stated_roots();
    // Only a DTD goes by prefixes.
    let is_named = |own: &String| {
        *own == root.name || (!group.is_dtd() && names::local_name(own) == names::local_name(&root.name))
    };
    (roots.is_empty() || roots.iter().any(is_named))
        && group.schema.as_ref().is_some_and(|schema| schema.vocabulary().allows_root(&root.name, &root.uri))
}
