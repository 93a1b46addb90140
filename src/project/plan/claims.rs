//! Follows each document's own word on its schema: its DOCTYPE first, then `xml-model` and `xsi:schemaLocation`.

use super::heads::Head;
use super::{Bond, Member, Planner, Unpaired};
use crate::project::Loaded;
use crate::project::catalog::{Outcome, Wanted};
use crate::project::files::{Inputs, real};
use crate::project::listing::FileKind;
use crate::project::resolve::Lookup;
use crate::xml::{ExternalId, Purpose, ResolveError, Resolver};
use rustc_hash::FxHashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What a document says its schema is.
#[derive(Clone)]
pub enum Claim {
    /// The one in a file.
    Schema(Target, Bond),
    /// Its own DOCTYPE, which holds the declarations itself or leads nowhere.
    Own,
    /// One by `xml-model`, which leads nowhere.
    Missing(ResolveError),
    /// None that can be used. A DOCTYPE that has only a name, or only entities, says nothing.
    Nothing(Unpaired),
}

/// A schema that documents name.
#[derive(Clone)]
pub struct Target {
    pub schema: Arc<Loaded>,
    /// The real path of its main file.
    pub identity: Arc<Path>,
}

/// By document.
pub type Claims = FxHashMap<PathBuf, Claim>;

impl Claim {
    pub fn is_by_doctype(&self) -> bool {
        matches!(self, Self::Own | Self::Schema(_, Bond::Doctype))
    }
}

/// Follows identifiers. Thousands of documents ask for the same few.
struct Follower<'a> {
    planner: &'a Planner<'a>,
    /// The project's schema files by name; `None` where several have it.
    by_name: FxHashMap<&'a OsStr, Option<&'a PathBuf>>,
    /// By folder, public and system identifier.
    doctypes: FxHashMap<(PathBuf, Option<String>, String), Claim>,
    targets: FxHashMap<PathBuf, Target>,
}

impl Planner<'_> {
    /// The claims of the documents among `members`.
    pub(super) fn claims(&self, members: &[Member]) -> Claims {
        let of_kind = |wanted| members.iter().filter(move |(_, kind)| *kind == Some(wanted)).map(|(path, _)| path);
        let mut by_name = FxHashMap::default();
        // `validate` gives XML's verdict, in which nothing stands in for a file.
        for path in of_kind(FileKind::Schema).filter(|_| self.only.is_none()) {
            by_name.entry(path.file_name().unwrap_or_default()).and_modify(|it| *it = None).or_insert(Some(path));
        }
        let (doctypes, targets) = Default::default();
        let mut follower = Follower { planner: self, by_name, doctypes, targets };
        of_kind(FileKind::Document).map(|path| (path.clone(), follower.claim(path, &self.plan.head(path)))).collect()
    }
}

impl Follower<'_> {
    fn claim(&mut self, document: &Path, head: &Head) -> Claim {
        if let Some(id) = &head.external {
            let key = (document.parent().unwrap_or(document).to_owned(), id.public.clone(), id.system.clone());
            let claim = self.doctypes.get(&key).cloned().unwrap_or_else(|| self.follow_doctype(document, id));
            self.doctypes.insert(key, claim.clone());
            if !matches!(&claim, Claim::Schema(target, _) if target.schema.declares_nothing()) {
                return claim;
            }
        }
        let library = self.planner.library;
        let declares_elements = head
            .subset
            .as_ref()
            .is_some_and(|subset| !library.doctype(&subset.file, &subset.doctype, subset.end, None).declares_nothing());
        if declares_elements || (head.doctype.is_some() && (head.root.is_none() || library.is_strict())) {
            return Claim::Own;
        }
        match head.models.iter().find(|(language, _)| language.is_read()) {
            Some((_, id)) => self.follow_model(document, id),
            None if head.models.is_empty() => Claim::Nothing(Unpaired::NoSchema),
            None => Claim::Nothing(Unpaired::Language),
        }
    }

    fn follow_doctype(&mut self, document: &Path, id: &ExternalId) -> Claim {
        let lookup = Lookup::new(self.planner.library, document);
        match lookup.resolve(id, Purpose::Declarations) {
            Ok(resolved) => Claim::Schema(self.target(resolved.file.path()), Bond::Doctype),
            Err(_) => self.namesake(id, &lookup).unwrap_or(Claim::Own),
        }
    }

    fn follow_model(&mut self, document: &Path, id: &ExternalId) -> Claim {
        let lookup = Lookup::new(self.planner.library, document);
        if let Ok((path, true)) = lookup.locate_uri(id) {
            return Claim::Schema(self.target(&path), Bond::Named);
        }
        match lookup.resolve(id, Purpose::Declarations) {
            Ok(resolved) => Claim::Schema(self.target(resolved.file.path()), Bond::Named),
            Err(error) => self.namesake(id, &lookup).unwrap_or(Claim::Missing(error)),
        }
    }

    /// The project's only schema with the file name that ends an identifier, if the identifier leads nowhere.
    fn namesake(&mut self, id: &ExternalId, lookup: &Lookup) -> Option<Claim> {
        let path = (*self.by_name.get(OsStr::new(id.system.rsplit(['/', '\\']).next()?))?)?;
        let library = self.planner.library;
        let wanted = Wanted::External { public: id.public.as_deref(), system: &id.system };
        let asker = id.span.file().path();
        let listed = library.catalogs.find(&library.catalog_list(), wanted, asker, &library.files, &Inputs::default());
        // A catalog entry that leads to no file is a mistake to report, not to work around.
        if matches!(listed, Outcome::Dangling { .. }) || lookup.locate(id).is_ok() {
            return None;
        }
        let target = self.target(path);
        (!target.schema.declares_nothing()).then_some(Claim::Schema(target, Bond::Namesake))
    }

    fn target(&mut self, path: &Path) -> Target {
        let load = || Target { schema: self.planner.library.dtd(path), identity: real(path).into() };
        self.targets.entry(path.into()).or_insert_with(load).clone()
    }
}
