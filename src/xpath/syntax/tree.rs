//! The syntax tree. It is faithful to the text, and ranges are byte offsets into that text.

use std::fmt;
use std::ops::Range;

/// An expression as it is written.
#[derive(Debug, Clone)]
pub struct Node {
    /// What it is.
    pub form: Form,
    /// Where it is.
    pub range: Range<usize>,
}

/// The forms of an expression. A chain of operators of one precedence is flat, which keeps trees shallow.
#[derive(Debug, Clone)]
pub enum Form {
    /// Text that could not be read.
    Error,
    /// `'text'`.
    String(String),
    /// `1`, `1.5` or `1e3`, as written.
    Number(String),
    /// `$name`.
    Variable(Name),
    /// `.`.
    Dot,
    /// `(a)`.
    Group(Box<Node>),
    /// `a, b`, or `()`.
    Sequence(Vec<Node>),
    /// Operands from left to right, with one operator fewer.
    Chain(Vec<Node>, Vec<Infix>),
    /// `-a`.
    Minus(Box<Node>),
    /// `+a`.
    Plus(Box<Node>),
    /// `axis::test[predicates]`, or `..`.
    Step(Step),
    /// Steps after an expression or, without one, from the root.
    Path(Option<Box<Node>>, Vec<Link>),
    /// `a[b]`, where `a` is not a step.
    Filter(Box<Node>, Vec<Predicate>),
    /// `name(a, b)`, or `a => name(b)`.
    Call(Call),
    /// `$f(a)`, or `a => $f()`: the function, and then the arguments.
    DynamicCall(Vec<Node>),
    /// The `?` that stands for an argument.
    Placeholder,
    /// `name#2`.
    FunctionName(Name, usize),
    /// `function($a as T) as R { body }`.
    Function(Vec<(Name, Option<SequenceType>)>, Option<SequenceType>, Box<Node>),
    /// `if (a) then b else c`.
    If(Box<[Node; 3]>),
    /// `for`, `let`, `some` or `every`, with one variable. Further variables are nested in the body.
    Binding(Box<Binding>),
    /// `a instance of T` and its kin.
    Typed(Box<Node>, TypeOperator, SequenceType),
    /// `map { a: b }`: keys and values in turn.
    Map(Vec<Node>),
    /// `[a, b]`.
    SquareArray(Vec<Node>),
    /// `array { a }`.
    CurlyArray(Box<Node>),
    /// `a?key`. The `a` is `.` where none is written, and a missing key is `*`.
    Lookup(Box<Node>, Option<Box<Node>>),
}

/// An operator between two operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Infix {
    /// `or`.
    Or,
    /// `and`.
    And,
    /// `=`, `<` and so on, which hold if any pair of items passes.
    General(Comparator),
    /// `eq`, `lt` and so on, which take one item a side.
    Value(Comparator),
    /// `is`, `<<` and `>>`.
    Order(Comparator),
    /// `||`.
    Concatenate,
    /// `to`.
    Range,
    /// `+`, `div` and so on.
    Arithmetic(Arithmetic),
    /// `|` or `union`.
    Union,
    /// `intersect`.
    Intersect,
    /// `except`.
    Except,
    /// `!`.
    Map,
}

/// How two values are compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Comparator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// An operation on two numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    DivideWhole,
    Modulo,
}

/// A `/` or `//`, and what follows it.
#[derive(Debug, Clone)]
pub struct Link {
    /// The `/` or `//`.
    pub slashes: Range<usize>,
    /// A step or, after XPath 1.0, any postfix expression.
    pub step: Node,
}

/// A step along an axis.
#[derive(Debug, Clone)]
pub struct Step {
    /// The direction, whether or not it is spelt out.
    pub axis: Axis,
    /// The name or kind of node.
    pub test: NodeTest,
    /// Where the test is.
    pub test_range: Range<usize>,
    /// The predicates, in order.
    pub predicates: Vec<Predicate>,
}

/// `[inner]`.
#[derive(Debug, Clone)]
pub struct Predicate {
    /// What is inside the brackets.
    pub inner: Node,
    /// The brackets and what is inside them.
    pub range: Range<usize>,
}

/// A call of a function by its name.
#[derive(Debug, Clone)]
pub struct Call {
    /// The function.
    pub name: Name,
    /// Where its name is.
    pub name_range: Range<usize>,
    /// The arguments. What stands before a `=>` is the first.
    pub arguments: Vec<Node>,
}

/// A variable, its value or values, and where it is in scope.
#[derive(Debug, Clone)]
pub struct Binding {
    /// The keyword.
    pub binder: Binder,
    /// The variable.
    pub name: Name,
    /// What follows `in` or `:=`.
    pub source: Node,
    /// What follows `return` or `satisfies`.
    pub body: Node,
}

/// The keywords that bind a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants are XPath's keywords")]
pub enum Binder {
    For,
    Let,
    Some,
    Every,
}

/// The directions of a step.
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

/// A name of an element, attribute, variable, function or type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Name {
    /// What says its namespace.
    pub qualifier: Qualifier,
    /// The part after that.
    pub local: String,
}

/// How a name says its namespace.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Qualifier {
    /// It does not.
    None,
    /// `prefix:`.
    Prefix(String),
    /// `Q{uri}`.
    Uri(String),
}

