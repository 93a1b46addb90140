//! Paths: their names in the schema's spelling, and which of their positions are decided.

use super::{Focus, Lowering, typed};
use crate::xpath::syntax::{self, Form, Name, Node, NodeTest, Qualifier};
use crate::xpath::{
    AsWritten, Axis, Expr, ExprKind, Join, Operation, Path, Predicate, Principal, Resolver, Start, Step, Test, Type,
    Version,
};
use std::ops::Range;

/// The most combinations of positions that the predicates of one sideways or upward step may tell apart.
const MOST_STATES: usize = 64;

/// Whether positions and counts are decided on a step. Attributes have no order, but one name is on one at most.
pub fn can_count(axis: Axis, test: &Test) -> bool {
    match axis {
        Axis::Child | Axis::Itself | Axis::Parent => true,
        Axis::Ancestor | Axis::AncestorOrSelf | Axis::FollowingSibling | Axis::PrecedingSibling => true,
        Axis::Attribute => matches!(test, Test::Name(_)),
        Axis::Descendant | Axis::DescendantOrSelf | Axis::Following | Axis::Preceding | Axis::Namespace => false,
    }
}

/// Whether a predicate asks for the position only in tests that are decided, joined by logic.
fn counts_plainly(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Position(_) | ExprKind::Last => true,
        ExprKind::Or(_)
        | ExprKind::And(_)
        | ExprKind::Not(_)
        | ExprKind::Truth(_)
        | ExprKind::Group(_)
        | ExprKind::If(_) => expr.children().iter().all(counts_plainly),
        _ => !expr.uses_position(),
    }
}

/// A step that `.` or `//` stands for.
fn abbreviated(axis: Axis, range: &Range<usize>, slash: usize) -> Step {
    let (range, test_range) = (range.clone(), range.clone());
    Step { axis, test: Test::Node, predicates: Vec::new(), range, test_range, slash, is_opaque: false }
}

