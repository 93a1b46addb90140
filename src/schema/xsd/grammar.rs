//! The schema for schemas: which attributes and children each element of XML Schema 1.0 may have, by where it stands.

use crate::schema::SimpleType;
use crate::source::names;
use crate::source::words::{self, Hint};
use std::sync::LazyLock;

/// Each production's name, its attributes and its children.
///
/// A name is a tag, perhaps with a word before it for where it stands. `!` marks a required attribute, and every
/// element may have `id`. Children are a sequence of choices, each with `?` or `*` unless it is required. An
/// annotation may come first everywhere, unless the children say otherwise. A child that ends in `.` is the last.
const PRODUCTIONS: &[(&str, &str, &str)] = &[
    (
        "schema",
        "targetNamespace version finalDefault blockDefault attributeFormDefault elementFormDefault",
        "include|import|redefine|annotation* \
         top-simpleType|top-complexType|top-group|top-attributeGroup|top-element|top-attribute|notation|annotation*",
    ),
    ("annotation", "", "appinfo|documentation*"),
    ("appinfo", "source", ""),
    ("documentation", "source", ""),
    ("include", "schemaLocation!", ""),
    ("import", "namespace schemaLocation", ""),
    ("redefine", "schemaLocation!", "top-simpleType|top-complexType|top-group|top-attributeGroup|annotation*"),
    ("notation", "name! public system", ""),
    ("top-element", "name! type substitutionGroup default fixed nillable abstract final block", ELEMENT),
    ("element", "name ref type minOccurs maxOccurs default fixed nillable block form", ELEMENT),
    ("top-attribute", "name! type default fixed", "simpleType?"),
    ("attribute", "name ref type use default fixed form", "simpleType?"),
    ("top-attributeGroup", "name!", "attribute|attributeGroup* anyAttribute?"),
    ("attributeGroup", "ref!", ""),
    ("anyAttribute", "namespace processContents", ""),
    ("any", "namespace processContents minOccurs maxOccurs", ""),
    ("top-group", "name!", "named-all|named-choice|named-sequence"),
    ("group", "ref! minOccurs maxOccurs", ""),
    ("all", "minOccurs maxOccurs", "element*"),
    ("choice", "minOccurs maxOccurs", PARTICLES),
    ("sequence", "minOccurs maxOccurs", PARTICLES),
    ("named-all", "", "element*"),
    ("named-choice", "", PARTICLES),
    ("named-sequence", "", PARTICLES),
    ("top-complexType", "name! mixed abstract final block", COMPLEX_TYPE),
    ("complexType", "mixed", COMPLEX_TYPE),
    ("complexContent", "mixed", "complex-restriction|complex-extension"),
    ("complex-restriction", "base!", DERIVATION),
    ("complex-extension", "base!", DERIVATION),
    ("simpleContent", "", "content-restriction|content-extension"),
    ("content-restriction", "base!", "simpleType? FACETS* attribute|attributeGroup* anyAttribute? assert*"),
    ("content-extension", "base!", "attribute|attributeGroup* anyAttribute? assert*"),
    ("top-simpleType", "name! final", "restriction|list|union"),
    ("simpleType", "", "restriction|list|union"),
    ("restriction", "base", "simpleType? FACETS*"),
    ("list", "itemType", "simpleType?"),
    ("union", "memberTypes", "simpleType*"),
    ("unique", "name!", KEY),
    ("key", "name!", KEY),
    ("keyref", "name! refer!", KEY),
    ("selector", "xpath!", ""),
    ("field", "xpath!", ""),
    ("pattern", "value!", ""),
    ("enumeration", "value!", ""),
    ("length", FACET, ""),
    ("minLength", FACET, ""),
    ("maxLength", FACET, ""),
    ("whiteSpace", FACET, ""),
    ("minInclusive", FACET, ""),
    ("minExclusive", FACET, ""),
    ("maxInclusive", FACET, ""),
    ("maxExclusive", FACET, ""),
    ("totalDigits", FACET, ""),
    ("fractionDigits", FACET, ""),
    // XML Schema 1.1, but harmless: they only narrow.
    ("assert", "test xpathDefaultNamespace", ""),
    ("assertion", "test xpathDefaultNamespace", ""),
];

const ELEMENT: &str = "simpleType|complexType? unique|key|keyref*";
const PARTICLES: &str = "element|group|choice|sequence|any*";
const COMPLEX_TYPE: &str =
    "simpleContent.|complexContent.|group|all|choice|sequence? attribute|attributeGroup* anyAttribute? assert*";
const DERIVATION: &str = "group|all|choice|sequence? attribute|attributeGroup* anyAttribute? assert*";
const KEY: &str = "selector field field*";
const FACET: &str = "value! fixed";
const FACETS: &str = "enumeration|pattern|length|minLength|maxLength|whiteSpace|minInclusive|minExclusive|maxInclusive|\
                      maxExclusive|totalDigits|fractionDigits|assertion";

