//! Follows each document's own word on its schema: its DOCTYPE first, then `xml-model` and `xsi:schemaLocation`.

use super::heads::Head;
use super::{Member, Pairing, Planner, Unpaired};
use crate::project::Loaded;
use crate::project::catalog::{Outcome, Wanted};
use crate::project::files::{Inputs, real};
use crate::project::listing::FileKind;
use crate::project::resolve::{Lookup, local_path};
use crate::schema::Language;
use crate::xml::{ExternalId, Purpose, ResolveError, Resolver};
use rustc_hash::FxHashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What a document says its schema is.
#[derive(Clone)]
pub enum Claim {
    /// The one in a file.
    Schema(Arc<Loaded>, Pairing),
    /// Its own DOCTYPE, which holds the declarations itself or leads nowhere.
    Own,
    /// A file on this machine, by `xml-model`, which is not there.
    Missing(ResolveError),
    /// None that can be used. A DOCTYPE that has only a name, or only entities, says nothing.
    Nothing(Unpaired),
}

/// By document.
pub type Claims = FxHashMap<PathBuf, Claim>;

impl Claim {
    pub fn is_by_doctype(&self) -> bool {
        matches!(self, Self::Own | Self::Schema(_, Pairing::Doctype))
    }
}

/// Follows identifiers. Thousands of documents ask for the same few.
struct Follower<'a> {
    planner: &'a Planner<'a>,
    /// The project's schema files by name; `None` where several have it.
    by_name: FxHashMap<&'a OsStr, Option<&'a PathBuf>>,
    /// By folder, public and system identifier.
    doctypes: FxHashMap<(PathBuf, Option<String>, String), Claim>,
    /// By folder, language and references.
    models: FxHashMap<(PathBuf, Language, Vec<String>), Claim>,
    /// By the files that are named.
    schemas: FxHashMap<Vec<PathBuf>, Arc<Loaded>>,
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
        let (doctypes, models, schemas) = Default::default();
        let mut follower = Follower { planner: self, by_name, doctypes, models, schemas };
        of_kind(FileKind::Document).map(|path| (path.clone(), follower.claim(path, &self.plan.head(path)))).collect()
    }
}