impl Lowering<'_> {
    pub(super) fn dot(&self, range: &Range<usize>, focus: Focus) -> Expr {
        if !focus.is_node {
            return self.opaque(Operation::ContextItem, Vec::new(), Type::Unknown, range);
        }
        let steps = vec![abbreviated(Axis::Itself, range, range.start)];
        typed(ExprKind::Path(Path { start: Start::Context, steps }), Type::Nodes, range)
    }

    /// A path or a single step. Where an expression stands as a step, the path so far becomes its source.
    pub(super) fn path(&mut self, node: &Node, focus: Focus) -> Expr {
        let (head, links) = match &node.form {
            Form::Path(head, links) => (head.as_deref(), &links[..]),
            _ => (Some(node), &[][..]),
        };
        let mut path = Path { start: if head.is_some() { Start::Context } else { Start::Root }, steps: Vec::new() };
        // `at` is the focus at the nodes that the path has reached.
        let mut at = Focus { is_node: true, is_attribute: head.is_some() && focus.is_attribute, ..focus };
        if let Some(head) = head {
            if let Some(mut step) = self.step(head, head.range.start, &mut at) {
                // A pattern that starts with `document-node()` matches the document, which is nobody's child.
                if self.is_pattern && focus.id == 0 && matches!(step.test, Test::Document(_)) {
                    step.axis = Axis::Itself;
                }
                path.steps.push(step);
            } else {
                let source = self.expr(head, focus);
                at = self.start_at(source, &mut path, focus);
            }
        }
        let mut end = head.map_or(node.range.start + 1, |head| head.range.end);
        for (index, link) in links.iter().enumerate() {
            let slash = link.slashes.start;
            if link.slashes.len() == 2 {
                path.steps.push(abbreviated(Axis::DescendantOrSelf, &link.slashes, slash));
                end = link.slashes.end;
            }
            if let Some(step) = self.step(&link.step, slash, &mut at) {
                path.steps.push(step);
            } else {
                let so_far = std::mem::replace(&mut path, Path { start: Start::Context, steps: Vec::new() });
                let source = typed(ExprKind::Path(so_far), Type::Nodes, &(node.range.start..end));
                let inner = self.focus_on(&source, focus);
                let body = self.expr(&link.step, inner);
                let each = self.each(source, body, Join::Sorted, &(node.range.start..link.step.range.end));
                if index + 1 == links.len() {
                    return each;
                }
                at = self.start_at(each, &mut path, focus);
            }
            end = link.step.range.end;
        }
        typed(ExprKind::Path(path), Type::Nodes, &node.range)
    }

    /// Lets a path start at the nodes of `source`, and gives the focus there.
    fn start_at(&mut self, source: Expr, path: &mut Path, outer: Focus) -> Focus {
        self.need_nodes(&source, "what stands before \"/\"");
        let at = Focus { is_node: true, ..self.focus_on(&source, outer) };
        path.start = match source.kind {
            ExprKind::Path(Path { start: start @ Start::Filter(..), steps }) if steps.is_empty() => start,
            _ => Start::Filter(Box::new(source), Vec::new()),
        };
        at
    }

    /// The step that `node` is, if it is one. It moves `at` along.
    fn step(&mut self, node: &Node, slash: usize, at: &mut Focus) -> Option<Step> {
        let (axis, test, test_range, predicates) = match &node.form {
            Form::Step(step) => (step.axis, self.test(&step.test, step.axis), &step.test_range, &step.predicates[..]),
            Form::Dot => (Axis::Itself, Test::Node, &node.range, &[][..]),
            Form::Filter(dot, predicates) if matches!(dot.form, Form::Dot) => {
                (Axis::Itself, Test::Node, &dot.range, &predicates[..])
            }
            _ => return None,
        };
        let fresh = self.new_focus();
        *at = Focus {
            id: fresh.id,
            document: if axis == Axis::Namespace { fresh.document } else { at.document },
            is_node: true,
            is_attribute: axis == Axis::Attribute || (axis == Axis::Itself && at.is_attribute),
        };
        let predicates = self.predicates(predicates, can_count(axis, &test), *at);
        let (range, test_range) = (node.range.clone(), test_range.clone());
        let mut step = Step { axis, test, predicates, range, test_range, slash, is_opaque: false };
        if step.counts_from_start() {
            let states = step.predicates.iter().map(Predicate::saturation).fold(1, usize::saturating_mul);
            step.is_opaque = states > MOST_STATES || step.predicates.iter().any(|it| it.counts_opaquely);
            for predicate in &mut step.predicates {
                predicate.counts_opaquely = predicate.positional && step.is_opaque;
            }
        }
        step.is_opaque |= axis == Axis::Namespace;
        Some(step)
    }

    fn predicates(&mut self, written: &[syntax::Predicate], can_count: bool, focus: Focus) -> Vec<Predicate> {
        let mut predicates = Vec::with_capacity(written.len());
        for predicate in written {
            let inner = self.expr(&predicate.inner, focus);
            let expr = self.as_test(inner);
            let is_number = expr.result.may_be_number();
            let positional = is_number || expr.uses_position();
            let counts_opaquely = positional && (!can_count || is_number || !counts_plainly(&expr));
            predicates.push(Predicate { expr, range: predicate.range.clone(), positional, counts_opaquely });
        }
        predicates
    }

    /// `primary[a][b]`.
    pub(super) fn filter(
        &mut self,
        primary: &Node,
        predicates: &[syntax::Predicate],
        range: &Range<usize>,
        focus: Focus,
    ) -> Expr {
        if matches!(primary.form, Form::Dot) && focus.is_node {
            let whole =
                Node { form: Form::Filter(Box::new(primary.clone()), predicates.to_vec()), range: range.clone() };
            return self.path(&whole, focus);
        }
        let source = self.expr(primary, focus);
        let inner = self.focus_on(&source, focus);
        if self.version == Version::One {
            self.need_nodes(&source, "what stands before \"[\"");
        } else if source.result != Type::Nodes {
            let (result, mut operands) = (source.result, vec![source]);
            operands.extend(predicates.iter().map(|predicate| self.expr(&predicate.inner, inner)));
            return self.opaque(Operation::Filter, operands, result, range);
        }
        let start = Start::Filter(Box::new(source), self.predicates(predicates, false, inner));
        typed(ExprKind::Path(Path { start, steps: Vec::new() }), Type::Nodes, range)
    }

    fn test(&mut self, test: &NodeTest, axis: Axis) -> Test {
        let principal = axis.principal();
        match test {
            NodeTest::Any => Test::Any,
            NodeTest::Node => Test::Node,
            // The names there are prefixes.
            _ if axis == Axis::Namespace => Test::Opaque(format!("{test:?}")),
            NodeTest::Name(name) => self.name_test(name, principal),
            NodeTest::Qualified(qualifier) => self.prefix_test(qualifier, principal),
            NodeTest::Local(local) => Test::Local(local.clone()),
            NodeTest::Text => Test::Text,
            NodeTest::Comment => Test::Comment,
            NodeTest::Instruction(target) => Test::Instruction(target.clone()),
            NodeTest::Document(element) => {
                Test::Document(element.as_ref().map(|it| Box::new(self.test(it, Axis::Child))))
            }
            NodeTest::Typed(kind, name, None) => {
                let inner = name.as_ref().map_or(Test::Any, |name| self.name_test(name, *kind));
                match kind {
                    _ if *kind == principal => inner,
                    Principal::Attribute => Test::Attribute(Box::new(inner)),
                    Principal::Element => Test::Nothing,
                }
            }
            NodeTest::Typed(..) | NodeTest::Declared(..) | NodeTest::Namespace => Test::Opaque(format!("{test:?}")),
        }
    }

    fn name_test(&mut self, name: &Name, principal: Principal) -> Test {
        let spelling = self.resolver.name(name, principal);
        let is_usual = name.qualifier == Qualifier::None && spelling.as_ref() == Some(&name.local);
        if !is_usual && spelling != AsWritten.name(name, principal) {
            self.spellings.names.push((name.clone(), principal, spelling.clone()));
        }
        spelling.map_or_else(|| Test::Unsettled(self.expanded(name).to_string()), Test::Name)
    }

    fn prefix_test(&mut self, qualifier: &Qualifier, principal: Principal) -> Test {
        let prefix = self.resolver.prefix(qualifier, principal);
        if prefix != AsWritten.prefix(qualifier, principal) {
            self.spellings.prefixes.push((qualifier.clone(), principal, prefix.clone()));
        }
        let wildcard = Name { qualifier: qualifier.clone(), local: "*".into() };
        prefix.map_or_else(|| Test::Unsettled(self.expanded(&wildcard).to_string()), Test::Prefix)
    }
}
