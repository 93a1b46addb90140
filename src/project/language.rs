//! How a file or a document says which language a schema is in.

use crate::schema::Language;
use std::path::Path;

impl Language {
    /// The language that a file's extension gives it, in either case.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "dtd" => Some(Self::Dtd),
            "xsd" => Some(Self::Xsd),
            "rng" | "rnc" => Some(Self::RelaxNg),
            _ => None,
        }
    }

    /// The language that the `type` or `schematypens` of an `xml-model` instruction stands for.
    pub fn of_model(kind: &str) -> Option<Self> {
        match kind {
            "application/xml-dtd" => Some(Self::Dtd),
            "http://www.w3.org/2001/XMLSchema" => Some(Self::Xsd),
            "http://relaxng.org/ns/structure/1.0" | "application/relax-ng-compact-syntax" => Some(Self::RelaxNg),
            _ => None,
        }
    }

    /// The name in JSON, and of its flag and its key in the configuration.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dtd => "dtd",
            Self::Xsd => "xsd",
            Self::RelaxNg => "rng",
        }
    }
}
