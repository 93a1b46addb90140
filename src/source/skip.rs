//! Why something was not judged. Silence is a claim too, so each of these is counted and shown.

/// Why an expression or a document has no verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    /// It goes with no schema.
    NoSchema,
    /// It could go with several schemas.
    SeveralSchemas,
    /// Its schema cannot be found or read whole, or allows no document.
    BrokenSchema,
    /// It, or a part of it, cannot be read.
    Unreadable,
    /// Only pieces of it are included in a document.
    Excerpted,
    /// The configuration lists its schema's documents, and it is not among them.
    Unlisted,
    /// It does not parse.
    Syntax,
    /// It is in the syntax of a later XPath.
    LaterXPath,
    /// Nothing is known of where it is evaluated.
    UnknownContext,
    /// Some path in it gets nowhere in the source, and may be meant for a tree that the stylesheet builds or loads.
    OtherTrees,
    /// It stands inside a rule that never fires.
    DeadContext,
    /// It is reached only under a schema that has too few of the names in its file to go with it.
    OtherSchema,
    /// A name in it has a namespace that the schema does not settle.
    Namespace,
    /// It depends on parts that are not reasoned about.
    Opaque,
    /// The solver gave up.
    Undecided,
    /// What holds under the schema does not under the declarations that some document goes by.
    Extended,
    /// It selects nothing and has no name to blame, as `@*` where there are no attributes, or a dead variable.
    Idle,
    /// The user has asked for no finding.
    Silenced,
}

impl Skip {
    /// The reason in a few words, which follow a count.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::NoSchema => "with no schema",
            Self::SeveralSchemas => "with several possible schemas",
            Self::BrokenSchema => "with a missing or broken schema",
            Self::Unreadable => "not read whole",
            Self::Excerpted => "included only in part",
            Self::Unlisted => "not listed in espalier.toml",
            Self::Syntax => "with a syntax error",
            Self::LaterXPath => "in a later XPath",
            Self::UnknownContext => "in an unknown context",
            Self::OtherTrees => "with a path that can match only in other trees",
            Self::DeadContext => "inside a dead rule",
            Self::OtherSchema => "in a rule for a schema that its file does not go with",
            Self::Namespace => "in a namespace that the schema does not fix",
            Self::Opaque => "with parts that are not reasoned about",
            Self::Undecided => "not decided",
            Self::Extended => "affected by a document's own form of the schema",
            Self::Idle => "with nothing to select and no name at fault",
            Self::Silenced => "silenced",
        }
    }
}
