//! DTDs: from text, through modules and parameter entities, to declarations.

mod events;
mod reader;
mod subset;
mod validator;

pub use events::read_events;
pub use reader::{read_doctype, read_dtd};
pub use validator::DtdValidation;
