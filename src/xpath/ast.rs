//! The syntax tree. Ranges are byte offsets into the query's text.

use std::ops::Range;

/// An expression together with its text.
#[derive(Debug, Clone)]
pub struct Query {
    /// The text as typed.
    pub text: String,
    /// Its syntax.
    pub expr: Expr,
    /// The same text means the same only in queries of the same scope. It is 0 where nothing is bound locally.
    pub scope: usize,
}

/// An expression.
#[derive(Debug, Clone)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Where it is.
    pub range: Range<usize>,
}

/// The forms of an expression. Chains of one operator are flat, which keeps trees shallow.
#[derive(Debug, Clone)]
pub enum ExprKind {
    /// `a or b`.
    Or(Vec<Expr>),
    /// `a and b`.
    And(Vec<Expr>),
    /// `a | b`.
    Union(Vec<Expr>),
    /// Comparisons or arithmetic, from left to right: one operator fewer than operands.
    Chain(Vec<Expr>, Vec<Operator>),
    /// `-a`.
    Negate(Box<Expr>),
    /// `(a)`.
    Group(Box<Expr>),
    /// `'text'`.
    Literal(String),
    /// `1.5`.
    Number(f64),
    /// `$name`.
    Variable,
    /// `name(a, b)`.
    Call(String, Vec<Expr>),
    /// A location path, or a filter expression with the steps after it.
    Path(Path),
}

/// A comparison or an arithmetic operator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

/// Steps from a starting point.
#[derive(Debug, Clone)]
pub struct Path {
    /// Where the steps start.
    pub start: Start,
    /// The steps. `//` is one of its own.
    pub steps: Vec<Step>,
}

/// Where a path starts.
#[derive(Debug, Clone)]
pub enum Start {
    /// The document node.
    Root,
    /// The context node.
    Context,
    /// The nodes of an expression that pass the predicates.
    Filter(Box<Expr>, Vec<Predicate>),
}

/// One step of a path.
#[derive(Debug, Clone)]
pub struct Step {
    /// The direction.
    pub axis: Axis,
    /// The name or kind of node.
    pub test: Test,
    /// The predicates, in order.
    pub predicates: Vec<Predicate>,
    /// The step with its predicates, without the `/` before it.
    pub range: Range<usize>,
}

/// `[expr]`.
#[derive(Debug, Clone)]
pub struct Predicate {
    /// What is inside the brackets.
    pub expr: Expr,
    /// The brackets and what is inside them.
    pub range: Range<usize>,
    /// Whether it may count the nodes that the predicates before it let through.
    pub positional: bool,
}

/// `AxisName`, production 6.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the variants are XPath's keywords")]
pub enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Itself,
    Attribute,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
    Namespace,
}

/// `NodeTest`, production 7.
#[derive(Debug, Clone, PartialEq)]
pub enum Test {
    /// A name, prefix included.
    Name(String),
    /// `prefix:*`.
    Prefix(String),
    /// `*`.
    Any,
    /// `node()`.
    Node,
    /// `text()`.
    Text,
    /// `comment()`.
    Comment,
    /// `processing-instruction()`, perhaps with a target.
    Instruction(Option<String>),
}

/// What an expression evaluates to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants are XPath's types")]
pub enum Type {
    Nodes,
    Boolean,
    Number,
    String,
    /// A variable or an unknown function: any of the others.
    Unknown,
}

impl Query {
    /// The text of a part of the query.
    pub fn slice(&self, range: &Range<usize>) -> &str {
        &self.text[range.clone()]
    }

    /// How many nodes the query's tree pattern has.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.expr.for_each_step(&mut |step| size += usize::from(!step.is_gap() && !step.is_dot()));
        size
    }

    /// The names that the query's own steps test for, if it is one path. Whatever it selects has them all around it.
    pub fn spine(&self) -> Vec<&str> {
        let steps = self.expr.as_path().into_iter().flat_map(|path| &path.steps);
        steps.filter_map(|step| if let Test::Name(name) = &step.test { Some(name.as_str()) } else { None }).collect()
    }

    /// The element names that the query mentions, each once, in order.
    pub fn element_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.expr.for_each_step(&mut |step| match &step.test {
            Test::Name(name) if step.axis != Axis::Attribute && !names.contains(&name.as_str()) => names.push(name),
            _ => {}
        });
        names
    }
}

impl Operator {
    /// Whether the result is a boolean.
    pub fn compares(self) -> bool {
        !matches!(self, Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Modulo)
    }
}

impl Axis {
    /// Whether the axis stays at or below the node it starts from. Those are the decided ones.
    pub fn is_downward(self) -> bool {
        matches!(self, Self::Child | Self::Descendant | Self::DescendantOrSelf | Self::Itself | Self::Attribute)
    }
}

impl Step {
    /// Whether this is `//`.
    pub fn is_gap(&self) -> bool {
        self.axis == Axis::DescendantOrSelf && self.test == Test::Node && self.predicates.is_empty()
    }

    /// Whether this is `.`.
    pub fn is_dot(&self) -> bool {
        self.axis == Axis::Itself && self.test == Test::Node && self.predicates.is_empty()
    }

    /// The axis and the node test, without the predicates.
    pub fn head(&self) -> Range<usize> {
        self.range.start..self.predicates.first().map_or(self.range.end, |first| first.range.start)
    }

