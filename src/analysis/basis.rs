//! What a group's files are judged by: a schema with its roots and constraints, and the verdicts on those.

use crate::consistency::{Ambiguities, Consistency, ConstraintReport, check_constraints, check_schema};
use crate::constraint::{self, Constraint};
use crate::project::plan::{Extension, Group, Place, Plan};
use crate::project::reading::doctype_span;
use crate::project::{Library, Loaded};
use crate::schema::Language;
use crate::solver::{Budget, Grammar, Theory};
use crate::source::{Code, Diagnostic, Reason, SourceFile, words};
use crate::xpath::Query;
use std::sync::{Arc, OnceLock};

/// Each variant multiplies the work for a finding. Past this many, no finding is made at all.
const MOST_VARIANTS: usize = 64;

/// A schema, or none, with its roots and constraints.
pub struct Basis {
    /// The schema's main file.
    pub file: Option<Arc<SourceFile>>,
    /// What questions are asked of.
    pub theory: Theory,
    /// The verdict on the schema.
    pub dtd: Arc<Consistency>,
    /// The verdicts on the constraints. Empty unless they were asked for.
    pub constraints: ConstraintReport,
    /// What was wrong in reading the constraint files.
    pub read_errors: Vec<Diagnostic>,
    /// The constraints of the schemas that this one is a form of. Documents are held to them, and no proof uses them.
    inherited: Vec<Constraint>,
    /// The schema as documents extend it. A finding on a query or a rule must hold under these too.
    pub(super) variants: Vec<Variant>,
    /// Where the roots are from, if it is from the documents.
    pub(super) root_source: Option<Reason>,
    any_root: OnceLock<Theory>,
    ingredients: Ingredients,
}

/// A schema as some document extends it.
pub struct Variant {
    /// Where it does so.
    pub place: Place,
    /// `None` if there are too many variants to reason under.
    pub theory: Option<Theory>,
}

/// What a [`Basis`] is made from. While these stay the same, so does it.
#[derive(Default)]
struct Ingredients {
    schema: Option<Arc<Loaded>>,
    constraints: Vec<Arc<SourceFile>>,
    inherited: Vec<Arc<SourceFile>>,
    extensions: Vec<Extension>,
}

impl Basis {
    /// A basis that no file of a project is part of.
    pub fn of(theory: Theory, read_errors: Vec<Diagnostic>) -> Self {
        Self {
            file: None,
            theory,
            dtd: Arc::new(Consistency::without_schema()),
            constraints: ConstraintReport::default(),
            read_errors,
            inherited: Vec::new(),
            variants: Vec::new(),
            root_source: None,
            any_root: OnceLock::new(),
            ingredients: Ingredients::default(),
        }
    }

    /// The basis of all XML documents with one of these roots, or with any.
    pub fn without_files(roots: Vec<String>) -> Self {
        Self::of(Theory::of_schema(None, roots), Vec::new())
    }

