//! Proves what holds for every document of a schema, and minimizes the XPath written against it.
//!
//! Every verdict is a proof from the schema's own lines, a document that shows it, or "unknown".
//!
//! ```
//! use espalier::{Relation, Schema};
//!
//! let dtd = "<!ELEMENT book (title, note?)> <!ELEMENT title (#PCDATA)> <!ELEMENT note EMPTY>";
//! let schema = Schema::from_text(Some(dtd), Some("book"), "")?;
//!
//! let result = schema.minimize("/book[title]/note")?;
//! assert_eq!(result.minimized(), Some("/book/note"));
//! assert_eq!(result.steps()[0].explanation(), "[title] is always true: every book has a title");
//!
//! let comparison = schema.compare("/book[note]", "/book")?;
//! assert_eq!(comparison.relation(), Relation::Subset);
//! assert_eq!(comparison.only_right(), Some("<book>\n  <title/>\n</book>\n"));
//! # Ok::<(), espalier::Error>(())
//! ```

// Each module imports only from those below it here. `docs/architecture.md` says what each is for.
mod api;
mod cli;
#[cfg(fuzzing)]
pub mod fuzzing;
mod tui;

mod view;

mod analysis;

mod project;

mod diff;
mod export;
mod stylesheet;
mod suggest;

mod consistency;
mod minimize;

mod inquiry;

mod closure;
mod dependency;

mod explain;

mod solver;

mod document;

mod constraint;

mod schema;

mod xpath;

mod xml;

mod source;

pub use api::{Answer, Error, Schema};
pub use cli::run;
pub use inquiry::{Comparison, Relation};
pub use minimize::{Minimization, Phase, Status, Step};
pub use source::{Diagnostic, Reason, Severity};
