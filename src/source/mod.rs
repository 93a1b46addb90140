//! Text as the user saved it: decoding, spans, diagnostics and the limits on input.

mod code;
mod decode;
mod diagnostic;
mod file;
pub mod limits;
pub mod lines;
pub mod names;
mod skip;
pub mod uri;
pub mod words;

pub use code::{Code, Severity};
pub use decode::{Flaw, Pieces, Storage, decode};
pub use diagnostic::{Applicability, Diagnostic, Doubt, Edit, Likelihood, Reason};
pub use file::{SourceFile, Span};
pub use skip::Skip;
