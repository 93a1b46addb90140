//! Validates a tree, by sending its nodes to the schema's validator as events.

use super::{Document, Kind, NodeId, Tree};
use crate::schema::dtd::DtdValidation;
use crate::schema::{Language, Schema, Terms, Validation};
use crate::source::{Diagnostic, names};
use crate::xml::{Consumer, Context, Fault, Mark, Subset, Telling, Text};

/// Starts the validation of one document, in whatever language the schema is.
pub fn begin_validation<'a>(schema: &'a Schema, terms: Terms<'a>) -> Box<dyn Validation + 'a> {
    match &schema.validator {
        Some(validator) => validator.begin(schema, terms),
        None => Box::new(DtdValidation::new(schema, terms)),
    }
}

/// What is invalid in a document. With `roots` empty, any element that the schema allows may be the root.
pub fn validate(document: &Document, schema: &Schema, roots: &[&str]) -> Vec<Diagnostic> {
    validate_telling(document, schema, roots, Telling::Few)
}

/// The same, with a say in how many faults are told.
pub(super) fn validate_telling(
    document: &Document,
    schema: &Schema,
    roots: &[&str],
    telling: Telling,
) -> Vec<Diagnostic> {
    let unparsed_entities = &document.legacy.unparsed_entities;
    let terms = Terms { roots, standalone: document.standalone, unparsed_entities, telling };
    let mut validation = begin_validation(schema, terms);
    let subset: &dyn Subset = if schema.language == Language::Dtd { schema } else { &document.legacy };
    let faults = match document.replay(subset, &mut *validation) {
        Ok(()) => validation.finish().into_list(),
        Err(fault) => vec![*fault],
    };
    faults.into_iter().map(|fault| fault.locate(&|mark| document.provenance.sources.span(mark))).collect()
}

impl Document {
    /// Sends the events that the tree was built from. It fails if they break a rule of namespaces that is asked for.
    pub(super) fn replay(&self, subset: &dyn Subset, consumer: &mut dyn Consumer) -> Result<(), Box<Fault>> {
        let (tree, mut context) = (&self.tree, Context::new(subset, consumer));
        let mut open: Vec<NodeId> = Vec::new();
        for node in tree.below(Tree::DOCUMENT).filter(|&node| !tree.is_in_tag(node)) {
            while let Some(ended) = open.pop_if(|last| tree.parent(node) != Some(*last)) {
                context.end(self.position(tree, ended), consumer);
            }
            let (position, value, is_disguised) =
                (self.position(tree, node), tree.value(node), tree.is_disguised(node));
            match tree.kind(node) {
                Kind::Element => {
                    for it in tree.attributes(node) {
                        let (name, position) = (tree.written_name(it), self.position(tree, it));
                        let mark = Mark::new(position, name.len());
                        context.attribute(name, tree.value(it), position, mark, tree.is_disguised(it))?;
                    }
                    context.start(tree.written_name(node), position, consumer)?;
                    open.push(node);
                    if is_disguised {
                        consumer.entity();
                    }
                    if tree.has_empty_section(node) {
                        consumer.text(Text { text: "", position, is_escaped: true });
                        // A comment keeps it apart from the text that may come first.
                        consumer.comment("", position);
                    }
                }
                Kind::Text => {
                    // The node's place is that of its first character that is not white space.
                    let (indent, rest) = value.split_at(value.find(|c| !names::is_space(c)).unwrap_or(0));
                    for text in [indent, rest].into_iter().filter(|text| !text.is_empty()) {
                        consumer.text(Text { text, position, is_escaped: is_disguised });
                    }
                }
                Kind::Comment => consumer.comment(value, position),
                Kind::Instruction => consumer.instruction(tree.name(node), value, position),
                Kind::Document | Kind::Attribute | Kind::Binding => {}
            }
        }
        for ended in open.into_iter().rev() {
            context.end(self.position(tree, ended), consumer);
        }
        Ok(())
    }
}
