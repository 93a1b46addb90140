//! The incremental analysis: from a project's files to an immutable [`Snapshot`] of everything that is known of them.

mod basis;
mod corpus;
mod coverage;
mod documents;
mod examine;
mod fixes;
mod live;
mod modules;
mod queries;
mod report;
mod revision;
mod rules;
mod shifts;
mod snapshot;
mod workspace;

pub use basis::Basis;
pub use corpus::Corpus;
pub use coverage::{Coverage, Tally};
pub use documents::{Checker, Documents, Progress, select_all};
pub use live::{Live, Update};
pub use report::{QueryReport, Verdict};
pub use revision::{Reviser, Revision};
pub use shifts::{Shift, shifts};
pub use snapshot::{SchemaReport, Snapshot};
pub use workspace::Workspace;
