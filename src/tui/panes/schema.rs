//! The schema pane, and the one selection that the other panes follow.

use super::graph::Graph;
use super::tree::{self, Item, Line, Trail};
use super::usage;
use crate::analysis::Basis;
use crate::schema::{Content, Schema, TypeId};
use crate::source::{Span, words};
use crate::suggest::Learned;
use crate::tui::canvas::{Canvas, Cursor, padded, split_top};
use crate::tui::jobs::Subject;
use crate::tui::keys::Action;
use crate::view::{Row, Tone};
use ratatui::layout::{Position, Rect};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::sync::Arc;

/// Selections are kept by name, so that they survive a reload.
#[derive(Default)]
pub struct SchemaPane {
    schema: Option<Arc<Basis>>,
    tops: Vec<TypeId>,
    selected: Trail,
    /// Which of the types at the end of that trail is meant.
    owner: Option<TypeId>,
    marked: Vec<Trail>,
    /// How many steps wider than usual the closure's context is, and whether its element may be anywhere.
    widening: isize,
    is_anywhere: bool,
    /// The elements of the query or constraint that is selected.
    named: Vec<String>,
    open: FxHashSet<Trail>,
    /// What was opened only to show the last query's elements.
    borrowed: Vec<Trail>,
    lines: Vec<Line>,
    cursor: Cursor,
    pub shows_graph: bool,
    /// Whether the graph was left out of the last frame for want of room, so that the tree stood in its place.
    is_graph_hidden: bool,
    graph: Graph,
    back: Vec<Trail>,
    forward: Vec<Trail>,
    scroll: usize,
    /// What the documents show, if there are any.
    pub learned: Option<Arc<Learned>>,
}

impl SchemaPane {
    fn dtd(&self) -> Option<&Schema> {
        self.schema.as_ref()?.theory.schema()
    }

    /// Shows a schema, and says whether it is another than before.
    pub fn show(&mut self, schema: Option<Arc<Basis>>) -> bool {
        if schema.as_ref().map(Arc::as_ptr) == self.schema.as_ref().map(Arc::as_ptr) {
            return false;
        }
        (self.schema, self.owner) = (schema, None);
        self.tops =
            self.schema.as_ref().zip(self.dtd()).map(|(schema, dtd)| tree::tops(schema, dtd)).unwrap_or_default();
        let marked = std::mem::take(&mut self.marked);
        self.marked = marked.into_iter().filter(|trail| self.surviving(trail) == trail.len()).collect();
        let mut trail = self.selected[..self.surviving(&self.selected)].to_vec();
        if let Some((dtd, &top)) = self.dtd().zip(self.tops.first()).filter(|_| trail.is_empty()) {
            trail = vec![dtd.name(top).into()];
            // A chain of only children says little, so it starts open.
            let chain =
                std::iter::successors(
                    Some(top),
                    |&id| if let [only] = dtd.children(id)[..] { Some(only) } else { None },
                );
            let names: Trail = chain.take(3).map(|id| dtd.name(id).into()).collect();
            self.open.extend((1..=names.len()).map(|length| names[..length].to_vec()));
        }
        self.select(trail);
        true
    }

    /// For each element of a trail, the types that it can have there, as far as the schema has the trail.
    fn types_along(&self, trail: &[String]) -> Vec<Vec<TypeId>> {
        let (Some(schema), mut along) = (self.dtd(), Vec::<Vec<TypeId>>::new()) else { return Vec::new() };
        for name in trail {
            let mut types = match along.last() {
                Some(parents) => parents.iter().flat_map(|&parent| schema.children(parent)).collect(),
                None => self.tops.clone(),
            };
            types.retain(|&id| schema.name(id) == name);
            types.sort_unstable();
            types.dedup();
            if types.is_empty() {
                break;
            }
            along.push(types);
        }
        along
    }

    /// How many steps of a trail the schema still has.
    fn surviving(&self, trail: &[String]) -> usize {
        let along = self.types_along(trail);
        let attribute = trail.get(along.len()).and_then(|step| step.strip_prefix('@'));
        let has_it = attribute.zip(self.dtd()).zip(along.last()).is_some_and(|((name, schema), owners)| {
            owners.iter().any(|&owner| schema[owner].attribute(name).is_some())
        });
        along.len() + usize::from(has_it)
    }

