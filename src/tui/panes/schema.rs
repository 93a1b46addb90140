//! The schema pane, and the one selection that the other panes follow.

use super::graph::Graph;
use super::tree::{self, Item, Line, Trail};
use crate::analysis::Basis;
use crate::dtd::{Dtd, ElementId};
use crate::source::{Span, words};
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
    tops: Vec<ElementId>,
    selected: Trail,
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
    graph: Graph,
    back: Vec<Trail>,
    forward: Vec<Trail>,
    scroll: usize,
}

impl SchemaPane {
    fn dtd(&self) -> Option<&Dtd> {
        self.schema.as_ref()?.theory.dtd()
    }

    /// Shows a schema, and says whether it is another than before.
    pub fn show(&mut self, schema: Option<Arc<Basis>>) -> bool {
        if schema.as_ref().map(Arc::as_ptr) == self.schema.as_ref().map(Arc::as_ptr) {
            return false;
        }
        self.schema = schema;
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

    /// How many steps of a trail the DTD still has.
    fn surviving(&self, trail: &[String]) -> usize {
        let Some(dtd) = self.dtd() else { return 0 };
        let holds = |(index, name): &(usize, &String)| match (
            index.checked_sub(1).map(|before| &trail[before]),
            name.strip_prefix('@'),
        ) {
            (None, _) => dtd.id(name).is_some_and(|id| self.tops.contains(&id)),
            (Some(parent), Some(attribute)) => dtd.attribute(parent, attribute).is_some(),
            (Some(parent), None) => {
                dtd.id(parent).zip(dtd.id(name)).is_some_and(|(parent, child)| dtd.children(parent).contains(&child))
            }
        };
        trail.iter().enumerate().take_while(holds).count()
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
        if self.lines.get(self.cursor.index).is_none_or(|line| line.trail != self.selected) {
            self.cursor.index = self.lines.iter().position(|line| line.trail == self.selected).unwrap_or(0);
        }
    }

    fn centre_graph(&mut self) {
        let elements: Vec<ElementId> = self.selected.iter().filter_map(|name| self.dtd()?.id(name)).collect();
        let around = self.schema.as_ref().zip(self.dtd()).zip(elements.split_last()).filter(|_| self.shows_graph);
        self.graph = around
            .map(|((schema, dtd), (&centre, above))| Graph::around(schema, dtd, centre, above.last().copied()))
            .unwrap_or_default();
    }

    /// Selects the shortest trail through the elements of `spine`, and shows which are `named`.
    pub fn reveal(&mut self, spine: &[String], named: Vec<String>) {
        self.named = named;
        let Some(dtd) = self.dtd() else { return };
        let mut trail: Vec<ElementId> = Vec::new();
        for goal in spine.iter().map_while(|name| dtd.id(name)) {
            let route = match trail.last() {
                Some(&last) => route(dtd, dtd.children(last), goal),
                // The first tops are the roots, and a way from one of those is the one that documents take.
                None => route(dtd, self.tops.iter().copied().take(self.root_count()).collect(), goal)
                    .or_else(|| route(dtd, self.tops.clone(), goal)),
            };
            let Some(route) = route else { break };
            trail.extend(route);
        }
        let trail: Trail = trail.into_iter().map(|id| dtd.name(id).into()).collect();
        if !trail.is_empty() {
            self.open.retain(|trail| !self.borrowed.contains(trail));
            self.borrowed =
                (1..trail.len()).map(|length| trail[..length].to_vec()).filter(|it| !self.open.contains(it)).collect();
            self.select(trail);
        }
    }

    fn root_count(&self) -> usize {
        self.schema.as_ref().map_or(0, |schema| schema.theory.roots.len().max(1))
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
        if self.shows_graph {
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
    pub fn element(&self) -> Option<ElementId> {
        self.selected.iter().rev().find_map(|name| self.dtd()?.id(name))
    }

    /// Where the selection is declared.
    pub fn place(&self) -> Option<Span> {
        let element = &self.dtd()?.elements[self.element()?];
        let attribute = self.selected.last()?.strip_prefix('@').and_then(|name| element.attribute(name));
        Some(attribute.map_or(&element.span, |attribute| &attribute.span).clone())
    }

    /// "/" before a root, and "//" before a top that is only a guess or cannot be reached.
    fn anchor(&self, top: &str) -> &'static str {
        if self.schema.as_ref().is_some_and(|schema| schema.theory.roots.iter().any(|root| root == top)) {
            "/"
        } else {
            "//"
        }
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
        let repeats = |&length: &usize| {
            dtd.declared(&first[length - 2])
                .and_then(|it| it.content()?.occurrence(dtd.id(&first[length - 1])?))
                .is_some_and(|it| it.repeats())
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
        Some(Subject {
            context: if self.is_anywhere { format!("//{last}") } else { format!("{anchor}{}", steps.join("/")) },
            steps: (!self.is_anywhere).then(|| steps.to_vec()),
            paths: trails.iter().map(|trail| trail[length..].to_vec()).filter(|path| !path.is_empty()).collect(),
        })
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, title: Row, has_focus: bool, details: Option<Vec<Row>>) {
        let is_guess =
            self.schema.as_ref().is_some_and(|schema| schema.theory.roots.is_empty()) && self.dtd().is_some();
        let note = [if self.shows_graph { "Enter follow  Esc back  v tree" } else { "v graph  i details" }, ""]
            [usize::from(!has_focus)];
        let inside =
            canvas.frame(area, &title.then(Tone::Faint, if is_guess { "  any root" } else { "" }), note, has_focus);
        let schema = self.schema.clone();
        let Some((schema, dtd)) = schema.as_ref().and_then(|schema| Some((schema, schema.theory.dtd()?))) else {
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
        if self.shows_graph && (has_focus || main.width >= 36) {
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
            match line.item {
                Item::Group(word) => row.then(Tone::Faint, format!("({word})")),
                Item::Attribute(id, index) => {
                    let attribute = &dtd.elements[id].attributes[index];
                    row.then(Tone::Plain, format!("@{}", attribute.name))
                        .then(Tone::Good, mark)
                        .then(Tone::Faint, format!(" {}", words::excerpt(&attribute.kind.to_string(), 60)))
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
                    flaw.into_iter().fold(row, |row, (tone, word)| row.then(tone, format!(" {word}")))
                }
            }
        });
    }
}

/// A shortest chain of children from one of `starts` to `goal`, by the declarations, impossible or not.
fn route(dtd: &Dtd, starts: Vec<ElementId>, goal: ElementId) -> Option<Vec<ElementId>> {
    let mut reached_from: FxHashMap<ElementId, Option<ElementId>> = starts.iter().map(|&start| (start, None)).collect();
    let mut pending = VecDeque::from(starts);
    while !reached_from.contains_key(&goal) {
        let parent = pending.pop_front()?;
        for child in dtd.children(parent) {
            reached_from.entry(child).or_insert_with(|| {
                pending.push_back(child);
                Some(parent)
            });
        }
    }
    let mut route: Vec<ElementId> = std::iter::successors(Some(goal), |id| reached_from[id]).collect();
    route.reverse();
    Some(route)
}
