//! Diagnostic codes and their severities.

/// How much a finding matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// Makes the exit status 1.
    Error,
    /// Probably a mistake.
    Warning,
    /// Worth knowing.
    Note,
}

impl Severity {
    /// The word used in output and in `espalier.toml`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident $summary:literal)*) => {
        /// What kind of finding a diagnostic is.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code {
            $(#[doc = $summary] $variant,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Code] = &[$(Self::$variant,)*];

            /// The code as it is printed.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The severity, unless the configuration sets another.
            pub fn severity(self) -> Severity {
                match self { $(Self::$variant => Severity::$severity,)* }
            }

            /// What the code means, in one sentence.
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }
        }
    };
}

codes! {
    Syntax "syntax" Error "A file is not well-formed."
    UnresolvedEntity "unresolved-entity" Error "A module or an entity cannot be found."
    LimitExceeded "limit-exceeded" Error "The input is past a hard limit."
    Unreadable "unreadable" Error "A file cannot be read."
    Config "config" Error "The configuration is wrong, or some is needed."
    DeclarationInvalid "declaration-invalid" Error "A declaration breaks a validity rule of XML."
    DtdInconsistent "dtd-inconsistent" Error "No document is valid against the schema."
    ConstraintsInconsistent "constraints-inconsistent" Error "No valid document satisfies the constraints."
    ConstraintConflict "constraint-conflict" Error "The constraints rule out the left side of one of them."
    QueryEmpty "query-empty" Error "A query never matches."
    DocumentInvalid "document-invalid" Error "A document is not valid against its schema."
    ConstraintViolated "constraint-violated" Error "A document breaks a structural constraint."
    DependencyViolated "dependency-violated" Error "A document breaks a functional dependency."
    ElementImpossible "element-impossible" Warning "An element has no finite valid instance."
    ElementUndeclared "element-undeclared" Warning "A content model names an element that is not declared."
    ModelAmbiguous "model-ambiguous" Warning "A content model is not deterministic."
    ConstraintVacuous "constraint-vacuous" Warning "The schema alone keeps a constraint from ever applying."
    QueryReducible "query-reducible" Warning "A part of a query can go without changing its result."
    PathEmpty "path-empty" Warning "A path inside a function call, a constraint or a question never matches."
    WildcardOnly "wildcard-only" Warning "A name or path can match only inside a wildcard."
    RuleDead "rule-dead" Warning "A pattern or path in a stylesheet or Schematron never matches."
    RuleShadowed "rule-shadowed" Warning "Earlier rules, or templates of higher priority, take every node of a rule."
    AssertionImpossible "assertion-impossible" Warning "A Schematron assertion fires on every node of its rule."
    Encoding "encoding" Warning "A file's encoding had to be guessed."
    Portability "portability" Warning "Something works here that other XML tools refuse."
    ElementUnreachable "element-unreachable" Note "An element cannot occur under the root."
    AttributeRedeclared "attribute-redeclared" Note "An attribute is declared again, to no effect."
    ConstraintRedundant "constraint-redundant" Note "A constraint follows from the rest."
    PathsNeverTogether "paths-never-together" Note "Two paths never appear in one document."
    AssertionGuaranteed "assertion-guaranteed" Note "The schema already guarantees a Schematron assertion."
    RuleAmbiguous "rule-ambiguous" Note "Two templates of one mode, precedence and priority match one node."
    Undecided "undecided" Note "Something was not decided."
}

impl Code {
    /// The code that is printed as `name`.
    pub fn named(name: &str) -> Option<Code> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }
}
