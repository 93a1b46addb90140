//! `espalier.toml`.

use super::SchemaFile;
use super::files::tidy;
use super::listing::FileKind;
use crate::schema::{Language, Namespaces};
use crate::source::{Code, Diagnostic, Severity, SourceFile, Span, names, words};
use globset::{GlobBuilder, GlobMatcher};
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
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
    baseline: Option<String>,
    exclude: Option<Spanned<Strings>>,
    silence: Option<Strings>,
    #[serde(default)]
    namespaces: BTreeMap<String, Spanned<String>>,
    #[serde(default)]
    severity: BTreeMap<String, Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSchema {
    dtd: Option<Spanned<String>>,
    xsd: Option<Spanned<String>>,
    rng: Option<Spanned<String>>,
    root: Option<Spanned<Strings>>,
    constraints: Option<Spanned<Strings>>,
    queries: Option<Spanned<Strings>>,
    documents: Option<Spanned<Strings>>,
    rules: Option<Spanned<Strings>>,
}

/// A path or a pattern, relative to the project folder.
pub struct Glob {
    pub written: String,
    /// The part before the first wildcard: `../docs` of `../docs/*.xml`.
    pub base: PathBuf,
    /// The rest, if there is any.
    pattern: Option<GlobMatcher>,
}

impl Glob {
    fn new(written: String) -> Result<Self, globset::Error> {
        let Some(wildcard) = written.find(['*', '?', '[', '{']) else {
            return Ok(Self { base: tidy(Path::new(&written)), written, pattern: None });
        };
        let (base, rest) = written.split_at(written[..wildcard].rfind('/').map_or(0, |slash| slash + 1));
        let pattern = GlobBuilder::new(rest.trim_end_matches('/')).literal_separator(true).build()?.compile_matcher();
        Ok(Self { base: tidy(Path::new(base)), pattern: Some(pattern), written })
    }

    /// Whether it is a plain path.
    pub fn is_literal(&self) -> bool {
        self.pattern.is_none()
    }

    /// Whether it starts outside the project folder.
    pub fn leaves_folder(&self) -> bool {
        self.base.has_root() || self.base.starts_with("..")
    }

    /// Whether it matches a path that is given from its base.
    pub fn matches_below(&self, rest: &Path) -> bool {
        self.pattern.as_ref().map_or(rest.as_os_str().is_empty(), |pattern| pattern.is_match(rest))
    }
}

/// The value of a key that lists files.
pub struct Globs {
    pub each: Vec<Glob>,
    pub span: Span,
}

impl Globs {
    fn read(written: Spanned<Strings>, file: &Arc<SourceFile>, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut globs = Self { each: Vec::new(), span: file.span(written.span()) };
        for pattern in written.into_inner().into_vec() {
            match Glob::new(pattern) {
                Ok(glob) => globs.each.push(glob),
                Err(problem) => {
                    diagnostics.push(Diagnostic::new(Code::Config, problem.to_string(), globs.span.clone()))
                }
            }
        }
        globs
    }

    /// Whether one of them matches a path that is given from the project folder.
    pub fn matches(&self, relative: &Path) -> bool {
        self.each.iter().any(|glob| relative.strip_prefix(&glob.base).is_ok_and(|rest| glob.matches_below(rest)))
    }
}

/// One `[[schema]]` table.
pub struct SchemaConfig {
    /// The main file, from the project folder, and where it is named.
    pub file: Option<(SchemaFile, Span)>,
    pub roots: Vec<String>,
    /// Where the roots are named.
    pub roots_span: Option<Span>,
    /// The kinds of file that it lists.
    pub lists: Vec<(FileKind, Globs)>,
}

/// A project's configuration.
#[derive(Default)]
pub struct Config {
    /// Whether the file is there and could not be read as a configuration at all.
    pub is_broken: bool,
    pub schemas: Vec<SchemaConfig>,
    pub catalogs: Vec<String>,
    /// The file of the findings that are accepted.
    pub baseline: Option<String>,
    /// For queries and constraints, each with its URI.
    pub prefixes: Vec<(String, String)>,
    /// The files and folders to leave out.
    pub exclude: Option<Globs>,
    /// Patterns of stylesheets and Schematron to report nothing on, each perhaps after `file: `.
    pub silence: Vec<String>,
    /// `None` turns a code off.
    pub severities: FxHashMap<Code, Option<Severity>>,
}

/// Why a prefix cannot stand for a URI, if it cannot. The empty prefix is for element names that have none.
pub fn binding_fault(prefix: &str, uri: &str) -> Option<String> {
    if prefix.is_empty() {
        None
    } else if !names::is_name(prefix) || prefix.contains(':') {
        Some(format!("\"{prefix}\" cannot be a prefix: it is not a name without a colon"))
    } else if prefix == "xmlns" || (prefix == "xml") != (uri == Namespaces::XML) {
        Some("the prefixes xml and xmlns, and their namespaces, are fixed".into())
    } else {
        uri.is_empty().then(|| format!("the prefix {prefix} needs a namespace"))
    }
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
        for (prefix, uri) in written.namespaces {
            match binding_fault(&prefix, uri.get_ref()) {
                Some(fault) => error(fault, uri.span()),
                None => config.prefixes.push((prefix, uri.into_inner())),
            }
        }
        config.baseline = written.baseline;
        config.exclude = written.exclude.map(|globs| Globs::read(globs, file, diagnostics));
        for schema in written.schema {
            let lists = [
                (FileKind::Constraints, schema.constraints),
                (FileKind::Queries, schema.queries),
                (FileKind::Document, schema.documents),
                (FileKind::Rules, schema.rules),
            ];
            let lists = lists.into_iter().filter_map(|(kind, it)| Some((kind, Globs::read(it?, file, diagnostics))));
            let lists = lists.collect();
            let keys = [(Language::Dtd, schema.dtd), (Language::Xsd, schema.xsd), (Language::RelaxNg, schema.rng)];
            let mut named = keys.into_iter().filter_map(|(language, path)| {
                path.map(|path| (SchemaFile { path: path.get_ref().into(), language }, file.span(path.span())))
            });
            let main = named.next();
            let message = "a [[schema]] has one of dtd, xsd and rng; give this one a table of its own";
            diagnostics.extend(named.map(|(_, span)| Diagnostic::new(Code::Config, message, span)));
            let roots_span = schema.root.as_ref().map(|root| file.span(root.span()));
            config.schemas.push(SchemaConfig {
                file: main,
                roots: list(schema.root.map(Spanned::into_inner)),
                roots_span,
                lists,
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
