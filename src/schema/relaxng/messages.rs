//! Puts the faults of a document into words: what was found, what was expected, and the line that says so.

use super::automaton::{Automaton, NameId, State};
use super::name_class::NameClass;
use super::pattern::{Node, PatternId, Patterns};
use super::validate::Frame;
use crate::schema::datatype::Context;
use crate::schema::{NameKind, Schema};
use crate::source::{Reason, words};
use crate::xml::{Attribute, Fault, Mark, StartTag};

pub struct Messages<'a> {
    pub automaton: &'a Automaton,
    pub schema: &'a Schema,
    /// The leaves of all elements.
    pub elements: &'a [PatternId],
}

impl Messages<'_> {
    fn patterns(&self) -> &Patterns {
        &self.automaton.derivatives.patterns
    }

    fn display(&self, id: PatternId) -> String {
        self.automaton.derivatives.grammar.display(self.patterns(), id, &self.schema.namespaces)
    }

    fn element(&self, name: NameId) -> String {
        let name = self.automaton.name(name);
        self.schema.namespaces.spell(NameKind::Element, &name.uri, &name.local)
    }

    /// The names of some elements or attributes, each once, in alphabetical order.
    fn names(&self, kind: NameKind, leaves: &[PatternId]) -> Vec<String> {
        let classes = leaves.iter().filter_map(|&leaf| self.automaton.names_of(leaf));
        let sides = classes.flat_map(|names| match names {
            NameClass::Choice(sides) => &sides[..],
            _ => std::slice::from_ref(names),
        });
        let mut names: Vec<String> = sides.map(|side| side.display(kind, &self.schema.namespaces)).collect();
        names.sort_by(|one, other| (one.contains('*'), one).cmp(&(other.contains('*'), other)));
        names.dedup();
        names
    }

    /// Cites the declaration that an element follows, or the first of those that it may.
    fn declared(&self, fault: Fault, frame: Frame) -> Fault {
        let members = self.automaton.members(frame.state).iter();
        let span =
            members.filter_map(|&(leaf, _)| self.automaton.derivatives.grammar.span(&self.patterns()[leaf])).next();
        fault.because(Reason::plain(format!("{} is declared here", self.element(frame.name))).citing(span))
    }

    /// What may come next in an element.
    fn expectation(&self, frame: Frame) -> String {
        let next = self.automaton.expected(frame.state);
        let mut expected = self.names(NameKind::Element, &next);
        for &leaf in next.iter().filter(|&&leaf| !self.patterns().facts(leaf).has_element) {
            expected.push(words::excerpt(&self.display(leaf), 60));
        }
        if self.automaton.members(frame.state).iter().any(|&(_, rest)| self.patterns().is_nullable(rest)) {
            expected.push(format!("</{}>", self.element(frame.name)));
        }
        if expected.is_empty() {
            "nothing, as the grammar allows no such element".into()
        } else {
            words::list(expected, "or", 8)
        }
    }

    pub fn misplaced(&self, parent: Option<Frame>, name: NameId, written: &str, mark: Mark) -> Fault {
        let next = self.automaton.expected(parent.map_or(State::START, |parent| parent.state));
        let found = self.automaton.name(name);
        let mut classes = next.iter().filter_map(|&leaf| self.automaton.names_of(leaf)).filter(|it| !it.is_infinite());
        let namesake = classes.find_map(|names| {
            names.parts().into_iter().find_map(|part| match part {
                NameClass::Name(other) if other.local == found.local => Some(other),
                _ => None,
            })
        });
        let expected = self.names(NameKind::Element, &next);
        let is_declared = !self.automaton.declarations(self.elements, name).is_empty();
        let hint = if is_declared {
            Default::default()
        } else {
            words::did_you_mean(written, expected.iter().map(String::as_str))
        };
        let fault = match (parent, namesake) {
            (_, Some(other)) => {
                let place =
                    |uri: &str| if uri.is_empty() { "no namespace".into() } else { format!("the namespace {uri}") };
                Fault::invalid(
                    format!("{written} is in {}, and must be in {}", place(&found.uri), place(&other.uri)),
                    mark,
                )
            }
            (None, _) if expected.is_empty() => Fault::invalid("the grammar allows no root element", mark),
            (None, _) => Fault::invalid(
                format!("the root element must be {}, not {written}", words::list(expected, "or", 6)),
                mark,
            ),
            (Some(parent), _) if !hint.is_empty() => {
                Fault::invalid(format!("{written} is not allowed in {}", self.element(parent.name)), mark).hinting(hint)
            }
            (Some(parent), _) => {
                let ever =
                    self.automaton.named(self.automaton.remaining(parent.first, |facts| facts.has_element), name);
                let place = if ever.is_empty() { "in" } else { "at this place in" };
                let (owner, expected) = (self.element(parent.name), self.expectation(parent));
                Fault::invalid(format!("{written} is not allowed {place} {owner}; expected {expected}"), mark)
            }
        };
        match parent {
            Some(parent) => self.declared(fault, parent),
            None => {
                fault.because(Reason::at("the grammar starts here", &self.automaton.derivatives.grammar.start_span))
            }
        }
    }

    pub fn stray_attribute(
        &self,
        frame: Frame,
        name: NameId,
        tag: &StartTag,
        attribute: &Attribute,
        mark: Mark,
    ) -> Fault {
        let (owner, written) = (self.element(frame.name), attribute.name.written());
        let all = self.automaton.remaining(frame.first, |facts| facts.has_attribute);
        let own = self.automaton.named(all.clone(), name);
        if own.is_empty() {
            let names = self.names(NameKind::Attribute, &all);
            let hint = words::did_you_mean(written, names.iter().map(String::as_str));
            return self.declared(
                Fault::invalid(format!("{owner} has no attribute \"{written}\""), mark).hinting(hint),
                frame,
            );
        }
        let earlier: Vec<Attribute> = tag.attributes().take_while(|it| it.name.id != attribute.name.id).collect();
        let rivals = earlier.iter().filter(|rival| self.is_rival(frame.first, &own, rival));
        let mut rivals: Vec<String> = rivals.map(|it| format!("@{}", it.name.written())).collect();
        if rivals.is_empty() {
            rivals.extend(earlier.iter().map(|it| format!("@{}=\"{}\"", it.name.written(), words::clip(it.value, 30))));
        }
        let message = format!("{owner} cannot have @{written} together with {}", words::list(rivals, "and", 4));
        self.declared(Fault::invalid(message, mark), frame)
    }

    /// Whether no declaration has an attribute of the rival's name together with one of the `own` leaves.
    fn is_rival(&self, state: State, own: &[PatternId], rival: &Attribute) -> bool {
        let is_theirs =
            |leaf| self.automaton.names_of(leaf).is_some_and(|it| it.contains(rival.name.uri(), rival.name.local()));
        let members = self.automaton.members(state).iter();
        let meetings: Vec<Meeting> =
            members.map(|&(_, rest)| meeting(self.patterns(), rest, &|it| own.contains(&it), &is_theirs)).collect();
        meetings.iter().any(|it| it.other) && !meetings.iter().any(|it| it.both)
    }

    pub fn missing_attributes(&self, frame: Frame, mark: Mark) -> Fault {
        let mut sides: Vec<String> = self.automaton.members(frame.state).iter().map(|it| self.required(it.1)).collect();
        sides.sort();
        sides.dedup();
        let lacking = sides.join(", or ");
        let why = if lacking.matches('@').count() == 1 { ", which is required" } else { "" };
        self.declared(
            Fault::invalid(format!("{} lacks {}{why}", self.element(frame.name), words::clip(&lacking, 200)), mark),
            frame,
        )
    }

    /// The attributes that a pattern cannot do without: `@a and (@b or @c)`. It is empty if there are none.
    fn required(&self, id: PatternId) -> String {
        let patterns = self.patterns();
        if !patterns.facts(id).has_attribute {
            return String::new();
        } else if let Some(names) = self.automaton.names_of(id) {
            return format!("@{}", names.display(NameKind::Attribute, &self.schema.namespaces));
        }
        let mut parts: Vec<String> = patterns.parts(id).map(|part| self.required(part)).collect();
        let (word, other) = if matches!(patterns[id], Node::Choice(_)) { (" or ", " and ") } else { (" and ", " or ") };
        if word == " or " && parts.iter().any(String::is_empty) {
            return String::new();
        }
        parts.retain(|part| !part.is_empty());
        parts.sort();
        parts.dedup();
        let is_alone = parts.len() == 1;
        let parts =
            parts.into_iter().map(|part| if part.contains(other) && !is_alone { format!("({part})") } else { part });
        parts.collect::<Vec<_>>().join(word)
    }

    /// Why a text matches none of the `sides`, as the end of a sentence about its owner.
    fn objection(&self, sides: &[PatternId], text: &str, prefixes: &dyn Context) -> Reason {
        let grammar = &self.automaton.derivatives.grammar;
        let datum = |side: PatternId| {
            if let Node::Data(index) = self.patterns()[side] { Some(&grammar.data[index].datum) } else { None }
        };
        let tokens: Vec<&str> = sides.iter().filter_map(|&side| datum(side)?.token.as_deref()).collect();
        if let [only] = sides
            && let Some(Err(objection)) =
                datum(*only).filter(|_| tokens.is_empty()).map(|it| it.datatype.check(text, prefixes))
        {
            return objection.reason();
        }
        let mut shown: Vec<String> = sides.iter().map(|&side| words::excerpt(&self.display(side), 100)).collect();
        shown.sort();
        shown.dedup();
        let sentence = format!("is {}, never \"{}\"", words::list(shown, "or", 8), words::excerpt(text, 60));
        Reason::plain(sentence).hinting(words::did_you_mean(text.trim(), tokens))
    }

    pub fn bad_value(
        &self,
        frame: Frame,
        leaves: &[PatternId],
        attribute: &Attribute,
        prefixes: &dyn Context,
        mark: Mark,
    ) -> Fault {
        let declared: Vec<_> = leaves.iter().filter_map(|&leaf| self.automaton.attribute_of(leaf)).collect();
        let sides: Vec<PatternId> = declared.iter().flat_map(|it| self.patterns().sides(&it.value)).copied().collect();
        let (written, objection) = (attribute.name.written(), self.objection(&sides, attribute.value, prefixes));
        let rule = Reason::plain(format!("@{written} is declared here")).citing(declared.first().map(|it| &it.span));
        Fault::invalid(format!("@{written} of {} {objection}", self.element(frame.name)), mark).because(rule)
    }

    pub fn bad_text(&self, frame: Frame, text: &str, prefixes: &dyn Context, mark: Mark) -> Fault {
        let mut sides = self.automaton.expected(frame.state);
        sides.retain(|&side| self.patterns().facts(side).has_data);
        let objection = self.objection(&sides, text, prefixes);
        self.declared(Fault::invalid(format!("the text of {} {objection}", self.element(frame.name)), mark), frame)
    }

    pub fn stray_text(&self, frame: Frame, text: &str, mark: Mark) -> Fault {
        let (owner, text, expected) = (self.element(frame.name), words::excerpt(text, 30), self.expectation(frame));
        let is_ever_allowed = !self.automaton.remaining(frame.first, |facts| facts.has_text).is_empty();
        let place = if is_ever_allowed { "at this place in" } else { "in" };
        let message = format!("the text \"{text}\" is not allowed {place} {owner}; expected {expected}");
        self.declared(Fault::invalid(message, mark), frame)
    }

    pub fn early_end(&self, frame: Frame, mark: Mark) -> Fault {
        let members = self.automaton.members(frame.state).iter();
        let mut needed: Vec<PatternId> = members.flat_map(|&(_, rest)| needed_first(self.patterns(), rest)).collect();
        needed.dedup();
        let names = self.names(NameKind::Element, &needed);
        let expected = if names.is_empty() { self.expectation(frame) } else { words::list(names, "or", 8) };
        let after = frame.last_child.map(|last| format!(" after {}", self.element(last))).unwrap_or_default();
        let message = format!("{} ends too early; expected {expected}{after}", self.element(frame.name));
        self.declared(Fault::invalid(message, mark), frame)
    }
}

