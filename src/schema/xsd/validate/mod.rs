//! Validation, as a consumer of a document's events. It keeps the open elements, the IDs and the keys, and no tree.

mod attributes;
mod keys;
mod matcher;
mod wording;

use super::components::{Body, Components, ElementRef, Preset, Symbol, TypeRef};
use super::wildcard::Processing;
use crate::schema::datatype::{self, Role, Value};
use crate::schema::{Schema, SimpleType, Terms, Validation, Validator};
use crate::source::{Code, Reason, limits, words};
use crate::xml::{Consumer, Context, Fault, Faults, Ids, Mark, Name, NameId, Position, StartTag, Text, WrittenId};
use keys::Keys;
use matcher::{Cursor, Matcher, Taken};

impl datatype::Context for Context<'_> {
    fn uri(&self, prefix: &str) -> Option<&str> {
        Context::uri(self, prefix)
    }
}

impl Validator for Components {
    fn begin<'a>(&'a self, schema: &'a Schema, terms: Terms<'a>) -> Box<dyn Validation + 'a> {
        Box::new(Run {
            components: self,
            schema,
            terms,
            symbols: Vec::new(),
            matchers: self.types.iter().map(|_| None).collect(),
            open: Vec::new(),
            skipped: 0,
            text: String::new(),
            last_stray: None,
            ids: Ids::default(),
            keys: Keys::new(self),
            faults: Faults::new(terms.telling),
        })
    }
}

/// An open element.
struct Frame {
    name: WrittenId,
    mark: Mark,
    declaration: Option<ElementRef>,
    of_type: TypeRef,
    is_nil: bool,
    /// Whether its text is kept, to be checked at its end.
    keeps_text: bool,
    /// How far its children have got. After one that is not allowed, nothing is known.
    cursor: Option<Cursor>,
    last_child: Option<WrittenId>,
}

/// The validation of one document.
struct Run<'a> {
    components: &'a Components,
    schema: &'a Schema,
    terms: Terms<'a>,
    /// By [`NameId`], once the name has been met.
    symbols: Vec<Option<Option<Symbol>>>,
    /// By [`TypeRef`], once the type has been met.
    matchers: Vec<Option<Box<Matcher<'a>>>>,
    open: Vec<Frame>,
    /// How many open elements are not validated.
    skipped: usize,
    text: String,
    /// The last element with text that is not allowed, which is told once.
    last_stray: Option<Mark>,
    ids: Ids,
    keys: Keys<'a>,
    faults: Faults,
}

impl<'a> Run<'a> {
    fn symbol(&mut self, id: NameId, context: &Context) -> Option<Symbol> {
        if self.symbols.len() <= id.index() {
            self.symbols.resize(id.index() + 1, None);
        }
        *self.symbols[id.index()].get_or_insert_with(|| {
            let (uri, local) = context.expanded(id);
            self.components.symbols.find(uri, local)
        })
    }

    fn global(&mut self, name: Name, context: &Context) -> Option<ElementRef> {
        self.components.global_elements.get(&self.symbol(name.id, context)?).copied()
    }

    /// What takes an element where it stands.
    fn place(&mut self, tag: &StartTag) -> Taken {
        let (symbol, components) = (self.symbol(tag.name.id, tag.context()), self.components);
        let Some(parent) = self.open.last_mut() else { return self.place_root(tag) };
        parent.last_child = Some(tag.name.written_id);
        let (owner, of_type) = (parent.name.index(), parent.of_type);
        let Some(model) = components[of_type].particle().filter(|_| !parent.is_nil && !parent.keeps_text) else {
            let fault = |mark| wording::no_children(components, &self.open[self.open.len() - 1], tag, mark);
            self.faults.add(("child", owner, tag.name.id.index()), tag.mark(), fault);
            return Taken::Any(Processing::Skip);
        };
        let matcher = self.matchers[of_type.0].get_or_insert_with(|| Box::new(Matcher::new(components, model)));
        let Some(before) = parent.cursor.take() else {
            return matcher.anywhere(symbol, tag.name.uri()).unwrap_or(Taken::Any(Processing::Lax));
        };
        match matcher.step(&before, tag.name, symbol) {
            Some((after, taken)) if after.readings() > limits::COUNTER_READINGS => {
                let message =
                    format!("nested counters can count these children in more than {} ways", limits::COUNTER_READINGS);
                self.faults.add(("counters", 0, 0), tag.mark(), |mark| Fault::new(Code::LimitExceeded, message, mark));
                taken
            }
            Some((after, taken)) => {
                parent.cursor = Some(after);
                taken
            }
            None => {
                let elsewhere = matcher.anywhere(symbol, tag.name.uri());
                self.faults.add(("child", owner, tag.name.id.index()), tag.mark(), |mark| {
                    wording::misplaced(components, self.schema, parent, (matcher, &before), tag, mark)
                });
                // Among text the other children can still be judged. Elsewhere that would only bring more faults.
                let is_mixed = matches!(components[of_type].body, Body::Elements { is_mixed: true, .. });
                parent.cursor = (is_mixed && matcher.accepts(&before)).then_some(before);
                elsewhere.unwrap_or(Taken::Any(Processing::Skip))
            }
        }
    }

