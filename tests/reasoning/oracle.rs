//! Documents and an XPath evaluator that share no code with espalier. They are as naive as can be.

use std::cmp::Ordering;
use std::collections::BTreeSet;

/// An element with its attributes and children, or else a `#text`, a `#comment` or a `#pi`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Element {
    pub name: String,
    pub text: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
}

impl Element {
    /// A node that is not an element.
    pub fn leaf(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into(), ..Self::default() }
    }

    fn of(node: roxmltree::Node) -> Self {
        match node.node_type() {
            roxmltree::NodeType::Text => Self::leaf("#text", node.text().unwrap()),
            roxmltree::NodeType::Comment => Self::leaf("#comment", ""),
            roxmltree::NodeType::PI => Self::leaf("#pi", ""),
            _ => Self {
                name: node.tag_name().name().into(),
                text: String::new(),
                attributes: node.attributes().map(|it| (it.name().into(), it.value().into())).collect(),
                children: node.children().map(Self::of).collect(),
            },
        }
    }

    pub fn xml(&self) -> String {
        match self.name.as_str() {
            "#text" => return self.text.clone(),
            "#comment" => return "<!---->".into(),
            "#pi" => return "<?other?>".into(),
            _ => {}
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
            .filter(|it| !it.name.starts_with('#') || !it.text.trim().is_empty())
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
    /// The root, with the comments around it.
    top: Vec<Element>,
    pub nodes: Vec<Node>,
    members: Vec<Vec<usize>>,
}

impl Document {
    pub fn new(root: Element) -> Self {
        Self::of(vec![root])
    }

    pub fn parse(xml: &str) -> Self {
        Self::of(roxmltree::Document::parse(xml).unwrap().root().children().map(Element::of).collect())
    }

    pub fn xml(&self) -> String {
        self.top.iter().map(Element::xml).collect()
    }

    /// The document whose document node has these children.
    pub fn of(top: Vec<Element>) -> Self {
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
        top.iter().for_each(|child| add(child, 0, &mut nodes));
        let root = top.iter().find(|it| !it.name.starts_with('#')).unwrap().clone();
        let members = (0..nodes.len())
            .map(|parent| (0..nodes.len()).filter(|&it| nodes[it].parent == Some(parent)).collect())
            .collect();
        Self { root, top, nodes, members }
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
            "preceding-sibling" => siblings().into_iter().filter(|&it| it < node).rev().collect(),
            "ancestor-or-self" => [vec![node], self.axis(node, "ancestor")].concat(),
            "following" => {
                let below = self.axis(node, "descendant");
                self.axis(0, "descendant").into_iter().filter(|it| *it > node && !below.contains(it)).collect()
            }
            "preceding" => {
                let above = self.axis(node, "ancestor");
                self.axis(0, "descendant").into_iter().filter(|it| *it < node && !above.contains(it)).rev().collect()
            }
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
            Expr::Intersect(sides) => sides.iter().map(|side| self.select(side, node)).reduce(|a, b| &a & &b).unwrap(),
            Expr::Except(sides) => sides.iter().map(|side| self.select(side, node)).reduce(|a, b| &a - &b).unwrap(),
            Expr::Each(from, inner) => {
                self.select(from, node).into_iter().flat_map(|at| self.select(inner, at)).collect()
            }
            Expr::Root => [0].into(),
            Expr::Context => [node].into(),
            Expr::Filter(inner, predicates) => {
                self.filter(self.select(inner, node).into_iter().collect(), predicates).into_iter().collect()
            }
            Expr::Step(from, axis, test, predicates) => {
                let passes = |it: &usize| match (self.nodes[*it].name.as_str(), test.as_str()) {
                    (_, "node()") => true,
                    (name, "text()") => name == "#text",
                    (name, "comment()") => name == "#comment",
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
            Expr::Position(sign, bound) => compare(place.0, sign, bound.unwrap_or(place.1)),
            Expr::Count(inner, sign, bound) => compare(self.select(inner, node).len(), sign, *bound),
            Expr::Named(inner, name) => {
                self.select(inner, node).iter().any(|&it| self.nodes[it].name.trim_start_matches('@') == name)
            }
            Expr::Equals(inner, text, equal) => {
                self.select(inner, node).iter().any(|&it| (self.nodes[it].value == *text) == *equal)
            }
            _ => !self.select(expr, node).is_empty(),
        }
    }
}

fn compare(number: usize, sign: &str, bound: usize) -> bool {
    match number.cmp(&bound) {
        Ordering::Less => ["<", "<=", "!="].contains(&sign),
        Ordering::Equal => ["=", "<=", ">="].contains(&sign),
        Ordering::Greater => [">", ">=", "!="].contains(&sign),
    }
}

/// The part of XPath that the tests generate.
#[derive(Debug)]
pub enum Expr {
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Union(Vec<Expr>),
    Not(Box<Expr>),
    Intersect(Vec<Expr>),
    Except(Vec<Expr>),
    /// `a/(b)`.
    Each(Box<Expr>, Box<Expr>),
    /// The position against a number or, with `None`, against `last()`.
    Position(&'static str, Option<usize>),
    Count(Box<Expr>, &'static str, usize),
    /// `name(...)='a'`.
    Named(Box<Expr>, String),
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

    fn sign(&mut self) -> &'static str {
        ["<=", ">=", "!=", "<", ">", "="].into_iter().find(|sign| self.eat(sign)).unwrap()
    }

    /// A digit, or with `None`, `last()`.
    fn bound(&mut self) -> Option<usize> {
        if self.eat("last()") { None } else { Some((0..10).find(|digit| self.eat(&digit.to_string())).unwrap()) }
    }

    fn literal(&mut self) -> String {
        let text;
        (text, self.0) = self.0.split_once('\'').unwrap();
        text.into()
    }

    fn comparison(&mut self) -> Expr {
        if self.0.starts_with("last()") || self.0.starts_with(|c: char| c.is_ascii_digit()) {
            return Expr::Position("=", self.bound());
        } else if self.eat("position()") {
            return Expr::Position(self.sign(), self.bound());
        } else if self.eat("not(") {
            return Expr::Not(self.closed(")"));
        } else if self.eat("count(") {
            return Expr::Count(self.closed(")"), self.sign(), self.bound().unwrap());
        } else if self.eat("name(") {
            return Expr::Named(self.closed(")='"), self.literal());
        }
        let nodes = self.list(" | ", Expr::Union, |parser| {
            parser.list(" except ", Expr::Except, |parser| parser.list(" intersect ", Expr::Intersect, Self::path))
        });
        let Some(equal) = [("='", true), ("!='", false)].into_iter().find(|(sign, _)| self.eat(sign)).map(|it| it.1)
        else {
            return nodes;
        };
        Expr::Equals(nodes.into(), self.literal(), equal)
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
            expr = if self.eat("(") { Expr::Each(expr.into(), self.closed(")")) } else { self.step(expr) };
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
