//! The validity constraints of XML 1.0 that concern a document's content.
//!
//! Each open element has a state in the automaton of its content model, which each child moves on. Faults are ranked
//! by the element whose declaration they break, so that those of one element are told together.

use crate::schema::{Attribute, Content, ElementType, Matcher, Schema, State, Terms, TypeId, Validation};
use crate::source::{Code, Reason, names, words};
use crate::xml::{self, Consumer, Context, Fault, Faults, Ids, Key, Mark, Name, Position, StartTag, Text, WrittenId};
use rustc_hash::FxHashMap;

/// The bytes of stray text that are kept to quote from.
const QUOTED_BYTES: usize = 480;

/// What validating one declared element needs, worked out when the first is met.
struct Plan<'a> {
    element: &'a ElementType,
    content: &'a Content,
    matcher: Matcher,
    /// The declarations of the attributes that have been met.
    attributes: FxHashMap<WrittenId, Option<&'a Attribute>>,
    /// The attributes whose absence means something.
    missed: Vec<&'a Attribute>,
}

/// What the DTD has for one name.
struct Known<'a> {
    id: Option<TypeId>,
    plan: Option<Box<Plan<'a>>>,
}

/// What an element may hold besides elements.
#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Nothing,
    WhiteSpace,
    /// Any text. It also stands for an element that cannot be judged, or has been refused already.
    Text,
}

/// An open element.
struct Frame {
    name: WrittenId,
    mark: Mark,
    /// Its number in the document.
    rank: u64,
    holds: Holds,
    /// `None` if its children are not followed, or have gone wrong.
    state: Option<State>,
    last_child: Option<WrittenId>,
}

/// The text node that is being read in an element that holds only elements.
#[derive(Default)]
struct Gap {
    start: Option<Mark>,
    is_escaped: bool,
    /// The text from its first character that is not white space.
    stray: Option<(Mark, String)>,
}

/// Validates one document against a DTD.
pub struct DtdValidation<'a> {
    dtd: &'a Schema,
    terms: Terms<'a>,
    /// By the names as they are written.
    known: Vec<Option<Known<'a>>>,
    open: Vec<Frame>,
    elements: u64,
    gap: Gap,
    ids: Ids,
    faults: Faults,
}

impl Consumer for DtdValidation<'_> {
    fn needs_namespaces(&self) -> bool {
        false
    }

    fn start(&mut self, tag: &StartTag) {
        self.other_node();
        let (name, mark) = (tag.name, tag.mark());
        let known = self.learn(name);
        let (id, is_declared) = (known.id, known.plan.is_some());
        if self.open.is_empty() {
            self.root(tag);
        } else {
            self.child(tag, id, is_declared);
        }
        self.elements += 1;
        let (rank, holds, state) = (self.elements, Holds::Text, None);
        let mut frame = Frame { name: name.written_id, mark, rank, holds, state, last_child: None };
        // The plan is taken out while it is in use, so that faults can be added meanwhile.
        if let Some(mut plan) = self.known[name.written_id.index()].as_mut().and_then(|it| it.plan.take()) {
            self.check_prefix(name, mark);
            self.attributes(tag, &mut plan);
            (frame.holds, frame.state) = match plan.content {
                Content::Empty => (Holds::Nothing, None),
                Content::Any => (Holds::Text, None),
                content if content.allows_text() => (Holds::Text, Some(Matcher::START)),
                _ => (Holds::WhiteSpace, Some(Matcher::START)),
            };
            self.known[name.written_id.index()] = Some(Known { id, plan: Some(plan) });
        } else {
            let dtd = self.dtd;
            self.fault(("undeclared", name.written_id.index(), 0), mark, || {
                Fault::invalid(dtd.no_such_element(name.written()).text, mark)
            });
        }
        self.open.push(frame);
    }

    fn end(&mut self, _: Position, context: &Context) {
        self.close_gap();
        let Some(frame) = self.open.pop() else { return };
        if let Some(state) = frame.state
            && let Some(plan) = plan_of(&self.known, frame.name)
            && !plan.matcher.accepts(state)
        {
            self.faults.add(("short", frame.name.index(), 0), frame.mark, |mark| {
                let after = frame.last_child.map(|it| format!(" after {}", context.written(it))).unwrap_or_default();
                let expected = plan.expectation(self.dtd, state);
                plan.fault(self.dtd, format!("{} ends too early; expected {expected}{after}", plan.element.name), mark)
                    .ranked(frame.rank)
            });
        }
    }

    fn text(&mut self, text: Text) {
        match self.open.last().map(|frame| frame.holds) {
            Some(Holds::WhiteSpace) => self.extend_gap(text),
            Some(Holds::Nothing) => self.other_node(),
            _ => {}
        }
    }

    fn comment(&mut self, _: &str, _: Position) {
        self.other_node();
    }

    fn instruction(&mut self, _: &str, _: &str, _: Position) {
        self.other_node();
    }

    fn entity(&mut self) {
        self.check_not_empty();
    }
}