    fn place_root(&mut self, tag: &StartTag) -> Taken {
        let spelled = self.schema.namespaces.spell(crate::schema::NameKind::Element, tag.name.uri(), tag.name.local());
        let roots = self.terms.roots;
        if !roots.is_empty() && !roots.contains(&spelled.as_str()) && self.global(tag.name, tag.context()).is_some() {
            let message =
                format!("the root element must be {}, not {}", words::list(roots, "or", 6), tag.name.written());
            self.faults.add(("root", 0, 0), tag.mark(), |mark| Fault::invalid(message, mark));
        }
        Taken::Any(Processing::Strict)
    }

    /// The type that `xsi:type` names, if the element may have it.
    fn said_type(
        &mut self,
        tag: &StartTag,
        said: crate::xml::Attribute,
        declaration: Option<ElementRef>,
    ) -> Option<TypeRef> {
        let components = self.components;
        let named = match SimpleType::builtin("QName")?.value(said.value, tag.context()) {
            Ok(Value::Name { uri: Some(uri), local }) => {
                components.symbols.find(&uri, &local).and_then(|it| components.global_types.get(&it))
            }
            _ => None,
        };
        let allowed =
            named.copied().filter(|&it| declaration.is_none_or(|element| components.may_take_type(element, it)));
        if allowed.is_none() {
            self.faults.add(("type", tag.name.id.index(), 0), said.mark(), |mark| {
                wording::wrong_type(components, tag, said.value, declaration, named.copied(), mark)
            });
        }
        allowed
    }

    /// Whether `xsi:nil` makes the element nil.
    fn said_nil(&mut self, tag: &StartTag, said: crate::xml::Attribute, declaration: Option<ElementRef>) -> bool {
        let value = SimpleType::builtin("boolean").and_then(|it| it.value(said.value, tag.context()).ok());
        let (is_nil, element) = (value == Some(Value::Boolean(true)), declaration.map(|it| &self.components[it]));
        let problem = match element {
            _ if value.is_none() => "must have true or false as its @xsi:nil",
            Some(element) if !element.is_nillable => "is not nillable, so it cannot have @xsi:nil",
            Some(element) if is_nil && element.preset.as_ref().is_some_and(|it| it.is_fixed) => {
                "has a fixed value, so it cannot be nil"
            }
            _ => return is_nil && element.is_some(),
        };
        self.faults.add(("nil", tag.name.id.index(), 0), said.mark(), |mark| {
            wording::citing(
                self.components,
                declaration,
                Fault::invalid(format!("{} {problem}", tag.name.written()), mark),
            )
        });
        is_nil && element.is_some()
    }

    /// The frame of an element, unless nothing is known about what it holds.
    fn assess(&mut self, tag: &StartTag) -> Option<Frame> {
        let (components, taken) = (self.components, self.place(tag));
        let declaration = match taken {
            Taken::Element(element) => Some(element),
            Taken::Any(Processing::Skip) => return None,
            Taken::Any(_) => self.global(tag.name, tag.context()),
        };
        let (mut said_type, mut is_nil) = (None, false);
        for attribute in tag.attributes().filter(|it| it.name.uri() == super::INSTANCE) {
            match attribute.name.local() {
                "type" => said_type = Some(self.said_type(tag, attribute, declaration)?),
                "nil" => is_nil = self.said_nil(tag, attribute, declaration),
                _ => {}
            }
        }
        let key = tag.name.id.index();
        if declaration.is_none() && said_type.is_none() && taken == Taken::Any(Processing::Strict) {
            self.faults.add(("undeclared", key, 0), tag.mark(), |mark| wording::undeclared(components, tag, mark));
            return None;
        }
        let element = declaration.map(|it| &components[it]);
        let of_type = said_type.or(element.map(|it| it.of_type)).unwrap_or(TypeRef::ANY);
        if element.is_some_and(|it| it.is_abstract) || components[of_type].is_abstract {
            self.faults.add(("abstract", key, 0), tag.mark(), |mark| {
                wording::is_abstract(components, tag, declaration, of_type, mark)
            });
            return None;
        }
        if !components[of_type].assertions.is_empty() {
            let message =
                || format!("the assertions on {} are XML Schema 1.1, and were not checked", tag.name.written());
            self.faults.add(("assertion", 0, 0), tag.mark(), |mark| Fault::new(Code::Undecided, message(), mark));
        }
        let is_fixed = element.is_some_and(|it| it.preset.as_ref().is_some_and(|preset| preset.is_fixed));
        let keeps_text =
            !is_nil && (components[of_type].datatype().is_some() || (is_fixed && components[of_type].takes_any_text()));
        let (name, mark) = (tag.name.written_id, tag.mark());
        Some(Frame {
            name,
            mark,
            declaration,
            of_type,
            is_nil,
            keeps_text,
            cursor: Some(Cursor::START),
            last_child: None,
        })
    }

