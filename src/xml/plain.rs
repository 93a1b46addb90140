//! Files that are wanted as trees, such as stylesheets and catalogs, are read by roxmltree where it can.
//!
//! It knows nothing of external subsets, and stops at the first error with few words for it. So a file with entities,
//! and one that it refuses, is left to our own [`Reader`](super::Reader). Both give the same events.

use super::prolog::instruction_length;
use super::{Body, Consumer, Context, Fault, Mark, Position, SourceId, Subset, Text};
use crate::source::names;

/// roxmltree recurses into elements without a limit. With no more tags than this its stack is safe.
const MOST_TAGS: usize = 20_000;

/// The tree of a file's body, if roxmltree can read that by itself.
pub struct Plain<'t> {
    tree: roxmltree::Document<'t>,
    /// Where the text that it was given starts.
    start: Position,
}

impl<'t> Plain<'t> {
    /// Reads the body of a file with the text `text`.
    pub fn parse(text: &'t str, body: &Body) -> Option<Self> {
        let (before, rest) = (&text[body.start..body.doctype.start], &text[body.doctype.end..]);
        // roxmltree would let a mark or a declaration start this text, and does not say where CDATA sections were.
        let is_plain = names::is_blank(before)
            && !rest.starts_with('\u{feff}')
            && !rest.match_indices("<?").any(|(at, _)| instruction_length(&rest[at..]).is_err())
            && !rest.contains("<![CDATA[")
            && names::find_illegal(text).is_none()
            && memchr::memchr_iter(b'<', rest.as_bytes()).count() <= MOST_TAGS
            && memchr::memchr_iter(b'&', rest.as_bytes()).all(|at| names::reference(&rest[at..]).is_ok());
        let tree = is_plain.then(|| roxmltree::Document::parse(rest).ok())??;
        Some(Self { tree, start: Position::new(SourceId::MAIN, body.doctype.end as u64) })
    }

    /// Sends the tree's events.
    pub fn send(&self, subset: &dyn Subset, consumer: &mut dyn Consumer) -> Result<(), Box<Fault>> {
        let mut context = Context::new(subset, consumer);
        self.tree.root().children().try_for_each(|child| self.send_node(child, &mut context, consumer))
    }

    fn send_node(
        &self,
        node: roxmltree::Node,
        context: &mut Context,
        consumer: &mut dyn Consumer,
    ) -> Result<(), Box<Fault>> {
        let (written, position) = (&self.tree.input_text()[node.range().start..], self.start.plus(node.range().start));
        if let Some(instruction) = node.pi() {
            consumer.instruction(instruction.target, instruction.value.unwrap_or(""), position);
        } else if node.is_comment() {
            consumer.comment(node.text().unwrap_or(""), position);
        } else if node.is_text() {
            let is_escaped = written.split('<').next().is_some_and(|raw| raw.contains('&'));
            consumer.text(Text { text: node.text().unwrap_or(""), position, is_escaped });
        } else {
            // roxmltree has expanded names only, and no attributes for bindings. Both are taken from the tag's text.
            let (name, mut values) = (names::leading_name(&written[1..]), node.attributes());
            for (attribute, raw) in names::written_attributes(&written[1 + name.len()..]) {
                let value = match names::is_namespace_declaration(attribute) {
                    true => node.lookup_namespace_uri(attribute.strip_prefix("xmlns:")).unwrap_or(raw),
                    false => values.next().map_or(raw, |it| it.value()),
                };
                let place = |part: &str| position.plus(part.as_ptr().addr() - written.as_ptr().addr());
                context.attribute(attribute, value, place(attribute), Mark::new(place(raw), raw.len()), false)?;
            }
            context.start(name, position, consumer)?;
            node.children().try_for_each(|child| self.send_node(child, context, consumer))?;
            context.end(position, consumer);
        }
        Ok(())
    }
}
