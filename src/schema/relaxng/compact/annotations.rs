//! Annotations in the compact syntax: `## documentation`, `[ a:name = "value" ]` and `>> a:name [ "text" ]`.

use super::lexer::Token;
use super::{Parsed, Parser};
use crate::schema::relaxng::markup::{self, Markup, MarkupAttribute};
use crate::schema::relaxng::syntax::{ANNOTATIONS, STRUCTURE};
use crate::source::Span;
use std::sync::Arc;

/// What the annotations in front of something say about it.
pub(super) struct Annotations {
    pub documentation: Option<Span>,
    pub default: Option<String>,
}

impl Parser<'_> {
    pub(super) fn annotations(&mut self) -> Parsed<Annotations> {
        let (first, mut lines) = (self.span(), Vec::new());
        while let Token::Documentation(line) = self.peek() {
            lines.push(line.clone());
            self.advance();
        }
        let documentation = (!lines.is_empty()).then(|| markup::text_span(&lines.join("\n"), &self.span_from(&first)));
        if !self.is_at("[") {
            return Ok(Annotations { documentation, default: None });
        }
        let mut holder = Markup::new("".into(), "".into(), self.span());
        self.annotation_content(&mut holder)?;
        if let Some(own) = holder.attributes.iter().find(|it| it.uri.is_empty() || &*it.uri == STRUCTURE) {
            self.invalid("an annotation's attribute needs a namespace other than RELAX NG's", own.span.clone());
        } else if !holder.text.is_empty() {
            self.invalid("text can stand only inside an annotation's element", holder.span.clone());
        }
        let annotations = Annotations {
            documentation: documentation.or_else(|| holder.documentation()),
            default: holder.attribute(ANNOTATIONS, "defaultValue").map(|it| it.value.clone()),
        };
        holder.children.into_iter().for_each(|element| self.keep(element));
        Ok(annotations)
    }

    pub(super) fn following_annotations(&mut self) -> Parsed<()> {
        while self.eat(">>") {
            self.annotation_element()?;
        }
        Ok(())
    }

    pub(super) fn annotation_element(&mut self) -> Parsed<()> {
        let span = self.span();
        let (uri, local) = self.annotation_name()?;
        let mut element = Markup::new(uri, local, span);
        self.annotation_content(&mut element)?;
        self.keep(element);
        Ok(())
    }

    fn keep(&mut self, element: Markup) {
        if &*element.uri == STRUCTURE {
            self.invalid("an annotation cannot be in RELAX NG's own namespace", element.span.clone());
        }
        element.take_schematron(&mut self.schematron);
    }

    fn annotation_name(&mut self) -> Parsed<(Arc<str>, Arc<str>)> {
        let Token::Prefixed(prefix, local) = self.peek().clone() else {
            return Ok(("".into(), self.word("a name, text in quotes or \"]\"")?.into()));
        };
        let uri = self.namespace(&prefix, &self.span());
        self.advance();
        Ok((uri, local.into()))
    }

    fn annotation_content(&mut self, element: &mut Markup) -> Parsed<()> {
        self.expect("[")?;
        while !self.eat("]") {
            if matches!(self.peek(), Token::Literal(_)) {
                element.text.push_str(&self.literal()?.0);
                continue;
            }
            let name = self.span();
            let (uri, local) = self.annotation_name()?;
            if self.eat("=") {
                if element.attribute(&uri, &local).is_some() {
                    self.invalid(format!("the attribute {} is given twice", name.text()), name);
                }
                let (value, span) = self.literal()?;
                element.attributes.push(MarkupAttribute { uri, local, value, span });
            } else {
                let mut child = Markup::new(uri, local, name);
                self.nested(|parser| parser.annotation_content(&mut child))?;
                element.add_child(child);
            }
        }
        Ok(())
    }
}
