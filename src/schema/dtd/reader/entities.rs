//! `<!ENTITY` and `<!NOTATION` declarations.

use super::input::{Parameter, Piece};
use super::{Parsed, Reader};
use crate::schema::Definition;
use crate::source::names::{self, Reference};
use crate::xml::{Entity, EntityValue, ExternalId, prolog};
use std::sync::Arc;

impl Reader<'_> {
    /// `EntityDecl`, productions 70 to 76. The first declaration of a name is the one that counts.
    pub(super) fn entity_declaration(&mut self) -> Parsed<()> {
        let external = self.is_external();
        let is_parameter = self.eat('%');
        if is_parameter {
            self.need_space()?;
        }
        let place = self.name("an entity name", false)?;
        let (name, span) = (self.top.text[place.clone()].to_owned(), self.span(place.start, place.len()));
        self.comments_owner.get_or_insert_with(|| name.clone());
        self.need_space()?;
        let quoted = self.rest().starts_with(['"', '\'']);
        if is_parameter {
            let value = if quoted {
                self.entity_value().map(|(text, pieces)| Parameter::Internal { text: Arc::new(text), pieces })?
            } else {
                Parameter::External(self.external_id(false)?)
            };
            if !self.parameter_ids.contains_key(&name) {
                self.parameter_ids.insert(name.clone(), self.parameters.len());
                self.parameters.push(value);
                self.dtd.definitions.push(Definition { name, span, through: std::mem::take(&mut self.referred) });
            }
        } else {
            let value = if quoted { EntityValue::Internal(self.entity_value()?.0) } else { self.external_entity()? };
            self.dtd.entities.entry(name).or_insert(Entity { value, external });
        }
        Ok(())
    }

    /// `ExternalID NDataDecl?`
    fn external_entity(&mut self) -> Parsed<EntityValue> {
        let id = self.external_id(false)?;
        if !(self.space()? && self.eat_word("NDATA")) {
            return Ok(EntityValue::External(id));
        }
        self.need_space()?;
        let place = self.name("a notation name", false)?;
        let span = self.span(place.start, place.len());
        let notation = self.shared_word(place);
        self.notation_uses.push((notation, span));
        Ok(EntityValue::Unparsed)
    }

    /// `NotationDecl ::= '<!NOTATION' S Name S (ExternalID | PublicID) S? '>'`
    pub(super) fn notation_declaration(&mut self) -> Parsed<()> {
        let place = self.name("a notation name", false)?;
        let (name, span) = (self.top.text[place.clone()].to_owned(), self.span(place.start, place.len()));
        self.need_space()?;
        self.external_id(true)?;
        if self.dtd.notations.insert(name.clone(), span.clone()).is_some() {
            self.invalid(format!("the notation {name} is declared twice"), span);
        }
        Ok(())
    }

    /// `ExternalID ::= 'SYSTEM' S SystemLiteral | 'PUBLIC' S PubidLiteral S SystemLiteral`
    fn external_id(&mut self, public_suffices: bool) -> Parsed<ExternalId> {
        let mut public = None;
        if self.eat_word("PUBLIC") {
            self.need_space()?;
            let place = self.literal()?;
            let span = self.span(place.start, place.len());
            let checked = prolog::public_id(&self.top.text[place.clone()]);
            public = Some(checked.map_err(|message| self.error_at(place.start, place.len(), message))?);
            let spaced = self.space()?;
            if public_suffices && !self.rest().starts_with(['"', '\'']) {
                return Ok(ExternalId { public, system: String::new(), span });
            } else if self.rest().starts_with('>') {
                return Err(self.sgml("a public identifier without a system identifier"));
            } else if !spaced {
                return Err(self.expected("a space"));
            }
        } else if self.eat_word("SYSTEM") {
            self.need_space()?;
        } else if let word @ ("CDATA" | "SDATA" | "PI" | "STARTTAG" | "ENDTAG") = names::leading_token(self.rest()) {
            return Err(self.sgml(&format!("a {word} entity")));
        } else {
            return Err(self.expected_keyword(&["a value in quotes", "SYSTEM", "PUBLIC"]));
        }
        let place = self.literal()?;
        let span = self.span(place.start - 1, place.len() + 2);
        Ok(ExternalId { public, system: self.top.text[place].to_owned(), span })
    }

    /// `EntityValue`: the replacement text (section 4.5), and where its pieces were typed.
    fn entity_value(&mut self) -> Parsed<(String, Vec<Piece>)> {
        let place = self.literal()?;
        let depth = self.outer.len();
        let (mut value, mut pieces) = (String::new(), Vec::new());
        self.top.at = place.start;
        loop {
            let outermost = self.outer.len() == depth;
            let rest = &self.top.text[self.top.at..if outermost { place.end } else { self.top.text.len() }];
            if rest.is_empty() {
                if outermost {
                    self.top.at += 1;
                    return Ok((value, pieces));
                }
                self.leave();
                continue;
            }
            if rest.starts_with('%') {
                self.enter_reference(false)?;
                continue;
            }
            pieces.push(Piece { start: value.len(), origin: self.top.origin.clone(), offset: self.top.at });
            let mut length = memchr::memchr2(b'%', b'&', rest.as_bytes()).unwrap_or(rest.len());
            if length == 0 {
                let reference;
                (reference, length) = names::reference(rest).map_err(|message| self.error(message))?;
                if let (Reference::Character(c), true) = (reference, rest.starts_with("&#")) {
                    value.push(c);
                    self.top.at += length;
                    continue;
                }
            }
            value.push_str(&rest[..length]);
            self.top.at += length;
            if pieces.len() > crate::source::limits::DECLARED_ITEMS {
                return Err(self.too_many(crate::source::limits::DECLARED_ITEMS, "references in one entity value"));
            }
        }
    }
}
