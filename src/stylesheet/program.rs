//! Modules that include or import one another.
//!
//! Stylesheets that share a module are taken as one program, in which a name means every declaration of it. That can
//! only widen a context, and a library is looked at once, however many stylesheets use it.

use super::Site;
use super::markup::XSLT;
use super::module::{Mode, Module, Symbol, Target, Template, Unit, UnitKind};
use super::words::Standing;
use crate::xpath::syntax::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// A site of a program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SiteId {
    /// The place of its module in the program.
    pub module: usize,
    /// Its place in that module.
    pub site: usize,
}

/// An include or an import, by the places of two modules.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    /// The module that has it.
    pub from: usize,
    /// The module that it names.
    pub to: usize,
    /// Whether the two have one precedence.
    pub is_include: bool,
}

/// The modules of a program, and who calls what.
pub struct Program<'p> {
    /// `None` for those that are left out, as they are not meant for the schema at hand.
    pub(super) modules: Vec<Option<&'p Module>>,
    /// Every unit, with the place of its module.
    pub(super) units: Vec<(usize, &'p Unit)>,
    /// Where each module's units start among those.
    first_units: Vec<usize>,
    pub(super) globals: FxHashMap<&'p Name, Symbol>,
    /// By their local names, each with the namespace of the first.
    pub(super) functions: FxHashMap<&'p str, (Target, Option<&'p str>)>,
    pub(super) keys: FxHashMap<&'p str, Symbol>,
    /// What nothing in the program leads to, so that it must be called from outside.
    pub(super) entries: FxHashSet<Target>,
    /// Whether some calls cannot be seen, as a part is missing or names are computed.
    pub(super) is_open: bool,
    /// Whether a template that is called may pass the caller's node on to the next rule.
    pub(super) calls_pass_on: bool,
    /// For each module, those that have its precedence wherever it is used.
    pub(super) peers: Vec<Vec<usize>>,
}

/// What any unit may know of the rest of a program, apart from the values that reach it and its rival templates.
#[derive(PartialEq)]
pub struct Outline {
    globals: FxHashSet<Symbol>,
    functions: FxHashMap<Target, Option<String>>,
    keys: FxHashSet<Symbol>,
    entries: FxHashSet<Target>,
    endings: FxHashSet<String>,
    is_open: bool,
    calls_pass_on: bool,
    peers: Vec<Vec<usize>>,
}

impl<'p> Program<'p> {
    /// The program of some modules. It `lacks_parts` if some link leads nowhere.
    pub fn new(modules: Vec<Option<&'p Module>>, edges: &[Edge], lacks_parts: bool) -> Self {
        let (mut units, mut first_units) = (Vec::new(), Vec::new());
        for (index, module) in modules.iter().enumerate() {
            first_units.push(units.len());
            units.extend(module.iter().flat_map(|it| &it.units).map(|unit| (index, unit)));
        }
        let is_open = lacks_parts || modules.iter().flatten().any(|it| it.is_open);
        let (mut globals, mut keys, mut calls_pass_on) = (FxHashMap::default(), FxHashMap::default(), is_open);
        let read_units = || {
            for (_, unit) in &units {
                match &unit.kind {
                    UnitKind::Global(name, symbol) => _ = globals.insert(name, *symbol),
                    UnitKind::Key { name, .. } => _ = keys.insert(name.as_str(), *name),
                    _ => {}
                }
                calls_pass_on |=
                    unit.passes_on && !matches!(unit.kind, UnitKind::Template(Template { name: None, .. }));
            }
            peers(modules.len(), edges)
        };
        let (entries, peers) = rayon::join(|| entries(&units), read_units);
        let mut functions = FxHashMap::default();
        for (name, uri) in modules.iter().flatten().flat_map(|module| &module.functions) {
            functions.entry(name.as_str()).or_insert((Target::Function(*name), uri.as_deref()));
        }
        Self { modules, units, first_units, globals, functions, keys, entries, is_open, calls_pass_on, peers }
    }

