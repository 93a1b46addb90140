//! The common reasons, read off the DTD: never a child, never below, always there, two sides of one choice.

use super::cause::{placement, root};
use crate::dtd::{Content, Dtd, ElementId, Presence};
use crate::solver::{Context, Theory};
use crate::source::{Reason, words};
use crate::xpath::{Axis, Comparison, Expr, ExprKind, Operator, Path, Start, Step, Test, Type};
use std::collections::VecDeque;

type Reasons = Vec<Reason>;

/// A superset of the nodes that a path has reached.
#[derive(Clone)]
enum At {
    Document,
    Elements(Vec<ElementId>),
    /// Nodes about which nothing is claimed.
    Unknown,
}

/// Looks for a simple reason. Whatever it finds is true; it often finds none.
pub struct Shapes<'a> {
    theory: &'a Theory,
    dtd: &'a Dtd,
}

impl<'a> Shapes<'a> {
    /// `None` without a DTD.
    pub fn of(theory: &'a Theory) -> Option<Self> {
        Some(Self { theory, dtd: theory.dtd()? })
    }

    /// Why `expr` is false, or selects nothing, everywhere in the context.
    pub fn never(&self, context: &Context, expr: &Expr) -> Option<Reasons> {
        self.why_false(&self.locate(context), expr)
    }

    /// Why `expr` is true everywhere in the context.
    pub fn always(&self, context: &Context, expr: &Expr) -> Option<Reasons> {
        self.why_true(&self.locate(context), expr)
    }

    /// Why the steps lead somewhere from everywhere in the context.
    pub fn always_leads(&self, context: &Context, steps: &[Step]) -> Option<Reasons> {
        self.why_present(self.locate(context), steps)
    }

    /// The element that every node of the context is, if that is plain.
    pub fn element(&self, context: &Context) -> Option<ElementId> {
        if let At::Elements(ids) = self.locate(context) {
            ids.first().copied().filter(|_| ids.len() == 1)
        } else {
            None
        }
    }

    fn locate(&self, context: &Context) -> At {
        match context {
            Context::Document => At::Document,
            Context::Passing(from, ..) => self.locate(from),
            Context::Step(_, _, Step { test: Test::Name(name), axis, .. }) if *axis != Axis::Attribute => {
                self.dtd.id(name).map_or(At::Unknown, |id| At::Elements(vec![id]))
            }
            Context::Step(from, _, step) => self.advance(&self.locate(from), step, false).unwrap_or(At::Unknown),
            _ => At::Unknown,
        }
    }

