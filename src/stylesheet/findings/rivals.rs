//! The rules that compete with one for a node: those of its Schematron pattern, or of its mode and precedence.

use super::Case;
use crate::document::Kind;
use crate::solver::{Context, Formula, Formulas, Translator};
use crate::stylesheet::module::{Mode, Symbol, Target, Template, Unit, UnitKind};
use crate::stylesheet::places::Places;
use crate::stylesheet::site::last_name;
use crate::stylesheet::value::Nodes;
use crate::stylesheet::{Program, Site, SiteId};
use crate::xpath::{Axis, Query, Start};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// One side of the `|` in the pattern of a template or rule.
pub struct Side<'a> {
    pub id: SiteId,
    pub site: &'a Site,
    /// Its place among the sides.
    pub index: usize,
    pub unit: &'a Unit,
    /// The higher takes the node. In Schematron that is the earlier.
    pub priority: f64,
    /// Supersets of what it matches, and of the parents of that.
    pub nodes: Nodes,
    parents: Nodes,
    only_type: Option<usize>,
    /// The name that all its nodes have, if it states one.
    name: Option<Symbol>,
}

/// The sides of a program's rules, which are worked out for a module when they are first asked for.
pub struct Rules<'a> {
    program: &'a Program<'a>,
    places: &'a Places,
    by_module: Vec<OnceLock<Sides<'a>>>,
}

/// The sides of one module's rules, in the order of their sites.
struct Sides<'a> {
    all: Vec<Side<'a>>,
    /// The places of those that match one type only, by that type; and under `None`, of the rest.
    by_type: FxHashMap<Option<usize>, Vec<usize>>,
}

impl<'a> Sides<'a> {
    fn new(all: Vec<Side<'a>>) -> Self {
        let mut by_type: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (place, side) in all.iter().enumerate() {
            by_type.entry(side.only_type).or_default().push(place);
        }
        Self { all, by_type }
    }

    /// A superset of those that share a node with a side.
    fn near(&self, own: &Side) -> Vec<&Side<'a>> {
        if own.only_type.is_none() {
            return self.all.iter().collect();
        }
        let mut places: Vec<usize> =
            [own.only_type, None].iter().filter_map(|it| self.by_type.get(it)).flatten().copied().collect();
        places.sort_unstable();
        places.into_iter().map(|place| &self.all[place]).collect()
    }
}

impl<'a> Rules<'a> {
    pub fn new(program: &'a Program<'a>, places: &'a Places) -> Self {
        Self { program, places, by_module: program.modules.iter().map(|_| OnceLock::new()).collect() }
    }

    fn of(&self, module: usize) -> &Sides<'a> {
        let sides =
            || self.program.units_of(module).flat_map(|unit| self.sides(unit)).filter(|it| !it.nodes.is_empty());
        self.by_module[module].get_or_init(|| Sides::new(sides().collect()))
    }

    fn sides(&self, place: usize) -> Vec<Side<'a>> {
        let (module, unit) = self.program.units[place];
        let (site, priorities) = match &unit.kind {
            UnitKind::Template(Template { pattern: Some(site), priorities, .. }) => (*site, Some(priorities)),
            UnitKind::Rule { pattern: Some(site), rank: Some(_), is_elsewhere: false } => (*site, None),
            _ => return Vec::new(),
        };
        let id = SiteId { module, site };
        let (site, all) = (self.program.site(id), self.places.all());
        if site.is_unsure || site.is_collated || priorities.is_some_and(Vec::is_empty) {
            return Vec::new();
        }
        let sides = site.query.expr.alternatives().iter().enumerate().map(|(index, side)| {
            let (mut nodes, mut parents) = (all.clone(), all.clone());
            if let Some(path) = side.as_path() {
                if matches!(path.start, Start::Root) {
                    nodes = self.places.root();
                }
                for step in path.steps.iter().take_while(|step| step.axis != Axis::Namespace) {
                    let next = self.places.step(&nodes, step.axis, &step.test);
                    parents = if matches!(step.axis, Axis::Child | Axis::Attribute) { nodes } else { all.clone() };
                    nodes = next;
                }
            }
            let priority = priorities.map_or(-(place as f64), |it| it[index]);
            let is_one = nodes.elements.count_ones(..) == 1 && nodes.attributes.is_clear() && nodes.leaves.is_clear();
            let only_type = nodes.elements.minimum().filter(|_| is_one);
            Side { id, site, index, unit, priority, nodes, parents, only_type, name: last_name(side).map(Symbol::new) }
        });
        sides.collect()
    }
}

impl<'a> Case<'a> {
    /// The sides of the site that can match something, if it is the pattern of a rule.
    pub fn own_sides(&self) -> Vec<&'a Side<'a>> {
        if !self.site.role.is_pattern() {
            return Vec::new();
        }
        let all = &self.rules.of(self.id.module).all;
        all[all.partition_point(|side| side.id < self.id)..].iter().take_while(|side| side.id == self.id).collect()
    }