/// What XML Schema 1.1 added, other than assertions.
pub const LATER_ELEMENTS: [&str; 5] =
    ["openContent", "defaultOpenContent", "alternative", "override", "explicitTimezone"];
pub const LATER_TYPES: [&str; 5] = ["anyAtomicType", "dateTimeStamp", "dayTimeDuration", "yearMonthDuration", "error"];
const LATER_ATTRIBUTES: [&str; 6] =
    ["defaultAttributes", "defaultAttributesApply", "inheritable", "notQName", "notNamespace", "targetNamespace"];

/// The form of an attribute's value.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Uri,
    NcName,
    QName,
    QNames,
    Count,
    CountOrUnbounded,
    Namespaces,
    Word(&'static [&'static str]),
    /// `#all`, or some of these.
    Set(&'static [&'static str]),
}

fn is_ncname(text: &str) -> bool {
    names::is_name(text) && !text.contains(':')
}

/// Whether a text is a name with at most one prefix.
pub fn is_qname(text: &str) -> bool {
    text.splitn(2, ':').all(is_ncname)
}

impl Kind {
    fn of(tag: &str, attribute: &str) -> Self {
        match (tag, attribute) {
            (_, "id" | "name") => Self::NcName,
            (_, "ref" | "type" | "base" | "itemType" | "refer" | "substitutionGroup") => Self::QName,
            (_, "memberTypes") => Self::QNames,
            (_, "minOccurs") => Self::Count,
            (_, "maxOccurs") => Self::CountOrUnbounded,
            ("any" | "anyAttribute", "namespace") => Self::Namespaces,
            (_, "namespace" | "targetNamespace" | "source" | "system") => Self::Uri,
            ("element" | "attribute", "fixed") => Self::Text,
            (_, "fixed" | "mixed" | "abstract" | "nillable") => Self::Word(&["true", "false", "1", "0"]),
            (_, "form" | "elementFormDefault" | "attributeFormDefault") => Self::Word(&["qualified", "unqualified"]),
            (_, "use") => Self::Word(&["optional", "required", "prohibited"]),
            (_, "processContents") => Self::Word(&["strict", "lax", "skip"]),
            ("element", "block") | (_, "blockDefault") => Self::Set(&["extension", "restriction", "substitution"]),
            ("simpleType", "final") => Self::Set(&["restriction", "list", "union"]),
            (_, "finalDefault") => Self::Set(&["extension", "restriction", "list", "union"]),
            (_, "block" | "final") => Self::Set(&["extension", "restriction"]),
            _ => Self::Text,
        }
    }

    /// What a value must be, if it is not.
    pub fn check(self, value: &str) -> Result<(), (String, Hint)> {
        let mut items = value.split_ascii_whitespace();
        let is_uri = |text: &str| SimpleType::builtin("anyURI").is_some_and(|it| it.allows(text));
        let is_namespace = |text: &str| matches!(text, "##targetNamespace" | "##local") || is_uri(text);
        let wanted = match self {
            Self::Uri if !is_uri(value) => "a URI",
            Self::NcName if !is_ncname(value) => "a name without a colon",
            Self::QName if !is_qname(value) => "a name",
            Self::QNames if !items.all(is_qname) => "a list of names",
            Self::Count if count(value).is_none() => "a whole number that is not negative",
            Self::CountOrUnbounded if value != "unbounded" && count(value).is_none() => {
                return Err(("a whole number or unbounded".into(), words::did_you_mean(value, ["unbounded"])));
            }
            Self::Namespaces if !matches!(value, "##any" | "##other") && !items.all(is_namespace) => {
                "##any, ##other, or a list of URIs, ##targetNamespace and ##local"
            }
            Self::Word(legal) if !legal.contains(&value) => {
                return Err((words::list(legal, "or", 6), words::did_you_mean(value, legal.iter().copied())));
            }
            Self::Set(legal) if value != "#all" && !items.all(|it| legal.contains(&it)) => {
                return Err((format!("#all, or some of {}", words::list(legal, "and", 6)), Hint::default()));
            }
            _ => return Ok(()),
        };
        Err((wanted.into(), Hint::default()))
    }
}

/// The value of `minOccurs` or `maxOccurs`. No document is long enough to tell the very large ones apart.
pub fn count(text: &str) -> Option<u32> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_number = !digits.is_empty() && digits.bytes().all(|it| it.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u32::MAX)).filter(|&count| count == 0 || !text.starts_with('-'))
}

