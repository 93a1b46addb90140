//! `<!ATTLIST` declarations.

use super::{Parsed, Reader};
use crate::schema::{Attribute, AttributeType, Content, Presence, TypeId};
use crate::source::{Code, Diagnostic, Reason, names};
use rustc_hash::FxHashSet;

use std::ops::Range;
use std::sync::Arc;

/// So many attributes of an element are searched one by one. Only those after them go into a map.
const SCANNED: usize = 64;

impl Reader<'_> {
    /// `AttlistDecl ::= '<!ATTLIST' S Name (S Name S AttType S DefaultDecl)* S? '>'`
    pub(super) fn attribute_list(&mut self) -> Parsed<()> {
        let (element, _) = self.declared_name()?;
        let external = self.is_external();
        let is_first = self.dtd.elements[element].attributes.is_empty();
        self.comments.clear();
        while self.space()? && !self.rest().starts_with('>') {
            self.count_item()?;
            let place = self.name("an attribute name, or \">\"", false)?;
            let span = self.span(place.start, place.len());
            let name = self.shared_word(place);
            self.need_space()?;
            let kind = self.attribute_type()?;
            self.need_space()?;
            let presence = self.presence(&kind)?;
            self.declare_attribute(element, Attribute { name, kind, presence, span, external });
        }
        if is_first {
            self.dtd.elements[element].attributes_mut().shrink_to_fit();
        }
        Ok(())
    }

    /// Common attributes stand on hundreds of elements, so their words are stored once.
    pub(super) fn shared_word(&mut self, place: Range<usize>) -> Arc<str> {
        let word = &self.top.text[place];
        self.words.get(word).cloned().unwrap_or_else(|| {
            let word: Arc<str> = word.into();
            self.words.insert(word.clone());
            word
        })
    }

    /// `AttType`, productions 54 to 59.
    fn attribute_type(&mut self) -> Parsed<AttributeType> {
        let word = names::leading_token(self.rest());
        if let Some((keyword, kind)) = AttributeType::KEYWORDS.into_iter().find(|(keyword, _)| *keyword == word) {
            self.top.at += keyword.len();
            Ok(kind)
        } else if matches!(word, "NAME" | "NAMES" | "NUMBER" | "NUMBERS" | "NUTOKEN" | "NUTOKENS") {
            Err(self.sgml(&format!("the attribute type {word}")))
        } else if self.rest().starts_with('(') {
            self.choices(false).map(AttributeType::Enumeration)
        } else if self.eat_word("NOTATION") {
            self.need_space()?;
            self.choices(true).map(AttributeType::Notation)
        } else {
            let keywords = AttributeType::KEYWORDS.map(|(keyword, _)| keyword);
            Err(self.expected_keyword(&[&keywords[..], &["NOTATION", "a list of values in brackets"]].concat()))
        }
    }

    fn choices(&mut self, notations: bool) -> Parsed<Vec<Arc<str>>> {
        if !self.eat('(') {
            return Err(self.expected("\"(\""));
        }
        let (mut values, mut seen) = (Vec::new(), FxHashSet::with_capacity_and_hasher(7, Default::default()));
        loop {
            self.space()?;
            self.count_item()?;
            let place = self.name("a value, without quotes", !notations)?;
            let value = self.shared_word(place.clone());
            if notations {
                self.notation_uses.push((value.clone(), self.span(place.start, place.len())));
            }
            if seen.insert(value.clone()) {
                values.push(value);
            } else {
                self.invalid(format!("the value {value} is listed twice"), self.span(place.start, place.len()));
            }
            self.space()?;
            if self.eat(')') {
                return Ok(values);
            } else if !self.eat('|') {
                return Err(self.expected("\"|\" or \")\""));
            }
        }
    }

    /// `DefaultDecl ::= '#REQUIRED' | '#IMPLIED' | (('#FIXED' S)? AttValue)`
    fn presence(&mut self, kind: &AttributeType) -> Parsed<Presence> {
        if self.eat_word("#IMPLIED") {
            return Ok(Presence::Implied);
        } else if self.eat_word("#REQUIRED") {
            return Ok(Presence::Required);
        }
        let fixed = self.eat_word("#FIXED");
        if fixed {
            self.need_space()?;
        } else if self.rest().starts_with("#CURRENT") || self.rest().starts_with("#CONREF") {
            return Err(self.sgml("#CURRENT or #CONREF"));
        } else if !self.rest().starts_with(['"', '\'']) {
            return Err(self.expected_keyword(&["#REQUIRED", "#IMPLIED", "#FIXED", "a default value in quotes"]));
        }
        let place = self.literal()?;
        let value = match self.dtd.attribute_value(&self.top.text[place.clone()], false, &mut self.meter) {
            Ok(value) => kind.normalize(&value).into_owned(),
            Err((code, message)) => {
                return Err(Diagnostic::new(code, message, self.span(place.start, place.len())).into());
            }
        };
        Ok(if fixed { Presence::Fixed(value) } else { Presence::Default(value) })
    }

    fn declare_attribute(&mut self, element: TypeId, attribute: Attribute) {
        let owner = &self.dtd.elements[element];
        let subject = || format!("@{} of {}", attribute.name, owner.name);
        let count = owner.attributes.len();
        let place = match owner.attributes.iter().take(SCANNED).position(|it| Arc::ptr_eq(&it.name, &attribute.name)) {
            None if count >= SCANNED => {
                *self.attribute_places.entry((element, attribute.name.clone())).or_insert(count)
            }
            place => place.unwrap_or(count),
        };
        if let Some(first) = owner.attributes.get(place) {
            let first = Reason::at("the first declaration, which is the one used", &first.span);
            let message = format!("{} is declared again", subject());
            return self.report(Diagnostic::new(Code::AttributeRedeclared, message, attribute.span).because([first]));
        }
        let is_second = |same: fn(&AttributeType) -> bool| {
            same(&attribute.kind) && owner.attributes.iter().any(|other| same(&other.kind))
        };
        let problem = match attribute.default_value() {
            Some(_) if attribute.kind == AttributeType::Id => {
                Some("is an ID, so it must be #REQUIRED or #IMPLIED".into())
            }
            Some(value) if !attribute.kind.fits(value) => {
                Some(format!("has the default \"{value}\", which is not of its type {}", attribute.kind))
            }
            _ if is_second(|kind| *kind == AttributeType::Id) => Some("is a second ID on one element".into()),
            _ if is_second(|kind| matches!(kind, AttributeType::Notation(_))) => {
                Some("is a second NOTATION attribute on one element".into())
            }
            _ => None,
        };
        if let Some(problem) = problem {
            self.invalid(format!("{} {problem}", subject()), attribute.span.clone());
        }
        self.dtd.elements[element].attributes_mut().push(attribute);
    }

    /// The rules that can only be checked once everything is declared.
    pub(super) fn check_notations(&mut self) {
        let mut faults = Vec::new();
        for (name, span) in self.notation_uses.iter().filter(|(name, _)| !self.dtd.notations.contains_key(&**name)) {
            faults.push((format!("the notation {name} is not declared"), span.clone()));
        }
        for element in self.dtd.elements.iter().filter(|element| element.content() == Some(&Content::Empty)) {
            for attribute in element.attributes.iter().filter(|it| matches!(it.kind, AttributeType::Notation(_))) {
                let message = format!("{} is EMPTY, so it cannot have a NOTATION attribute", element.name);
                faults.push((message, attribute.span.clone()));
            }
        }
        faults.into_iter().for_each(|(message, span)| self.invalid(message, span));
    }
}