/// A test of a node's name or kind.
#[derive(Debug, Clone, PartialEq)]
pub enum NodeTest {
    /// `a`, `p:a` or `Q{uri}a`.
    Name(Name),
    /// `*`.
    Any,
    /// `p:*` or `Q{uri}*`.
    Qualified(Qualifier),
    /// `*:a`.
    Local(String),
    /// `node()`.
    Node,
    /// `text()`.
    Text,
    /// `comment()`.
    Comment,
    /// `namespace-node()`.
    Namespace,
    /// `processing-instruction()`, perhaps with a target.
    Instruction(Option<String>),
    /// `document-node()`, perhaps with a test of its element.
    Document(Option<Box<NodeTest>>),
    /// `element(name, type)` or `attribute(name, type)`, where both parts may be missing.
    Typed(Principal, Option<Name>, Option<Annotation>),
    /// `schema-element(name)` or `schema-attribute(name)`.
    Declared(Principal, Name),
}

/// The type in `element(a, T?)`, and whether the `?` is there.
pub type Annotation = (Name, bool);

/// The two kinds of node that a name test can be about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Principal {
    Element,
    Attribute,
}

/// An operator whose right side is a type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants are XPath's keywords")]
pub enum TypeOperator {
    InstanceOf,
    TreatAs,
    CastableAs,
    CastAs,
}

/// A type of item, and how many such items.
#[derive(Debug, Clone, PartialEq)]
pub struct SequenceType {
    /// What each item is.
    pub item: ItemType,
    /// `?` or `*`.
    pub may_be_empty: bool,
    /// `+` or `*`.
    pub may_repeat: bool,
}

/// What an item can be said to be.
#[derive(Debug, Clone, PartialEq)]
pub enum ItemType {
    /// `empty-sequence()`.
    Nothing,
    /// `item()`.
    Any,
    /// `xs:string` and the like.
    Atomic(Name),
    /// A kind test.
    Node(NodeTest),
    /// `function(A, B) as R`, with the result last; `function(*)` has no types.
    Function(Vec<SequenceType>),
    /// `map(K, V)`; `map(*)` has no types.
    Map(Vec<SequenceType>),
    /// `array(T)`; `array(*)` has no types.
    Array(Vec<SequenceType>),
}

impl Comparator {
    /// The comparator that says the same with the sides swapped.
    pub fn swapped(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
        }
    }

    /// Whether this is `=` or `!=`.
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    /// Compares two values.
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }
}

impl Axis {
    /// Whether the axis stays at or below the node it starts from.
    pub fn is_downward(self) -> bool {
        matches!(self, Self::Child | Self::Descendant | Self::DescendantOrSelf | Self::Itself | Self::Attribute)
    }

    /// What a name test on this axis is about.
    pub fn principal(self) -> Principal {
        if self == Self::Attribute { Principal::Attribute } else { Principal::Element }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.qualifier {
            Qualifier::None => f.write_str(&self.local),
            Qualifier::Prefix(prefix) => write!(f, "{prefix}:{}", self.local),
            Qualifier::Uri(uri) => write!(f, "Q{{{uri}}}{}", self.local),
        }
    }
}

impl Node {
    /// The expression without brackets around it.
    pub fn ungrouped(&self) -> &Node {
        match &self.form {
            Form::Group(inner) => inner.ungrouped(),
            _ => self,
        }
    }

    /// Visits the expressions directly inside this one, each with whether it has the same context item as this one.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Node, bool)) {
        let (same, other): (Vec<&Node>, Vec<&Node>) = match &self.form {
            Form::Error | Form::String(_) | Form::Number(_) | Form::Variable(_) | Form::Dot => return,
            Form::Placeholder | Form::FunctionName(..) => return,
            Form::Chain(items, operators) if operators.contains(&Infix::Map) => {
                (items.iter().take(1).collect(), items.iter().skip(1).collect())
            }
            Form::Sequence(items)
            | Form::Chain(items, _)
            | Form::Call(Call { arguments: items, .. })
            | Form::DynamicCall(items)
            | Form::Map(items)
            | Form::SquareArray(items) => (items.iter().collect(), Vec::new()),
            Form::Group(inner)
            | Form::Minus(inner)
            | Form::Plus(inner)
            | Form::Typed(inner, ..)
            | Form::CurlyArray(inner) => (vec![inner], Vec::new()),
            Form::Step(step) => (Vec::new(), step.predicates.iter().map(|it| &it.inner).collect()),
            Form::Path(head, links) => (Vec::from_iter(head.as_deref()), links.iter().map(|it| &it.step).collect()),
            Form::Filter(primary, predicates) => (vec![primary], predicates.iter().map(|it| &it.inner).collect()),
            Form::Function(.., body) => (Vec::new(), vec![body]),
            Form::If(parts) => (parts.iter().collect(), Vec::new()),
            Form::Binding(binding) => (vec![&binding.source, &binding.body], Vec::new()),
            Form::Lookup(base, key) => ([&**base].into_iter().chain(key.as_deref()).collect(), Vec::new()),
        };
        for child in same {
            visit(child, true);
        }
        for child in other {
            visit(child, false);
        }
    }
}
