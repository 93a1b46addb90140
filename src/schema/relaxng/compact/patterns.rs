//! Patterns and name classes in the compact syntax.

use super::annotations::Annotations;
use super::lexer::Token;
use super::{Parsed, Parser};
use crate::schema::NameKind;
use crate::schema::relaxng::name_class::{Name, NameClass};
use crate::schema::relaxng::syntax::{Data, Kind, Literal, Named, Parameter, Pattern, Wrapper, XSD_DATATYPES};
use crate::source::{Code, Diagnostic, Span, names};
use std::sync::Arc;

type Operator = (&'static str, fn(Vec<Pattern>) -> Kind);

const OPERATORS: [Operator; 3] = [(",", Kind::Group), ("|", Kind::Choice), ("&", Kind::Interleave)];
const REPETITIONS: [(&str, Wrapper); 3] =
    [("?", Wrapper::Optional), ("*", Wrapper::ZeroOrMore), ("+", Wrapper::OneOrMore)];

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        let first = self.particle(true)?;
        let Some((sign, operator)) = OPERATORS.into_iter().find(|(sign, _)| self.is_at(sign)) else { return Ok(first) };
        let (span, mut parts) = (first.span.clone(), vec![first]);
        while self.eat(sign) {
            parts.push(self.particle(false)?);
        }
        if let Some((other, _)) = OPERATORS.into_iter().find(|(sign, _)| self.is_at(sign)) {
            let message = format!("\"{sign}\" and \"{other}\" have no precedence; put brackets around one of them");
            return Err(Diagnostic::new(Code::Syntax, message, self.span()).into());
        }
        Ok(Pattern { kind: operator(parts), span: self.span_from(&span) })
    }

    /// A primary with its repetition. A datatype with an exception needs brackets, unless it stands alone.
    fn particle(&mut self, is_first: bool) -> Parsed<Pattern> {
        let is_bracketed = self.is_at("(");
        let mut pattern = self.primary()?;
        if let Kind::Data(data) = &mut pattern.kind
            && (data.value.is_none() && !is_bracketed)
            && self.eat("-")
        {
            data.except = Some(self.primary()?);
            self.following_annotations()?;
            if !is_first || ["|", ",", "&", "?", "*", "+"].iter().any(|sign| self.is_at(sign)) {
                let message = "a datatype with an exception needs brackets around it here";
                return Err(Diagnostic::new(Code::Syntax, message, pattern.span).into());
            }
            return Ok(pattern);
        }
        self.following_annotations()?;
        if let Some((_, wrapper)) = REPETITIONS.into_iter().find(|(sign, _)| self.eat(sign)) {
            pattern = Pattern { span: self.span_from(&pattern.span), kind: Kind::Wrapped(wrapper, pattern.into()) };
            self.following_annotations()?;
        }
        Ok(pattern)
    }

    fn enclosed(&mut self, open: &str, close: &str) -> Parsed<Pattern> {
        self.expect(open)?;
        let pattern = self.nested(Self::pattern)?;
        if !self.eat(close) {
            return Err(self.expected(&format!("\",\", \"|\", \"&\" or \"{close}\"")));
        }
        Ok(pattern)
    }

    fn primary(&mut self) -> Parsed<Pattern> {
        let annotations = self.annotations()?;
        let span = self.span();
        let kind = if self.is_at("(") {
            return self.enclosed("(", ")");
        } else if self.eat("element") {
            return self.named(NameKind::Element, annotations);
        } else if self.eat("attribute") {
            return self.named(NameKind::Attribute, annotations);
        } else if self.eat("list") {
            Kind::Wrapped(Wrapper::List, self.enclosed("{", "}")?.into())
        } else if self.eat("mixed") {
            Kind::Wrapped(Wrapper::Mixed, self.enclosed("{", "}")?.into())
        } else if self.eat("parent") {
            Kind::ParentRef(self.identifier("the name of a definition")?)
        } else if self.eat("empty") {
            Kind::Empty
        } else if self.eat("text") {
            Kind::Text
        } else if self.eat("notAllowed") {
            Kind::NotAllowed
        } else if self.eat("external") {
            Kind::External(self.link()?)
        } else if self.eat("grammar") {
            Kind::Grammar(self.braced_components(false)?)
        } else if self.is_at("string") || self.is_at("token") {
            let name = self.word("a datatype")?;
            self.data("".into(), name)?
        } else if let Token::Prefixed(prefix, name) = self.peek().clone() {
            self.advance();
            let library = self.library(&prefix, &span);
            self.data(library, name)?
        } else if matches!(self.peek(), Token::Literal(_)) {
            self.data("".into(), "token".into())?
        } else if matches!(self.ahead(1), Token::Sign("=" | "|=" | "&=")) {
            return Err(self.expected("a pattern").note("it starts the next definition").into());
        } else {
            Kind::Ref(self.identifier("a pattern")?)
        };
        Ok(Pattern { kind, span })
    }

    fn library(&mut self, prefix: &str, span: &Span) -> Arc<str> {
        if let Some((_, uri)) = self.libraries.iter().find(|(bound, _)| **bound == *prefix) {
            return uri.clone();
        } else if prefix != "xsd" {
            let message = format!("the prefix {prefix} names no datatypes; XML Schema's have the prefix xsd");
            self.invalid(message, span.clone());
        }
        XSD_DATATYPES.into()
    }

    fn data(&mut self, library: Arc<str>, name: String) -> Parsed<Kind> {
        let mut data = Data { library, name, parameters: Vec::new(), except: None, value: None };
        if matches!(self.peek(), Token::Literal(_)) {
            let text = self.literal()?.0;
            let namespace = names::prefix(text.trim()).map_or(Some(self.default_namespace()), |it| self.bound(it));
            data.value = Some(Literal { text, namespace });
        } else if self.eat("{") {
            while !self.eat("}") {
                self.annotations()?;
                let span = self.span();
                let name = self.word("a parameter or \"}\"")?;
                self.expect("=")?;
                data.parameters.push(Parameter { name, value: self.literal()?.0, span });
            }
        }
        Ok(Kind::Data(data.into()))
    }

    fn named(&mut self, kind: NameKind, annotations: Annotations) -> Parsed<Pattern> {
        let first = self.span();
        let names = self.name_class(kind)?;
        let span = self.span_from(&first);
        let content = self.enclosed("{", "}")?;
        let Annotations { documentation, default } = annotations;
        let named = Box::new(Named { names, content, documentation, default });
        Ok(Pattern {
            kind: if kind == NameKind::Element { Kind::Element(named) } else { Kind::Attribute(named) },
            span,
        })
    }

    fn name_class(&mut self, kind: NameKind) -> Parsed<NameClass> {
        let mut sides = Vec::new();
        while sides.is_empty() || self.eat("|") {
            let mut side = self.simple_name_class(kind)?;
            if let NameClass::Any(except @ None) | NameClass::Namespace(_, except @ None) = &mut side
                && self.eat("-")
            {
                *except = Some(self.simple_name_class(kind)?.into());
            }
            self.following_annotations()?;
            sides.push(side);
        }
        Ok(if sides.len() == 1 { sides.remove(0) } else { NameClass::Choice(sides) })
    }

    fn simple_name_class(&mut self, kind: NameKind) -> Parsed<NameClass> {
        self.annotations()?;
        if self.eat("(") {
            let inner = self.nested(|parser| parser.name_class(kind))?;
            return self.expect(")").map(|()| inner);
        }
        let span = self.span();
        let names = match self.peek().clone() {
            Token::Word(local) | Token::Quoted(local) => {
                let uri = if kind == NameKind::Element { self.default_namespace() } else { "".into() };
                NameClass::Name(Name { uri, local: local.into() })
            }
            Token::Prefixed(prefix, local) => {
                NameClass::Name(Name { uri: self.namespace(&prefix, &span), local: local.into() })
            }
            Token::Namespace(prefix) => NameClass::Namespace(self.namespace(&prefix, &span), None),
            Token::Sign("*") => NameClass::Any(None),
            _ => return Err(self.expected("a name")),
        };
        self.advance();
        Ok(names)
    }
}