impl Validation for DtdValidation<'_> {
    fn finish(mut self: Box<Self>) -> Faults {
        self.ids.finish(&mut self.faults);
        self.faults
    }
}

fn plan_of<'k, 'a>(known: &'k [Option<Known<'a>>], name: WrittenId) -> Option<&'k Plan<'a>> {
    known[name.index()].as_ref()?.plan.as_deref()
}

impl<'a> DtdValidation<'a> {
    /// The validation of a document that has yet to start.
    pub fn new(dtd: &'a Schema, terms: Terms<'a>) -> Self {
        let (known, open, gap, ids) = Default::default();
        Self { dtd, terms, known, open, elements: 0, gap, ids, faults: Faults::new(terms.telling) }
    }

    /// Adds a fault of the element that started last.
    fn fault(&mut self, key: Key, mark: Mark, describe: impl FnOnce() -> Fault) {
        self.faults.add(key, mark, |_| describe().ranked(self.elements));
    }

    /// Adds a fault against the content model of the open element. `message` is given that element's name.
    fn content_fault(&mut self, word: &'static str, mark: Option<Mark>, message: impl FnOnce(&str) -> String) {
        let Some(frame) = self.open.last() else { return };
        let Some(plan) = plan_of(&self.known, frame.name) else { return };
        let owner = if word == "standalone" { 0 } else { frame.name.index() };
        self.faults.add((word, owner, 0), mark.unwrap_or(frame.mark), |mark| {
            plan.fault(self.dtd, message(&plan.element.name), mark).ranked(frame.rank)
        });
    }

