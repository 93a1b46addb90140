//! Identity constraints, checked while the elements go by.
//!
//! An element that declares a constraint opens a [`Scope`]. Each element below that its selector picks is a [`Row`],
//! which collects the values of the fields and goes into the scope's table at its end. References are looked up when
//! their scope ends, in the tables of that element and of those below it.

use super::Frame;
use crate::schema::datatype::Value;
use crate::schema::xsd::components::{Components, ElementRef};
use crate::schema::xsd::identity::{Category, IdentityConstraint, Path};
use crate::source::{Code, Reason, limits, words};
use crate::xml::{Context, Fault, Faults, Mark, NameId, StartTag};
use rustc_hash::FxHashMap;

/// The place of each row by its values. `None` where two tables from below have the values, so that neither counts.
type Table = FxHashMap<Vec<Value>, Option<Mark>>;

struct Scope {
    constraint: usize,
    /// How many elements are open, with its own.
    depth: usize,
    table: Table,
    /// The values of a keyref, with how they are written.
    references: Vec<(Vec<Value>, String, Mark)>,
}

#[derive(Clone)]
enum Cell {
    Absent,
    Nil,
    /// Its fault has been told.
    Invalid,
    Filled(Value, String),
}

struct Row {
    scope: usize,
    depth: usize,
    mark: Mark,
    cells: Vec<Cell>,
}

pub struct Keys<'a> {
    components: &'a Components,
    /// The names of the open elements, from the one with the first scope.
    path: Vec<NameId>,
    scopes: Vec<Scope>,
    rows: Vec<Row>,
    /// The open elements that are fields: each one's depth, row and cell.
    awaited: Vec<(usize, usize, usize)>,
    /// The tables of closed scopes, by the depth of the open element that they count for and their constraint.
    inherited: FxHashMap<(usize, usize), Table>,
    /// Whether a limit has been passed, so that nothing more is checked.
    has_given_up: bool,
}

fn fault(constraint: &IdentityConstraint, message: String, mark: Mark) -> Fault {
    let fields = words::list(constraint.fields.iter().map(|it| &it.text), "and", 6);
    let rule = format!("{} is on {fields} of {}", constraint.title(), constraint.selector.text);
    Fault::invalid(message, mark).because(Reason::at(rule, &constraint.span))
}

fn reaches(path: &Path, below: &[NameId], context: &Context) -> bool {
    path.reaches(below, |test, &name| test.matches(context.expanded(name)))
}

impl<'a> Keys<'a> {
    pub fn new(components: &'a Components) -> Self {
        Self {
            components,
            path: Vec::new(),
            scopes: Vec::new(),
            rows: Vec::new(),
            awaited: Vec::new(),
            inherited: FxHashMap::default(),
            has_given_up: false,
        }
    }

    /// Whether some field may want the next value.
    pub fn is_active(&self) -> bool {
        !self.rows.is_empty()
    }

