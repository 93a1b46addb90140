//! The incremental analysis: from a project's files to an immutable [`Snapshot`] of everything that is known of them.

mod documents;
mod fixes;
mod live;
mod queries;
mod shifts;
mod snapshot;
mod workspace;

pub use documents::{Checker, Documents, select_all};
pub use fixes::fixes;
pub use live::{Live, Update};
pub use queries::{QueryReport, Verdict};
pub use shifts::{Shift, shifts};
pub use snapshot::{Schema, SchemaReport, Snapshot};
pub use workspace::Workspace;
