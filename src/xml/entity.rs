//! General entities, and how a reader asks for files.

use super::{Fault, Faults, Mark};
use crate::source::names::{self, Reference};
use crate::source::{Code, Diagnostic, SourceFile, Span, limits, words};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

/// `ExternalID`, production 75, and where it is written.
#[derive(Debug, Clone)]
pub struct ExternalId {
    /// The public identifier, with its spaces folded.
    pub public: Option<String>,
    /// The system identifier, as written.
    pub system: String,
    /// The identifier itself. A relative one resolves against this span's file.
    pub span: Span,
}

/// General entities by their names.
pub type Entities = FxHashMap<String, Entity>;

/// A general entity.
#[derive(Debug)]
pub struct Entity {
    /// What it stands for.
    pub value: EntityValue,
    /// Whether it is declared outside a document's internal subset.
    pub external: bool,
}

/// What a general entity stands for.
#[derive(Debug)]
pub enum EntityValue {
    /// Replacement text.
    Internal(String),
    /// A file of XML content.
    External(ExternalId),
    /// A file in some notation.
    Unparsed,
}

/// What a file is wanted for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A DTD or a module.
    Declarations,
    /// Part of a document.
    Content,
    /// A schema that another names by a URI.
    Schema,
    /// What an XInclude names.
    Included,
    /// What an XInclude takes as plain text, perhaps in a given encoding.
    IncludedText(Option<&'static encoding_rs::Encoding>),
}

/// A file that an identifier led to.
pub struct Resolved {
    /// The file.
    pub file: Arc<SourceFile>,
    /// Something to tell the user about the identifier.
    pub warning: Option<Diagnostic>,
    /// Whether the file lies where the project has no business, so that none of it may be shown.
    pub private: bool,
}

/// Why an identifier led to no file. It is located at the identifier.
pub type ResolveError = Box<Diagnostic>;

/// Finds the files that identifiers name. The readers do no I/O of their own.
pub trait Resolver: Sync {
    /// The file for `id`.
    fn resolve(&self, id: &ExternalId, purpose: Purpose) -> Result<Resolved, ResolveError>;
}

/// The resolver for text that must stand alone.
impl Resolver for () {
    fn resolve(&self, id: &ExternalId, _: Purpose) -> Result<Resolved, ResolveError> {
        let message = format!("\"{}\" cannot be read: this text is not in a folder", id.system);
        Err(Diagnostic::new(Code::UnresolvedEntity, message, id.span.clone()).into())
    }
}

/// A fault without a place, which the caller knows.
type Refusal = (Code, String);

/// Keeps entity expansion within the limits.
pub struct Meter {
    left: usize,
}

impl Meter {
    /// A meter for a file of `size` bytes, which may grow in proportion.
    pub fn new(size: usize) -> Self {
        Self { left: limits::EXPANSION_BYTES.saturating_add(size.saturating_mul(5)).min(usize::MAX / 2) }
    }

    /// Pays for opening an entity of `bytes` bytes inside `depth` others.
    pub fn charge(&mut self, bytes: usize, depth: usize) -> Result<(), Refusal> {
        if depth >= limits::ENTITY_DEPTH {
            let message =
                format!("entities, modules and inclusions are nested more than {} deep", limits::ENTITY_DEPTH);
            return Err((Code::LimitExceeded, message));
        }
        self.left = self.left.checked_sub(bytes + limits::REFERENCE_COST).ok_or_else(|| {
            (
                Code::LimitExceeded,
                format!("entities and inclusions expand to more than {} MB", limits::EXPANSION_BYTES >> 20),
            )
        })?;
        Ok(())
    }
}

/// Looks entities up for one document.
pub struct Expander<'a> {
    /// Those that are declared.
    pub entities: Option<&'a Entities>,
    /// Whether the document says `standalone="yes"`.
    pub standalone: bool,
    /// The code for an entity that is not declared.
    pub undeclared: Code,
}

impl<'a> Expander<'a> {
    /// The entity that `&name;` refers to, with its name, unless it is among the `open` ones or may not be used.
    pub fn entity(&self, name: &str, open: &[&str]) -> Result<(&'a str, &'a Entity), Refusal> {
        let Some((own_name, entity)) = self.entities.and_then(|it| it.get_key_value(name)) else {
            return Err((self.undeclared, self.not_declared(name)));
        };
        let problem = if open.contains(&name) {
            "refers to itself"
        } else if matches!(entity.value, EntityValue::Unparsed) {
            "is unparsed, so only an ENTITY attribute may name it"
        } else if self.standalone && entity.external {
            "is declared outside the document, which says standalone=\"yes\""
        } else {
            return Ok((own_name, entity));
        };
        Err((Code::Syntax, format!("the entity &{name}; {problem}")))
    }

    fn not_declared(&self, name: &str) -> String {
        let mut known: Vec<&str> = self.entities.iter().flat_map(|it| it.keys()).map(String::as_str).collect();
        known.sort_unstable();
        format!("the entity &{name}; is not declared{}", words::did_you_mean(name, known))
    }

    /// Whether the entity is not declared, and that only makes the document invalid.
    pub fn is_invalid(&self, name: &str) -> bool {
        self.undeclared == Code::DocumentInvalid && self.entities.is_none_or(|it| !it.contains_key(name))
    }

    /// The first such entity that an attribute value names.
    pub fn first_invalid<'t>(&self, raw: &'t str) -> Option<&'t str> {
        raw.match_indices('&').find_map(|(at, _)| match names::reference(&raw[at..]) {
            Ok((Reference::Entity(name), _)) if self.is_invalid(name) => Some(name),
            _ => None,
        })
    }

    /// Adds a use of one to the faults.
    pub fn note_undeclared(&self, name: &str, mark: Mark, faults: &mut Faults) {
        let key = ("undeclared entity", FxBuildHasher.hash_one(name) as usize, 0);
        faults.add(key, mark, |mark| Fault::invalid(self.not_declared(name), mark));
    }

    /// An attribute value with its references replaced and its white space made spaces (section 3.3.3).
    pub fn attribute_value(&self, raw: &str, meter: &mut Meter) -> Result<String, Refusal> {
        let mut value = String::new();
        self.append_value(raw, meter, &mut Vec::new(), &mut value)?;
        Ok(value)
    }

    fn append_value(
        &self,
        mut raw: &str,
        meter: &mut Meter,
        open: &mut Vec<&'a str>,
        value: &mut String,
    ) -> Result<(), Refusal> {
        while let Some(at) = raw.find(['&', '<', '\t', '\n', '\r']) {
            value.push_str(&raw[..at]);
            raw = &raw[at..];
            if raw.starts_with('<') {
                return Err((Code::Syntax, "an attribute value cannot hold \"<\"; write &lt;".into()));
            } else if !raw.starts_with('&') {
                value.push(' ');
                raw = &raw[1..];
                continue;
            }
            let (reference, length) = names::reference(raw).map_err(|message| (Code::Syntax, message.into()))?;
            raw = &raw[length..];
            match reference {
                Reference::Character(c) => value.push(c),
                Reference::Entity(name) => {
                    let (name, entity) = self.entity(name, open)?;
                    let EntityValue::Internal(text) = &entity.value else {
                        return Err((
                            Code::Syntax,
                            format!("an attribute value cannot use the external entity &{name};"),
                        ));
                    };
                    meter.charge(text.len(), open.len())?;
                    open.push(name);
                    self.append_value(text, meter, open, value)?;
                    open.pop();
                }
            }
        }
        value.push_str(raw);
        Ok(())
    }
}
