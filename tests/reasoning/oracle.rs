//! Documents and an XPath evaluator that share no code with espalier. They are as naive as can be.

use std::collections::BTreeSet;

/// An element with its attributes and children, or a text if its name is `#text`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Element {
    pub name: String,
    pub text: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
}

impl Element {
    pub fn parse(xml: &str) -> Self {
        fn convert(node: roxmltree::Node) -> Element {
            Element {
                name: if node.is_text() { "#text".into() } else { node.tag_name().name().into() },
                text: if node.is_text() { node.text().unwrap().into() } else { String::new() },
                attributes: node.attributes().map(|it| (it.name().into(), it.value().into())).collect(),
                children: node.children().filter(|it| it.is_element() || it.is_text()).map(convert).collect(),
            }
        }
        convert(roxmltree::Document::parse(xml).unwrap().root_element())
    }

    pub fn xml(&self) -> String {
        if self.name == "#text" {
            return self.text.clone();
        }
        let attributes: String = self.attributes.iter().map(|(name, value)| format!(" {name}='{value}'")).collect();
        format!("<{0}{attributes}>{1}</{0}>", self.name, self.children.iter().map(Self::xml).collect::<String>())
    }

    /// Equal for two elements exactly when they are value-equal.
    pub fn value(&self) -> String {
        let attributes: BTreeSet<_> = self.attributes.iter().collect();
        let children: Vec<String> = self
            .children
            .iter()
            .filter(|it| it.name != "#text" || !it.text.trim().is_empty())
            .map(Self::value)
            .collect();
        format!("{} {} {attributes:?} {children:?}", self.name, self.text)
    }
}

pub struct Node {
    /// `/` for the document node, and with `@` before an attribute's.
    pub name: String,
    pub value: String,
    pub parent: Option<usize>,
}

/// A document's nodes, in order.
pub struct Document {
    pub root: Element,
    pub nodes: Vec<Node>,
    members: Vec<Vec<usize>>,
}

impl Document {
    pub fn new(root: Element) -> Self {
        fn add(element: &Element, parent: usize, nodes: &mut Vec<Node>) {
            let own = nodes.len();
            nodes.push(Node { name: element.name.clone(), value: element.value(), parent: Some(parent) });
            nodes.extend(element.attributes.iter().map(|(name, value)| Node {
                name: format!("@{name}"),
                value: value.clone(),
                parent: Some(own),
            }));
            element.children.iter().for_each(|child| add(child, own, nodes));
        }
        let mut nodes = vec![Node { name: "/".into(), value: String::new(), parent: None }];
        add(&root, 0, &mut nodes);
        let members = (0..nodes.len())
            .map(|parent| (0..nodes.len()).filter(|&it| nodes[it].parent == Some(parent)).collect())
            .collect();
        Self { root, nodes, members }
    }

    fn children(&self, node: usize) -> Vec<usize> {
        self.members[node].iter().copied().filter(|&it| !self.nodes[it].name.starts_with('@')).collect()
    }

    fn axis(&self, node: usize, axis: &str) -> Vec<usize> {
        let siblings = || {
            self.nodes[node]
                .parent
                .filter(|_| !self.nodes[node].name.starts_with('@'))
                .map_or(Vec::new(), |it| self.children(it))
        };
        match axis {
            "child" => self.children(node),
            "attribute" => {
                self.members[node].iter().copied().filter(|&it| self.nodes[it].name.starts_with('@')).collect()
            }
            "self" => vec![node],
            "descendant" => {
                self.children(node).into_iter().flat_map(|child| self.axis(child, "descendant-or-self")).collect()
            }
            "descendant-or-self" => [vec![node], self.axis(node, "descendant")].concat(),
            "parent" => self.nodes[node].parent.into_iter().collect(),
            "ancestor" => std::iter::successors(self.nodes[node].parent, |&it| self.nodes[it].parent).collect(),
            "following-sibling" => siblings().into_iter().filter(|&it| it > node).collect(),
            _ => panic!("no axis {axis}"),
        }
    }