    /// While this stays the same, an edit to one module reaches the others only in ways that can be followed.
    pub fn outline(&self) -> Outline {
        Outline {
            globals: self.globals.values().copied().collect(),
            functions: self.functions.values().map(|&(target, uri)| (target, uri.map(str::to_owned))).collect(),
            keys: self.keys.values().copied().collect(),
            entries: self.entries.clone(),
            endings: self.modules.iter().flatten().flat_map(|module| &module.words.endings).cloned().collect(),
            is_open: self.is_open,
            calls_pass_on: self.calls_pass_on,
            peers: self.peers.clone(),
        }
    }

    /// The modules whose templates compete with those of a module, itself included.
    pub fn peers_of(&self, module: usize) -> &[usize] {
        &self.peers[module]
    }

    pub(super) fn site(&self, id: SiteId) -> &'p Site {
        &self.modules[id.module].expect("only the sites of its own modules are asked for").sites[id.site]
    }

    /// The place of a site's unit among [`Self::units`].
    pub(super) fn unit_of(&self, id: SiteId) -> usize {
        self.first_units[id.module] + self.site(id).unit
    }

    /// The units of a module, by their places.
    pub(super) fn units_of(&self, module: usize) -> std::ops::Range<usize> {
        self.first_units[module]..self.first_units.get(module + 1).copied().unwrap_or(self.units.len())
    }

    /// What the program knows of a local name or a value.
    pub(super) fn standing(&self, word: &str) -> Standing {
        Standing::of(word, &self.modules)
    }
}

/// The targets that a processor starts at, those that nothing else calls, and those that only call one another.
fn entries(units: &[(usize, &Unit)]) -> FxHashSet<Target> {
    let mut by_target: FxHashMap<Target, Vec<&Unit>> = FxHashMap::default();
    let (mut called, mut pending) = (FxHashSet::<Target>::default(), Vec::new());
    for &(_, unit) in units {
        let is_own = |target: Target| unit.targets().any(|own| own == target);
        called.extend(unit.callees.iter().filter(|&&callee| !is_own(callee)));
        if unit.targets().next().is_none() || is_own(Target::Mode(Mode::Any)) {
            pending.extend(&unit.callees);
        }
        for target in unit.targets() {
            by_target.entry(target).or_default().push(unit);
        }
    }
    let starts = [Target::Mode(Mode::Unnamed), Target::Template(Symbol::new(format!("Q{{{XSLT}}}initial-template")))];
    let first: Vec<&Target> = by_target.keys().filter(|it| starts.contains(it) || !called.contains(it)).collect();
    pending.extend(&first);
    let mut reached = FxHashSet::default();
    while let Some(target) = pending.pop() {
        if reached.insert(target) {
            pending.extend(by_target.get(target).into_iter().flatten().flat_map(|unit| &unit.callees));
        }
    }
    first.into_iter().chain(by_target.keys().filter(|it| !reached.contains(it))).copied().collect()
}

/// For each module, the modules that are in every level of precedence that it is in.
fn peers(count: usize, edges: &[Edge]) -> Vec<Vec<usize>> {
    let (mut included, mut starts_a_level) = (vec![Vec::new(); count], vec![true; count]);
    for edge in edges.iter().filter(|edge| edge.is_include) {
        included[edge.from].push(edge.to);
        starts_a_level[edge.to] = false;
    }
    for edge in edges.iter().filter(|edge| !edge.is_include) {
        starts_a_level[edge.to] = true;
    }
    let mut peers: Vec<Option<Vec<usize>>> = vec![None; count];
    for start in (0..count).filter(|&it| starts_a_level[it]) {
        let (mut level, mut pending) = (std::collections::BTreeSet::new(), vec![start]);
        while let Some(module) = pending.pop() {
            if level.insert(module) {
                pending.extend(&included[module]);
            }
        }
        for &module in &level {
            peers[module].get_or_insert_with(|| level.iter().copied().collect()).retain(|it| level.contains(it));
        }
    }
    peers.into_iter().enumerate().map(|(module, peers)| peers.unwrap_or_else(|| vec![module])).collect()
}
