//! Why something is never there.

use super::attributes::ValueTest;
use super::{At, Reasons, Shapes};
use crate::schema::Elements;
use crate::source::Reason;
use crate::xpath::{Axis, Comparator, Comparison, Constant, Expr, ExprKind, Path, Start, Step, Test, Type};

/// The most names that are tried in pairs.
const MOST_RIVALS: usize = 12;

impl<'a> Shapes<'a> {
    pub(super) fn why_false(&self, at: &At<'a>, expr: &Expr) -> Option<Reasons> {
        match &expr.kind {
            ExprKind::Group(inner) | ExprKind::Truth(inner) => self.why_false(at, inner),
            ExprKind::Or(sides) | ExprKind::Union(sides) | ExprKind::Sequence(sides) if !sides.is_empty() => {
                sides.iter().map(|side| self.why_false(at, side)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            ExprKind::And(parts) => {
                parts.iter().find_map(|part| self.why_false(at, part)).or_else(|| self.rivals(at, parts.iter(), None))
            }
            ExprKind::Intersect(sides) => sides.iter().find_map(|side| self.why_false(at, side)),
            ExprKind::Path(path) => self.walk(at, path, None).err(),
            ExprKind::Each(parts, _) | ExprKind::Some(parts) => match self.reach(at, &parts[0]) {
                Ok(each) => self.why_false(&each, &parts[1]),
                Err(reasons) => Some(reasons),
            },
            ExprKind::Not(inner) => self.why_true(at, inner),
            ExprKind::Count(nodes, threshold) if !threshold.holds(0) => {
                self.why_false(at, nodes).or_else(|| self.count(at, nodes, *threshold, false))
            }
            ExprKind::Count(nodes, threshold) => self.count(at, nodes, *threshold, false),
            ExprKind::Comparison(comparison) => self.why_no_value_passes(at, comparison),
            _ => self.unquoted(expr),
        }
    }

    fn why_no_value_passes(&self, at: &At<'a>, comparison: &Comparison) -> Option<Reasons> {
        let (path, mut reasons) = (comparison.nodes.as_path()?, Vec::new());
        for (constant, _) in &comparison.constants {
            let test = match (constant, comparison.operator) {
                (Constant::String(text), Comparator::Equal) => Some(ValueTest::Is(text)),
                (Constant::String(text), Comparator::NotEqual) => Some(ValueTest::IsNot(text)),
                _ => None,
            };
            reasons.extend(self.walk(at, path, test).err()?);
        }
        (!reasons.is_empty()).then_some(reasons)
    }

    /// Where an expression leads, or why nowhere.
    pub(super) fn reach(&self, at: &At<'a>, expr: &Expr) -> Result<At<'a>, Reasons> {
        match expr.as_path() {
            Some(path) => self.walk(at, path, None),
            None => self.why_false(at, expr).map_or(Ok(At::Unknown), Err),
        }
    }

    /// Follows a path. `value` is a test of its last node.
    pub(super) fn walk(&self, from: &At<'a>, path: &Path, value: Option<ValueTest>) -> Result<At<'a>, Reasons> {
        let mut at = match &path.start {
            Start::Root => At::Document,
            Start::Context => from.clone(),
            Start::Filter(primary, _) => self.reach(from, primary)?,
        };
        let mut deep = false;
        for (index, step) in path.steps.iter().enumerate() {
            if step.is_gap() {
                deep = true;
                continue;
            }
            let next = path.steps.get(index + 1);
            if let (Axis::Attribute, Test::Name(name)) = (step.axis, &step.test) {
                self.check_attribute(&at, deep, name, value.filter(|_| next.is_none()))?;
            }
            at = self.advance(&at, step, std::mem::take(&mut deep))?;
            let tests = || step.predicates.iter().map(|it| &it.expr).filter(|it| it.result_type() != Type::Number);
            let failed = tests().find_map(|test| self.why_false(&at, test));
            let too_far = || step.predicates.iter().find_map(|it| self.position(&at, step, &it.expr, false));
            if let Some(reasons) = failed.or_else(|| self.rivals(&at, tests(), next)).or_else(too_far) {
                return Err(reasons);
            }
        }
        if let (Some(ValueTest::Is(text)), Some(elements), false) = (value, at.elements(), deep) {
            self.check_text(elements, text)?;
        }
        Ok(if deep { At::Unknown } else { at })
    }

    /// Children or attributes that are asked for and never come together, or are asked away and never all missing.
    fn rivals<'e>(&self, at: &At, tests: impl Iterator<Item = &'e Expr>, next: Option<&'e Step>) -> Option<Reasons> {
        let elements = at.namesakes()?;
        let mut conjuncts = Vec::new();
        for test in tests {
            match &test.kind {
                ExprKind::And(parts) => conjuncts.extend(parts),
                _ => conjuncts.push(test),
            }
        }
        let absent: Vec<&Expr> = conjuncts.iter().filter_map(|test| test.negated()).collect();
        if let Some(reason) = self.one_is_required(elements, &absent) {
            return Some(vec![reason]);
        }
        let relative =
            conjuncts.iter().filter_map(|test| test.as_path()).filter(|it| matches!(it.start, Start::Context));
        let mut asked = Vec::new();
        for step in relative.filter_map(|path| path.steps.first()).chain(next).take(MOST_RIVALS) {
            match (step.axis, &step.test) {
                (Axis::Child, Test::Name(name)) => asked.push(name.clone()),
                (Axis::Attribute, Test::Name(name)) => asked.push(format!("@{name}")),
                _ => {}
            }
        }
        for (index, one) in asked.iter().enumerate() {
            if let Some(reason) = asked[index + 1..].iter().find_map(|other| self.choice(elements, one, other)) {
                return Some(vec![reason]);
            }
        }
        None
    }

    /// Says that two children or two `@attributes` are on different sides of a choice, if they are.
    pub fn choice(&self, parents: &Elements, one: &str, other: &str) -> Option<Reason> {
        let are_apart = match (one.strip_prefix('@'), other.strip_prefix('@')) {
            (None, None) => parents.separates(one, other),
            (Some(one), Some(other)) => parents.separates_attributes(one, other),
            _ => false,
        };
        are_apart.then(|| self.cite(parents, format!("{} may have {one} or {other}, never both", self.some(parents))))
    }
}
