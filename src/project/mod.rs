//! The only place that reads or writes the user's files: discovery, configuration, catalogs, which file goes with
//! which schema, and watching.

mod access;
pub mod baseline;
mod catalog;
pub mod config;
pub mod files;
mod home;
mod language;
mod library;
mod listing;
mod outline;
pub mod pages;
pub mod parts;
pub mod plan;
pub mod reading;
pub mod resolve;
mod setup;
mod threads;
mod vocabulary;
pub mod watch;
mod write;

pub use files::{ReadError, real};
pub use home::{Home, read_file};
pub use library::{Library, Loaded, Request};
pub use listing::FileKind;
pub use setup::{SchemaFile, Setup, is_named};
pub use threads::{guard, lock, spawn, thread_pool, with_stack};
pub use vocabulary::{Fit, Usage, Vocabulary};
pub use write::{WriteError, append, create, preview, rewrite};