    /// The sides of other rules that apply wherever this one does, and may match a node that it matches.
    pub fn rivals(&self, own: &Side) -> Vec<&'a Side<'a>> {
        self.rivals_in(own, own.modes())
    }

    /// The same, as though it had only these modes.
    pub fn rivals_in(&self, own: &Side, modes: &[Target]) -> Vec<&'a Side<'a>> {
        let is_template = matches!(own.unit.kind, UnitKind::Template(_));
        let modules =
            if is_template { &self.program.peers[own.id.module][..] } else { std::slice::from_ref(&own.id.module) };
        let competes = |other: &Side| match (&own.unit.kind, &other.unit.kind) {
            (UnitKind::Template(_), UnitKind::Template(theirs)) => {
                theirs.modes.contains(&Target::Mode(Mode::Any)) || modes.iter().all(|mode| theirs.modes.contains(mode))
            }
            (UnitKind::Rule { rank: ours, .. }, UnitKind::Rule { rank: theirs, .. }) => ours == theirs,
            _ => false,
        };
        let may_have_one = |&&module: &&usize| match (&own.unit.kind, self.program.modules[module]) {
            (UnitKind::Template(_), Some(module)) => modes.iter().all(|&mode| module.may_match(mode, own.name)),
            _ => true,
        };
        let all = modules.iter().filter(may_have_one).flat_map(|&module| self.rules.of(module).near(own));
        // Without a schema, or in a wildcard, one type has many names.
        let all = all.filter(|it| it.id != own.id && it.name.zip(own.name).is_none_or(|(theirs, ours)| theirs == ours));
        all.filter(|it| competes(it) && it.nodes.meets(&own.nodes) && it.parents.meets(&own.parents)).collect()
    }
}

impl Side<'_> {
    /// The modes of its template. A rule of Schematron has none.
    pub fn modes(&self) -> &[Target] {
        if let UnitKind::Template(template) = &self.unit.kind { &template.modes } else { &[] }
    }

    /// Whether a node that it takes may still get to the next rule, by `xsl:next-match`.
    pub fn passes_on(&self, rules: &Rules) -> bool {
        let calls = || self.unit.callees.iter().any(|it| matches!(it, Target::Template(_) | Target::AttributeSet(_)));
        self.unit.passes_on || (rules.program.calls_pass_on && calls())
    }

    /// Whether the parents of its nodes may all be among those of some others.
    pub fn may_be_covered_by(&self, others: &[&Side], places: &Places) -> bool {
        let (mut nodes, mut parents) = (Nodes::default(), Nodes::default());
        for other in others {
            nodes.add(&other.nodes);
            parents.add(&other.parents);
        }
        // A type can be left over that a predicate rules out.
        let mut has_predicates = false;
        self.site.query.expr.alternatives()[self.index]
            .for_each_step(&mut |step| has_predicates |= !step.predicates.is_empty());
        let own_parents =
            crate::stylesheet::places::both(&places.along(&self.nodes, Axis::Parent).elements, &self.parents.elements);
        !others.is_empty()
            && (has_predicates || (self.nodes.is_subset(&nodes) && own_parents.is_subset(&parents.elements)))
    }

    /// At the document node: the side matches a marked node. `query` is its site in the solver's spelling.
    pub fn takes_mark(&self, query: &Query, formulas: &mut Formulas) -> Formula {
        let (side, mark) = (&query.expr.alternatives()[self.index], formulas.mark());
        let reaches = Translator::new(formulas, query).reach(side, mark);
        Context::of_pattern(side).place(formulas, reaches)
    }

    /// At a node: the side matches it. The steps are read from the last to the first, each leading up.
    pub fn matches(&self, query: &Query, formulas: &mut Formulas) -> Option<Formula> {
        let path = query.expr.alternatives()[self.index].as_path()?;
        let mut origin = match path.start {
            Start::Root => formulas.is(Kind::Document),
            Start::Context => Formula::TRUE,
            Start::Filter(..) => return None,
        };
        for step in &path.steps {
            let is_attribute = formulas.is(Kind::Attribute);
            let from = match step.axis {
                _ if step.predicates.iter().any(|it| it.positional) => return None,
                Axis::Child | Axis::Attribute => {
                    let parts =
                        [formulas.along(Axis::Parent, origin), is_attribute.signed(step.axis == Axis::Attribute)];
                    formulas.and(parts)
                }
                Axis::DescendantOrSelf => formulas.along(Axis::AncestorOrSelf, origin),
                _ => return None,
            };
            let mut translator = Translator::new(formulas, query);
            let parts = [from, translator.node_test(step), translator.settled_predicates(&step.predicates)];
            origin = formulas.and(parts);
        }
        Some(origin)
    }

    /// Its text, for a message.
    pub fn text(&self) -> String {
        self.site.excerpt(&self.site.query.expr.alternatives()[self.index].range)
    }
}
