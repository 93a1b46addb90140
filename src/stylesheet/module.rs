//! A stylesheet or Schematron with all but its flow of nodes taken out. It does not depend on any schema.

use super::Site;
use super::words::Words;
use crate::source::{Diagnostic, Skip, Span};
use crate::xpath::syntax::{Name, Qualifier};
use rustc_hash::FxHashSet;

/// An interned name. Contexts pass by name between units, so names are compared far more often than read.
pub type Symbol = symbol_table::GlobalSymbol;

/// One stylesheet file, or a Schematron with the parts that it includes.
#[derive(Default)]
pub struct Module {
    /// Whether it is Schematron, whatever XSLT it holds.
    pub is_schematron: bool,
    /// Its expressions.
    pub sites: Vec<Site>,
    /// Why each expression that is no site is none.
    pub skipped: Vec<Skip>,
    /// What is wrong with its text.
    pub errors: Vec<Diagnostic>,
    /// What is wrong with it only for a processor of XSLT 1.0.
    pub old_errors: Vec<Diagnostic>,
    /// Whether it asks for a later processor than that.
    pub is_later: bool,
    /// The stylesheets that it includes or imports.
    pub links: Vec<Link>,
    /// Whether it has calls that cannot be followed.
    pub is_open: bool,
    /// The element names that it tests for, as written.
    pub elements: FxHashSet<String>,
    /// The same for attributes.
    pub attributes: FxHashSet<String>,
    pub(super) units: Vec<Unit>,
    /// The local name and the namespace of each function that it declares.
    pub(super) functions: Vec<(Symbol, Option<String>)>,
    pub(super) words: Words,
    /// The mode of each template, with each name that it can match. `None` stands for any name.
    pub(super) matched: FxHashSet<(Target, Option<Symbol>)>,
}

/// An `xsl:include` or `xsl:import`.
pub struct Link {
    /// The reference.
    pub href: String,
    /// Where it is written.
    pub span: Span,
    /// Whether its templates are sure to get the precedence of this module's.
    pub is_include: bool,
    /// Whether `use-when` may take it out, so that its file need not exist.
    pub is_optional: bool,
}

/// A declaration that has expressions in it.
pub struct Unit {
    pub kind: UnitKind,
    pub body: Vec<Instruction>,
    /// What it calls, whether or not it ever gets there.
    pub callees: Vec<Target>,
    /// Whether it has an `xsl:next-match`.
    pub passes_on: bool,
}

/// The kinds of [`Unit`]. A site is `None` where its text could not be read.
pub enum UnitKind {
    Template(Template),
    /// The body is the `use`.
    Key {
        name: Symbol,
        pattern: Option<usize>,
    },
    /// A function or an attribute set.
    Callable(Target),
    /// The body yields the value.
    Global(Name, Symbol),
    /// A Schematron rule. Of the rules of one `rank`, a node goes to the first that matches it.
    Rule {
        pattern: Option<usize>,
        rank: Option<usize>,
        is_elsewhere: bool,
    },
    /// Anything else, which runs at the document node.
    Main,
}

pub struct Template {
    pub name: Option<Target>,
    /// Empty if it has no `match`.
    pub modes: Vec<Target>,
    pub pattern: Option<usize>,
    /// For each side of the pattern. Empty if they are not known.
    pub priorities: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Unnamed,
    Named(Symbol),
    /// `#all`, or a mode that is not known.
    Any,
}

/// What can be called. Functions go by their local names, which at worst joins two of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    Template(Symbol),
    Mode(Mode),
    Function(Symbol),
    AttributeSet(Symbol),
}

/// What a unit does with nodes. Each instruction yields a value, and a list of them what they all yield.
pub enum Instruction {
    /// Evaluates a site, and yields nothing.
    Evaluate(usize),
    /// Yields the value of a site or, without one, anything.
    Yield(Option<usize>),
    /// Yields new nodes, whatever is inside.
    Build(Vec<Instruction>),
    /// Yields a string.
    Atom,
    /// Limits the scope of variables.
    Block(Vec<Instruction>),
    /// Runs the body unless the test is never true.
    Guard(Option<usize>, Vec<Instruction>),
    /// Runs the body at each item that the source yields. With `is_group`, those are also `current-group()`.
    Each { source: Vec<Instruction>, body: Vec<Instruction>, is_group: bool },
    /// Matches a pattern against the nodes of the context node's tree.
    Match(usize),
    /// Yields the context item.
    Focus,
    /// Yields the children of the context node.
    Children,
    /// A variable for the instructions after it.
    Bind(Argument),
    /// The same, whose value is only a default. A function's is passed by its position.
    Parameter(Argument),
    /// Calls each target with the context item.
    Call(Vec<Target>, Vec<Argument>),
    /// Calls each target with what the source yields, at which the sort keys are evaluated too.
    Apply { source: Vec<Instruction>, sorts: Vec<Instruction>, targets: Vec<Target>, arguments: Vec<Argument> },
}

/// A name, and the instructions that yield its value.
pub struct Argument {
    pub name: Name,
    pub symbol: Symbol,
    pub value: Vec<Instruction>,
    pub is_tunnel: bool,
}

impl Module {
    /// Whether a word stands in one of its expressions, if only as part of a longer one.
    pub fn mentions(&self, word: &str) -> bool {
        let finder = memchr::memmem::Finder::new(word);
        self.sites.iter().any(|site| finder.find(site.query.text.as_bytes()).is_some())
    }

    /// Whether one of its templates and one of another module's may match the same node in the same mode.
    pub fn may_compete_with(&self, other: &Self) -> bool {
        self.matched.iter().any(|&(mode, name)| other.may_match(mode, name))
    }

    /// Whether one of its templates may match a node of a name, or of any name, in a mode.
    pub(super) fn may_match(&self, mode: Target, name: Option<Symbol>) -> bool {
        let any = Target::Mode(Mode::Any);
        if name.is_none() || mode == any {
            return self.matched.iter().any(|&(own, _)| own == mode || own == any || mode == any);
        }
        [(mode, name), (mode, None), (any, name), (any, None)].iter().any(|it| self.matched.contains(it))
    }
}

impl Unit {
    /// The ways into it.
    pub fn targets(&self) -> impl Iterator<Item = Target> {
        let (modes, name) = match &self.kind {
            UnitKind::Template(template) => (&template.modes[..], template.name),
            UnitKind::Callable(target) => (&[][..], Some(*target)),
            _ => (&[][..], None),
        };
        modes.iter().copied().chain(name)
    }
}

impl Argument {
    pub fn new(name: Name, value: Vec<Instruction>, is_tunnel: bool) -> Self {
        Self { symbol: symbol(&name), name, value, is_tunnel }
    }
}

/// The symbol that stands for a name, whatever prefix it was written with.
pub fn symbol(name: &Name) -> Symbol {
    match &name.qualifier {
        Qualifier::None => Symbol::new(&name.local),
        Qualifier::Prefix(prefix) => Symbol::new(format!("{prefix}:{}", name.local)),
        Qualifier::Uri(uri) => Symbol::new(format!("Q{{{uri}}}{}", name.local)),
    }
}
