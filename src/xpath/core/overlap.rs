//! When `intersect` and `except` are decided.
//!
//! A formula cannot say "the same node again", so the two sides must be followed in one walk. There are two ways:
//!
//! - Whether an absolute path selects a node can be asked at that node, by walking the path backwards.
//! - Relative paths that only go down reach a node by the one way that there is. So `a/* except */b` is followed as
//!   the routes `child, is a, child` and `child, child, is b`, a move at a time.

use super::{Expr, ExprKind, Predicate, Start, Step};
use crate::xpath::Axis;
use std::ops::Range;

/// Bounds on the size of the formula.
const MOST_ROUTES: usize = 128;
const MOST_LEGS: usize = 24;
const MOST_FORKS: usize = 6;

/// A way from the context node, with no choices in it.
pub type Route<'e> = Vec<Leg<'e>>;

/// A part of a [`Route`].
#[derive(Clone, Copy)]
pub enum Leg<'e> {
    /// Goes to another node.
    Move(Move),
    /// The node passes a step's node test and predicates.
    Test(&'e Step),
    /// The node passes predicates that do not count.
    Filter(&'e [Predicate]),
}

/// Where a [`Leg`] goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Move {
    /// To a child.
    Child,
    /// To a descendant.
    Below,
    /// To an attribute.
    Attribute,
    /// Up or sideways. Only the first leg can, and then all routes do.
    Along(Axis),
}

/// The sides of an `intersect` or an `except`, sorted by how they are followed.
pub struct Overlap<'e> {
    /// The side whose nodes the others filter.
    pub base: &'e Expr,
    /// The other sides that are absolute, each as the steps of its paths.
    pub absolute: Vec<Vec<&'e [Step]>>,
    /// If any other side is relative: the routes of the base, and of those sides.
    pub relative: Option<[Vec<Route<'e>>; 2]>,
}

/// Says whether the text at a place is to be taken as gone.
type IsCut<'a> = &'a dyn Fn(&Range<usize>) -> bool;

impl<'e> Overlap<'e> {
    /// How to follow the sides that are not cut. `None` if that cannot be done exactly.
    pub fn of(sides: &'e [Expr], is_except: bool, is_cut: IsCut) -> Option<Self> {
        let mut others: Vec<&Expr> = sides.iter().filter(|side| !is_cut(&side.range)).collect();
        let first_relative = others.iter().position(|side| absolute_paths(side, is_cut).is_none());
        let base = *others.get(first_relative.filter(|_| !is_except).unwrap_or(0))?;
        others.retain(|side| !std::ptr::eq(*side, base));
        let (mut absolute, mut relative) = (Vec::new(), Vec::new());
        for side in others {
            match absolute_paths(side, is_cut) {
                Some(paths) if base.stays_in_document() => absolute.push(paths),
                _ => relative.push(routes(side, is_cut)?),
            }
        }
        if relative.is_empty() {
            return Some(Self { base, absolute, relative: None });
        } else if relative.len() > 1 && !is_except {
            return None;
        }
        let (own, theirs) = (routes(base, is_cut)?, relative.concat());
        let is_exact = share_their_start(own.iter().chain(&theirs)) && (!is_except || can_subtract(&own, &theirs));
        is_exact.then_some(Self { base, absolute, relative: Some([own, theirs]) })
    }
}

/// The steps of each path of an expression, if they are all absolute and can be walked backwards.
fn absolute_paths<'e>(expr: &'e Expr, is_cut: IsCut) -> Option<Vec<&'e [Step]>> {
    match &expr.resolved().kind {
        ExprKind::Path(path) if matches!(path.start, Start::Root) => {
            path.steps.iter().all(is_local_test).then(|| vec![&path.steps[..]])
        }
        ExprKind::Union(sides) | ExprKind::Sequence(sides) => {
            let sides = sides.iter().filter(|side| !is_cut(&side.range));
            Some(sides.map(|side| absolute_paths(side, is_cut)).collect::<Option<Vec<_>>>()?.concat())
        }
        _ => None,
    }
}

/// Whether a node on the step's axis passes or fails it no matter where the step started.
fn is_local_test(step: &Step) -> bool {
    !step.is_opaque() && !step.counts_from_start()
}

