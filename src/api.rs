//! The public face of the library: one schema, and the questions that the commands ask of it.

use crate::analysis::Workspace;
use crate::inquiry::{self, Answer as Inner, Comparison};
use crate::minimize::{Minimization, minimize};
use crate::project::{SchemaFile, Setup, with_stack};
use crate::solver::{Budget, Theory};
use crate::source::{Code, Diagnostic, Reason, SourceFile};
use crate::xpath::{ParseError, Query};
use std::path::Path;
use std::sync::Arc;

/// Why a schema could not be loaded, or a question not be read.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}", .diagnostics.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// What is wrong, and where. There is at least one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

/// The answer to a question of yes or no, with its evidence.
#[derive(Debug, Clone)]
pub struct Answer {
    inner: Inner,
    /// Whether a document means yes.
    shown_is_yes: bool,
}

impl Answer {
    /// Yes, no, or `None` if it was not decided.
    pub fn verdict(&self) -> Option<bool> {
        match self.inner {
            Inner::Shown(_) => Some(self.shown_is_yes),
            Inner::Never(_) => Some(!self.shown_is_yes),
            Inner::Unknown(_) => None,
        }
    }

    /// The document that shows the verdict, if that is what it rests on.
    pub fn document(&self) -> Option<&str> {
        self.inner.document()
    }

    /// The lines that prove the verdict, if that is what it rests on.
    pub fn because(&self) -> &[Reason] {
        if let Inner::Never(explanation) = &self.inner { &explanation.reasons } else { &[] }
    }
}

/// A DTD, XML Schema or RELAX NG grammar, its root and its constraints: what "every document" means.
///
/// Each call works on a thread of its own, so deep input cannot overflow the caller's stack.
pub struct Schema {
    schema: Arc<crate::analysis::Basis>,
    budget: Budget,
}

impl Schema {
    /// Reads a schema with its modules, and constraint files. Without a `root`, the schema alone says what may be one.
    ///
    /// A file that ends in `.xsd` is an XML Schema, one in `.rng` or `.rnc` is RELAX NG, and any other is a DTD.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or has an error.
    pub fn load(dtd: &Path, root: Option<&str>, constraints: &[&Path]) -> Result<Self, Error> {
        with_stack(|| {
            let (roots, constraints) =
                (root.map(str::to_owned).into_iter().collect(), constraints.iter().map(Into::into).collect());
            let setup = Setup {
                folder: ".".into(),
                given: Some(SchemaFile::by_extension(dtd)),
                roots,
                constraints,
                ..Setup::default()
            };
            let first = Workspace::new(setup).load(None).schemas.into_iter().next();
            Self::checked(
                first.map_or_else(|| Arc::new(crate::analysis::Basis::without_files(Vec::new())), |it| it.schema),
            )
        })
    }

    /// A schema from the text of a DTD that has no modules, if there is one, and the text of a constraint file.
    ///
    /// # Errors
    ///
    /// If either text has an error.
    pub fn from_text(dtd: Option<&str>, root: Option<&str>, constraints: &str) -> Result<Self, Error> {
        with_stack(|| {
            let dtd = dtd
                .map(|text| Arc::new(crate::schema::dtd::read_dtd(&SourceFile::from_text("<dtd>", text), &(), false)));
            let wrapper = dtd.as_ref().and_then(|dtd| dtd.doctype.as_ref()).map(|(name, _)| name.as_str());
            let roots: Vec<String> = root.or(wrapper).map(str::to_owned).into_iter().collect();
            let (constraints, read_errors) =
                crate::constraint::read_file(&SourceFile::from_text("<constraints>", constraints), &Query::parse);
            let theory = Theory::new(Arc::new(crate::solver::Grammar::new(dtd, &roots)), roots, constraints);
            Self::checked(Arc::new(crate::analysis::Basis::of(theory, read_errors)))
        })
    }

    fn checked(schema: Arc<crate::analysis::Basis>) -> Result<Self, Error> {
        let errors = schema.read_diagnostics().filter(|it| it.is_error() && it.code != Code::DeclarationInvalid);
        let diagnostics: Vec<Diagnostic> = errors.cloned().collect();
        if diagnostics.is_empty() {
            Ok(Self { schema, budget: Budget::new(Budget::DEFAULT) })
        } else {
            Err(Error { diagnostics })
        }
    }

    fn query(&self, text: &str) -> Result<Query, Error> {
        parse(text, |text| self.schema.theory.query(text))
    }

    /// The schema with this many solver steps for each question, past which the answer is unknown.
    #[must_use]
    pub fn with_budget(self, steps: u64) -> Self {
        Self { budget: Budget::new(steps), ..self }
    }

    /// Cuts from a query whatever no document can tell is gone.
    ///
    /// # Errors
    ///
    /// If the query is not XPath.
    pub fn minimize(&self, query: &str) -> Result<Minimization, Error> {
        with_stack(|| Ok(minimize(&self.schema.theory, &self.query(query)?, false, &self.budget)))
    }

    /// Whether a query can match. A yes comes with a document.
    ///
    /// # Errors
    ///
    /// If the query is not XPath.
    pub fn example(&self, query: &str) -> Result<Answer, Error> {
        with_stack(|| {
            let query = self.query(query)?;
            Ok(Answer { inner: inquiry::example(&self.schema.theory, &query, &self.budget), shown_is_yes: true })
        })
    }

    /// How two queries relate.
    ///
    /// # Errors
    ///
    /// If either is not XPath.
    pub fn compare(&self, left: &str, right: &str) -> Result<Comparison, Error> {
        with_stack(|| {
            let (left, right) = (self.query(left)?, self.query(right)?);
            Ok(inquiry::compare(&self.schema.theory, &left, &right, &self.budget))
        })
    }

    /// Whether a line of a constraint file holds in every document. A no comes with a document.
    ///
    /// # Errors
    ///
    /// If the line is not a constraint.
    pub fn implies(&self, constraint: &str) -> Result<Answer, Error> {
        with_stack(|| {
            let rule =
                parse(constraint, |line| crate::constraint::parse_line(line, &|text| self.schema.theory.query(text)))?;
            Ok(Answer { inner: inquiry::implies(&self.schema.theory, &rule, &self.budget), shown_is_yes: false })
        })
    }

    /// What is wrong with a document: against the DTD, the constraints and the dependencies.
    ///
    /// If it has a DOCTYPE, only the entities of its internal subset are taken from that.
    pub fn validate(&self, xml: &str) -> Vec<Diagnostic> {
        with_stack(|| {
            let theory = &self.schema.theory;
            let document =
                match crate::document::Document::read_alone(&SourceFile::from_text("<document>", xml), theory.schema())
                {
                    Ok(document) => document,
                    Err(error) => return vec![*error],
                };
            let roots: Vec<&str> = theory.roots.iter().map(String::as_str).collect();
            let invalid =
                theory.schema().map(|dtd| crate::document::validate(&document, dtd, &roots)).unwrap_or_default();
            [
                invalid,
                crate::document::check_constraints(
                    &document,
                    theory.schema(),
                    &theory.constraints,
                    crate::xml::Telling::Few,
                ),
            ]
            .concat()
        })
    }
}

fn parse<T>(text: &str, parser: impl Fn(&str) -> Result<T, ParseError>) -> Result<T, Error> {
    let file = SourceFile::from_text("<argument>", text.trim());
    parser(file.text()).map_err(|error| Error { diagnostics: vec![error.at(&file.span(0..usize::MAX))] })
}