    #[inline]
    fn learn(&mut self, name: Name) -> &Known<'a> {
        let (dtd, standalone, index) = (self.dtd, self.terms.standalone, name.written_id.index());
        if index >= self.known.len() {
            self.known.resize_with(index + 1, || None);
        }
        self.known[index].get_or_insert_with(|| {
            let id = dtd.id(name.written());
            Known { id, plan: id.and_then(|id| Plan::new(dtd, id, standalone)) }
        })
    }

    fn root(&mut self, tag: &StartTag) {
        let (roots, name) = (self.terms.roots, tag.name.written());
        if !roots.is_empty() && !roots.contains(&name) {
            self.fault(("root", 0, 0), tag.mark(), || {
                Fault::invalid(
                    format!("the root element must be {}, not {name}", words::list(roots, "or", 6)),
                    tag.mark(),
                )
            });
        }
    }

    /// Moves the open element on by a child.
    #[inline]
    fn child(&mut self, tag: &StartTag, id: Option<TypeId>, is_declared: bool) {
        let Some(frame) = self.open.last_mut() else { return };
        frame.last_child = Some(tag.name.written_id);
        let Some(before) = frame.state else { return };
        let Some(plan) = self.known[frame.name.index()].as_mut().and_then(|it| it.plan.as_mut()) else { return };
        frame.state = id.and_then(|id| plan.matcher.step(before, id));
        if frame.state.is_some() {
            return;
        }
        // Mixed content has no order to lose track of.
        frame.state = plan.content.allows_text().then_some(before);
        // An undeclared element is reported by itself.
        if is_declared {
            self.faults.add(("child", frame.name.index(), tag.name.written_id.index()), tag.mark(), |mark| {
                let place =
                    if id.and_then(|id| plan.content.occurrence(id)).is_some() { "at this place in" } else { "in" };
                let (child, parent, expected) =
                    (tag.name.written(), &plan.element.name, plan.expectation(self.dtd, before));
                plan.fault(self.dtd, format!("{child} is not allowed {place} {parent}; expected {expected}"), mark)
                    .ranked(frame.rank)
            });
        }
    }

    /// Something stands in the open element that ends any text node.
    #[inline]
    fn other_node(&mut self) {
        self.close_gap();
        self.check_not_empty();
    }

    #[inline]
    fn check_not_empty(&mut self) {
        if let Some(frame) = self.open.last_mut().filter(|frame| frame.holds == Holds::Nothing) {
            frame.holds = Holds::Text;
            self.content_fault("empty", None, |name| format!("{name} must be empty, without even a space"));
        }
    }

    #[inline]
    fn extend_gap(&mut self, text: Text) {
        let gap = &mut self.gap;
        gap.is_escaped |= text.is_escaped;
        if !text.text.is_empty() {
            gap.start.get_or_insert(Mark::new(text.position, 1));
        }
        let rest = match gap.stray {
            Some(_) => text.text,
            None if text.is_blank() => return,
            None => text.text.trim_start_matches(names::is_space),
        };
        let (_, quoted) = gap.stray.get_or_insert_with(|| (text.mark(), String::new()));
        quoted.push_str(&rest[..rest.floor_char_boundary(QUOTED_BYTES.saturating_sub(quoted.len()))]);
    }

    /// Judges the text node that has ended, if there was one.
    #[inline]
    fn close_gap(&mut self) {
        let start = self.gap.start.take();
        if self.gap.is_escaped || self.gap.stray.is_some() || (self.terms.standalone && start.is_some()) {
            self.judge_gap(start);
        }
    }

    #[cold]
    fn judge_gap(&mut self, start: Option<Mark>) {
        let Gap { is_escaped, stray, .. } = std::mem::take(&mut self.gap);
        let declaration = self.open.last().and_then(|it| plan_of(&self.known, it.name)?.element.declaration.as_ref());
        if let Some((mark, text)) = stray {
            self.content_fault("text", Some(mark), |name| {
                format!("{name} holds only elements, but has the text \"{}\"", words::excerpt(&text, 30))
            });
        } else if is_escaped {
            self.content_fault("text", start, |name| {
                format!("{name} holds only elements, so no CDATA section or &#...;")
            });
        } else if declaration.is_some_and(|it| it.external) {
            self.content_fault("standalone", start, |name| {
                format!("standalone=\"yes\" forbids white space in {name}, which is declared outside the document")
            });
        }
    }

    #[inline]
    fn attributes(&mut self, tag: &StartTag, plan: &mut Plan<'a>) {
        let (element, owner) = (plan.element, tag.name.written_id.index());
        let mut present = 0;
        for attribute in tag.attributes_and_bindings() {
            let (name, mark) = (attribute.name, attribute.mark());
            let Some(declared) =
                *plan.attributes.entry(name.written_id).or_insert_with(|| element.attribute(name.written()))
            else {
                self.fault(("attribute", owner, name.written_id.index()), mark, || undeclared(element, attribute));
                continue;
            };
            present += usize::from(is_missed(declared, self.terms.standalone));
            self.check_prefix(name, mark);
            self.value(name.written_id, mark, element, declared, attribute.value);
            if self.terms.standalone && declared.external && attribute.lost_spaces {
                self.fault(("spaces", 0, 0), mark, || {
                    let name = &declared.name;
                    let message =
                        format!("standalone=\"yes\" forbids spaces in @{name} that an external declaration removes");
                    Fault::invalid(message, mark).because(declaration(declared))
                });
            }
        }
        if present < plan.missed.len() {
            self.absent_attributes(tag, plan);
        }
    }

    fn absent_attributes(&mut self, tag: &StartTag, plan: &Plan<'a>) {
        for (index, &declared) in plan.missed.iter().enumerate() {
            if tag.attributes_and_bindings().any(|it| it.name.written() == &*declared.name) {
                continue;
            }
            let problem = match declared.default_value() {
                None => "which is required",
                Some(_) if self.terms.standalone && declared.external => "whose default standalone=\"yes\" rules out",
                Some(value) => {
                    self.value(tag.name.written_id, tag.mark(), plan.element, declared, value);
                    continue;
                }
            };
            self.fault(("missing", tag.name.written_id.index(), index), tag.mark(), || {
                Fault::invalid(format!("{} lacks @{}, {problem}", plan.element.name, declared.name), tag.mark())
                    .because(declaration(declared))
            });
        }
    }

    /// Checks a value that stands at `mark`, in the attribute or by default in the element that is named `place`.
    #[inline]
    fn value(&mut self, place: WrittenId, mark: Mark, element: &ElementType, declared: &Attribute, value: &str) {
        if !declared.allows(value, self.dtd) {
            self.fault(("value", place.index(), 0), mark, || {
                Fault::invalid(format!("@{} of {} {}", declared.name, element.name, declared.objection(value)), mark)
                    .because(declaration(declared))
            });
        } else if declared.kind.refers_to_ids() {
            value.split(' ').for_each(|id| self.ids.refer(id, mark, place.index()));
        } else if declared.kind.is_id()
            && let Some(first) = self.ids.define(value, mark)
        {
            self.fault(("id", 0, 0), mark, || Ids::used_twice(value, mark, first));
        }
    }

    /// An unbound prefix is valid XML 1.0, but every tool that knows namespaces refuses it.
    #[inline]
    fn check_prefix(&mut self, name: Name, mark: Mark) {
        if name.is_unbound() {
            self.fault(("prefix", name.written_id.index(), 0), mark, || {
                let prefix = names::prefix(name.written()).unwrap_or("");
                Fault::new(Code::Portability, format!("the prefix {prefix} is not bound; add xmlns:{prefix}"), mark)
            });
        }
    }
}