/// The leaves that can come first once all that is optional is left out.
fn needed_first(patterns: &Patterns, id: PatternId) -> Vec<PatternId> {
    match patterns[id] {
        _ if patterns.is_nullable(id) => Vec::new(),
        Node::Element(_) => vec![id],
        Node::Group(one, _) if !patterns.is_nullable(one) => needed_first(patterns, one),
        _ => patterns.parts(id).flat_map(|part| needed_first(patterns, part)).collect(),
    }
}

/// Whether a pattern has attributes of one kind, of another, and of both in one match.
#[derive(Default)]
struct Meeting {
    one: bool,
    other: bool,
    both: bool,
}

fn meeting(
    patterns: &Patterns,
    id: PatternId,
    one: &dyn Fn(PatternId) -> bool,
    other: &dyn Fn(PatternId) -> bool,
) -> Meeting {
    if !patterns.facts(id).has_attribute {
        return Meeting::default();
    } else if matches!(patterns[id], Node::Attribute(_)) {
        return Meeting { one: one(id), other: other(id), both: false };
    }
    let mut whole = Meeting::default();
    for part in patterns.parts(id).map(|part| meeting(patterns, part, one, other)) {
        let across = match patterns[id] {
            Node::Choice(_) => false,
            Node::OneOrMore(_) => part.one && part.other,
            _ => (whole.one && part.other) || (whole.other && part.one),
        };
        let both = whole.both || part.both || across;
        whole = Meeting { one: whole.one || part.one, other: whole.other || part.other, both };
    }
    whole
}