    fn select(&mut self, trail: Trail) {
        self.open.extend((1..trail.len()).map(|length| trail[..length].to_vec()));
        self.take_selection(trail);
        self.unfold();
        self.centre_graph();
    }

    fn take_selection(&mut self, trail: Trail) {
        if trail != self.selected {
            (self.selected, self.scroll) = (trail, 0);
            self.widening = if self.marked.is_empty() { 0 } else { self.widening };
        }
    }

    fn unfold(&mut self) {
        self.lines = self.dtd().map(|dtd| tree::lines(dtd, &self.tops, &self.open)).unwrap_or_default();
        let is_meant = |line: &Line| line.trail == self.selected && Some(line.owner) == self.owner;
        if !self.lines.get(self.cursor.index).is_some_and(is_meant) {
            let is_there = |line: &Line| line.trail == self.selected;
            let current = Some(self.cursor.index).filter(|&at| self.lines.get(at).is_some_and(is_there));
            let found =
                self.lines.iter().position(is_meant).or(current).or_else(|| self.lines.iter().position(is_there));
            self.cursor.index = found.unwrap_or(0);
            self.owner = found.map(|index| self.lines[index].owner);
        }
    }

    fn centre_graph(&mut self) {
        let parent = self.types_along(&self.selected).iter().rev().nth(1).map(|types| types[0]);
        let around = self.schema.as_ref().zip(self.dtd()).zip(self.element()).filter(|_| self.shows_graph);
        self.graph =
            around.map(|((basis, schema), centre)| Graph::around(basis, schema, centre, parent)).unwrap_or_default();
    }

    /// Selects the shortest trail through the elements of `spine`, and shows which are `named`.
    pub fn reveal(&mut self, spine: &[String], named: Vec<String>) {
        self.named = named;
        let Some(dtd) = self.dtd() else { return };
        let mut trail: Vec<TypeId> = Vec::new();
        // A way that the documents take goes before a shorter one that they do not.
        let is_taken = |parent, child| {
            self.learned.as_ref().is_some_and(|it| it.usage.member(dtd.name(parent), dtd.name(child)).is_some())
        };
        let route = |starts: Vec<TypeId>, goal: &str| {
            route(dtd, starts.clone(), goal, &is_taken).or_else(|| route(dtd, starts, goal, &|_, _| true))
        };
        for goal in spine {
            let route = match trail.last() {
                Some(&last) => route(dtd.children(last), goal),
                // The first tops are the roots, and a way from one of those is the one that documents take.
                None => route(self.tops.iter().copied().take(self.root_count()).collect(), goal)
                    .or_else(|| route(self.tops.clone(), goal)),
            };
            let Some(route) = route else { break };
            trail.extend(route);
        }
        let (owner, trail): (_, Trail) = (trail.last().copied(), trail.iter().map(|&id| dtd.name(id).into()).collect());
        if !trail.is_empty() {
            self.owner = owner;
            self.open.retain(|trail| !self.borrowed.contains(trail));
            self.borrowed =
                (1..trail.len()).map(|length| trail[..length].to_vec()).filter(|it| !self.open.contains(it)).collect();
            self.select(trail);
        }
    }

    fn root_count(&self) -> usize {
        self.roots().len().max(1)
    }

    fn roots(&self) -> Vec<TypeId> {
        self.schema.as_ref().zip(self.dtd()).map(|(basis, schema)| tree::roots(basis, schema)).unwrap_or_default()
    }

    /// Makes the selection a place to come back to.
    pub fn remember(&mut self) {
        self.back.push(self.selected.clone());
        self.forward.clear();
    }

