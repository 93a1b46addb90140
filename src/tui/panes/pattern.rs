//! A query as a tree pattern.

use crate::source::words;
use crate::tui::glyphs::Glyphs;
use crate::view::{Row, Tone};
use crate::xpath::{Comparison, Expr, ExprKind, Query, Start, Step};
use std::ops::Range;

struct Node {
    label: String,
    /// A place in the query's text that goes when the node does.
    at: usize,
    is_output: bool,
    children: Vec<Node>,
}

/// The pattern under a heading, with the nodes in `removed` struck out.
pub fn pattern(heading: &str, query: &Query, removed: &[Range<usize>], glyphs: &Glyphs) -> Vec<Row> {
    let mut rows = vec![Row::of(Tone::Faint, heading)];
    let mut pending: Vec<(Node, String, String)> =
        nodes(query, &query.expr, true, "").into_iter().rev().map(|it| (it, String::new(), String::new())).collect();
    while let Some((node, first, rest)) = pending.pop() {
        let row = Row::of(Tone::Faint, first);
        rows.push(match (removed.iter().any(|range| range.contains(&node.at)), node.is_output) {
            (true, _) => {
                row.then(Tone::Removed, &node.label).then(Tone::Bad, format!(" {}", glyphs.verdict(Tone::Bad)))
            }
            (_, true) => row.then(Tone::Strong, &node.label).then(Tone::Faint, " (selected)"),
            _ => row.then(Tone::Plain, &node.label),
        });
        for (index, child) in node.children.into_iter().rev().enumerate() {
            let (branch, below) =
                if index == 0 { (glyphs.branches[1], "  ") } else { (glyphs.branches[0], glyphs.branches[2]) };
            pending.push((child, format!("{rest}{branch}"), format!("{rest}{below}")));
        }
    }
    rows
}

/// `suffix` is a comparison that the last step must pass.
fn nodes(query: &Query, expr: &Expr, is_output: bool, suffix: &str) -> Vec<Node> {
    let all =
        |operands: &[Expr]| operands.iter().flat_map(|operand| nodes(query, operand, is_output, suffix)).collect();
    let node =
        |label: &str, children| vec![Node { label: label.into(), at: expr.range.start, is_output: false, children }];
    match (&expr.kind, Comparison::of(expr)) {
        (ExprKind::Group(_) | ExprKind::And(_), _) => all(expr.operands()),
        (ExprKind::Or(sides) | ExprKind::Union(sides), _) => {
            let sides = sides.iter().flat_map(|side| match nodes(query, side, is_output, suffix) {
                parts if parts.len() > 1 => {
                    vec![Node { label: "all of".into(), at: side.range.start, is_output: false, children: parts }]
                }
                only => only,
            });
            vec![Node { label: "one of".into(), at: usize::MAX, is_output: false, children: sides.collect() }]
        }
        (ExprKind::Not(_), _) => node("not", all(expr.operands())),
        (ExprKind::Path(path), _) if !matches!(path.start, Start::Filter(..)) && !path.steps.is_empty() => {
            steps(query, &path.steps, if matches!(path.start, Start::Root) { "/" } else { "" }, is_output, suffix)
                .into_iter()
                .collect()
        }
        (_, Some(test)) if test.nodes.range.start == expr.range.start => {
            nodes(query, &test.nodes, false, &query.text[test.nodes.range.end..expr.range.end])
        }
        _ => node(&(words::excerpt(query.slice(&expr.range), 60) + suffix), Vec::new()),
    }
}

fn steps(query: &Query, steps: &[Step], lead: &str, is_output: bool, suffix: &str) -> Option<Node> {
    let (step, rest) = steps.split_first()?;
    if !rest.is_empty() && (step.is_gap() || step.is_dot()) {
        return self::steps(query, rest, if step.is_gap() { "//" } else { lead }, is_output, suffix);
    }
    let branches = step.predicates.iter().flat_map(|predicate| nodes(query, &predicate.expr, false, ""));
    Some(Node {
        label: format!("{lead}{}{}", query.slice(&step.head()), if rest.is_empty() { suffix } else { "" }),
        at: step.range.start,
        is_output: is_output && rest.is_empty(),
        children: branches.chain(self::steps(query, rest, "", is_output, suffix)).collect(),
    })
}

/// Two patterns beside each other.
pub fn side_by_side(left: Vec<Row>, right: Vec<Row>) -> Vec<Row> {
    let (width, height) = (left.iter().map(Row::width).max().unwrap_or(0) + 4, left.len().max(right.len()));
    let column = |rows: Vec<Row>| rows.into_iter().chain(std::iter::repeat(Row::default()));
    let joined = column(left).zip(column(right)).take(height).map(|(left, right)| {
        let gap = " ".repeat(width - left.width());
        right.pieces.into_iter().fold(left.then(Tone::Plain, gap), |row, (tone, text)| row.then(tone, text))
    });
    joined.collect()
}