    /// A group's basis, with as much of the one `before` as still holds. It is judged only under a `budget`.
    pub(super) fn build(
        plan: &Plan,
        group: &Group,
        library: &Library,
        before: Option<&Arc<Self>>,
        budget: Option<&Budget>,
    ) -> Arc<Self> {
        let (roots, root_source) = roots(plan, group);
        let mut read_errors = Vec::new();
        let has_questions = budget.is_some()
            && (!group.files.queries.is_empty() || !group.files.rules.is_empty() || !plan.free_rules.is_empty());
        let ingredients = Ingredients {
            schema: group.schema.clone(),
            constraints: library.files.read_all(&group.files.constraints, &mut read_errors),
            inherited: library.files.read_all(&group.inherited, &mut read_errors),
            extensions: if has_questions { plan.extensions(group, library) } else { Vec::new() },
        };
        let before = before.filter(|it| {
            it.ingredients.schema.as_ref().map(Arc::as_ptr) == ingredients.schema.as_ref().map(Arc::as_ptr)
                && it.theory.roots == roots
                && it.root_source == root_source
                // The finding on such a root stands in the configuration, whose lines may have moved.
                && (group.roots_span.is_none() || it.theory.undeclared_roots().next().is_none())
        });
        let was_read_whole = |basis: &Self| !basis.read_errors.iter().any(|it| it.code == Code::Unreadable);
        if let Some(same) = before.filter(|it| it.ingredients.agree_with(&ingredients) && was_read_whole(it))
            && read_errors.is_empty()
        {
            return same.clone();
        }
        let (constraints, errors) = read_constraints(&ingredients.constraints, group.schema.as_deref());
        let (inherited, unfit) = read_constraints(&ingredients.inherited, group.schema.as_deref());
        read_errors.extend(errors);
        read_errors.extend(group.schema.iter().flat_map(|schema| unfit.iter().map(|it| not_inherited(it, schema))));
        let new_grammar = || Arc::new(Grammar::new(group.schema.as_ref().map(|it| it.dtd.clone()), &roots));
        // What needs only the schema is worked out on another core meanwhile. The grammar is built on this thread, where
        // it can use the memory that the reader has freed.
        let (mut ambiguities, mut narrowed) = (Ambiguities::default(), None);
        let grammar = rayon::in_place_scope(|scope| {
            let judged = group.schema.as_ref().map(|it| &*it.dtd).filter(|it| budget.is_some() && !it.incomplete);
            if let Some(schema) = judged.filter(|_| before.is_none()) {
                scope.spawn(|_| ambiguities = Ambiguities::of(schema));
            }
            if let Some(schema) = judged.filter(|it| has_questions || it.has_rules()) {
                scope.spawn(|_| narrowed = schema.without_wildcards());
            }
            before.map_or_else(new_grammar, |it| it.theory.grammar.clone())
        });
        let theory = Theory::new(grammar, roots, constraints).narrowed_to(narrowed);
        let mut basis = Self {
            file: group.schema.as_ref().map(|schema| schema.file.clone()),
            dtd: Arc::default(),
            inherited,
            variants: variants(&theory, &ingredients),
            root_source,
            ingredients,
            ..Self::of(theory, read_errors)
        };
        if let Some(budget) = budget.filter(|_| basis.is_complete()) {
            basis.dtd =
                before.map_or_else(|| Arc::new(basis.judge_schema(group, ambiguities, budget)), |it| it.dtd.clone());
            if basis.has_documents() {
                basis.constraints = check_constraints(&basis.theory, budget);
            }
        }
        Arc::new(basis)
    }

    fn judge_schema(&self, group: &Group, ambiguities: Ambiguities, budget: &Budget) -> Consistency {
        let Some(file) = &self.file else { return Consistency::without_schema() };
        let start = group.roots_span.clone().unwrap_or_else(|| file.span(0..0));
        let mut report = check_schema(&self.theory, ambiguities, &start, budget);
        for finding in report.diagnostics.iter_mut().filter(|it| it.code == Code::ElementUnreachable) {
            finding.notes.extend(self.root_source.clone());
        }
        report
    }

    /// The theory without its roots, if those are only the documents' own. What holds in it does not rest on them.
    pub(super) fn without_inferred_roots(&self) -> Option<&Theory> {
        self.root_source.as_ref()?;
        Some(self.any_root.get_or_init(|| {
            let grammar = Grammar::new(self.theory.grammar.schema().cloned(), &[]);
            Theory::new(Arc::new(grammar), Vec::new(), self.theory.constraints.clone())
        }))
    }

    /// The constraints that its documents are held to.
    pub(super) fn document_constraints(&self) -> &[Constraint] {
        if self.inherited.is_empty() { &self.theory.constraints } else { &self.inherited }
    }

    /// The schema as it was read.
    pub(super) fn loaded(&self) -> Option<&Arc<Loaded>> {
        self.ingredients.schema.as_ref()
    }

    /// The schema's path as messages give it.
    pub fn name(&self) -> Option<&str> {
        self.file.as_ref().map(|file| file.name())
    }

    /// Whether the schema was read whole, so that proofs may rest on it.
    pub fn is_complete(&self) -> bool {
        self.theory.schema().is_none_or(|dtd| !dtd.incomplete)
    }

    /// Whether findings on queries are worth giving: the schema is whole, and not known to allow nothing.
    pub fn has_documents(&self) -> bool {
        self.is_complete() && self.dtd.consistent != Some(false) && !self.constraints.inconsistent
    }

    /// What was wrong in reading the schema and the constraints.
    pub fn read_diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.theory.schema().into_iter().flat_map(|dtd| &dtd.diagnostics).chain(&self.read_errors)
    }

    /// Whether one of its files is broken, as it may be in mid-edit.
    pub(super) fn is_broken(&self) -> bool {
        let roots = self.theory.roots.len();
        let has_no_root = roots > 0 && self.theory.undeclared_roots().count() == roots;
        !self.is_complete() || has_no_root || self.read_errors.iter().any(Diagnostic::is_error)
    }
}

