//! The command line, from which help, completions and the man page are made.

use crate::project::config::binding_fault;
use crate::project::{SchemaFile, Setup};
use crate::schema::Language;
use crate::solver::Budget;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum, ValueHint};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  espalier init demo && espalier demo      try the workbench on a starter project
  espalier check --deny warnings           report every finding in this folder
  espalier minimize '//sec[title]/p' --dtd jats.dtd --root article
  espalier compare '//a[b or c]' '//a[b] | //a[c]'
  espalier diff old.dtd new.dtd --root book

Exit status: 0 clean or yes; 1 an error among the findings, or no; 2 could not run; 3 unknown.";

/// Proves what holds for every document of a DTD, XML Schema or RELAX NG grammar, and minimizes the XPath written against it.
///
/// With no command it opens the workbench on a folder of schema, constraint and query files, and follows every save.
/// Without a terminal it acts as `check`.
#[derive(Parser)]
#[command(name = "espalier", version, after_help = EXAMPLES, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The project folder
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: Option<PathBuf>,
    /// The theme: terminal, dark, light, high-contrast, monochrome, one of your own, or a file
    #[arg(long, value_name = "NAME", help_heading = "Workbench")]
    pub theme: Option<String>,
    /// Show what has changed from this version of the schema [default: the schema as it is at the start]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Workbench")]
    pub against: Option<PathBuf>,
    /// Draw with ASCII only; this is automatic outside UTF-8 locales
    #[arg(long, help_heading = "Workbench")]
    pub ascii: bool,
    /// Leave the mouse to the terminal
    #[arg(long, help_heading = "Workbench")]
    pub no_mouse: bool,
    /// Find changes by polling, for mounts that send no file events
    #[arg(long, help_heading = "Workbench")]
    pub poll: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Every command")]
pub struct Common {
    /// The project folder [default: .]
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub project: Option<PathBuf>,
    /// Use this DTD; no folder is searched unless one is named
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub dtd: Option<PathBuf>,
    /// Use this XML Schema; likewise
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "dtd")]
    pub xsd: Option<PathBuf>,
    /// Use this RELAX NG grammar, in either syntax; likewise
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with_all = ["dtd", "xsd"])]
    pub rng: Option<PathBuf>,
    /// A prefix for queries and constraints under XML Schema or RELAX NG (repeatable)
    #[arg(long, global = true, value_name = "PREFIX=URI", value_parser = binding)]
    pub namespace: Vec<(String, String)>,
    /// Use this constraint file (repeatable); likewise
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub constraints: Vec<PathBuf>,
    /// Use this query file (repeatable); likewise
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub queries: Vec<PathBuf>,
    /// Which of a project's schemas to ask about, by its file name
    #[arg(long, global = true, value_name = "NAME")]
    pub schema: Option<PathBuf>,
    /// The root element (repeatable); without one, any element may be the root
    #[arg(long, global = true, value_name = "NAME")]
    pub root: Vec<String>,
    /// An OASIS catalog to resolve modules and DOCTYPEs through (repeatable)
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub catalog: Vec<PathBuf>,
    /// The solver's steps for each question; past them the answer is "unknown"
    #[arg(long, global = true, value_name = "STEPS", default_value_t = Budget::DEFAULT, value_parser = clap::value_parser!(u64).range(1..))]
    pub budget: u64,
    /// The form of the output; github and sarif are for findings, dot and mermaid for the graph
    #[arg(long, global = true, value_enum, default_value_t = Format::Text)]
    pub format: Format,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value_t = ColorChoice::Auto)]
    pub color: ColorChoice,
}

fn binding(text: &str) -> Result<(String, String), String> {
    let (prefix, uri) = text.split_once('=').ok_or("write a prefix, = and a URI")?;
    binding_fault(prefix, uri).map_or_else(|| Ok((prefix.into(), uri.into())), Err)
}

