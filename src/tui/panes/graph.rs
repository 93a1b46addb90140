//! The schema as a drawn graph around one element: its parents on the left, its children on the right.

use super::tree::{flaw, label};
use super::usage;
use crate::analysis::Basis;
use crate::schema::graph::{Edge, edges_from, edges_to};
use crate::schema::{Schema, TypeId};
use crate::suggest::Learned;
use crate::tui::canvas::{Canvas, Cursor, Motion, split_left, split_top};
use crate::view::{Row, Tone};
use ratatui::layout::{Position, Rect};
use std::sync::Arc;
use unicode_width::UnicodeWidthStr;

/// A neighbour of the centre.
struct Neighbour {
    id: TypeId,
    edge: Edge,
    is_on_cycle: bool,
}

/// The neighbours of one element. Side 0 is the parents, and side 1 the children.
#[derive(Default)]
pub struct Graph {
    centre: Option<TypeId>,
    sides: [Vec<Neighbour>; 2],
    cursors: [Cursor; 2],
    pub side: usize,
    /// A shortest cycle through the centre.
    cycle: Vec<TypeId>,
    /// What the documents show, if there are any.
    pub learned: Option<Arc<Learned>>,
}

impl Graph {
    /// Strong edges come first and the rest by name, so that a hub can be read and searched.
    pub fn around(schema: &Basis, dtd: &Schema, centre: TypeId, from: Option<TypeId>) -> Self {
        let grammar = &schema.theory.grammar;
        let below = grammar.below(&[centre]);
        let parents = edges_to(dtd, centre).into_iter().map(|edge| Neighbour {
            id: edge.from,
            edge,
            is_on_cycle: edge.from == centre || below.contains(&edge.from),
        });
        let children = edges_from(dtd, centre).into_iter().map(|edge| Neighbour {
            id: edge.to,
            edge,
            is_on_cycle: edge.to == centre || grammar.can_hold(edge.to, centre),
        });
        let mut sides = [parents.collect::<Vec<_>>(), children.collect()];
        sides.iter_mut().for_each(|side| side.sort_by_key(|it| (it.edge.occurrence.optional(), dtd.name(it.id))));
        let ways_back = sides[1].iter().filter(|it| it.is_on_cycle).filter_map(|it| grammar.route(it.id, centre));
        let mut graph =
            Self { centre: Some(centre), cycle: ways_back.min_by_key(Vec::len).unwrap_or_default(), ..Self::default() };
        graph.cursors[0].index = sides[0].iter().position(|it| Some(it.id) == from).unwrap_or(0);
        Self { side: usize::from(!sides[1].is_empty()), sides, ..graph }
    }

    pub fn go(&mut self, motion: Motion) {
        self.cursors[self.side].go(motion, self.sides[self.side].len());
    }

    /// The neighbour under the cursor.
    pub fn neighbour(&self) -> Option<TypeId> {
        self.sides[self.side].get(self.cursors[self.side].index).map(|neighbour| neighbour.id)
    }

    /// Moves the cursor to a point, and says whether it was there already.
    pub fn click(&mut self, at: Position) -> bool {
        let before = (self.side, self.cursors[self.side].index);
        let hit = (0..2).find(|&side| self.cursors[side].click(at, self.sides[side].len()));
        self.side = hit.unwrap_or(self.side);
        hit.is_some() && before == (self.side, self.cursors[self.side].index)
    }

