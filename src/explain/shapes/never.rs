//! Why something is never there.

use super::{At, Reasons, Shapes};
use crate::dtd::{Content, ElementId, Presence};
use crate::explain::cause::{placement, root};
use crate::source::{Reason, words};
use crate::xpath::{Axis, Comparator, Comparison, Expr, ExprKind, Path, Start, Step, Test, Type};

impl Shapes<'_> {
    pub(super) fn why_false(&self, at: &At, expr: &Expr) -> Option<Reasons> {
        match &expr.kind {
            ExprKind::Group(inner) => self.why_false(at, inner),
            ExprKind::Or(sides) | ExprKind::Union(sides) => {
                sides.iter().map(|side| self.why_false(at, side)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            ExprKind::And(parts) => {
                parts.iter().find_map(|part| self.why_false(at, part)).or_else(|| self.rivals(at, parts.iter(), None))
            }
            ExprKind::Path(path) => self.walk(at, path, None).err(),
            ExprKind::Not(inner) => self.why_true(at, inner),
            ExprKind::Truth(inner) => self.why_false(at, inner),
            _ => {
                let Some(comparison) = Comparison::of(expr) else { return self.unquoted(expr) };
                let value = comparison.literal().map(|text| (text, comparison.operator == Comparator::Equal));
                self.walk(at, comparison.nodes.as_path()?, value).err()
            }
        }
    }

    /// Follows a path. `value` is a literal that its last node must equal, or must not.
    fn walk(&self, from: &At, path: &Path, value: Option<(&str, bool)>) -> Result<At, Reasons> {
        let mut at = match &path.start {
            Start::Root => At::Document,
            Start::Context => from.clone(),
            Start::Filter(primary, _) => return self.why_false(from, primary).map_or(Ok(At::Unknown), Err),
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
            tests()
                .find_map(|test| self.why_false(&at, test))
                .or_else(|| self.rivals(&at, tests(), next))
                .map_or(Ok(()), Err)?;
        }
        Ok(at)
    }

    /// Takes one step, after a `//` if `deep`.
    pub(super) fn advance(&self, at: &At, step: &Step, deep: bool) -> Result<At, Reasons> {
        let grammar = &self.theory.grammar;
        let deep = deep || step.axis == Axis::Descendant;
        let goes_down = matches!(step.axis, Axis::Child | Axis::Descendant);
        match (&step.test, at) {
            _ if matches!(step.axis, Axis::Attribute | Axis::Namespace) => Ok(At::Unknown),
            _ if step.is_dot() && !deep => Ok(at.clone()),
            (Test::Name(name), _) => {
                let id = self.existing(at, name)?;
                match at {
                    At::Document if goes_down && !deep && !grammar.roots().any(|root| root == id) => {
                        let mut reason = root(self.theory, self.dtd);
                        reason.text.push_str(&format!(", not {name}; //{name} finds one at any depth"));
                        Err(vec![reason])
                    }
                    At::Elements(from) if goes_down => self.check_inside(from, id, deep),
                    At::Elements(from) if !deep && matches!(step.axis, Axis::Parent | Axis::Ancestor) => match from[..]
                    {
                        [inner] => self.check_inside(&[id], inner, step.axis == Axis::Ancestor),
                        _ => Ok(()),
                    },
                    At::Elements(from) if !deep && step.axis == Axis::Itself && !from.contains(&id) => {
                        Err(vec![Reason::plain(format!(
                            "the node here is {}, not {}",
                            self.some(from),
                            words::a(name)
                        ))])
                    }
                    _ => Ok(()),
                }?;
                Ok(At::Elements(vec![id]))
            }
            (Test::Any, At::Document) if goes_down && !deep => Ok(At::Elements(grammar.roots().collect())),
            (test, At::Elements(from)) if goes_down => {
                let mut inside: Vec<ElementId> = if deep {
                    grammar.below(from)
                } else {
                    from.iter().flat_map(|&id| grammar.children_of(id)).collect()
                };
                inside.sort_unstable();
                inside.dedup();
                let all_empty = from.iter().all(|&id| self.dtd.elements[id].content() == Some(&Content::Empty));
                match test {
                    _ if all_empty => {
                        Err(self
                            .cite(from, format!("{} is EMPTY, so it holds nothing, not even text", self.names(from))))
                    }
                    Test::Any if inside.is_empty() => {
                        Err(self.cite(from, format!("{} holds no elements", self.some(from))))
                    }
                    Test::Any => Ok(At::Elements(inside)),
                    _ => Ok(At::Unknown),
                }
            }
            _ => Ok(At::Unknown),
        }
    }

    fn existing(&self, at: &At, name: &str) -> Result<ElementId, Reasons> {
        let grammar = &self.theory.grammar;
        let Some(id) = self.dtd.id(name) else { return Err(vec![self.no_such_element(at, name)]) };
        let problem = if self.dtd.declared(name).is_none() {
            "is mentioned but never declared".into()
        } else if !grammar.is_finite(id) {
            "can never be complete: no finite one is valid".into()
        } else if !grammar.occurs(id) {
            format!("cannot occur under the root element {}", words::list(&self.theory.roots, "or", 4))
        } else {
            return Ok(id);
        };
        Err(self.cite(&[id], format!("{name} {problem}")))
    }

    fn check_inside(&self, outer: &[ElementId], inner: ElementId, deep: bool) -> Result<(), Reasons> {
        let (grammar, name) = (&self.theory.grammar, self.dtd.name(inner));
        let below = outer.iter().find(|&&id| grammar.can_hold(id, inner));
        if below.is_some() && (deep || outer.iter().any(|&id| grammar.children_of(id).any(|child| child == inner))) {
            return Ok(());
        }
        let relation = if deep { "cannot be anywhere inside" } else { "is never a child of" };
        let mut reasons = self.cite(outer, format!("{} {relation} {}", words::a(name), self.some(outer)));
        let further = below.filter(|_| outer.len() == 1).and_then(|&id| self.further_down(id, inner));
        reasons.push(further.unwrap_or_else(|| placement(self.theory, self.dtd, inner)));
        Err(reasons)
    }

    fn check_attribute(&self, at: &At, deep: bool, name: &str, value: Option<(&str, bool)>) -> Result<(), Reasons> {
        let (owners, subject): (Vec<ElementId>, _) = match at {
            At::Elements(ids) if !deep && ids.len() > 4 => {
                (ids.clone(), "no element that can stand there has an".into())
            }
            At::Elements(ids) if !deep => (ids.clone(), format!("{} has no", self.some(ids))),
            At::Elements(ids) => (
                [self.theory.grammar.below(ids), ids.clone()].concat(),
                format!("nothing in {} has an", self.some(ids)),
            ),
            At::Document if !deep => return Err(vec![Reason::plain("the document node has no attributes")]),
            _ => (self.dtd.declared_elements().map(|(id, _)| id).collect(), "no element has an".into()),
        };
        if crate::source::names::is_namespace_declaration(name) {
            return Err(vec![Reason::plain(format!(
                "{name} declares a namespace, and XPath does not see it as an attribute"
            ))]);
        }
        let declared: Vec<_> =
            owners.iter().filter_map(|&id| Some((id, self.dtd.elements[id].attribute(name)?))).collect();
        let Some(&(owner, first)) = declared.first() else {
            let known = owners.iter().flat_map(|&id| &self.dtd.elements[id].attributes).map(|it| &*it.name);
            let hint = self.child_instead(at, name).unwrap_or_else(|| words::did_you_mean(name, known));
            let text = format!("{subject} attribute \"{name}\"");
            let reasons = if let At::Elements(ids) = at { self.cite(ids, text) } else { vec![Reason::plain(text)] };
            return Err(reasons.into_iter().map(|reason| reason.hinting(hint.clone())).collect());
        };
        let problem = match value {
            Some((text, true)) if !declared.iter().any(|(_, it)| it.may_take(text, self.dtd)) => first.objection(text),
            Some((text, false)) if declared.iter().all(|(_, it)| it.presence == Presence::Fixed(text.into())) => {
                Reason::plain(format!("is fixed to \"{text}\""))
            }
            _ => return Ok(()),
        };
        let text = format!("@{name} of {} {problem}", self.dtd.name(owner));
        let mut reasons = vec![Reason { text, ..problem }.citing(Some(&first.span))];
        reasons.extend((declared.len() > 1).then(|| {
            Reason::plain(format!("the same goes for {}", words::count(declared.len() - 1, "other element")))
        }));
        Err(reasons)
    }

    /// Children that are asked for and never come together, or that are asked away and are never all missing.
    fn rivals<'e>(
        &self,
        at: &At,
        tests: impl Iterator<Item = &'e Expr> + Clone,
        next: Option<&Step>,
    ) -> Option<Reasons> {
        let id = at.only()?;
        let conjuncts =
            tests.flat_map(
                |test| if let ExprKind::And(parts) = &test.kind { &parts[..] } else { std::slice::from_ref(test) },
            );
        let absent = conjuncts.clone().filter_map(|test| test.negated());
        if let Some(reason) = self.one_is_required(at, absent) {
            return Some(reason);
        }
        let firsts = conjuncts
            .filter_map(|test| test.as_path().filter(|path| matches!(path.start, Start::Context))?.steps.first());
        let child = |step: &Step| {
            if let (Axis::Child, Test::Name(name)) = (step.axis, &step.test) { self.dtd.id(name) } else { None }
        };
        let asked: Vec<ElementId> = firsts.filter_map(child).chain(next.and_then(child)).take(12).collect();
        let content = self.dtd.elements[id].content()?;
        let mut pairs = asked
            .iter()
            .enumerate()
            .flat_map(|(index, &one)| asked[index + 1..].iter().map(move |&other| (one, other)));
        pairs
            .find(|&(one, other)| content.separates(&[one], &[other]))
            .map(|(one, other)| vec![self.choice(id, one, other)])
    }

    /// Says that two children are on different sides of a choice.
    pub fn choice(&self, parent: ElementId, one: ElementId, other: ElementId) -> Reason {
        let [holder, one, other] = [parent, one, other].map(|id| self.dtd.name(id));
        Reason::at(
            format!("{} may have {one} or {other}, never both", words::a(holder)),
            &self.dtd.elements[parent].span,
        )
    }
}
