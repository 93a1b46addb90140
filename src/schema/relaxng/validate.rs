//! Validates a stream of events, and carries on after a fault.
//!
//! | After | It goes on |
//! | --- | --- |
//! | An element that comes too early | as though what is missing were there |
//! | An element that has no place | without it, and checks it by every declaration of its name |
//! | An unknown attribute, or stray text | without it |
//! | A bad value, a missing attribute, an early end | as though it were right |

use super::automaton::{Automaton, NameId, Refusal, State};
use super::derivative::{Leaves, Step};
use super::grammar::Grammar;
use super::messages::Messages;
use super::pattern::PatternId;
use crate::schema::datatype::{self, Role};
use crate::schema::{NameKind, Schema, Terms, Validation, Validator};
use crate::source::{Code, limits, names, words};
use crate::xml::{self, Consumer, Fault, Faults, Ids, Key, Mark, Position, StartTag, Text};
use std::sync::{Arc, Mutex, PoisonError};

/// The weight up to which an automaton is kept for the next document.
const MOST_KEPT: usize = limits::DERIVATIVES / 16;

pub struct GrammarValidator {
    grammar: Arc<Grammar>,
    /// The leaves of the elements that can be reached.
    elements: Vec<PatternId>,
    /// What earlier documents have built, as the next will mostly need the same.
    idle: Mutex<Vec<Automaton>>,
}

impl GrammarValidator {
    pub fn new(grammar: Grammar, reachable: &[usize]) -> Self {
        let elements = reachable.iter().filter_map(|&index| grammar.patterns.element(index)).collect();
        Self { grammar: grammar.into(), elements, idle: Mutex::default() }
    }
}

impl std::fmt::Debug for GrammarValidator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GrammarValidator").finish_non_exhaustive()
    }
}

impl Validator for GrammarValidator {
    fn begin<'a>(&'a self, schema: &'a Schema, terms: Terms<'a>) -> Box<dyn Validation + 'a> {
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        Box::new(Run {
            validator: self,
            schema,
            terms,
            automaton: idle.unwrap_or_else(|| Automaton::new(self.grammar.clone())),
            names: Vec::new(),
            open: Vec::new(),
            text: String::new(),
            text_mark: None,
            ids: Ids::default(),
            faults: Faults::new(terms.telling),
            has_given_up: false,
        })
    }
}

/// An element that is open.
#[derive(Clone, Copy)]
pub struct Frame {
    pub name: NameId,
    pub mark: Mark,
    /// Its state before its attributes, and now. Both are dead if nothing declares it.
    pub first: State,
    pub state: State,
    pub last_child: Option<NameId>,
    placement: Placement,
}

/// How an element moves its parent on.
#[derive(Clone, Copy)]
enum Placement {
    Allowed,
    Early,
    Stray,
}

struct Run<'a> {
    validator: &'a GrammarValidator,
    schema: &'a Schema,
    terms: Terms<'a>,
    automaton: Automaton,
    /// By the document's own ids.
    names: Vec<Option<NameId>>,
    open: Vec<Frame>,
    /// The text since the last tag, if a datatype may have to match it, and where the first that is not blank stands.
    text: String,
    text_mark: Option<Mark>,
    ids: Ids,
    faults: Faults,
    has_given_up: bool,
}

struct InScope<'a>(&'a xml::Context<'a>);

impl datatype::Context for InScope<'_> {
    fn uri(&self, prefix: &str) -> Option<&str> {
        self.0.uri(prefix)
    }
}

