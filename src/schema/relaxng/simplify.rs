//! Expands the references that the start leads to, so that only elements recur: section 4.19 of the specification.

use super::grammar::{AttributePattern, DataPattern, ElementPattern, Grammar};
use super::link::{Bound, Linked};
use super::pattern::{Node, PatternId, Patterns};
use super::syntax::Wrapper;
use crate::schema::Definition;
use crate::source::{Code, Diagnostic, Span, limits};

/// The grammar with this start. What is wrong with it is added to `linked.errors`.
pub fn simplify(start: Bound, linked: &mut Linked, top: Span) -> Grammar {
    let start_span = if let Bound::Definition(_, span) = &start { span.clone() } else { top };
    let mut contents = Vec::new();
    let elements = linked.elements.drain(..).map(|element| {
        contents.push(Some(element.content));
        let (names, span, content) = (element.names, element.span, PatternId::NOT_ALLOWED);
        let (documentation, label, through) = (element.documentation, element.label, element.through);
        ElementPattern { names, content, span, documentation, label, through }
    });
    let (elements, attributes, data) = (elements.collect(), Vec::new(), Vec::new());
    let mut simplifier = Simplifier {
        place: start_span.clone(),
        grammar: Grammar { patterns: Patterns::new(), start: PatternId::EMPTY, start_span, elements, attributes, data },
        definitions: &linked.definitions,
        bodies: linked.bodies.drain(..).map(Body::Waiting).collect(),
        contents,
        pending: Vec::new(),
        depth: 0,
        size: 0,
        errors: Vec::new(),
    };
    simplifier.grammar.start = simplifier.whole(start);
    while let Some((index, content)) = simplifier.pending.pop() {
        simplifier.place = simplifier.grammar.elements[index].span.clone();
        simplifier.grammar.elements[index].content = simplifier.whole(content);
    }
    linked.errors.append(&mut simplifier.errors);
    simplifier.grammar
}

/// How far the expansion of a definition has got.
enum Body {
    Waiting(Bound),
    Expanding,
    Expanded(PatternId),
}

struct Simplifier<'a> {
    grammar: Grammar,
    definitions: &'a [Definition],
    bodies: Vec<Body>,
    /// The content of each element that has not been met yet, and of those met but not expanded.
    contents: Vec<Option<Bound>>,
    pending: Vec<(usize, Bound)>,
    /// The element that is being expanded, or the start.
    place: Span,
    depth: usize,
    size: usize,
    errors: Vec<Diagnostic>,
}

impl Simplifier<'_> {
    fn refuse(&mut self, error: Diagnostic) -> PatternId {
        if self.errors.len() < super::MOST_ERRORS && self.errors.iter().all(|it| it.code != Code::LimitExceeded) {
            self.errors.push(error);
        }
        PatternId::NOT_ALLOWED
    }

    fn too_large(&mut self) -> PatternId {
        self.refuse(super::too_large(&self.place))
    }

    /// The start, or the content of an element.
    fn whole(&mut self, bound: Bound) -> PatternId {
        let id = self.expand(bound);
        self.size += self.grammar.patterns.facts(id).size as usize;
        if self.size > limits::EXPANDED_PATTERNS { self.too_large() } else { id }
    }

    fn expand(&mut self, bound: Bound) -> PatternId {
        if self.depth >= limits::GRAMMAR_DEPTH {
            return self.refuse(super::too_deep(&self.place));
        } else if self.grammar.patterns.weight() > limits::EXPANDED_PATTERNS {
            return self.too_large();
        }
        self.depth += 1;
        let id = self.construct(bound);
        self.depth -= 1;
        // Definitions that were expanded before add depth without recursion here.
        if self.grammar.patterns.facts(id).depth as usize > limits::GRAMMAR_DEPTH {
            return self.refuse(super::too_deep(&self.place));
        }
        id
    }

    fn each(&mut self, parts: Vec<Bound>) -> Vec<PatternId> {
        parts.into_iter().map(|part| self.expand(part)).collect()
    }

    fn construct(&mut self, bound: Bound) -> PatternId {
        match bound {
            Bound::Empty => PatternId::EMPTY,
            Bound::Text => PatternId::TEXT,
            Bound::NotAllowed => PatternId::NOT_ALLOWED,
            Bound::Definition(index, span) => self.definition(index, span),
            Bound::Element(index) => {
                self.pending.extend(self.contents[index].take().map(|content| (index, content)));
                self.grammar.patterns.intern(Node::Element(index))
            }
            Bound::Attribute(attribute) => {
                let value = self.expand(attribute.value);
                if value == PatternId::NOT_ALLOWED {
                    return value;
                }
                let leaf = Node::Attribute(self.grammar.attributes.len());
                let (names, default, span) = (attribute.names, attribute.default, attribute.span);
                self.grammar.attributes.push(AttributePattern { names, value, default, span });
                self.grammar.patterns.enclose(leaf, value)
            }
            Bound::Data(data, span) => {
                let (datum, except) = (data.0, self.expand(data.1));
                let leaf = Node::Data(self.grammar.data.len());
                self.grammar.data.push(DataPattern { datum, except, span });
                self.grammar.patterns.enclose(leaf, except)
            }
            Bound::Group(parts) => {
                let parts = self.each(parts);
                self.grammar.patterns.all(Node::Group, &parts)
            }
            Bound::Interleave(parts) => {
                let parts = self.each(parts);
                self.grammar.patterns.all(Node::Interleave, &parts)
            }
            Bound::Choice(parts) => {
                let parts = self.each(parts);
                self.grammar.patterns.choice(&parts)
            }
            Bound::Wrapped(wrapper, inner) => {
                let (inner, patterns) = (self.expand(*inner), &mut self.grammar.patterns);
                match wrapper {
                    Wrapper::Optional => patterns.optional(inner),
                    Wrapper::ZeroOrMore => patterns.zero_or_more(inner),
                    Wrapper::OneOrMore => patterns.one_or_more(inner),
                    Wrapper::List => patterns.list(inner),
                    Wrapper::Mixed => patterns.interleave(inner, PatternId::TEXT),
                }
            }
        }
    }

    fn definition(&mut self, index: usize, reference: Span) -> PatternId {
        let id = match std::mem::replace(&mut self.bodies[index], Body::Expanding) {
            Body::Waiting(body) => self.expand(body),
            Body::Expanded(id) => id,
            Body::Expanding => {
                let message =
                    format!("\"{}\" refers to itself with no element in between", self.definitions[index].name);
                return self.refuse(Diagnostic::new(Code::DeclarationInvalid, message, reference));
            }
        };
        self.bodies[index] = Body::Expanded(id);
        id
    }
}
