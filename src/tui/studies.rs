//! The long work that follows an analysis: learning from the documents, and comparing two versions of the schema.

use super::app::{App, Effect};
use super::panes::Pane;
use crate::analysis::{Basis, Corpus, Documents, Reviser, Revision, Snapshot};
use crate::project::{self, Library};
use crate::solver::Budget;
use crate::suggest::{self, Learned};
use std::sync::Arc;

/// Learning holds a whole document in memory, so past this it waits to be asked for on the command line.
const MOST_BYTES: u64 = 256 << 20;

/// What is known of the documents of the schema that is shown.
#[derive(Clone, Default)]
pub enum Observed {
    /// There are none.
    #[default]
    Nothing,
    Pending,
    Learned(Arc<Learned>),
    /// Why nothing is learned.
    Failed(String),
}

impl Observed {
    /// The results, if some document was fit to give any.
    pub fn learned(&self) -> Option<&Arc<Learned>> {
        if let Self::Learned(learned) = self { Some(learned).filter(|it| it.documents > 0) } else { None }
    }
}

/// The documents of one of a snapshot's schemas.
pub struct Learning {
    snapshot: Snapshot,
    schema: usize,
}

/// A schema as it was when the workbench opened, and as it is.
pub struct Revising {
    first: Arc<Basis>,
    now: Arc<Basis>,
    earlier: Arc<Documents>,
    documents: Arc<Documents>,
}

/// The outcome of either, with the schema that it is about.
pub enum Study {
    Observed(Arc<Basis>, Observed),
    Revised(Arc<Basis>, Result<Revision, String>),
}

impl Learning {
    pub fn run(&self, library: &Arc<Library>, budget: &Budget) -> Option<Study> {
        let corpus = Corpus::new(&self.snapshot, Some(self.schema), library.clone());
        let observed = if corpus.bytes() > MOST_BYTES {
            Observed::Failed("The documents are too large to learn from here: run espalier suggest.".into())
        } else {
            match project::guard(|| suggest::learn(&corpus.basis.theory, &corpus, budget, &|_| {})) {
                Ok(learned) => Observed::Learned(Arc::new(learned?)),
                Err(bug) => Observed::Failed(bug),
            }
        };
        Some(Study::Observed(corpus.basis, observed))
    }
}

impl Revising {
    pub fn run(&self, reviser: &mut Reviser, budget: &Budget) -> Option<Study> {
        let revision =
            project::guard(|| reviser.revise((&self.first, &self.earlier), (&self.now, &self.documents), budget));
        Some(Study::Revised(self.now.clone(), revision.transpose()?))
    }
}

impl App {
    /// Starts to learn from the documents of the schema that is shown. What was learned before stays meanwhile.
    pub fn learn(&mut self) {
        let (Some(snapshot), Some(schema), Some(report)) = (&self.snapshot, self.current, self.report()) else {
            return;
        };
        let count = if report.schema.file.is_some() { report.document_count() } else { snapshot.document_count() };
        if count == 0 || !report.schema.is_complete() {
            self.effects.push(Effect::Learn(None));
            return self.observe(Observed::Nothing);
        } else if report.is_stale() {
            return;
        }
        self.effects.push(Effect::Learn(Some(Box::new(Learning { snapshot: snapshot.clone(), schema }))));
        if self.observed.learned().is_none() {
            self.observe(Observed::Pending);
        }
    }

    /// What the documents show, if any have been read.
    pub fn learned(&self) -> Option<&Learned> {
        self.observed.learned().map(|learned| &**learned)
    }

    pub fn observe(&mut self, observed: Observed) {
        self.constraints.observe(observed.clone());
        self.schema.learned = observed.learned().cloned();
        self.observed = observed;
    }

    /// Starts to compare the schema that is shown with its earlier version, unless they are one and the same.
    pub fn revise(&mut self) {
        let Some(now) = self.report().map(|report| report.schema.clone()).filter(|it| it.is_complete()) else { return };
        let first = self.first_versions.iter().find(|it| it.name() == now.name()).unwrap_or(&now).clone();
        let address = |basis: &Basis| basis.theory.grammar.schema().map(Arc::as_ptr);
        if now.file.is_none() || (self.changes.against.is_none() && address(&first) == address(&now)) {
            self.earlier_documents = self.documents.clone();
            self.effects.push(Effect::Revise(None));
            return self.changes.show(Ok(Revision::default()), false);
        }
        self.changes.is_pending = true;
        let (earlier, documents) = (self.earlier_documents.clone(), self.documents.clone());
        self.effects.push(Effect::Revise(Some(Revising { first, now, earlier, documents })));
    }

    pub fn take_study(&mut self, study: Study) {
        let (Study::Observed(schema, _) | Study::Revised(schema, _)) = &study;
        if self.report().is_none_or(|report| report.schema.name() != schema.name()) {
            return;
        }
        match study {
            Study::Observed(_, observed) => {
                self.observe(observed);
                // An empty pane gives way to one that has something to show.
                let is_idle = self.list == Pane::Queries && !self.focus.is_list();
                if is_idle
                    && self.constraints.has_suggestions()
                    && self.report().is_some_and(|it| it.queries.is_empty())
                {
                    self.list = Pane::Constraints;
                }
            }
            Study::Revised(_, revision) => self.changes.show(revision, self.awaits_documents),
        }
    }
}