    pub fn draw(
        &mut self,
        canvas: &mut Canvas,
        area: Rect,
        schema: &Basis,
        dtd: &Schema,
        has_focus: bool,
        is_named: &dyn Fn(&str) -> bool,
    ) {
        let (Some(centre), glyphs) = (self.centre, canvas.glyphs) else { return };
        let (head, rest) = split_top(area, 1);
        let (body, foot) =
            split_top(rest, usize::from(rest.height).saturating_sub(usize::from(!self.cycle.is_empty())));
        let cycle: Vec<&str> = [centre].iter().chain(&self.cycle).map(|&id| dtd.name(id)).collect();
        canvas.row(
            foot,
            0,
            &Row::of(Tone::Faint, format!(" {} {}", glyphs.recursive, cycle.join(&format!(" {} ", glyphs.arrow)))),
        );
        let name = crate::source::words::excerpt(dtd.name(centre), usize::from(area.width / 4).max(4));
        let hub = Row::of(Tone::Strong, format!(" {name} "));
        let for_sides = usize::from(area.width).saturating_sub(hub.width() + 4);
        let learned = self.learned.clone();
        let count = |edge: Edge| {
            let learned =
                learned.as_ref().filter(|_| [edge.from, edge.to].iter().all(|&it| dtd[it].wildcard.is_none()));
            let count = learned.map(|it| usage::count(it.usage.member(dtd.name(edge.from), dtd.name(edge.to))));
            count.map(|count| format!(" {count}")).unwrap_or_default()
        };
        let widest = |side: &[Neighbour]| {
            side.iter().map(|it| dtd.name(it.id).width() + count(it.edge).len() + 7).max().unwrap_or(0).max(12)
        };
        let left_width =
            widest(&self.sides[0]).min(for_sides.saturating_sub(widest(&self.sides[1])).max(for_sides / 2));
        let (parents, rest) = split_left(body, left_width);
        let (middle, children) = split_left(rest, hub.width() + 4);
        let (left_bus, rest) = split_left(middle, 2);
        let (hub_area, right_bus) = split_left(rest, hub.width());
        let hub_line = usize::from(body.height).min(self.sides[0].len().max(self.sides[1].len())).saturating_sub(1) / 2;
        canvas.row(hub_area, hub_line, &hub);
        flaw(schema, centre)
            .into_iter()
            .for_each(|(tone, word)| canvas.row(middle, hub_line + 1, &Row::of(tone, format!("  {word}"))));
        for (side, column, bus) in [(0, parents, left_bus), (1, children, right_bus)] {
            let (neighbours, cursor) = (&self.sides[side], &mut self.cursors[side]);
            let first = hub_line.saturating_sub(neighbours.len().saturating_sub(1) / 2);
            let column = split_top(column, first).1;
            let shown = cursor.window(column, neighbours.len());
            let hidden = [(shown.start, glyphs.up), (neighbours.len() - shown.end, glyphs.down)]
                .map(|(count, sign)| if count > 0 { format!(" {sign}{count}") } else { String::new() });
            let heading = format!(
                " {} {}{}",
                neighbours.len(),
                [["parent", "parents"], ["child", "children"]][side][usize::from(neighbours.len() != 1)],
                hidden.concat()
            );
            canvas.row(split_left(head, usize::from(column.x - head.x)).1, 0, &Row::of(Tone::Faint, heading));
            for (line, index) in shown.clone().enumerate() {
                let (neighbour, is_current) = (&neighbours[index], side == self.side && index == cursor.index);
                let (edge, name) = (neighbour.edge, dtd.name(neighbour.id));
                let (stroke, edge_tone) = (
                    glyphs.edge(edge.occurrence.optional()),
                    if edge.occurrence.optional() { Tone::Faint } else { Tone::Strong },
                );
                let tone = flaw(schema, neighbour.id)
                    .map_or(if is_named(name) { Tone::Name } else { Tone::Plain }, |flaw| flaw.0);
                let marks = [
                    neighbour.is_on_cycle.then_some(glyphs.recursive),
                    flaw(schema, neighbour.id).map(|flaw| glyphs.verdict(flaw.0)),
                ];
                let marks: String = marks.into_iter().flatten().flat_map(|mark| [" ", mark]).collect();
                let marks = marks + &label(dtd, neighbour.id) + &count(edge);
                let label = |row: Row| {
                    row.then(Tone::Strong, if is_current { glyphs.pointer } else { " " })
                        .then(tone, name)
                        .then(Tone::Faint, &marks)
                };
                if side == 0 {
                    let (text, tail) = split_left(column, usize::from(column.width).saturating_sub(4));
                    canvas.row_right(text, line, &label(Row::default()));
                    canvas.row(tail, line, &Row::of(edge_tone, format!(" {stroke}{}{stroke}", edge.label())));
                } else {
                    canvas.row(column, line, &label(Row::of(edge_tone, format!("{stroke}{}{stroke}", edge.label()))));
                }
                if is_current && has_focus {
                    canvas.select(column, line);
                }
                let (at, runs_on) = (first + line, [index > 0, index + 1 < neighbours.len()]);
                let (to_hub, stub) = (at == hub_line, if at == hub_line { glyphs.weak } else { " " });
                let joint = glyphs.joint(runs_on[0], runs_on[1], side == 0 || to_hub, side == 1 || to_hub);
                canvas.row(
                    bus,
                    at,
                    &Row::of(Tone::Faint, if side == 0 { [joint, stub] } else { [stub, joint] }.concat()),
                );
            }
        }
    }
}