    fn why_false(&self, at: &At, expr: &Expr) -> Option<Reasons> {
        match &expr.kind {
            ExprKind::Group(inner) => self.why_false(at, inner),
            ExprKind::Or(sides) | ExprKind::Union(sides) => {
                sides.iter().map(|side| self.why_false(at, side)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            ExprKind::And(parts) => {
                parts.iter().find_map(|part| self.why_false(at, part)).or_else(|| self.rivals(at, parts.iter(), None))
            }
            ExprKind::Path(path) => self.walk(at, path, None).err(),
            ExprKind::Call(..) => self.why_true(at, expr.argument_of("not")?),
            _ => {
                let comparison = Comparison::of(expr)?;
                let value = comparison.literal().map(|text| (text, comparison.operator == Operator::Equal));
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
    fn advance(&self, at: &At, step: &Step, deep: bool) -> Result<At, Reasons> {
        let grammar = &self.theory.grammar;
        let deep = deep || step.axis == Axis::Descendant;
        let goes_down = matches!(step.axis, Axis::Child | Axis::Descendant);
        match (&step.test, at) {
            _ if matches!(step.axis, Axis::Attribute | Axis::Namespace) => Ok(At::Unknown),
            _ if step.is_dot() && !deep => Ok(at.clone()),
            (Test::Name(name), _) => {
                let id = self.existing(name)?;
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

    fn existing(&self, name: &str) -> Result<ElementId, Reasons> {
        let grammar = &self.theory.grammar;
        let Some(id) = self.dtd.id(name) else { return Err(vec![Reason::plain(self.dtd.no_such_element(name))]) };
        let problem = if self.dtd.declared(name).is_none() {
            "is mentioned but never declared".into()
        } else if !grammar.is_finite(id) {
            "is impossible: no finite one is valid".into()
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
        match below.and_then(|&id| grammar.route(id, inner)).filter(|route| (3..=4).contains(&route.len())) {
            Some(route) if outer.len() == 1 => {
                let route: Vec<&str> = route.iter().map(|&id| self.dtd.name(id)).collect();
                reasons.push(Reason::plain(format!("it can be further down, as in {}", route.join("/"))));
            }
            _ => reasons.push(placement(self.theory, self.dtd, inner)),
        }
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
            let text = format!("{subject} attribute \"{name}\"{}", words::did_you_mean(name, known));
            return Err(if let At::Elements(ids) = at { self.cite(ids, text) } else { vec![Reason::plain(text)] });
        };
        let problem = match value {
            Some((text, true)) if !declared.iter().any(|(_, it)| it.may_take(text, self.dtd)) => first.objection(text),
            Some((text, false)) if declared.iter().all(|(_, it)| it.presence == Presence::Fixed(text.into())) => {
                format!("is fixed to \"{text}\"")
            }
            _ => return Ok(()),
        };
        let mut reasons = vec![Reason::at(format!("@{name} of {} {problem}", self.dtd.name(owner)), &first.span)];
        reasons.extend((declared.len() > 1).then(|| {
            Reason::plain(format!("the same goes for {}", words::count(declared.len() - 1, "other element")))
        }));
        Err(reasons)
    }

    /// Two children that are both asked for, and that the content model never has together.
    fn rivals<'e>(&self, at: &At, tests: impl Iterator<Item = &'e Expr>, next: Option<&Step>) -> Option<Reasons> {
        let At::Elements(ids) = at else { return None };
        let &[id] = &ids[..] else { return None };
        let conjuncts =
            tests.flat_map(
                |test| if let ExprKind::And(parts) = &test.kind { &parts[..] } else { std::slice::from_ref(test) },
            );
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
        pairs.find(|&(one, other)| content.separates(one, other)).map(|(one, other)| vec![self.choice(id, one, other)])
    }

    /// Says that two children are on different sides of a choice.
    pub fn choice(&self, parent: ElementId, one: ElementId, other: ElementId) -> Reason {
        let [holder, one, other] = [parent, one, other].map(|id| self.dtd.name(id));
        Reason::at(
            format!("{} may have {one} or {other}, never both", words::a(holder)),
            &self.dtd.elements[parent].span,
        )
    }

    /// Says that a child or an `@attribute` is required, if it is.
    pub fn requirement(&self, parent: ElementId, step: &str) -> Option<Reason> {
        let element = &self.dtd.elements[parent];
        match step.strip_prefix('@') {
            Some(name) => {
                let attribute = element
                    .attribute(name)
                    .filter(|it| it.is_required() && !crate::source::names::is_namespace_declaration(name))?;
                Some(Reason::at(format!("every {} has @{name}, which is #REQUIRED", element.name), &attribute.span))
            }
            None => element
                .content()?
                .requires(self.dtd.id(step)?)
                .then(|| Reason::at(format!("every {} has {}", element.name, words::a(step)), &element.span)),
        }
    }

    fn why_true(&self, at: &At, expr: &Expr) -> Option<Reasons> {
        match &expr.kind {
            ExprKind::Group(inner) => self.why_true(at, inner),
            ExprKind::Or(sides) | ExprKind::Union(sides) => sides.iter().find_map(|side| self.why_true(at, side)),
            ExprKind::And(parts) => {
                parts.iter().map(|part| self.why_true(at, part)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            ExprKind::Path(Path { start: Start::Context, steps }) => self.why_present(at.clone(), steps),
            _ => self.why_false(at, expr.argument_of("not")?),
        }
    }

    fn why_present(&self, mut at: At, steps: &[Step]) -> Option<Reasons> {
        let (mut reasons, mut deep) = (Vec::new(), false);
        for step in steps.iter().filter(|step| !step.is_dot()) {
            if step.is_gap() {
                deep = true;
                continue;
            }
            let At::Elements(from) = &at else { return None };
            let deep = std::mem::take(&mut deep) || step.axis == Axis::Descendant;
            let mut next = At::Unknown;
            for &id in (from.len() <= 3).then_some(from)? {
                reasons.extend(match (step.axis, &step.test) {
                    (Axis::Attribute, Test::Name(name)) => vec![self.requirement(id, &format!("@{name}"))?],
                    (Axis::Attribute, Test::Any) => {
                        vec![
                            self.dtd.elements[id]
                                .attributes
                                .iter()
                                .find_map(|it| self.requirement(id, &format!("@{}", it.name)))?,
                        ]
                    }
                    (Axis::Child | Axis::Descendant, Test::Name(name)) => {
                        next = At::Elements(vec![self.dtd.id(name)?]);
                        if deep {
                            self.required_chain(id, self.dtd.id(name)?)?
                        } else {
                            vec![self.requirement(id, name)?]
                        }
                    }
                    (Axis::Child | Axis::Descendant, Test::Any | Test::Node)
                        if self.theory.grammar.least_size(id) > 1 =>
                    {
                        self.cite(&[id], format!("every {} has a child element", self.dtd.name(id)))
                    }
                    _ => return None,
                });
            }
            at = next;
            for predicate in &step.predicates {
                reasons.extend(self.why_true(&at, &predicate.expr).filter(|_| !predicate.positional)?);
            }
        }
        Some(reasons)
    }

    /// The shortest chain of required children from `outer` down to `inner`.
    fn required_chain(&self, outer: ElementId, inner: ElementId) -> Option<Reasons> {
        let (mut pending, mut seen) = (VecDeque::from([(outer, Vec::new())]), vec![outer]);
        while let Some((id, reasons)) = pending.pop_front().filter(|_| seen.len() < 200) {
            for child in self.dtd.elements[id].content()?.required() {
                let reasons = [reasons.clone(), vec![self.requirement(id, self.dtd.name(child))?]].concat();
                if child == inner {
                    return Some(reasons);
                } else if !seen.contains(&child) {
                    seen.push(child);
                    pending.push_back((child, reasons));
                }
            }
        }
        None
    }

    fn names(&self, ids: &[ElementId]) -> String {
        words::list(ids.iter().map(|&id| self.dtd.name(id)), "or", 3)
    }

    fn some(&self, ids: &[ElementId]) -> String {
        if ids.len() > 4 {
            format!("any of the {} elements that can stand there", ids.len())
        } else {
            words::a(&self.names(ids))
        }
    }

    fn cite(&self, ids: &[ElementId], text: String) -> Reasons {
        vec![Reason { text, span: ids.first().map(|&id| self.dtd.elements[id].span.clone()) }]
    }
}