impl Ingredients {
    /// Whether the constraints and the extensions are the same.
    fn agree_with(&self, other: &Self) -> bool {
        let is_same = |(own, other): (&Extension, &Extension)| {
            Arc::ptr_eq(&own.schema, &other.schema)
                && (own.place.to_string(), &own.roots) == (other.place.to_string(), &other.roots)
                && are_same(&own.constraints, &other.constraints)
        };
        are_same(&self.constraints, &other.constraints)
            && are_same(&self.inherited, &other.inherited)
            && self.extensions.len() == other.extensions.len()
            && self.extensions.iter().zip(&other.extensions).all(is_same)
    }
}

fn are_same(files: &[Arc<SourceFile>], others: &[Arc<SourceFile>]) -> bool {
    files.iter().map(Arc::as_ptr).eq(others.iter().map(Arc::as_ptr))
}

/// The lines of some constraint files with names as a schema spells them, and what is wrong with the rest.
fn read_constraints(files: &[Arc<SourceFile>], schema: Option<&Loaded>) -> (Vec<Constraint>, Vec<Diagnostic>) {
    let parse = |text: &str| schema.map_or_else(|| Query::parse(text), |it| it.dtd.query(text));
    let (constraints, errors): (Vec<_>, Vec<_>) = files.iter().map(|file| constraint::read_file(file, &parse)).unzip();
    (constraints.into_iter().flatten().collect(), errors.into_iter().flatten().collect())
}

/// The line may be right for its own schema, as one with a prefix that only that one binds.
fn not_inherited(error: &Diagnostic, schema: &Loaded) -> Diagnostic {
    let message = format!("the documents of {} are not held to this line: {}", schema.file.name(), error.message);
    Diagnostic::new(Code::Undecided, message, error.span.clone())
}

/// A group's roots and, if only its documents give them, the reason that says so.
fn roots(plan: &Plan, group: &Group) -> (Vec<String>, Option<Reason>) {
    let Some(schema) = group.schema.as_ref().filter(|_| group.stated_roots().is_empty()) else {
        let spell = |root: &String| group.schema.as_ref().map_or_else(|| root.clone(), |it| it.spell(root));
        return (group.stated_roots().iter().map(spell).collect(), None);
    };
    let mut found = plan.document_roots(group);
    // A root that only an internal subset declares, or that is misspelt, says nothing of the schema's documents.
    if found.iter().any(|(root, _)| !schema.vocabulary().declares(root)) {
        found.clear();
    }
    let roots: Vec<String> = found.iter().map(|(root, _)| root.clone()).collect();
    let source = found.first().map(|(_, document)| {
        let text = format!("the root is taken to be {}, as in the project's documents", words::list(&roots, "or", 4));
        Reason::at(text, &doctype_span(document))
    });
    (roots, source)
}

/// The theories of the extensions that change what the schema allows.
fn variants(theory: &Theory, ingredients: &Ingredients) -> Vec<Variant> {
    let Some(shared) = theory.schema() else { return Vec::new() };
    let mut variants = Vec::new();
    // No document is valid under one that cannot be read whole.
    for extension in ingredients.extensions.iter().filter(|it| it.schema.is_complete()) {
        let own = &extension.schema.dtd;
        let is_alike = [own.language, shared.language] == [Language::Dtd; 2]
            && own.first_difference(shared).is_none()
            && own.notations.len() == shared.notations.len();
        let keeps_constraints = |file| extension.constraints.iter().any(|own| Arc::ptr_eq(own, file));
        if is_alike && ingredients.constraints.iter().all(keeps_constraints) {
            continue;
        }
        let theory = (variants.len() < MOST_VARIANTS).then(|| {
            let roots = if extension.roots.is_empty() { &theory.roots } else { &extension.roots };
            let roots: Vec<String> = roots.iter().map(|root| extension.schema.spell(root)).collect();
            let (constraints, _) = read_constraints(&extension.constraints, Some(&extension.schema));
            Theory::new(Arc::new(Grammar::new(Some(own.clone()), &roots)), roots, constraints)
        });
        variants.push(Variant { place: extension.place.clone(), theory });
    }
    variants
}
