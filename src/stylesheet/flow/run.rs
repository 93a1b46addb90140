//! One run of one unit: its context, and its instructions in turn.

use super::{ANY_MODE, Flow, Observation, Slot};
use crate::stylesheet::SiteId;
use crate::stylesheet::module::{Argument, Instruction, Mode, Target, Template, UnitKind};
use crate::stylesheet::value::{Nodes, Outside, Value};
use crate::xpath::syntax::Name;
use crate::xpath::{Axis, Test};

pub struct Run<'f, 'p> {
    pub flow: &'f Flow<'p>,
    pub module: usize,
    kind: &'p UnitKind,
    /// The local variables, outermost first.
    pub variables: Vec<(&'p Name, Value)>,
    /// `current-group()`.
    pub group: Value,
    /// The parameters so far.
    position: usize,
    /// Whether nothing leads to the unit, so that it is run only to be looked at.
    pub is_idle: bool,
    pub reads: Vec<Slot>,
    pub writes: Vec<(Slot, Value)>,
    pub observations: Option<Vec<(SiteId, Observation<'p>)>>,
}

impl<'f, 'p> Run<'f, 'p> {
    pub fn of(flow: &'f Flow<'p>, unit: usize, is_observed: bool) -> Self {
        let (module, unit) = flow.program.units[unit];
        let mut run = Self {
            flow,
            module,
            kind: &unit.kind,
            variables: Vec::new(),
            group: Value::unknown(),
            position: 0,
            is_idle: false,
            reads: Vec::new(),
            writes: Vec::new(),
            observations: is_observed.then(Vec::new),
        };
        let focus = run.focus();
        let result = if focus.is_empty() { Value::default() } else { run.block(&unit.body, &focus) };
        match unit.kind {
            UnitKind::Global(_, name) => run.write(Slot::Global(name), result),
            UnitKind::Callable(target) => run.write(Slot::Result(target), result),
            UnitKind::Key { name, .. } => run.write(Slot::Keyed(name), focus),
            _ => {}
        }
        run
    }

    pub fn read(&mut self, slot: Slot) -> Value {
        self.reads.push(slot);
        self.flow.slots.get(slot).clone()
    }

    pub fn write(&mut self, slot: Slot, value: Value) {
        if self.observations.is_none() && !value.is_empty() {
            self.writes.push((slot, value));
        }
    }

    fn source(&self) -> Value {
        Value::of(self.flow.places.root())
    }

    /// The root of each tree that some item is in.
    pub fn roots(&self, items: &Value) -> Value {
        let mut roots = if items.nodes.is_empty() { Value::default() } else { self.source() };
        roots.outside = items.outside;
        roots
    }

    /// Whether something that is not in sight may call a target.
    fn is_entry(&self, target: Target) -> bool {
        self.flow.program.is_open || self.flow.program.entries.contains(&target)
    }

    /// The context items of the unit.
    fn focus(&mut self) -> Value {
        match *self.kind {
            UnitKind::Template(ref template) => self.template_focus(template),
            UnitKind::Key { name, pattern } => {
                let mut trees = self.read(Slot::KeyTrees(Some(name)));
                trees.add(&self.read(Slot::KeyTrees(None)));
                // A key that is used only on other trees says nothing of the source.
                if trees.is_empty() && self.observations.is_some() {
                    trees = self.source();
                }
                self.matched(pattern, &trees)
            }
            UnitKind::Callable(target @ Target::Function(_)) => {
                self.is_idle =
                    self.observations.is_some() && !self.is_entry(target) && self.read(Slot::Focus(target)).is_empty();
                Value::unknown()
            }
            UnitKind::Callable(target) => {
                let focus = self.called(target);
                self.or_idle(focus, self.flow.places.all())
            }
            UnitKind::Rule { pattern, is_elsewhere: true, .. } => self.matched(pattern, &Value::other_trees()),
            UnitKind::Rule { pattern, .. } => self.matched(pattern, &self.source()),
            UnitKind::Global(..) | UnitKind::Main => self.source(),
        }
    }

    fn called(&mut self, target: Target) -> Value {
        let mut focus = self.read(Slot::Focus(target));
        if self.is_entry(target) {
            focus.add(&Value::of(self.flow.places.all()));
        }
        focus
    }

    /// A unit that only dead code leads to is still looked at, as if it might run on these nodes or on anything else.
    fn or_idle(&mut self, focus: Value, nodes: Nodes) -> Value {
        self.is_idle = self.observations.is_some() && focus.is_empty();
        if self.is_idle { Value::unknown().moved_to(nodes) } else { focus }
    }

    fn template_focus(&mut self, template: &'p Template) -> Value {
        let mut focus = Value::default();
        if !template.modes.is_empty() {
            let mut trees = self.read(Slot::Focus(ANY_MODE));
            for &target in &template.modes {
                trees.add(&self.read(if target == ANY_MODE { Slot::Applied } else { Slot::Focus(target) }));
                if self.flow.program.entries.contains(&target)
                    || matches!(target, Target::Mode(Mode::Unnamed | Mode::Any))
                {
                    trees.add(&self.source());
                }
            }
            let trees = self.or_idle(trees, self.flow.places.root());
            focus = self.matched(template.pattern, &trees);
        }
        let Some(target) = template.name else { return focus };
        focus.add(&self.called(target));
        if template.modes.is_empty() { self.or_idle(focus, self.flow.places.all()) } else { focus }
    }

    /// What a pattern matches in the trees of some items.
    fn matched(&mut self, pattern: Option<usize>, items: &Value) -> Value {
        let mut trees = self.roots(items);
        // An outside caller could as well apply the mode to another tree itself, and is taken not to.
        if trees.outside == Outside::Passed && !trees.nodes.is_empty() {
            trees.outside = Outside::Nothing;
        }
        let Some(site) = pattern.filter(|_| !trees.is_empty()) else {
            return if trees.is_empty() { trees } else { Value::unknown() };
        };
        let mut anywhere =
            trees.moved_to(if trees.nodes.is_empty() { Nodes::default() } else { self.flow.places.all() });
        // The pattern `.` matches any item.
        anywhere.has_atoms = true;
        self.site(site, &anywhere)
    }

    fn block(&mut self, body: &'p [Instruction], focus: &Value) -> Value {
        let (outer, mut result) = (self.variables.len(), None::<Value>);
        for instruction in body {
            let value = self.instruction(instruction, focus);
            match &mut result {
                Some(result) => result.add(&value),
                None => result = Some(value),
            }
        }
        self.variables.truncate(outer);
        result.unwrap_or_default()
    }

    fn instruction(&mut self, instruction: &'p Instruction, focus: &Value) -> Value {
        match instruction {
            Instruction::Evaluate(site) => {
                self.effects(*site, focus);
                Value::default()
            }
            Instruction::Yield(site) => site.map_or_else(Value::unknown, |site| self.site(site, focus)),
            Instruction::Build(body) => {
                match body[..] {
                    [Instruction::Yield(Some(site))] => self.effects(site, focus),
                    _ => _ = self.block(body, focus),
                }
                Value::other_trees()
            }
            Instruction::Atom => Value::atom(),
            Instruction::Block(body) => self.block(body, focus),
            Instruction::Guard(test, body) => match test.and_then(|test| self.site(test, focus).truth()) {
                Some(false) => Value::default(),
                _ => self.block(body, focus).loosened(),
            },
            Instruction::Each { source, body, is_group } => {
                let items = self.block(source, focus);
                if items.is_empty() {
                    return items;
                }
                let outer = is_group.then(|| std::mem::replace(&mut self.group, items.clone()));
                let result = self.block(body, &items);
                if let Some(outer) = outer {
                    self.group = outer;
                }
                result.loosened()
            }
            Instruction::Match(site) => {
                self.matched(Some(*site), focus);
                Value::default()
            }
            Instruction::Focus => focus.clone(),
            Instruction::Children => focus.moved_to(self.flow.places.step(&focus.nodes, Axis::Child, &Test::Node)),
            Instruction::Bind(variable) | Instruction::Parameter(variable) => {
                let mut value = self.block(&variable.value, focus);
                if matches!(instruction, Instruction::Parameter(_)) {
                    value = self.parameter(variable, value);
                }
                self.variables.push((&variable.name, value));
                Value::default()
            }
            Instruction::Call(targets, arguments) => self.call(targets, arguments, focus, focus),
            Instruction::Apply { source, sorts, targets, arguments } => {
                let items = self.block(source, focus);
                if !items.is_empty() {
                    self.block(sorts, &items);
                }
                self.call(targets, arguments, &items, focus)
            }
        }
    }

    /// Passes `items` to each target, with arguments that are evaluated at `focus`.
    fn call(&mut self, targets: &'p [Target], arguments: &'p [Argument], items: &Value, focus: &Value) -> Value {
        for &target in targets {
            if matches!(target, Target::Mode(_)) {
                let trees = self.roots(items);
                self.write(Slot::Applied, trees.clone());
                self.write(Slot::Focus(target), trees);
            } else {
                self.write(Slot::Focus(target), items.clone());
            }
        }
        for argument in arguments {
            let value = self.block(&argument.value, focus);
            if argument.is_tunnel {
                self.write(Slot::Tunnel(argument.symbol), value);
                continue;
            }
            for &target in targets {
                self.write(Slot::Argument(target, argument.symbol), value.clone());
                if matches!(target, Target::Mode(_)) {
                    self.write(Slot::AnyArgument(argument.symbol), value.clone());
                }
            }
        }
        // A template may give back nodes of the source, as well as new ones.
        Value::unknown()
    }

    /// All that a parameter may be passed, or have as its default.
    fn parameter(&mut self, parameter: &'p Argument, default: Value) -> Value {
        let name = parameter.symbol;
        let (mut value, mut is_free) = (default.loosened(), self.is_idle);
        match *self.kind {
            UnitKind::Callable(target @ Target::Function(_)) => {
                // A default that is not written is no value of a function's parameter.
                if matches!(parameter.value[..], [Instruction::Atom]) {
                    value = Value::default();
                }
                value.add(&self.read(Slot::Position(target, self.position)));
                is_free |= self.is_entry(target) || !self.read(Slot::Escaped(target)).is_empty();
                self.position += 1;
            }
            UnitKind::Template(_) if parameter.is_tunnel => {
                let passed = self.read(Slot::Tunnel(name));
                value.add(&passed);
                is_free |= self.flow.program.is_open;
            }
            UnitKind::Template(ref template) => {
                for &target in template.modes.iter().chain(&template.name) {
                    let slot = if target == ANY_MODE { Slot::AnyArgument(name) } else { Slot::Argument(target, name) };
                    value.add(&self.read(slot));
                    is_free |=
                        self.is_entry(target) && (target != Target::Mode(Mode::Unnamed) || self.flow.program.is_open);
                }
                if !template.modes.is_empty() {
                    value.add(&self.read(Slot::Argument(ANY_MODE, name)));
                }
            }
            _ => is_free = true,
        }
        if is_free {
            value.add(&Value::passed());
        }
        value
    }
}
