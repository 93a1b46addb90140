//! Which nodes of a document some constraints and queries can see. A tree of only those gives the same answers.
//!
//! For `//item(@id -> price > 0)` they are the elements `item` and `price`, their ancestors, their attributes `id`,
//! and everything in a `price`. In a large document that is a small part.
//!
//! A step with a name finds the same nodes in such a tree on any axis, at the same positions, because every element of
//! that name is there, under the same ancestors and in the same order. Whatever is not understood here needs every node.

use crate::constraint::{Constraint, Dependency, Inclusion, Rule};
use crate::xpath::{Axis, Expr, ExprKind, Operation, Path, Predicate, Query, Start, Step, Test};
use rustc_hash::FxHashSet;

/// Functions whose result depends on the values of their arguments alone.
const VALUE_FUNCTIONS: &str = "ceiling concat contains ends-with floor lower-case matches normalize-space number round \
    starts-with string string-length substring substring-after substring-before sum translate upper-case";

/// The nodes to keep. Names are as the schema spells them.
#[derive(Debug, Default)]
pub struct Needs {
    pub(super) everything: bool,
    pub(super) all_elements: bool,
    pub(super) elements: FxHashSet<String>,
    /// Elements whose values are looked at, so that all in them is kept.
    pub(super) values: FxHashSet<String>,
    /// Attributes, on the elements that are kept.
    pub(super) attributes: FxHashSet<String>,
}

/// Some of the nodes that an expression may select.
#[derive(Clone, Copy, PartialEq)]
enum Nodes<'a> {
    Named(&'a str),
    Attributes,
    /// The document node, or elements of any name.
    Others,
}

impl Needs {
    /// Every node.
    pub fn everything() -> Self {
        Self { everything: true, ..Self::default() }
    }

    /// What it takes to check the constraints, and to count the matches of the queries.
    pub fn of(constraints: &[Constraint], queries: &[&Query]) -> Self {
        let mut needs = Self::default();
        for constraint in constraints {
            match &constraint.rule {
                Rule::Paths(rule)
                | Rule::Obligatory(Inclusion { paths: rule, .. })
                | Rule::Exclusive(Inclusion { paths: rule, .. }) => {
                    let context = needs.visit(&rule.context.expr, &[Nodes::Others]);
                    needs.visit(&rule.left.expr, &context);
                    needs.visit(&rule.right.expr, &context);
                }
                Rule::Dependency(dependency) => needs.dependency(dependency),
            }
        }
        for query in queries {
            // A relative query starts at every element.
            needs.all_elements |= query.expr.is_relative();
            needs.visit(&query.expr, &[Nodes::Others]);
        }
        needs
    }

    fn dependency(&mut self, Dependency { context, left, right }: &Dependency) {
        for path in left.iter().chain(right) {
            let mut last = Nodes::Others;
            for step in context.iter().chain(path) {
                last = step.strip_prefix('@').map_or(Nodes::Named(step), |_| Nodes::Attributes);
                match step.strip_prefix('@') {
                    Some(attribute) => self.attributes.insert(attribute.into()),
                    None => self.elements.insert(step.clone()),
                };
            }
            self.values_of(&[last]);
        }
    }

    fn values_of(&mut self, selected: &[Nodes]) {
        for nodes in selected {
            match nodes {
                Nodes::Named(name) => drop(self.values.insert((*name).into())),
                Nodes::Attributes => {}
                Nodes::Others => self.everything = true,
            }
        }
    }

