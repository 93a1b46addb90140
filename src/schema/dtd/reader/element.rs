//! `<!ELEMENT` declarations.

use super::{Parsed, Reader};
use crate::schema::{Content, Declaration, ElementType, Occurrence, Particle, Term, TypeId};
use crate::source::{Code, Diagnostic, Reason, Span, limits, names};
use fixedbitset::FixedBitSet;
use std::sync::Arc;

impl Reader<'_> {
    /// `elementdecl ::= '<!ELEMENT' S Name S contentspec S? '>'`
    pub(super) fn element_declaration(&mut self) -> Parsed<()> {
        let (id, span) = self.declared_name()?;
        let external = self.is_external();
        let mut comments = std::mem::take(&mut self.comments);
        if self.comments_owner.take().is_some_and(|owner| !owner.contains(self.dtd.name(id))) {
            comments.clear();
        }
        self.need_space()?;
        let content = self.content_specification()?;
        let element = &mut self.dtd.elements[id];
        if element.declaration.is_some() {
            let first = Reason::at("the first declaration, which is the one used", &element.span);
            let message = format!("{} is declared twice", element.name);
            self.report(Diagnostic::new(Code::DeclarationInvalid, message, span).because([first]));
        } else {
            element.span = span;
            let through = std::mem::take(&mut self.referred);
            element.declaration = Some(Declaration { content, comments, through, external });
        }
        Ok(())
    }

    /// Whether the current declaration counts as external for `standalone`.
    pub(super) fn is_external(&self) -> bool {
        self.top.external || !self.outer.is_empty()
    }

    /// The element that a declaration is about, and the place to cite for the declaration.
    pub(super) fn declared_name(&mut self) -> Parsed<(TypeId, Span)> {
        if self.rest().starts_with('(') {
            return Err(self.sgml("one declaration for a group of elements"));
        }
        let start = self.top.at;
        let id = self.element_name()?;
        // A name that comes from an entity, as in MathML, is cited where the entity is used.
        let user = self.outer.last().filter(|_| !self.top.whole);
        let span = match user.map(|frame| (&frame.origin, frame.at)) {
            Some((super::input::Origin::File(file), end)) => {
                file.span(file.text()[..end].rfind('%').unwrap_or(end)..end)
            }
            _ => self.span(start, self.top.at - start),
        };
        Ok((id, span))
    }

    fn element_name(&mut self) -> Parsed<TypeId> {
        let place = self.name("an element name", false)?;
        let name = &self.top.text[place.clone()];
        if let Some(id) = self.dtd.id(name) {
            return Ok(id);
        }
        if self.dtd.elements.len() >= limits::ELEMENTS {
            return Err(self.too_many(limits::ELEMENTS, "element names"));
        }
        let name: Arc<str> = name.into();
        let span = self.span(place.start, place.len());
        Ok(self.dtd.add(ElementType::new(name, span)))
    }

    /// `contentspec ::= 'EMPTY' | 'ANY' | Mixed | children`
    fn content_specification(&mut self) -> Parsed<Content> {
        let frame = self.top.id;
        if self.eat_word("EMPTY") {
            return Ok(Content::Empty);
        } else if self.eat_word("ANY") {
            return Ok(Content::Any);
        } else if !self.eat('(') {
            return Err(match names::leading_token(self.rest()) {
                "-" | "O" | "o" => self.sgml("tag omission (\"- -\" or \"- O\")"),
                word @ ("CDATA" | "RCDATA") => self.sgml(&format!("{word} as content")),
                _ => self.expected_keyword(&["EMPTY", "ANY", "a content model in brackets"]),
            });
        }
        self.space()?;
        if self.eat_word("#PCDATA") { self.mixed(frame) } else { self.group(frame, 1).map(Content::Children) }
    }

    /// `Mixed ::= '(' S? '#PCDATA' (S? '|' S? Name)* S? ')*' | '(' S? '#PCDATA' S? ')'`
    fn mixed(&mut self, frame: usize) -> Parsed<Content> {
        let (mut names, mut seen) = (Vec::new(), FixedBitSet::new());
        self.space()?;
        while self.eat('|') {
            self.space()?;
            self.count_item()?;
            let start = self.top.at;
            let id = self.element_name()?;
            seen.grow(self.dtd.elements.len());
            if !seen.put(id.index()) {
                names.push(id);
            } else {
                let message = format!("{} stands twice in this mixed content model", self.dtd.name(id));
                self.invalid(message, self.span(start, self.top.at - start));
            }
            self.space()?;
        }
        self.close_group(frame, "\"|\" or \")\", as mixed content is written (#PCDATA | a | b)*")?;
        if !self.eat('*') && !names.is_empty() {
            return Err(self.error("mixed content must end in \")*\""));
        }
        Ok(Content::Mixed(names))
    }

    /// `choice` or `seq` (productions 49 and 50), after the opening bracket.
    fn group(&mut self, frame: usize, depth: usize) -> Parsed<Particle> {
        if depth > limits::MODEL_DEPTH {
            return Err(self.too_many(limits::MODEL_DEPTH, "groups inside one another"));
        }
        let (mut items, mut separator) = (Vec::new(), None);
        loop {
            self.space()?;
            items.push(self.particle(depth)?);
            self.space()?;
            match self.rest().chars().next() {
                Some(c @ (',' | '|')) if *separator.get_or_insert(c) == c => self.top.at += 1,
                Some(',' | '|') => return Err(self.error("one group cannot mix \",\" and \"|\"; add brackets")),
                Some('&') => return Err(self.sgml("the \"&\" connector")),
                _ => break,
            }
        }
        self.close_group(frame, "\",\", \"|\" or \")\"")?;
        items.shrink_to_fit();
        let term = if separator == Some('|') { Term::Choice(items) } else { Term::Sequence(items) };
        Ok(Particle { term, occurrence: self.occurrence() })
    }

    /// `cp ::= (Name | choice | seq) ('?' | '*' | '+')?`
    fn particle(&mut self, depth: usize) -> Parsed<Particle> {
        self.count_item()?;
        if self.eat('(') {
            self.group(self.top.id, depth + 1)
        } else if self.rest().starts_with("#PCDATA") {
            Err(self.error("#PCDATA must come first, in a model of the form (#PCDATA | a | b)*"))
        } else if self.rest().starts_with('#') {
            Err(self.expected_keyword(&["#PCDATA"]))
        } else {
            Ok(Particle { term: Term::Element(self.element_name()?), occurrence: self.occurrence() })
        }
    }

    fn close_group(&mut self, frame: usize, expected: &str) -> Parsed<()> {
        if !self.rest().starts_with(')') {
            return Err(self.expected(expected));
        } else if self.top.id != frame {
            self.badly_nested("group");
        }
        self.top.at += 1;
        Ok(())
    }

    fn occurrence(&mut self) -> Occurrence {
        let signs = [('?', Occurrence::OPTIONAL), ('*', Occurrence::ANY), ('+', Occurrence::SOME)];
        signs.into_iter().find(|&(sign, _)| self.eat(sign)).map_or(Occurrence::ONCE, |(_, occurrence)| occurrence)
    }
}
