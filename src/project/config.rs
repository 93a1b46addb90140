//! `espalier.toml`.

use crate::source::{Code, Diagnostic, Severity, SourceFile, Span, words};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::sync::Arc;
use toml::Spanned;

/// A string, or a list of them.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum Strings {
    One(String),
    Many(Vec<String>),
}

impl Strings {
    fn into_vec(self) -> Vec<String> {
        match self {
            Self::One(one) => vec![one],
            Self::Many(many) => many,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(default)]
    schema: Vec<WrittenSchema>,
    catalogs: Option<Strings>,
    silence: Option<Strings>,
    #[serde(default)]
    severity: BTreeMap<String, Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSchema {
    dtd: Option<Spanned<String>>,
    root: Option<Spanned<Strings>>,
    constraints: Option<Spanned<Strings>>,
    queries: Option<Spanned<Strings>>,
    documents: Option<Spanned<Strings>>,
    rules: Option<Spanned<Strings>>,
}

/// Paths and patterns, relative to the project folder.
pub struct Globs {
    pub written: Vec<String>,
    pub set: GlobSet,
    pub span: Span,
}

/// One `[[schema]]` table.
pub struct SchemaConfig {
    pub dtd: Option<(String, Span)>,
    pub roots: Vec<String>,
    /// Where the roots are named.
    pub roots_span: Option<Span>,
    /// For constraints, queries, documents and rules, in that order.
    pub globs: [Option<Globs>; 4],
}

/// A project's configuration.
#[derive(Default)]
pub struct Config {
    /// Whether the file is there and could not be read as a configuration at all.
    pub is_broken: bool,
    pub schemas: Vec<SchemaConfig>,
    pub catalogs: Vec<String>,
    /// Patterns of stylesheets and Schematron to report nothing on, each perhaps after `file: `.
    pub silence: Vec<String>,
    /// `None` turns a code off.
    pub severities: FxHashMap<Code, Option<Severity>>,
}

impl Config {
    /// Reads the file. What is wrong in it is reported and left out.
    pub fn read(file: &Arc<SourceFile>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        diagnostics.extend(file.encoding_problem(false));
        let mut error =
            |message: String, range| diagnostics.push(Diagnostic::new(Code::Config, message, file.span(range)));
        let written: Written = match file.toml() {
            Ok(written) => written,
            Err(problem) => {
                diagnostics.push(*problem);
                return Self { is_broken: true, ..Self::default() };
            }
        };
        let list = |strings: Option<Strings>| strings.map(Strings::into_vec).unwrap_or_default();
        let mut config = Self { catalogs: list(written.catalogs), silence: list(written.silence), ..Self::default() };
        for (name, level) in written.severity {
            let levels = [Severity::Error, Severity::Warning, Severity::Note];
            match (Code::named(&name), levels.into_iter().find(|it| it.name() == level.get_ref())) {
                (None, _) => {
                    let hint = words::did_you_mean(&name, Code::ALL.iter().map(|code| code.name()));
                    error(format!("no code is named \"{name}\"{hint}"), level.span());
                }
                (_, None) if level.get_ref() != "off" => {
                    error("a severity is \"error\", \"warning\", \"note\" or \"off\"".into(), level.span())
                }
                (Some(code), severity) => drop(config.severities.insert(code, severity)),
            }
        }
        for schema in written.schema {
            let globs = [schema.constraints, schema.queries, schema.documents, schema.rules].map(|globs| {
                let (range, written) = globs.map(|it| (it.span(), it.into_inner().into_vec()))?;
                let mut set = GlobSetBuilder::new();
                for pattern in &written {
                    match GlobBuilder::new(pattern.trim_start_matches("./")).literal_separator(true).build() {
                        Ok(glob) => drop(set.add(glob)),
                        Err(problem) => error(problem.to_string(), range.clone()),
                    }
                }
                Some(Globs { written, set: set.build().unwrap_or_default(), span: file.span(range) })
            });
            let dtd = schema.dtd.map(|dtd| (dtd.get_ref().clone(), file.span(dtd.span())));
            let roots_span = schema.root.as_ref().map(|root| file.span(root.span()));
            config.schemas.push(SchemaConfig {
                dtd,
                roots: list(schema.root.map(Spanned::into_inner)),
                roots_span,
                globs,
            });
        }
        config
    }

    /// The diagnostic with the severity that is set for it, unless it is turned off.
    pub fn adjust(&self, diagnostic: &Diagnostic) -> Option<Diagnostic> {
        let severity = self.severities.get(&diagnostic.code).copied().unwrap_or(Some(diagnostic.severity))?;
        Some(diagnostic.clone().with_severity(severity))
    }
}