    /// Notes the IDs in a legal value, and those that it names.
    fn note_roles(&mut self, datatype: &SimpleType, text: &str, context: &Context, mark: Mark, kind: usize) {
        datatype.visit_roles(text, context, &mut |role, name| match role {
            Role::Id => {
                if let Some(first) = self.ids.define(name, mark) {
                    self.faults.add(("id", 0, 0), mark, |mark| Ids::used_twice(name, mark, first));
                }
            }
            Role::Reference => self.ids.refer(name, mark, kind),
            Role::Entity if !self.terms.unparsed_entities.iter().any(|it| it == name) => {
                let fault = |mark| Fault::invalid(format!("the document declares no unparsed entity \"{name}\""), mark);
                self.faults.add(("entity", kind, 0), mark, fault);
            }
            _ => {}
        });
    }

    /// Checks the text of an element that ends, and gives its value if a key wants it.
    fn check_text(&mut self, frame: &Frame, typed: &str, context: &Context) -> Option<(Value, String)> {
        let components = self.components;
        let preset = frame.declaration.and_then(|it| components[it].preset.as_ref());
        let fixed = preset.filter(|it| it.is_fixed && !typed.is_empty());
        let (name, declared) = (context.written(frame.name), frame.declaration.map(|it| components[it].of_type));
        let string;
        let datatype = match components[frame.of_type].datatype() {
            Some(datatype) => datatype,
            None => {
                string = SimpleType::string();
                &string
            }
        };
        let (text, outcome) = match preset.filter(|_| typed.is_empty()) {
            Some(preset) if declared == Some(frame.of_type) || datatype.needs_context() => {
                (&*preset.text, Ok(Some(preset.value.clone())))
            }
            Some(preset) => (&*preset.text, datatype.value(&preset.text, context).map(Some)),
            None if fixed.is_some() || self.keys.is_active() => (typed, datatype.value(typed, context).map(Some)),
            None => (typed, datatype.check(typed, context).map(|()| None)),
        };
        let is_same = |fixed: &Preset, value: &Value| {
            *value == fixed.value
                || (declared != Some(frame.of_type)
                    && datatype.value(&fixed.text, context).is_ok_and(|it| it == *value))
        };
        let problem: &dyn Fn() -> Reason = match (&outcome, fixed) {
            (Err(objection), _) => &|| objection.reason(),
            (Ok(Some(value)), Some(fixed)) if !is_same(fixed, value) => &|| wording::not_fixed(fixed, text),
            _ => {
                self.note_roles(datatype, text, context, frame.mark, frame.name.index());
                return outcome.ok()?.map(|value| (value, datatype.normalize(text).into_owned()));
            }
        };
        self.faults.add(("value", frame.name.index(), 0), frame.mark, |mark| {
            wording::wrong_value(name, problem(), mark).because(wording::rule(components, self.schema, frame, name))
        });
        None
    }
}

impl Consumer for Run<'_> {
    fn start(&mut self, tag: &StartTag) {
        let Some(frame) = (self.skipped == 0).then(|| self.assess(tag)).flatten() else {
            self.skipped += 1;
            return;
        };
        self.keys.start(tag, frame.declaration, &mut self.faults);
        self.check_attributes(tag, &frame);
        self.text.clear();
        self.open.push(frame);
    }

    fn end(&mut self, _: Position, context: &Context) {
        if self.skipped > 0 {
            self.skipped -= 1;
            return;
        }
        let (Some(frame), components) = (self.open.pop(), self.components) else { return };
        let mut value = None;
        if frame.keeps_text && frame.last_child.is_none() {
            let text = std::mem::take(&mut self.text);
            value = self.check_text(&frame, &text, context);
            self.text = text;
        } else if let (Some(model), Some(cursor), false) =
            (components[frame.of_type].particle(), &frame.cursor, frame.is_nil)
        {
            let matcher =
                self.matchers[frame.of_type.0].get_or_insert_with(|| Box::new(Matcher::new(components, model)));
            if !matcher.accepts(cursor) {
                let fault =
                    |mark| wording::cut_short(components, self.schema, &frame, (matcher, cursor), context, mark);
                self.faults.add(("short", frame.name.index(), 0), frame.mark, fault);
            }
        }
        self.keys.end(&frame, value, &mut self.faults);
    }

    fn text(&mut self, text: Text) {
        let Some(frame) = self.open.last().filter(|_| self.skipped == 0) else { return };
        if frame.keeps_text {
            return self.text.push_str(text.text);
        }
        let is_allowed = match &self.components[frame.of_type].body {
            Body::Elements { is_mixed, .. } if !frame.is_nil => *is_mixed || text.is_blank(),
            _ => text.text.is_empty(),
        };
        if !is_allowed && self.last_stray != Some(frame.mark) {
            self.last_stray = Some(frame.mark);
            let fault = |mark| wording::stray_text(self.components, self.schema, frame, text.text, mark);
            self.faults.add(("text", frame.name.index(), 0), text.mark(), fault);
        }
    }
}

impl Validation for Run<'_> {
    fn finish(mut self: Box<Self>) -> Faults {
        self.ids.finish(&mut self.faults);
        self.faults
    }
}