impl Run<'_> {
    fn name(&mut self, name: xml::Name) -> NameId {
        let place = name.id.index();
        if self.names.len() <= place {
            self.names.resize(place + 1, None);
        }
        *self.names[place].get_or_insert_with(|| self.automaton.name_id(name.uri(), name.local()))
    }

    /// Whether the automaton is within its limit. If not, that is the last fault.
    fn goes_on(&mut self, mark: Mark) -> bool {
        if !self.has_given_up && self.automaton.weight() > limits::DERIVATIVES {
            self.has_given_up = true;
            let message = "the grammar has too many ways to match this document, so the rest is not validated";
            self.faults.add(("limit", 0, 0), mark, |mark| Fault::new(Code::LimitExceeded, message, mark));
        }
        !self.has_given_up
    }

    fn fault(&mut self, key: Key, mark: Mark, describe: impl FnOnce(&Messages, Mark) -> Fault) {
        if !self.goes_on(mark) {
            return;
        }
        let messages = Messages { automaton: &self.automaton, schema: self.schema, elements: &self.validator.elements };
        self.faults.add(key, mark, |mark| describe(&messages, mark));
    }

    /// The first state of an element that its parent has no use for here.
    fn misplaced(&mut self, name: NameId, tag: &StartTag) -> (State, Placement) {
        let (parent, written) = (self.open.last().copied(), tag.name.written());
        let state = parent.map_or(State::START, |parent| parent.state);
        let later = self.automaton.named(self.automaton.remaining(state, |facts| facts.has_element), name);
        let is_early = !later.is_empty();
        let declared = if is_early { later } else { self.automaton.declarations(&self.validator.elements, name) };
        if state != State::DEAD {
            let key = ("child", parent.map_or(usize::MAX, |parent| parent.name.0), name.0);
            self.fault(key, tag.mark(), |messages, mark| messages.misplaced(parent, name, written, mark));
        }
        (self.automaton.beginning(&declared), if is_early { Placement::Early } else { Placement::Stray })
    }

    fn check_root(&mut self, tag: &StartTag) {
        let (roots, name) = (self.terms.roots, tag.name);
        if !roots.is_empty()
            && !roots.contains(&&*self.schema.namespaces.spell(NameKind::Element, name.uri(), name.local()))
        {
            self.fault(("root", 0, 0), tag.mark(), |_, mark| {
                Fault::invalid(
                    format!("the root element must be {}, not {}", words::list(roots, "or", 6), name.written()),
                    mark,
                )
            });
        }
    }

    /// The state after the start tag.
    fn attributes(&mut self, frame: Frame, tag: &StartTag) -> State {
        let (mut state, prefixes) = (frame.first, InScope(tag.context()));
        for attribute in tag.attributes() {
            let name = self.name(attribute.name);
            match self.automaton.attribute(state, name, attribute.value, &prefixes) {
                Ok((next, role)) => {
                    state = next;
                    if role != Role::Plain {
                        self.identify(role, name, &attribute);
                    }
                }
                Err(Refusal::Name) => {
                    self.fault(("attribute", frame.name.0, name.0), attribute.mark(), |messages, mark| {
                        messages.stray_attribute(frame, name, tag, &attribute, mark)
                    })
                }
                Err(Refusal::Value(leaves, next)) => {
                    state = next;
                    self.fault(("value", frame.name.0, name.0), attribute.mark(), |messages, mark| {
                        messages.bad_value(frame, &leaves, &attribute, &prefixes, mark)
                    });
                }
            }
        }
        let closed = self.automaton.end_tag(state);
        if closed != State::DEAD {
            return closed;
        }
        let key = ("missing", frame.name.0, 0);
        self.fault(key, frame.mark, |messages, mark| messages.missing_attributes(Frame { state, ..frame }, mark));
        self.automaton.step(state, Step::ForcedEndOfTag)
    }

    fn identify(&mut self, role: Role, name: NameId, attribute: &xml::Attribute) {
        let mark = attribute.mark();
        for word in attribute.value.split(names::is_space).filter(|word| !word.is_empty()) {
            match role {
                Role::Id => {
                    if let Some(first) = self.ids.define(word, mark) {
                        self.faults.add(("id", 0, 0), mark, |mark| Ids::used_twice(word, mark, first));
                    }
                }
                Role::Reference => self.ids.refer(word, mark, name.0),
                Role::Entity if !self.terms.unparsed_entities.iter().any(|it| it == word) => {
                    self.faults.add(("entity", name.0, 0), mark, |mark| {
                        Fault::invalid(format!("the document declares no unparsed entity \"{word}\""), mark)
                    });
                }
                Role::Entity | Role::Plain => {}
            }
        }
    }

    /// Moves the innermost element on by text that is not blank, and that no datatype is to match.
    fn plain_text(&mut self, text: &str, mark: Mark) {
        let Some(frame) = self.open.last_mut() else { return };
        let (next, before) = (self.automaton.text(frame.state), *frame);
        if next != State::DEAD {
            frame.state = next;
        } else if before.state != State::DEAD {
            self.fault(("text", before.name.0, 0), mark, |messages, mark| messages.stray_text(before, text, mark));
        }
    }

    /// The declarations that an element matches at its end tag, or that it is taken to match after a fault.
    fn complete(&mut self, frame: Frame, prefixes: &InScope) -> Leaves {
        let is_data = frame.last_child.is_none() && self.automaton.has_data(frame.state);
        let matched = if is_data {
            self.automaton.complete_with(frame.state, &self.text, prefixes)
        } else {
            self.automaton.complete(frame.state)
        };
        if matched != Leaves::NONE {
            return matched;
        } else if is_data {
            let (text, mark) = (std::mem::take(&mut self.text), self.text_mark.unwrap_or(frame.mark));
            self.fault(("data", frame.name.0, 0), mark, |messages, mark| {
                messages.bad_text(frame, &text, prefixes, mark)
            });
        } else if frame.state != State::DEAD {
            self.fault(("short", frame.name.0, 0), frame.mark, |messages, mark| messages.early_end(frame, mark));
        }
        let state = if frame.state == State::DEAD { frame.first } else { frame.state };
        let all = self.automaton.members(state).iter().map(|&(leaf, _)| leaf).collect();
        self.automaton.derivatives.set(all)
    }

    fn forget_text(&mut self) {
        self.text.clear();
        self.text_mark = None;
    }
}