    /// The nodes at which a relative query may start.
    pub fn starts(&self) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&it| !self.nodes[it].name.starts_with(['@', '#'])).collect()
    }

    pub fn select(&self, expr: &Expr, node: usize) -> BTreeSet<usize> {
        match expr {
            Expr::Union(sides) => sides.iter().flat_map(|side| self.select(side, node)).collect(),
            Expr::Root => [0].into(),
            Expr::Context => [node].into(),
            Expr::Filter(inner, predicates) => {
                self.filter(self.select(inner, node).into_iter().collect(), predicates).into_iter().collect()
            }
            Expr::Step(from, axis, test, predicates) => {
                let passes = |it: &usize| match (self.nodes[*it].name.as_str(), test.as_str()) {
                    (_, "node()") => true,
                    (name, "text()") => name == "#text",
                    (name, test) if axis == "attribute" => test == "*" || &name[1..] == test,
                    (name, test) => !name.starts_with(['/', '@', '#']) && (test == "*" || name == test),
                };
                self.select(from, node)
                    .into_iter()
                    .flat_map(|at| self.filter(self.axis(at, axis).into_iter().filter(passes).collect(), predicates))
                    .collect()
            }
            _ => panic!("{expr:?} selects no nodes"),
        }
    }

    fn filter(&self, nodes: Vec<usize>, predicates: &[Expr]) -> Vec<usize> {
        predicates.iter().fold(nodes, |nodes, predicate| {
            let passes = |(index, node): &(usize, usize)| self.truth(predicate, *node, (index + 1, nodes.len()));
            nodes.iter().copied().enumerate().filter(passes).map(|(_, node)| node).collect()
        })
    }

    pub fn holds(&self, expr: &Expr, node: usize) -> bool {
        self.truth(expr, node, (1, 1))
    }

    fn truth(&self, expr: &Expr, node: usize, place: (usize, usize)) -> bool {
        match expr {
            Expr::Or(sides) => sides.iter().any(|it| self.truth(it, node, place)),
            Expr::And(sides) => sides.iter().all(|it| self.truth(it, node, place)),
            Expr::Not(inner) => !self.truth(inner, node, place),
            Expr::Position(position) => place.0 == position.unwrap_or(place.1),
            Expr::Several(inner) => self.select(inner, node).len() > 1,
            Expr::Equals(inner, text, equal) => {
                self.select(inner, node).iter().any(|&it| (self.nodes[it].value == *text) == *equal)
            }
            _ => !self.select(expr, node).is_empty(),
        }
    }
}

/// The part of XPath that the tests generate.
#[derive(Debug)]
pub enum Expr {
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Union(Vec<Expr>),
    Not(Box<Expr>),
    /// `[2]`, `position()=2`, or with `None`, `[last()]`.
    Position(Option<usize>),
    /// `count(...)>1`.
    Several(Box<Expr>),
    Equals(Box<Expr>, String, bool),
    Root,
    Context,
    Filter(Box<Expr>, Vec<Expr>),
    Step(Box<Expr>, String, String, Vec<Expr>),
}

pub fn parse(text: &str) -> Expr {
    let mut parser = Parser(text);
    let expr = parser.or();
    assert_eq!(parser.0, "", "in {text}");
    expr
}

struct Parser<'a>(&'a str);

impl Parser<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.0.strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    fn list(&mut self, sign: &str, make: fn(Vec<Expr>) -> Expr, item: fn(&mut Self) -> Expr) -> Expr {
        let mut items = vec![item(self)];
        while self.eat(sign) {
            items.push(item(self));
        }
        if items.len() == 1 { items.remove(0) } else { make(items) }
    }

    fn or(&mut self) -> Expr {
        self.list(" or ", Expr::Or, |parser| parser.list(" and ", Expr::And, Self::comparison))
    }

    fn closed(&mut self, sign: &str) -> Box<Expr> {
        let inner = self.or();
        assert!(self.eat(sign), "expected {sign} before {}", self.0);
        inner.into()
    }

    fn comparison(&mut self) -> Expr {
        for (text, position) in [("1", Some(1)), ("2", Some(2)), ("position()=2", Some(2)), ("last()", None)] {
            if self.eat(text) {
                return Expr::Position(position);
            }
        }
        if self.eat("not(") {
            return Expr::Not(self.closed(")"));
        } else if self.eat("count(") {
            return Expr::Several(self.closed(")>1"));
        }
        let nodes = self.list(" | ", Expr::Union, Self::path);
        let Some(equal) = [("='", true), ("!='", false)].into_iter().find(|(sign, _)| self.eat(sign)).map(|it| it.1)
        else {
            return nodes;
        };
        let text;
        (text, self.0) = self.0.split_once('\'').unwrap();
        Expr::Equals(nodes.into(), text.into(), equal)
    }

    fn predicates(&mut self) -> Vec<Expr> {
        std::iter::from_fn(|| self.eat("[").then(|| *self.closed("]"))).collect()
    }

    fn path(&mut self) -> Expr {
        let mut expr = if self.0.starts_with('/') {
            Expr::Root
        } else if self.eat("(") {
            let (inner, predicates) = (self.closed(")"), self.predicates());
            if predicates.is_empty() { *inner } else { Expr::Filter(inner, predicates) }
        } else {
            self.step(Expr::Context)
        };
        loop {
            if self.eat("//") {
                expr = Expr::Step(expr.into(), "descendant-or-self".into(), "node()".into(), Vec::new());
            } else if !self.eat("/") {
                return expr;
            }
            expr = self.step(expr);
        }
    }

    fn step(&mut self, from: Expr) -> Expr {
        let name_length =
            self.0.find(|c: char| !c.is_ascii_lowercase() && !"-:@*.".contains(c)).unwrap_or(self.0.len());
        let head;
        (head, self.0) = self.0.split_at(name_length + if self.0[name_length..].starts_with("()") { 2 } else { 0 });
        let (axis, test) = match head {
            "." => ("self", "node()"),
            ".." => ("parent", "node()"),
            _ => head
                .strip_prefix('@')
                .map(|name| ("attribute", name))
                .or(head.split_once("::"))
                .unwrap_or(("child", head)),
        };
        Expr::Step(from.into(), axis.into(), test.into(), self.predicates())
    }
}