    /// Notes what it takes to evaluate `expr` at any of `focus`, and gives what it may select.
    fn visit<'a>(&mut self, expr: &'a Expr, focus: &[Nodes<'a>]) -> Vec<Nodes<'a>> {
        let takes_values = match &expr.kind {
            ExprKind::Path(path) => return self.path(path, focus),
            ExprKind::Group(_) | ExprKind::Union(_) => {
                return expr.children().iter().flat_map(|child| self.visit(child, focus)).collect();
            }
            ExprKind::Constant(_)
            | ExprKind::Position(_)
            | ExprKind::Last
            | ExprKind::Count(..)
            | ExprKind::Named(_) => false,
            ExprKind::Or(_) | ExprKind::And(_) | ExprKind::Not(_) | ExprKind::Truth(_) => false,
            ExprKind::Comparison(_) => true,
            ExprKind::Opaque(opaque) => match (&opaque.operation, expr.as_call()) {
                (Operation::String(_) | Operation::Number(_) | Operation::Chain(_) | Operation::Minus, _) => true,
                (_, Some(("count" | "position" | "last", _))) => false,
                (_, Some((name, arguments))) if VALUE_FUNCTIONS.split(' ').any(|it| it == name) => {
                    // With no argument it takes the context node.
                    if arguments.is_empty() {
                        self.values_of(focus);
                    }
                    true
                }
                _ => return self.give_up(),
            },
            _ => return self.give_up(),
        };
        for operand in expr.children() {
            let selected = self.visit(operand, focus);
            if takes_values {
                self.values_of(&selected);
            }
        }
        // An operator such as `except` gives nodes that are not followed here.
        if expr.result_type() == crate::xpath::Type::Nodes { self.give_up() } else { Vec::new() }
    }

    fn give_up<'a>(&mut self) -> Vec<Nodes<'a>> {
        self.everything = true;
        Vec::new()
    }

    fn path<'a>(&mut self, path: &'a Path, focus: &[Nodes<'a>]) -> Vec<Nodes<'a>> {
        let mut selected = match &path.start {
            Start::Root => vec![Nodes::Others],
            Start::Context => focus.to_vec(),
            Start::Filter(primary, predicates) => {
                let selected = self.visit(primary, focus);
                self.predicates(predicates, &selected);
                selected
            }
        };
        for (index, step) in path.steps.iter().enumerate() {
            if (step.axis, &step.test) != (Axis::Itself, &Test::Node) {
                selected = self.step(step, path.steps.get(index + 1));
            }
            self.predicates(&step.predicates, &selected);
        }
        selected
    }

    fn predicates<'a>(&mut self, predicates: &'a [Predicate], selected: &[Nodes<'a>]) {
        for predicate in predicates {
            self.visit(&predicate.expr, selected);
        }
    }

    fn step<'a>(&mut self, step: &'a Step, next: Option<&Step>) -> Vec<Nodes<'a>> {
        match (step.axis, &step.test, next.filter(|_| step.is_gap()).map(|next| next.axis)) {
            (Axis::Namespace, ..) => return self.give_up(),
            (Axis::Attribute, Test::Name(name), _) => {
                self.attributes.insert(name.clone());
                return vec![Nodes::Attributes];
            }
            (Axis::Attribute, ..) => return self.give_up(),
            (_, Test::Name(name), _) => {
                self.elements.insert(name.clone());
                return vec![Nodes::Named(name)];
            }
            // `//` passes only through the ancestors of what the next step finds.
            (_, _, Some(Axis::Child | Axis::Descendant)) => {}
            (_, _, Some(Axis::Attribute)) | (_, Test::Any, _) | (Axis::Parent, Test::Node, _) => {
                self.all_elements = true
            }
            _ => return self.give_up(),
        }
        vec![Nodes::Others]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::{Document, Scan, check_constraints};
    use crate::schema::dtd::read_dtd;
    use crate::source::SourceFile;
    use crate::xml::Body;

    fn element(rng: &mut fastrand::Rng, depth: usize) -> String {
        let (name, attribute) =
            (rng.choice(["a", "b", "c", "d"]).unwrap(), rng.choice(["", " k='1'", " k='2' l=''"]).unwrap());
        let member = |_| match rng.usize(..6) {
            0 | 1 => rng.choice(["1", "2", "<!---->"]).unwrap().into(),
            _ if depth > 0 => element(rng, depth - 1),
            _ => String::new(),
        };
        format!("<{name}{attribute}>{}</{name}>", (0..3).map(member).collect::<String>())
    }

    #[test]
    fn the_nodes_that_are_needed_give_the_findings_of_the_whole() {
        let dtd = "<!ELEMENT a ANY> <!ELEMENT b ANY> <!ELEMENT c ANY> <!ELEMENT d ANY> <!ATTLIST d k CDATA '1'>";
        let (dtd, mut rng) = (read_dtd(&SourceFile::from_text("dtd", dtd), &(), false), fastrand::Rng::with_seed(1));
        let documents: Vec<String> =
            (0..40).map(|_| format!("<a>{}</a>", (0..8).map(|_| element(&mut rng, 3)).collect::<String>())).collect();
        for (line, is_pruned) in [
            ("//a(b -> @k)", true),
            ("/a/b(.//c !-> a[1])", true),
            ("//a(. -> b = 1 or . = '2')", true),
            ("//a(b[last()] -> count(c) > count(.//a))", true),
            ("//a(following-sibling::b[1]/@k <-> preceding::c)", true),
            ("//b(. -> ../@k)", true),
            ("//b(. -> *[1][self::a])", true),
            ("//a(. -> b[string-length() > 1] | c[contains(@k, 1)])", true),
            ("//a(. -> (b | c)[1] = ancestor::d/@k)", true),
            ("a => @k", true),
            ("a |-> b", true),
            ("a |-> @l", true),
            ("fd /a/b(@k -> c)", true),
            ("fd /a/b(@k -> .)", true),
            ("//a(. -> text())", false),
            ("//a(. -> .//following-sibling::b)", false),
            ("//a(@* -> .. = 1)", false),
        ] {
            let (constraints, errors) =
                crate::constraint::read_file(&SourceFile::from_text("c", line), &crate::xpath::Query::parse);
            let (needs, mut findings) = (Needs::of(&constraints, &[]), 0);
            assert_eq!((errors, needs.everything), (vec![], !is_pruned), "{line}");
            for text in &documents {
                let (head, body) = (&SourceFile::from_text("document", text), &Body::default());
                let (schema, doctype, roots, needs) = (Some(&dtd), None, &[][..], &needs);
                let telling = Default::default();
                let scan =
                    Scan { head, size: 0, body, subset: &dtd, resolver: &(), schema, doctype, roots, needs, telling };
                let pruned = scan.run(&|reader| reader.feed(text, 0, true).map(drop)).unwrap().document;
                let expected =
                    check_constraints(&Document::from_text(text, schema).unwrap(), schema, &constraints, telling);
                assert_eq!(check_constraints(&pruned, schema, &constraints, telling), expected, "{line}: {text}");
                findings += expected.len();
            }
            assert!(findings > 0, "{line}");
        }
    }
}