impl Common {
    /// The project that the options describe. `folder` is the one given without `--project`.
    pub fn setup(&self, folder: Option<&PathBuf>) -> Setup {
        Setup {
            folder: folder.or(self.project.as_ref()).cloned().unwrap_or_else(|| ".".into()),
            names_folder: folder.or(self.project.as_ref()).is_some(),
            given: [(Language::Dtd, &self.dtd), (Language::Xsd, &self.xsd), (Language::RelaxNg, &self.rng)]
                .into_iter()
                .find_map(|(language, path)| Some(SchemaFile { path: path.clone()?, language })),
            prefixes: self.namespace.clone(),
            constraints: self.constraints.clone(),
            queries: self.queries.clone(),
            schema: self.schema.clone(),
            roots: self.root.clone(),
            catalogs: self.catalog.clone(),
            baseline: None,
            writes_baseline: false,
            shorten: false,
            strict: false,
            steps: self.budget,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Github,
    Sarif,
    Dot,
    Mermaid,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Deny {
    Warnings,
}

#[derive(Args, Default)]
pub struct CheckArgs {
    /// The project folder
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: Option<PathBuf>,
    /// Check again after every save
    #[arg(long, conflicts_with_all = ["fix", "diff"])]
    pub watch: bool,
    /// With --watch, find changes by polling
    #[arg(long, requires = "watch")]
    pub poll: bool,
    /// Show every finding, not only the ten likeliest causes of each code
    #[arg(long)]
    pub all: bool,
    /// Report only the findings that this baseline does not have
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub baseline: Option<PathBuf>,
    /// Accept all of today's findings, by writing them to this baseline
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with_all = ["baseline", "watch", "diff"])]
    pub write_baseline: Option<PathBuf>,
    /// Exit with 1 on these findings too
    #[arg(long, value_enum, value_name = "WHAT")]
    pub deny: Option<Deny>,
    /// Rewrite query files to their minimized form
    #[arg(long)]
    pub fix: bool,
    /// Show what --fix would change, as a unified diff, and change nothing
    #[arg(long)]
    pub diff: bool,
    /// Also replace runs of steps by //
    #[arg(long)]
    pub shorten: bool,
}

#[derive(Args)]
pub struct MinimizeArgs {
    /// An XPath expression
    #[arg(allow_hyphen_values = true)]
    pub query: String,
    /// Also replace runs of steps by // where they are the only way down
    #[arg(long)]
    pub shorten: bool,
    /// Run the query before and after on this document, and time both
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub on: Option<PathBuf>,
    /// For each branch that stays, show a document on which it matters
    #[arg(long)]
    pub why: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report every finding in a project
    #[command(
        after_help = "Examples:\n  espalier check\n  espalier check schemas --deny warnings --format github\n  espalier check xsl --dtd jats.dtd --root article\n  espalier check --diff"
    )]
    Check(CheckArgs),
    /// Show a query before and after minimization, and why
    #[command(
        after_help = "Examples:\n  espalier minimize '//open_auction[bidder/date][quantity]'\n  espalier minimize '//person[name]' --on auctions.xml"
    )]
    Minimize(MinimizeArgs),
    /// Show what paths imply and exclude, or what they determine
    #[command(
        after_help = "Examples:\n  espalier closure /papers/paper type/conpaper\n  espalier closure --fd /school/course time"
    )]
    Closure {
        /// Show what the paths determine under the functional dependencies, and the keys
        #[arg(long)]
        fd: bool,
        /// A path from the document node
        context: String,
        /// Paths from a node of the context
        #[arg(value_name = "PATH")]
        paths: Vec<String>,
    },
    /// Show a document in which a query matches
    #[command(after_help = "Example:\n  espalier example '//sec//table-wrap' --dtd jats.dtd --root article")]
    Example {
        /// An XPath expression
        query: String,
    },
    /// Say how two queries relate, with a document for each difference
    #[command(after_help = "Example:\n  espalier compare '//paper//author' '/papers/paper/authors/author'")]
    Compare {
        /// An XPath expression
        left: String,
        /// Another
        right: String,
    },
    /// Say whether a constraint follows from the schema and the other constraints
    #[command(
        after_help = "Examples:\n  espalier implies 'paper => name'\n  espalier implies 'fd /school/course(time -> @cno)'"
    )]
    Implies {
        /// A line of an .xsic file
        constraint: String,
    },
    /// Check documents against their schema, the constraints and the dependencies
    #[command(
        after_help = "Examples:\n  espalier validate article.xml --catalog catalog.xml\n  espalier validate *.xml --dtd papers.dtd --constraints papers.xsic"
    )]
    Validate {
        /// The documents; --dtd replaces the external subset of their DOCTYPE
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        /// Make the XInclude inclusions first
        #[arg(long)]
        xinclude: bool,
    },
    /// Propose constraints that hold in the documents, and show the places that break a near one
    #[command(
        after_help = "Examples:\n  espalier suggest\n  espalier suggest articles/*.xml --dtd jats.dtd > jats.xsic"
    )]
    Suggest {
        /// The documents, or their folder [default: those of the project]
        #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
        files: Vec<PathBuf>,
    },
    /// Say whether every document of an old schema is valid under a new one
    #[command(after_help = "Example:\n  espalier diff v1/book.dtd v2/book.dtd --root book")]
    Diff {
        /// The old schema
        #[arg(value_hint = ValueHint::FilePath)]
        old: PathBuf,
        /// The new schema
        #[arg(value_hint = ValueHint::FilePath)]
        new: PathBuf,
    },
    /// Write the schema's graph, or the part around one element
    #[command(after_help = "Example:\n  espalier graph sec --format dot | dot -Tsvg > sec.svg")]
    Graph {
        /// Show only this element, its parents and its children
        element: Option<String>,
    },
    /// Write the constraints as ISO Schematron
    #[command(after_help = "Example:\n  espalier export > constraints.sch")]
    Export,
    /// Write a small starter project, overwriting nothing
    Init {
        /// Where to write it
        #[arg(value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Write shell completions
    #[command(
        after_help = "Example:\n  espalier completions bash > ~/.local/share/bash-completion/completions/espalier"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Write the man page
    #[command(after_help = "Example:\n  espalier man | man -l -")]
    Man,
}

impl Command {
    /// Whether the command can write this format.
    pub fn writes(&self, format: Format) -> bool {
        match format {
            Format::Text | Format::Json => true,
            Format::Github | Format::Sarif => matches!(self, Self::Check(_) | Self::Validate { .. }),
            Format::Dot | Format::Mermaid => matches!(self, Self::Graph { .. }),
        }
    }
}