    /// Takes an action, and says whether it meant anything here.
    pub fn act(&mut self, action: Action) -> bool {
        match action {
            Action::View => {
                self.shows_graph = !self.shows_graph;
                self.centre_graph();
            }
            Action::Scroll(by) => self.scroll = self.scroll.saturating_add_signed(by * 2),
            Action::Anywhere => self.is_anywhere = !self.is_anywhere,
            Action::Widen(by) => {
                let before = self.context_length();
                self.widening += by;
                self.widening -= if self.context_length() == before { by } else { 0 };
            }
            Action::Mark if self.marked.contains(&self.selected) => self.marked.retain(|trail| *trail != self.selected),
            Action::Mark if self.selected.len() > 1 => {
                self.marked.retain(|trail| trail[0] == self.selected[0]);
                self.marked.push(self.selected.clone());
            }
            Action::Back if !self.marked.is_empty() => self.marked.clear(),
            Action::Back | Action::Forward => {
                let (from, to) = if action == Action::Back {
                    (&mut self.back, &mut self.forward)
                } else {
                    (&mut self.forward, &mut self.back)
                };
                let Some(mut trail) = from.pop() else { return false };
                to.push(self.selected.clone());
                trail.truncate(self.surviving(&trail));
                self.select(if trail.is_empty() { self.selected.clone() } else { trail });
            }
            _ if self.shows_graph => self.act_in_graph(action),
            _ => self.act_in_tree(action),
        }
        true
    }

    fn act_in_tree(&mut self, action: Action) {
        let (Some(line), Some(dtd)) = (self.lines.get(self.cursor.index), self.dtd()) else { return };
        let (can_open, is_open, depth) = (line.can_open(dtd), self.open.contains(&line.trail), line.depth());
        match action {
            Action::Move(motion) => self.cursor.go(motion, self.lines.len()),
            Action::Right | Action::Open if can_open && !is_open => self.open.extend([line.trail.clone()]),
            Action::Left | Action::Open if can_open && is_open => self.open.retain(|trail| *trail != line.trail),
            Action::Right if can_open => self.cursor.index = (self.cursor.index + 1).min(self.lines.len() - 1),
            Action::Left => {
                self.cursor.index = self.lines[..self.cursor.index]
                    .iter()
                    .rposition(|it| it.depth() < depth)
                    .unwrap_or(self.cursor.index)
            }
            _ => return,
        }
        self.borrowed.clear();
        self.owner = Some(self.lines[self.cursor.index].owner);
        self.take_selection(self.lines[self.cursor.index].trail.clone());
        if !matches!(action, Action::Move(_)) {
            self.unfold();
        }
    }

    fn act_in_graph(&mut self, action: Action) {
        let side = self.graph.side;
        match action {
            Action::Move(motion) => self.graph.go(motion),
            Action::Left if side == 1 => self.graph.side = 0,
            Action::Right if side == 0 => self.graph.side = 1,
            Action::Left | Action::Right | Action::Open => {
                let Some(name) = self.dtd().zip(self.graph.neighbour()).map(|(dtd, id)| dtd.name(id).to_owned()) else {
                    return;
                };
                self.remember();
                self.owner = self.graph.neighbour();
                let mut trail: Trail = self.selected.iter().filter(|step| !step.starts_with('@')).cloned().collect();
                if side == 1 {
                    trail.push(name);
                } else if trail.pop().is_some() && trail.last() != Some(&name) {
                    return self.reveal(&[name], self.named.clone());
                }
                self.select(trail);
            }
            _ => {}
        }
    }

    /// A click selects, and a second one opens.
    pub fn click(&mut self, at: Position) {
        let before = self.cursor.index;
        if self.shows_graph && self.is_graph_hidden {
            if self.cursor.click(at, self.lines.len()) {
                self.act_in_tree(Action::Move(crate::tui::canvas::Motion::Lines(0)));
                self.centre_graph();
            }
        } else if self.shows_graph {
            if self.graph.click(at) {
                self.act(Action::Open);
            }
        } else if self.cursor.click(at, self.lines.len()) {
            self.act(if self.cursor.index == before {
                Action::Open
            } else {
                Action::Move(crate::tui::canvas::Motion::Lines(0))
            });
        }
    }

    /// The selected element, or the element of the selected attribute.
    pub fn element(&self) -> Option<TypeId> {
        self.owner.or_else(|| Some(self.types_along(&self.selected).pop()?[0]))
    }

    /// Where the selection is declared.
    pub fn place(&self) -> Option<Span> {
        let element = &self.dtd()?.elements[self.element()?];
        let attribute = self.selected.last()?.strip_prefix('@').and_then(|name| element.attribute(name));
        Some(attribute.map_or(&element.span, |attribute| &attribute.span).clone())
    }