impl<'a> Plan<'a> {
    /// `None` for a name that is only mentioned.
    fn new(dtd: &'a Schema, id: TypeId, standalone: bool) -> Option<Box<Self>> {
        let element = &dtd[id];
        Some(Box::new(Self {
            element,
            content: element.content()?,
            matcher: Matcher::new(dtd, id),
            attributes: FxHashMap::default(),
            missed: element.attributes.iter().filter(|it| is_missed(it, standalone)).collect(),
        }))
    }

    /// A fault that cites the content model.
    fn fault(&self, dtd: &Schema, message: String, mark: Mark) -> Fault {
        let model = format!("{} is {}", self.element.name, words::excerpt(&self.content.display(dtd), 160));
        Fault::invalid(message, mark).because(Reason::at(model, &self.element.span))
    }

    fn expectation(&self, dtd: &Schema, state: State) -> String {
        let end = format!("</{}>", self.element.name);
        let others =
            [self.content.allows_text().then_some("text"), self.matcher.accepts(state).then_some(end.as_str())];
        let children = self.matcher.expected(state);
        words::list(children.iter().map(|&id| dtd.name(id)).chain(others.into_iter().flatten()), "or", 8)
    }
}

/// Whether the absence of an attribute is a fault, or brings in a default that may be one.
#[inline]
fn is_missed(attribute: &Attribute, standalone: bool) -> bool {
    let default_matters = || standalone || attribute.kind.refers_to_ids() || attribute.kind.names_entities();
    attribute.is_required() || (attribute.default_value().is_some() && default_matters())
}

fn undeclared(element: &ElementType, attribute: xml::Attribute) -> Fault {
    let name = attribute.name.written();
    let hint = words::did_you_mean(name, element.attributes.iter().map(|it| &*it.name));
    Fault::invalid(format!("{} has no attribute \"{name}\"{hint}", element.name), attribute.mark())
        .because(Reason::at(format!("{} is declared here", element.name), &element.span))
}

fn declaration(attribute: &Attribute) -> Reason {
    let text =
        format!("@{} is {} {}", attribute.name, words::excerpt(&attribute.kind.to_string(), 100), attribute.presence);
    Reason::at(text, &attribute.span)
}