impl Follower<'_> {
    fn claim(&mut self, document: &Path, head: &Head) -> Claim {
        if let Some(id) = &head.external {
            let key = (document.parent().unwrap_or(document).to_owned(), id.public.clone(), id.system.clone());
            let claim = self.doctypes.get(&key).cloned().unwrap_or_else(|| self.follow_doctype(document, id));
            self.doctypes.insert(key, claim.clone());
            if !matches!(&claim, Claim::Schema(schema, _) if schema.declares_nothing()) {
                return claim;
            }
        }
        let library = self.planner.library;
        let declares_elements = head
            .subset
            .as_ref()
            .is_some_and(|subset| !library.doctype(&subset.file, &subset.doctype, subset.end, None).declares_nothing());
        if declares_elements || (head.doctype.is_some() && head.root.is_none()) {
            return Claim::Own;
        }
        let mut claims = Vec::new();
        for (language, id) in &head.models {
            claims.push(self.follow_model(document, *language, std::slice::from_ref(id), true));
        }
        if !head.locations.is_empty() {
            claims.push(self.follow_model(document, Language::Xsd, &head.locations, false));
        }
        match claims.iter().find(|claim| matches!(claim, Claim::Schema(..))).or(claims.first()) {
            Some(claim) => claim.clone(),
            None if head.doctype.is_some() && library.is_strict() => Claim::Own,
            None => Claim::Nothing(Unpaired::NoSchema),
        }
    }

    fn follow_doctype(&mut self, document: &Path, id: &ExternalId) -> Claim {
        let lookup = Lookup::new(self.planner.library, document);
        let found = match lookup.resolve(id, Purpose::Declarations) {
            Ok(resolved) => Some((resolved.file.path().to_owned(), Pairing::Doctype)),
            Err(_) => self.namesake(id, &lookup).map(|path| (path, Pairing::Namesake)),
        };
        match found.map(|(path, pairing)| (self.load(vec![path], Language::Dtd), pairing)) {
            Some((schema, pairing)) if pairing == Pairing::Doctype || !schema.declares_nothing() => {
                Claim::Schema(schema, pairing)
            }
            _ => Claim::Own,
        }
    }

    /// Follows references to the files of one schema, the main one first. Unless they are `binding`, they are hints.
    fn follow_model(&mut self, document: &Path, language: Language, ids: &[ExternalId], binding: bool) -> Claim {
        let references = ids.iter().map(|id| id.system.clone()).collect();
        let key = (document.parent().unwrap_or(document).to_owned(), language, references);
        if let Some(known) = self.models.get(&key) {
            return known.clone();
        }
        let lookup = Lookup::new(self.planner.library, document);
        let claim = match self.locate(&ids[0], language, &lookup) {
            Ok((main, pairing)) => {
                let others = ids[1..].iter().filter_map(|id| Some(self.locate(id, language, &lookup).ok()?.0));
                let files = std::iter::once(main).chain(others).collect();
                Claim::Schema(self.load(files, language), pairing)
            }
            // The error is this document's own, so it is not remembered.
            Err(Some(error)) if binding && local_path(&ids[0].system, Path::new("")).is_some() => {
                return Claim::Missing(error);
            }
            Err(_) => Claim::Nothing(Unpaired::Missing),
        };
        self.models.insert(key, claim.clone());
        claim
    }

    /// The file for a reference. There is no error to tell if it is some other file of the user's, outside the project.
    fn locate(
        &self,
        id: &ExternalId,
        language: Language,
        lookup: &Lookup,
    ) -> Result<(PathBuf, Pairing), Option<ResolveError>> {
        match lookup.resolve(id, Purpose::Schema) {
            Ok(found) if found.private && Language::of(&real(found.file.path())) != Some(language) => Err(None),
            Ok(found) => Ok((found.file.path().into(), Pairing::Named)),
            Err(error) => self.namesake(id, lookup).map(|path| (path, Pairing::Namesake)).ok_or(Some(error)),
        }
    }

    /// The project's only schema with the file name that ends an identifier, if the identifier leads nowhere.
    fn namesake(&self, id: &ExternalId, lookup: &Lookup) -> Option<PathBuf> {
        let path = (*self.by_name.get(OsStr::new(id.system.rsplit(['/', '\\']).next()?))?)?;
        let library = self.planner.library;
        let wanted = Wanted::External { public: id.public.as_deref(), system: &id.system };
        let asker = id.span.file().path();
        let listed = library.catalogs.find(&library.catalog_list(), wanted, asker, &library.files, &Inputs::default());
        // A catalog entry that leads to no file is a mistake to report, not to work around.
        (!matches!(listed, Outcome::Dangling { .. }) && lookup.locate(id).is_err()).then(|| path.clone())
    }

    /// The schema of the first of `files`, with those of the others that it does not lead to itself.
    fn load(&mut self, files: Vec<PathBuf>, language: Language) -> Arc<Loaded> {
        let planner = self.planner;
        let schema = self.schemas.entry(files).or_insert_with_key(|files| {
            let mut request = planner.request(&files[0], language, &[], planner.plan.config.schemas.is_empty());
            let alone = planner.library.read(request.clone());
            let read: Vec<PathBuf> = if files.len() > 1 { alone.inputs.paths() } else { Vec::new() };
            let missing: Vec<&PathBuf> =
                files[1..].iter().filter(|it| !read.iter().any(|own| real(own) == real(it))).collect();
            if missing.is_empty() {
                return alone;
            }
            request.files.extend(missing.into_iter().cloned());
            planner.library.read(request)
        });
        schema.clone()
    }
}