    /// "/" before a root, and "//" before a top that is only a guess or cannot be reached.
    fn anchor(&self, top: &str) -> &'static str {
        if self.dtd().is_some_and(|schema| self.roots().iter().any(|&root| schema.name(root) == top)) {
            "/"
        } else {
            "//"
        }
    }

    /// The names from a top of the tree to the selection; none if one of the last two is a wildcard.
    pub fn named_trail(&self) -> &[String] {
        let is_open = |types: &Vec<TypeId>| self.dtd().is_some_and(|schema| schema[types[0]].wildcard.is_some());
        if self.types_along(&self.selected).iter().rev().take(2).any(is_open) { &[] } else { &self.selected }
    }

    pub fn path_text(&self) -> Option<String> {
        Some(format!("{}{}", self.anchor(self.selected.first()?), self.selected.join("/")))
    }

    fn trails(&self) -> &[Trail] {
        if self.marked.is_empty() { std::slice::from_ref(&self.selected) } else { &self.marked }
    }

    /// How many steps the closure's context has. It starts as the nearest ancestor that can repeat: the record.
    fn context_length(&self) -> usize {
        let (trails, Some(dtd)) = (self.trails(), self.dtd()) else { return 0 };
        let first = &trails[0];
        let is_common = |&index: &usize| {
            !first[index].starts_with('@') && trails.iter().all(|trail| trail.get(index) == first.get(index))
        };
        let common = (0..first.len()).take_while(is_common).count();
        let along = self.types_along(first);
        let repeats = |&length: &usize| {
            let Some([parents, children]) = along.get(length - 2..length) else { return false };
            parents
                .iter()
                .filter_map(|&parent| dtd[parent].content()?.occurrence_among(children))
                .any(|it| it.repeats())
        };
        let above = common.min(trails.iter().map(Vec::len).min().unwrap_or(0).saturating_sub(1));
        let usual = (2..=above).rev().find(repeats).unwrap_or(above.max(1));
        usual.saturating_add_signed(-self.widening).max(1).min(common)
    }

    /// What the closure pane is about: the marked paths, or else the selected one.
    pub fn subject(&self) -> Option<Subject> {
        let (length, trails) = (self.context_length(), self.trails());
        let steps = &trails[0][..length];
        let (anchor, last) = (self.anchor(steps.first()?), steps.last()?);
        let schema = self.dtd()?;
        let mut types = trails.iter().flat_map(|trail| self.types_along(trail)).flatten();
        let has_wildcard = types.any(|id| schema[id].wildcard.is_some());
        Some(Subject {
            context: if self.is_anywhere { format!("//{last}") } else { format!("{anchor}{}", steps.join("/")) },
            steps: (!self.is_anywhere && !has_wildcard).then(|| steps.to_vec()),
            paths: trails.iter().map(|trail| trail[length..].to_vec()).filter(|path| !path.is_empty()).collect(),
        })
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool, details: Option<Vec<Row>>) {
        let learned = self.learned.clone();
        let learned = learned.as_ref();
        let is_guess = self.dtd().is_some()
            && self.roots().is_empty()
            && self.schema.as_ref().is_some_and(|it| it.theory.roots.is_empty());
        let note = [if self.shows_graph { "Enter follow  Esc back  v tree" } else { "v graph  i details" }, ""]
            [usize::from(!has_focus)];
        let in_use =
            self.dtd().zip(learned).map(|(schema, it)| format!("  {}", usage::share_in_use(schema, &it.usage)));
        let title = title.then(Tone::Faint, in_use.unwrap_or_default());
        let inside =
            canvas.frame(area, &title.then(Tone::Faint, if is_guess { "  any root" } else { "" }), note, has_focus);
        let schema = self.schema.clone();
        let Some((schema, dtd)) = schema.as_ref().and_then(|schema| Some((schema, schema.theory.schema()?))) else {
            let text =
                "No schema goes with these files, so any element may hold anything. Save one here to prove more.";
            return canvas.text(padded(inside), &[Row::of(Tone::Faint, text)], &mut 0, "z");
        };
        let (main, below) =
            split_top(inside, usize::from(inside.height) * if details.is_some() { 62 } else { 100 } / 100);
        let below = canvas.rule(below);
        canvas.text(padded(below), &details.unwrap_or_default(), &mut self.scroll, "J K");
        let is_named = |name: &str| self.named.iter().any(|it| it == name);
        // Squeezed beside another pane, the graph has no room for names.
        self.is_graph_hidden = !has_focus && main.width < 36;
        if self.shows_graph && !self.is_graph_hidden {
            self.graph.learned = learned.cloned();
            return self.graph.draw(canvas, main, schema, dtd, has_focus, &is_named);
        }
        // Deep in the tree, the outer levels give way, but for the nearest few.
        let skip = self.lines.get(self.cursor.index).map_or(0, |line| {
            (line.depth() * 2 + 20).saturating_sub(main.width.into()).div_ceil(2).min(line.depth().saturating_sub(3))
        });
        let glyphs = canvas.glyphs;
        canvas.list(main, &mut self.cursor, self.lines.len(), has_focus, |index| {
            let (line, row) = (&self.lines[index], self.lines[index].stem(glyphs, skip));
            let mark = if self.marked.contains(&line.trail) { format!(" {}", glyphs.mark) } else { String::new() };
            let row = match line.item {
                Item::Group(word) => row.then(Tone::Faint, format!("({word})")),
                Item::OtherAttributes => row.then(Tone::Plain, "@*"),
                Item::Data(id) => {
                    let datatype = dtd[id].content().map(|content| Content::display(content, dtd)).unwrap_or_default();
                    row.then(Tone::Faint, format!("(text) {}", words::excerpt(&datatype, 60)))
                }
                Item::Attribute(id, index) => {
                    let attribute = &dtd.elements[id].attributes[index];
                    let left = usize::from(main.width).saturating_sub(row.width() + attribute.name.len() + 16);
                    let room = if learned.is_some() { left.max(5) } else { 60 };
                    row.then(Tone::Plain, format!("@{}", attribute.name))
                        .then(Tone::Good, mark)
                        .then(Tone::Faint, format!(" {}", words::excerpt(&attribute.kind.to_string(), room)))
                }
                Item::Element(id) => {
                    let (name, flaw) = (dtd.name(id), tree::flaw(schema, id));
                    let recurs = line.trail[..line.trail.len() - 1].iter().any(|above| above == name);
                    let signs = [
                        recurs.then_some(glyphs.recursive),
                        (line.can_open(dtd) && !self.open.contains(&line.trail)).then_some(glyphs.closed),
                    ];
                    let row =
                        row.then(if is_named(name) { Tone::Name } else { Tone::Plain }, name).then(Tone::Good, mark);
                    let row = row.then(
                        Tone::Faint,
                        signs.into_iter().flatten().flat_map(|sign| [" ", sign]).collect::<String>(),
                    );
                    let row = row.then(Tone::Faint, tree::label(dtd, id));
                    flaw.into_iter().fold(row, |row, (tone, word)| row.then(tone, format!(" {word}")))
                }
            };
            let is_named = match line.item {
                Item::Element(id) | Item::Attribute(id, _) => dtd[id].wildcard.is_none(),
                _ => false,
            };
            let count = learned.filter(|_| is_named).map(|it| usage::count(usage::use_along(&it.usage, &line.trail)));
            row.flush_right(usize::from(main.width).saturating_sub(2), Tone::Faint, &count.unwrap_or_default())
        });
    }
}

/// A shortest chain of children from one of `starts` to a type named `goal`, by the edges that it `takes`.
fn route(dtd: &Schema, starts: Vec<TypeId>, goal: &str, takes: &dyn Fn(TypeId, TypeId) -> bool) -> Option<Vec<TypeId>> {
    let mut reached_from: FxHashMap<TypeId, Option<TypeId>> = starts.iter().map(|&start| (start, None)).collect();
    let mut pending = VecDeque::from(starts);
    let goal = loop {
        let parent = pending.pop_front()?;
        if dtd.name(parent) == goal {
            break parent;
        }
        for child in dtd.children(parent).into_iter().filter(|&child| takes(parent, child)) {
            reached_from.entry(child).or_insert_with(|| {
                pending.push_back(child);
                Some(parent)
            });
        }
    };
    let mut route: Vec<TypeId> = std::iter::successors(Some(goal), |id| reached_from[id]).collect();
    route.reverse();
    Some(route)
}
