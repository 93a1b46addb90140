//! Puts the parts of a Schematron in the places of its `include` and `extends href` elements.

use super::Reader;
use crate::source::{Code, Diagnostic, Span};
use crate::stylesheet::markup::{Child, Element, Text};

/// The most parts that one Schematron may include. Parts that include others twice would double it each time.
const MOST_PARTS: usize = 2_000;

/// The references that are being followed, and how many have been.
#[derive(Default)]
pub struct Trail {
    open: Vec<Span>,
    count: usize,
}

impl Reader<'_> {
    /// The element with every part in place. `whole` is the root of its file.
    pub(super) fn assembled(&mut self, element: &Element, whole: &Element, trail: &mut Trail) -> Element {
        let mut children = Vec::new();
        for child in &element.children {
            match child {
                Child::Element(child) => match (child.schematron(), child.text("href")) {
                    (Some("include" | "extends"), Some(href)) => children.extend(self.part(child, href, whole, trail)),
                    _ => children.push(Child::Element(self.assembled(child, whole, trail))),
                },
                Child::Text(_) => children.push(child.clone()),
            }
        }
        let Element { uri, local, attributes, bindings, is_silenced, .. } = element;
        let (uri, local, attributes, bindings) = (uri.clone(), local.clone(), attributes.clone(), bindings.clone());
        Element { uri, local, attributes, bindings, children, is_silenced: *is_silenced }
    }

    fn part(&mut self, reference: &Element, href: &Text, whole: &Element, trail: &mut Trail) -> Vec<Child> {
        let error = |code, message: String| vec![Diagnostic::new(code, message, href.span.clone())];
        let (file, id) = href.value.trim().split_once('#').unwrap_or((href.value.trim(), ""));
        trail.count += 1;
        let root = if trail.open.contains(&href.span) {
            Err(error(Code::Syntax, format!("{} includes itself", href.value)))
        } else if trail.count > MOST_PARTS {
            Err(error(Code::LimitExceeded, format!("a Schematron can include at most {MOST_PARTS} parts")))
        } else if file.is_empty() {
            Ok(whole.clone())
        } else {
            self.loader.part(file, &href.span)
        };
        let part = root.and_then(|root| {
            let mut found = id.is_empty().then_some(&root);
            root.walk(&mut |it| {
                let has_id = it.attributes.iter().any(|it| it.local == "id" && *it.text.value == *id);
                found = found.or(has_id.then_some(it));
            });
            let found =
                found.ok_or_else(|| error(Code::UnresolvedEntity, format!("nothing there has the id \"{id}\"")))?;
            trail.open.push(href.span.clone());
            // The part may be a reference itself.
            let holder = Element { children: vec![Child::Element(found.clone())], ..reference.clone() };
            let part = self.assembled(&holder, &root, trail);
            trail.open.pop();
            Ok(part.children)
        });
        let part = part.unwrap_or_else(|errors| {
            self.module.is_open = true;
            self.module.errors.extend(errors);
            Vec::new()
        });
        let mut children = Vec::new();
        for child in part {
            match child {
                Child::Element(it) if reference.local == "extends" || it.schematron() == Some("schema") => {
                    children.extend(it.children);
                }
                Child::Element(it) => {
                    children
                        .push(Child::Element(Element { is_silenced: it.is_silenced || reference.is_silenced, ..it }));
                }
                text @ Child::Text(_) => children.push(text),
            }
        }
        children
    }
}
