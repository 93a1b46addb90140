//! Finds a group for each file that the configuration does not list.

use super::{Bond, Group, MEMBERS, Planner};
use crate::project::files::{display, real, tidy, whole};
use crate::project::listing::FileKind;
use crate::project::resolve::Lookup;
use crate::source::{Code, Diagnostic, Severity, words};
use std::path::{Path, PathBuf};

impl Planner<'_> {
    /// Gives each remaining file to a group, by its DOCTYPE or by its name and place.
    pub(super) fn assign(&mut self, members: impl Iterator<Item = (PathBuf, Option<FileKind>)>, documents_given: bool) {
        let real_dtds: Vec<Option<PathBuf>> =
            self.plan.groups.iter().map(|group| group.dtd.as_deref().map(real)).collect();
        let has_dtds = real_dtds.iter().any(Option::is_some);
        for (path, kind) in members.filter_map(|(path, kind)| Some((path, kind.filter(|&kind| kind != FileKind::Dtd)?)))
        {
            let doctype = self.heads.get(&path).and_then(|(_, head)| head.doctype.as_ref());
            let (group, bond) = match doctype {
                Some(_) if has_dtds => {
                    let target = self.doctype_target(&path);
                    (
                        target.and_then(|target| real_dtds.iter().position(|dtd| dtd.as_ref() == Some(&target))),
                        Bond::Doctype,
                    )
                }
                Some(_) => (Some(self.group_without_dtd()), Bond::Doctype),
                None => (
                    self.nearest(&path, kind, documents_given),
                    if documents_given { Bond::Named } else { Bond::Nearby },
                ),
            };
            match group {
                Some(index) if documents_given || !self.plan.groups[index].closed.contains(&kind) => {
                    self.plan.groups[index].add(kind, path, bond)
                }
                None if kind == FileKind::Document && (documents_given || bond == Bond::Doctype) => {
                    self.plan.loose.push(path)
                }
                _ => {}
            }
        }
    }

    /// The file that a document's DOCTYPE leads to.
    fn doctype_target(&mut self, document: &Path) -> Option<PathBuf> {
        let id = self.heads.get(document)?.1.doctype.as_ref()?.1.as_ref()?;
        let follow = || Lookup::new(self.library, document).locate(id).ok().map(|(path, _)| real(&path));
        self.targets.entry(document.into()).or_insert_with(follow).clone()
    }

    /// Whether a file asks for this DTD by its stem or its DOCTYPE, and so must not be judged by one that includes it.
    pub(super) fn is_in_use(&mut self, dtd: &Path, members: &[(PathBuf, Option<FileKind>)]) -> bool {
        let (own, own_stem) = (Some(real(dtd)), stem(dtd));
        let namesakes: Vec<_> = members.iter().filter(|(path, _)| stem(path) == own_stem).collect();
        let is_only = namesakes.iter().filter(|(_, kind)| *kind == Some(FileKind::Dtd)).count() == 1;
        let mut by_stem = namesakes.iter().filter(|(path, _)| is_only || path.parent() == dtd.parent());
        by_stem.any(|(_, kind)| matches!(kind, Some(FileKind::Constraints | FileKind::Queries | FileKind::Rules)))
            || members.iter().any(|(path, _)| self.doctype_target(path) == own)
    }

    fn group_without_dtd(&mut self) -> usize {
        self.plan.groups.iter().position(|group| group.dtd.is_none()).unwrap_or_else(|| {
            self.plan.groups.push(Group::default());
            self.plan.groups.len() - 1
        })
    }

    /// The DTD of the same stem, else the only one in the nearest folder that has any, else the only one of all.
    fn nearest(&mut self, path: &Path, kind: FileKind, is_quiet: bool) -> Option<usize> {
        let dtds: Vec<(usize, &PathBuf)> = self
            .plan
            .groups
            .iter()
            .enumerate()
            .filter_map(|(index, group)| Some((index, group.dtd.as_ref()?)))
            .collect();
        let same_stem: Vec<_> = dtds.iter().copied().filter(|(_, dtd)| stem(dtd) == stem(path)).collect();
        let pool = if same_stem.is_empty() { dtds } else { same_stem };
        let in_folder = |folder: &Path| {
            Some(pool.iter().copied().filter(|(_, dtd)| dtd.parent() == Some(folder)).collect::<Vec<_>>())
                .filter(|it| !it.is_empty())
        };
        let mut candidates = tidy(path).ancestors().skip(1).find_map(in_folder).unwrap_or_else(|| pool.clone());
        if let Some(&chosen) = candidates
            .iter()
            .find(|(_, dtd)| self.setup.schema.as_ref().is_some_and(|wanted| crate::project::is_named(dtd, wanted)))
        {
            candidates = vec![chosen];
        }
        if let [(only, _)] = candidates[..] {
            return Some(only);
        } else if let Some((_, first)) = candidates.first() {
            let folder = tidy(&self.setup.folder);
            let relative =
                |path: &Path| toml::Value::from(display(path.strip_prefix(&folder).unwrap_or(path))).to_string();
            let key = MEMBERS.iter().find(|member| member.0 == kind).map_or("", |member| member.1);
            let names = words::list(
                candidates.iter().map(|(_, dtd)| display(Path::new(dtd.file_name().unwrap_or_default()))),
                "or",
                3,
            );
            let warning = Diagnostic::new(
                Code::Config,
                format!("{} could go with {names}, so it goes with none", display(path)),
                whole(path),
            )
            .with_severity(Severity::Warning)
            .note(format!(
                "to settle it, put this in espalier.toml:\n[[schema]]\ndtd = {}\n{key} = [{}]",
                relative(first),
                relative(path)
            ));
            self.plan.diagnostics.extend((!is_quiet || kind == FileKind::Document).then_some(warning));
            if kind == FileKind::Document || is_quiet {
                return None;
            }
        }
        Some(self.group_without_dtd())
    }
}

fn stem(path: &Path) -> Option<String> {
    path.file_stem().map(|stem| stem.to_string_lossy().to_lowercase())
}