    fn constraint_of(&self, row: usize) -> &'a IdentityConstraint {
        &self.components.constraints[self.scopes[self.rows[row].scope].constraint]
    }

    pub fn start(&mut self, tag: &StartTag, declaration: Option<ElementRef>, faults: &mut Faults) {
        let declared = declaration.map_or(&[][..], |it| &self.components[it].constraints);
        if self.has_given_up || (declared.is_empty() && self.path.is_empty()) {
            return;
        }
        self.path.push(tag.name.id);
        let (depth, context) = (self.path.len(), tag.context());
        for &constraint in declared {
            let definition = &self.components.constraints[constraint];
            let is_deep = definition.selector.sides.iter().any(|side| side.is_deep);
            if is_deep && self.scopes.iter().filter(|it| it.constraint == constraint).count() >= limits::KEY_SCOPES {
                faults.add(("scopes", constraint, 0), tag.mark(), |mark| {
                    let message =
                        format!("{} is nested more than {} deep here", definition.title(), limits::KEY_SCOPES);
                    Fault::new(Code::LimitExceeded, message, mark)
                });
                *self = Self { has_given_up: true, ..Self::new(self.components) };
                return;
            }
            self.scopes.push(Scope { constraint, depth, table: Table::default(), references: Vec::new() });
        }
        for (index, scope) in self.scopes.iter().enumerate() {
            let constraint = &self.components.constraints[scope.constraint];
            if constraint.selector.sides.iter().any(|side| reaches(side, &self.path[scope.depth..], context)) {
                self.rows.push(Row {
                    scope: index,
                    depth,
                    mark: tag.mark(),
                    cells: vec![Cell::Absent; constraint.fields.len()],
                });
            }
        }
        for row in 0..self.rows.len() {
            for (cell, field) in self.constraint_of(row).fields.iter().enumerate() {
                let below = &self.path[self.rows[row].depth..];
                if field.sides.iter().any(|side| side.attribute.is_none() && reaches(side, below, context)) {
                    self.awaited.push((depth, row, cell));
                }
            }
        }
    }

    /// Offers an attribute of the element that has just started. It has no value if it is invalid.
    pub fn attribute(
        &mut self,
        name: (&str, &str),
        value: Option<(&Value, &str)>,
        tag: &StartTag,
        faults: &mut Faults,
    ) {
        for row in 0..self.rows.len() {
            for (cell, field) in self.constraint_of(row).fields.iter().enumerate() {
                let below = &self.path[self.rows[row].depth..];
                let is_field = |side: &Path| {
                    side.attribute.as_ref().is_some_and(|it| it.matches(name)) && reaches(side, below, tag.context())
                };
                if field.sides.iter().any(is_field) {
                    let content = value.map_or(Cell::Invalid, |(value, text)| Cell::Filled(value.clone(), text.into()));
                    self.fill(row, cell, content, tag.mark(), faults);
                }
            }
        }
    }

    fn fill(&mut self, row: usize, cell: usize, content: Cell, mark: Mark, faults: &mut Faults) {
        if !matches!(std::mem::replace(&mut self.rows[row].cells[cell], content), Cell::Absent) {
            self.refuse_field(row, cell, "matches more than one node", mark, faults);
        }
    }

    fn refuse_field(&mut self, row: usize, cell: usize, problem: &'static str, mark: Mark, faults: &mut Faults) {
        let constraint = self.constraint_of(row);
        self.rows[row].cells[cell] = Cell::Invalid;
        faults.add((problem, self.scopes[self.rows[row].scope].constraint, cell), mark, |mark| {
            fault(
                constraint,
                format!("the field {} of {} {problem}", constraint.fields[cell].text, constraint.title()),
                mark,
            )
        });
    }

    /// Ends an element, with its value and text if it has a valid one.
    pub fn end(&mut self, frame: &Frame, value: Option<(Value, String)>, faults: &mut Faults) {
        let depth = self.path.len();
        if self.path.pop().is_none() {
            return;
        }
        while let Some((_, row, cell)) = self.awaited.pop_if(|it| it.0 == depth) {
            let is_nillable = frame.declaration.is_some_and(|it| self.components[it].is_nillable);
            if self.components[frame.of_type].datatype().is_none() {
                self.refuse_field(row, cell, "is an element without a simple type", frame.mark, faults);
            } else if is_nillable && self.constraint_of(row).category == Category::Key {
                self.refuse_field(row, cell, "is an element that may be nil", frame.mark, faults);
            } else {
                let otherwise = if frame.is_nil { Cell::Nil } else { Cell::Invalid };
                self.fill(
                    row,
                    cell,
                    value.clone().map_or(otherwise, |(value, text)| Cell::Filled(value, text)),
                    frame.mark,
                    faults,
                );
            }
        }
        while let Some(row) = self.rows.pop_if(|it| it.depth == depth) {
            self.enter(row, faults);
        }
        self.close_scopes(depth, faults);
    }

    fn enter(&mut self, row: Row, faults: &mut Faults) {
        let scope = &mut self.scopes[row.scope];
        let constraint = &self.components.constraints[scope.constraint];
        let (mut values, mut texts) = (Vec::new(), Vec::new());
        for (cell, field) in row.cells.into_iter().zip(&constraint.fields) {
            match cell {
                Cell::Filled(value, text) => {
                    values.push(value);
                    texts.push(text);
                }
                Cell::Absent if constraint.category == Category::Key => {
                    let message = || format!("this element lacks {}, which {} needs", field.text, constraint.title());
                    return faults
                        .add(("field", scope.constraint, 0), row.mark, |mark| fault(constraint, message(), mark));
                }
                _ => return,
            }
        }
        let shown = || texts.iter().map(|it| format!("\"{}\"", words::clip(it, 60))).collect::<Vec<_>>().join(", ");
        if matches!(constraint.category, Category::Reference(_)) {
            scope.references.push((values, shown(), row.mark));
        } else if let Some(first) = scope.table.insert(values, Some(row.mark)).flatten() {
            faults.add(("key", scope.constraint, 0), row.mark, |mark| {
                fault(constraint, format!("{} is used twice for {}", shown(), constraint.title()), mark)
                    .see("its earlier use", first)
            });
        }
    }

    fn close_scopes(&mut self, depth: usize, faults: &mut Faults) {
        let constraints = &self.components.constraints;
        let mut closed = self.scopes.split_off(self.scopes.partition_point(|it| it.depth < depth));
        if closed.is_empty() && self.inherited.is_empty() {
            return;
        }
        let below = self.inherited.extract_if(|key, _| key.0 == depth);
        let mut tables: FxHashMap<usize, Table> = below.map(|((_, constraint), table)| (constraint, table)).collect();
        for scope in &mut closed {
            let mut own = std::mem::take(&mut scope.table);
            for (values, mark) in tables.remove(&scope.constraint).unwrap_or_default() {
                own.entry(values).or_insert(mark);
            }
            tables.insert(scope.constraint, own);
        }
        for scope in closed {
            let constraint = &constraints[scope.constraint];
            let Category::Reference(Some(key)) = constraint.category else { continue };
            for (values, shown, mark) in scope.references {
                if tables.get(&key).and_then(|table| *table.get(&values)?).is_none() {
                    let message = || format!("no element has {shown} as {}", constraints[key].title());
                    faults.add(("keyref", scope.constraint, 0), mark, |mark| fault(constraint, message(), mark));
                }
            }
        }
        for (key, table) in tables {
            if self.scopes.iter().any(|it| constraints[it.constraint].category == Category::Reference(Some(key))) {
                let above = self.inherited.entry((depth - 1, key)).or_default();
                for (values, mark) in table.into_iter().filter(|it| it.1.is_some()) {
                    above.entry(values).and_modify(|it| *it = None).or_insert(mark);
                }
            }
        }
    }
}
