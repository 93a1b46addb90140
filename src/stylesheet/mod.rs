//! A type checker for XSLT and Schematron: every path is followed through the schema, wherever it stands.
//!
//! 1. [`read`] turns a file into a [`Module`]: a few kinds of instruction around its expressions, the [`Site`]s.
//! 2. A [`Program`] is the modules that include or import one another.
//! 3. [`flow`] finds where each site can run, as a set of the schema's types, by a fixpoint over the program.
//! 4. [`findings`] says what is wrong there. The sets settle most paths, and the solver is asked about the rest.

mod contexts;
mod findings;
mod flow;
mod markup;
mod module;
mod names;
mod places;
mod program;
mod read;
mod site;
mod value;
mod verdict;
mod words;

pub use contexts::Contexts;
pub use findings::{Detail, Inquiry, Setting};
pub use markup::Element;
pub use module::Module;
pub use program::{Edge, Outline, Program, SiteId};
pub use read::{Loader, read, read_embedded};
pub use site::{Role, Site};
pub use verdict::{Finding, Judgement, RuleVerdict, Whereabouts};
pub use words::changed_words;