fn routes<'e>(expr: &'e Expr, is_cut: IsCut) -> Option<Vec<Route<'e>>> {
    let path = match &expr.resolved().kind {
        ExprKind::Union(sides) | ExprKind::Sequence(sides) => {
            let sides = sides.iter().filter(|side| !is_cut(&side.range));
            let all = sides.map(|side| routes(side, is_cut)).collect::<Option<Vec<_>>>()?.concat();
            return (all.len() <= MOST_ROUTES).then_some(all);
        }
        ExprKind::Each(parts, _) => return extend(&routes(&parts[0], is_cut)?, &routes(&parts[1], is_cut)?),
        ExprKind::Path(path) => path,
        _ => return None,
    };
    let mut all = match &path.start {
        Start::Context => vec![Vec::new()],
        Start::Filter(primary, predicates) if !predicates.iter().any(|it| it.positional) => {
            extend(&routes(primary, is_cut)?, &[vec![Leg::Filter(predicates)]])?
        }
        _ => return None,
    };
    let mut steps = path.steps.iter().peekable();
    while let Some(mut step) = steps.next() {
        let mut axis = step.axis;
        if let Some(child) = steps.next_if(|next| step.is_gap() && next.axis == Axis::Child) {
            (step, axis) = (child, Axis::Descendant);
        }
        if !is_local_test(step) {
            return None;
        }
        let by = |to: Move| vec![Leg::Move(to), Leg::Test(step)];
        let ways = match axis {
            Axis::Itself => vec![vec![Leg::Test(step)]],
            Axis::Child => vec![by(Move::Child)],
            Axis::Descendant => vec![by(Move::Below)],
            Axis::DescendantOrSelf => vec![vec![Leg::Test(step)], by(Move::Below)],
            Axis::Attribute => vec![by(Move::Attribute)],
            axis => vec![by(Move::Along(axis))],
        };
        all = extend(&all, &ways)?;
    }
    Some(all)
}

/// Each of `fronts` followed by each of `backs`, unless that is too much.
fn extend<'e>(fronts: &[Route<'e>], backs: &[Route<'e>]) -> Option<Vec<Route<'e>>> {
    let all: Vec<Route> =
        fronts.iter().flat_map(|front| backs.iter().map(move |back| [&front[..], back].concat())).collect();
    (all.len() <= MOST_ROUTES && all.iter().all(|route| route.len() <= MOST_LEGS)).then_some(all)
}

fn moves(route: &Route) -> Vec<Move> {
    route.iter().filter_map(|leg| if let Leg::Move(to) = leg { Some(*to) } else { None }).collect()
}

/// Whether two routes that end at one node must have gone down from one node.
fn share_their_start<'a>(routes: impl Iterator<Item = &'a Route<'a>>) -> bool {
    let all: Vec<Vec<Move>> = routes.map(moves).collect();
    let is_along = |to: &Move| matches!(to, Move::Along(_));
    let Some(first) = all.iter().find(|moves| moves.iter().any(is_along)) else { return true };
    all.iter().all(|moves| {
        // There is one parent. On any other axis, the end must tell which node the first move went to.
        let is_told =
            first[0] == Move::Along(Axis::Parent) || (moves.len() == first.len() && !moves.contains(&Move::Below));
        moves.first() == first.first() && !moves[1..].iter().any(is_along) && is_told
    })
}

/// `.//a except .//b//a` asks for "no `b` on the way down", which no formula can say.
fn can_subtract(own: &[Route], theirs: &[Route]) -> bool {
    let goes_on_below = |route: &Route| {
        moves(route).iter().skip_while(|&&to| to != Move::Below).skip(1).any(|&to| to != Move::Attribute)
    };
    let is_unbounded = own.iter().any(|route| moves(route).contains(&Move::Below));
    // Each move after the first doubles the cases: the node before it passed its test, or did not.
    let forks: usize = theirs.iter().map(|route| moves(route).len().saturating_sub(1)).sum();
    forks <= MOST_FORKS && !(is_unbounded && theirs.iter().any(goes_on_below))
}