    /// Whether selecting a node depends on more than that node and the path down to it.
    pub fn is_opaque(&self) -> bool {
        let spreads = matches!(self.axis, Axis::Descendant | Axis::DescendantOrSelf);
        !self.axis.is_downward() || (spreads && self.predicates.iter().any(|predicate| predicate.positional))
    }
}

impl Expr {
    /// The expression without brackets around it.
    pub fn ungrouped(&self) -> &Expr {
        match &self.kind {
            ExprKind::Group(inner) => inner.ungrouped(),
            _ => self,
        }
    }

    /// The path that this expression is, if it is one.
    pub fn as_path(&self) -> Option<&Path> {
        match &self.ungrouped().kind {
            ExprKind::Path(path) => Some(path),
            _ => None,
        }
    }

    /// The argument, if this is a call of the one-argument function `function`.
    pub fn argument_of(&self, function: &str) -> Option<&Expr> {
        match &self.ungrouped().kind {
            ExprKind::Call(name, arguments) if name == function && arguments.len() == 1 => arguments.first(),
            _ => None,
        }
    }

    /// The sides of a union, or else the expression itself.
    pub fn alternatives(&self) -> &[Expr] {
        match &self.ungrouped().kind {
            ExprKind::Union(sides) => sides,
            _ => std::slice::from_ref(self),
        }
    }

    /// What the expression evaluates to.
    pub fn result_type(&self) -> Type {
        match &self.kind {
            ExprKind::Or(_) | ExprKind::And(_) => Type::Boolean,
            ExprKind::Union(_) | ExprKind::Path(_) => Type::Nodes,
            ExprKind::Chain(_, operators) if operators.iter().any(|operator| operator.compares()) => Type::Boolean,
            ExprKind::Chain(..) | ExprKind::Negate(_) | ExprKind::Number(_) => Type::Number,
            ExprKind::Group(inner) => inner.result_type(),
            ExprKind::Literal(_) => Type::String,
            ExprKind::Variable => Type::Unknown,
            ExprKind::Call(name, _) => super::functions::signature(name).map_or(Type::Unknown, |it| it.result),
        }
    }

    /// The sub-expressions that are evaluated in the same context as this one.
    pub fn operands(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Or(items) | ExprKind::And(items) | ExprKind::Union(items) => items,
            ExprKind::Chain(items, _) | ExprKind::Call(_, items) => items,
            ExprKind::Negate(inner) | ExprKind::Group(inner) => std::slice::from_ref(inner),
            ExprKind::Path(Path { start: Start::Filter(inner, _), .. }) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    /// Whether the value may depend on the context position or size. An unknown function might.
    pub fn uses_position(&self) -> bool {
        let asks = |name: &str| name == "position" || name == "last" || super::functions::signature(name).is_none();
        matches!(&self.kind, ExprKind::Call(name, _) if asks(name)) || self.operands().iter().any(Expr::uses_position)
    }

    /// Whether the value may depend on the context node.
    pub fn is_relative(&self) -> bool {
        match &self.kind {
            ExprKind::Path(Path { start: Start::Context, .. }) => true,
            ExprKind::Call(name, arguments) if arguments.is_empty() || name == "lang" => {
                name != "true" && name != "false"
            }
            _ => self.operands().iter().any(Expr::is_relative),
        }
    }

    /// Visits this expression and every one inside it, predicates included.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.walk(visit));
        if let ExprKind::Path(path) = &self.kind {
            path.predicates().for_each(|predicate| predicate.expr.walk(visit));
        }
    }

    /// Visits every step, to change it.
    pub fn for_each_step_mut(&mut self, visit: &mut impl FnMut(&mut Step)) {
        match &mut self.kind {
            ExprKind::Or(items)
            | ExprKind::And(items)
            | ExprKind::Union(items)
            | ExprKind::Chain(items, _)
            | ExprKind::Call(_, items) => {
                items.iter_mut().for_each(|item| item.for_each_step_mut(visit));
            }
            ExprKind::Negate(inner) | ExprKind::Group(inner) => inner.for_each_step_mut(visit),
            ExprKind::Path(path) => {
                if let Start::Filter(primary, predicates) = &mut path.start {
                    primary.for_each_step_mut(visit);
                    predicates.iter_mut().for_each(|predicate| predicate.expr.for_each_step_mut(visit));
                }
                for step in &mut path.steps {
                    visit(step);
                    step.predicates.iter_mut().for_each(|predicate| predicate.expr.for_each_step_mut(visit));
                }
            }
            ExprKind::Literal(_) | ExprKind::Number(_) | ExprKind::Variable => {}
        }
    }

    /// Visits every step, those in predicates included.
    pub fn for_each_step<'a>(&'a self, visit: &mut impl FnMut(&'a Step)) {
        self.walk(&mut |expr| {
            if let ExprKind::Path(path) = &expr.kind {
                path.steps.iter().for_each(&mut *visit);
            }
        });
    }
}

impl Path {
    /// The predicates of the filter and of every step.
    pub fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        let filter = if let Start::Filter(_, predicates) = &self.start { &predicates[..] } else { &[] };
        filter.iter().chain(self.steps.iter().flat_map(|step| &step.predicates))
    }
}