impl Consumer for Run<'_> {
    fn start(&mut self, tag: &StartTag) {
        if !self.goes_on(tag.mark()) {
            return;
        }
        if let Some(mark) = self.text_mark {
            let text = std::mem::take(&mut self.text);
            self.plain_text(&text, mark);
        }
        self.forget_text();
        let name = self.name(tag.name);
        let (first, placement) = match self.automaton.open(self.open.last().map_or(State::START, |it| it.state), name) {
            State::DEAD => self.misplaced(name, tag),
            first => (first, Placement::Allowed),
        };
        if self.open.is_empty() && matches!(placement, Placement::Allowed) {
            self.check_root(tag);
        }
        let mut frame = Frame { name, mark: tag.mark(), first, state: first, last_child: None, placement };
        if first != State::DEAD {
            frame.state = self.attributes(frame, tag);
        }
        self.open.push(frame);
    }

    fn end(&mut self, _: Position, context: &xml::Context) {
        let Some(frame) = self.open.pop().filter(|_| !self.has_given_up) else { return };
        let matched = self.complete(frame, &InScope(context));
        self.forget_text();
        let Some(parent) = self.open.last_mut() else {
            // The limit may have been passed since the last start tag.
            self.goes_on(frame.mark);
            return;
        };
        let next = match frame.placement {
            Placement::Allowed => self.automaton.step(parent.state, Step::Child(matched)),
            Placement::Early => self.automaton.step(parent.state, Step::ForcedChild(matched)),
            Placement::Stray => State::DEAD,
        };
        if next != State::DEAD {
            parent.state = next;
        } else if self.automaton.has_data(parent.state) {
            // What is left of its text says nothing more.
            parent.state = State::DEAD;
        }
        parent.last_child = Some(frame.name);
    }

    fn text(&mut self, text: Text) {
        let Some(frame) = self.open.last().filter(|_| !self.has_given_up) else { return };
        if frame.last_child.is_none() && self.automaton.has_data(frame.state) {
            self.text.push_str(text.text);
            if self.text_mark.is_none() && !text.is_blank() {
                self.text_mark = Some(text.mark());
            }
        } else if self.automaton.text(frame.state) != frame.state && !text.is_blank() {
            self.plain_text(text.text, text.mark());
        }
    }
}

impl Validation for Run<'_> {
    fn finish(self: Box<Self>) -> Faults {
        let Run { validator, automaton, ids, mut faults, has_given_up, .. } = *self;
        if !has_given_up {
            ids.finish(&mut faults);
        }
        if automaton.weight() <= MOST_KEPT {
            validator.idle.lock().unwrap_or_else(PoisonError::into_inner).push(automaton);
        }
        faults
    }
}