/// What one element may have.
pub struct Production {
    pub tag: &'static str,
    pub required: Vec<&'static str>,
    attributes: Vec<(&'static str, Kind)>,
    slots: Vec<Slot>,
}

struct Slot {
    choices: Vec<Choice>,
    is_required: bool,
    repeats: bool,
}

struct Choice {
    tag: &'static str,
    production: usize,
    is_last: bool,
}

/// How far the children of an element have got.
#[derive(Default)]
pub struct Progress {
    /// The first slot that can take another.
    slot: usize,
    last: &'static str,
}

static GRAMMAR: LazyLock<Vec<Production>> = LazyLock::new(|| PRODUCTIONS.iter().map(Production::new).collect());

/// The production of `schema`.
pub fn root() -> &'static Production {
    &GRAMMAR[0]
}

fn tag_of(name: &'static str) -> &'static str {
    name.split_once('-').map_or(name, |(_, tag)| tag)
}

impl Slot {
    fn new(text: &'static str) -> Self {
        let choice = |written: &'static str| {
            let name = written.trim_end_matches('.');
            let production = PRODUCTIONS.iter().position(|it| it.0 == name)?;
            Some(Choice { tag: tag_of(name), production, is_last: name != written })
        };
        let names = if text == "FACETS*" { FACETS } else { text.trim_end_matches(['?', '*']) };
        Self {
            choices: names.split('|').filter_map(choice).collect(),
            is_required: !text.ends_with(['?', '*']),
            repeats: text.ends_with('*'),
        }
    }
}

impl Production {
    fn new(&(name, attributes, children): &(&'static str, &'static str, &'static str)) -> Self {
        let (tag, written) = (tag_of(name), attributes.split_whitespace());
        let id = (!matches!(tag, "appinfo" | "documentation")).then_some("id");
        let annotation = (tag != "annotation" && !children.contains("annotation")).then_some("annotation?");
        Self {
            tag,
            required: written.clone().filter_map(|it| it.strip_suffix('!')).collect(),
            attributes: written
                .map(|it| it.trim_end_matches('!'))
                .chain(id)
                .map(|it| (it, Kind::of(tag, it)))
                .collect(),
            slots: annotation.into_iter().chain(children.split_whitespace()).map(Slot::new).collect(),
        }
    }

    pub fn attribute(&self, name: &str) -> Option<(&'static str, Kind)> {
        match (self.tag, name) {
            ("schema", "xpathDefaultNamespace") => Some(("xpathDefaultNamespace", Kind::Text)),
            _ => self.attributes.iter().find(|it| it.0 == name).copied(),
        }
    }

    /// Why the element cannot have an attribute, as the end of a sentence about the element.
    pub fn refuse_attribute(&self, name: &str) -> (String, Hint) {
        let elsewhere = GRAMMAR.iter().any(|it| it.tag == self.tag && it.attribute(name).is_some());
        if LATER_ATTRIBUTES.contains(&name) {
            (format!("has @{name} only in XML Schema 1.1, and espalier reads 1.0"), Hint::default())
        } else if elsewhere {
            let place =
                if self.required.contains(&"name") { "at the top of a schema" } else { "inside another definition" };
            (format!("cannot have @{name} {place}"), Hint::default())
        } else {
            (format!("has no attribute \"{name}\""), words::did_you_mean(name, self.attributes.iter().map(|it| it.0)))
        }
    }

    /// The production of the next child, or why it cannot come, as the end of a sentence about the child.
    pub fn admit(&self, tag: &str, progress: &mut Progress) -> Result<&'static Self, (String, Hint)> {
        for (index, slot) in self.slots.iter().enumerate().skip(progress.slot) {
            if let Some(choice) = slot.choices.iter().find(|it| it.tag == tag) {
                let next = if choice.is_last { self.slots.len() } else { index + usize::from(!slot.repeats) };
                *progress = Progress { slot: next, last: choice.tag };
                return Ok(&GRAMMAR[choice.production]);
            }
            if slot.is_required {
                break;
            }
        }
        let known =
            || self.slots.iter().flat_map(|slot| &slot.choices).map(|it| it.tag).filter(|it| !it.starts_with("assert"));
        Err(match (known().any(|it| it == tag), progress.last) {
            (false, _) => {
                let expected = words::list(known(), "or", 8);
                (format!("is not allowed in {}, which holds {expected}", self.tag), words::did_you_mean(tag, known()))
            }
            (true, "") => (format!("cannot come first in {}", self.tag), Hint::default()),
            (true, last) if last == tag => (format!("can stand only once in {}", self.tag), Hint::default()),
            (true, last) => (format!("cannot come after {last} in {}", self.tag), Hint::default()),
        })
    }

    /// The child that must still come, if any.
    pub fn missing(&self, progress: &Progress) -> Option<String> {
        let slot = self.slots.iter().skip(progress.slot).find(|slot| slot.is_required)?;
        Some(words::list(slot.choices.iter().map(|it| it.tag), "or", 6))
    }
}
