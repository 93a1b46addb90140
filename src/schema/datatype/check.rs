//! Whether a text is a value of a type, and why not.

use super::builtin::Form;
use super::facet::Enumeration;
use super::{AnyContext, Context, Primitive, Role, SimpleType, Value, Variety};
use crate::source::{Reason, names, words};
use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

/// Why a text is not a value of a type. It prints as a clause: `"x" is not an integer`.
#[derive(Debug, Clone, PartialEq)]
pub struct Objection {
    /// The text, or the item of a list, that is wrong.
    text: String,
    fault: Fault,
}

#[derive(Debug, Clone, PartialEq)]
enum Fault {
    Form(&'static str, Primitive, Form),
    UnboundPrefix,
    Pattern(String),
    Unlisted(Arc<Enumeration>),
    Length { found: u64, unit: &'static str, fewest: u64, most: u64 },
    Range { relation: &'static str, bound: String },
    Digits { most: u64, place: &'static str },
    NoMember(Vec<Arc<SimpleType>>),
    Excluded,
}

impl SimpleType {
    /// The text with its white space treated as this type says.
    pub fn normalize<'a>(&self, text: &'a str) -> Cow<'a, str> {
        match &self.variety {
            Variety::Union(members) => {
                members.iter().find(|member| member.allows(text)).map_or(text.into(), |member| member.normalize(text))
            }
            _ => self.facets.white_space.apply(text),
        }
    }

    /// Whether a text, as typed, may be legal. It is false only where the text certainly is not.
    pub fn allows(&self, text: &str) -> bool {
        self.check(text, &AnyContext).is_ok()
    }

    /// Checks a text as typed. It is quicker than [`Self::value`].
    pub fn check(&self, text: &str, context: &dyn Context) -> Result<(), Objection> {
        let is_text = matches!(self.variety, Variety::Atomic(primitive) if primitive.is_text());
        if is_text && self.facets.is_unrestricted() && (self.form == Form::Any || self.form.fits(&self.normalize(text)))
        {
            return Ok(());
        }
        self.value(text, context).map(drop)
    }

    /// The value that a text, as typed, stands for.
    pub fn value(&self, typed: &str, context: &dyn Context) -> Result<Value, Objection> {
        let mut text = self.facets.white_space.apply(typed);
        let object = |text: &str, fault| Objection { text: words::clip(text, 60), fault };
        let value = match &self.variety {
            Variety::Atomic(primitive) => {
                let value = self.form.fits(&text).then(|| primitive.parse(&text, context)).flatten();
                value.ok_or_else(|| object(&text, self.misfit(*primitive, &text)))?
            }
            Variety::List(item) => {
                Value::List(items(&text).map(|it| item.value(it, context)).collect::<Result<_, _>>()?)
            }
            Variety::Union(members) => {
                let found = members.iter().find_map(|member| Some((member, member.value(typed, context).ok()?)));
                let (member, value) = found.ok_or_else(|| object(typed, Fault::NoMember(members.clone())))?;
                if !self.facets.patterns.is_empty() {
                    text = member.normalize(typed);
                }
                value
            }
        };
        // Where the prefixes are unknown, so is whether a name is excluded.
        let excludes =
            |it: &Arc<Self>| !(context.is_unknown() && it.needs_context()) && it.check(typed, context).is_ok();
        if self.facets.except.iter().any(excludes) {
            return Err(object(&text, Fault::Excluded));
        }
        self.broken_facet(&text, &value, context).map_or(Ok(value), |fault| Err(object(&text, fault)))
    }

    fn misfit(&self, primitive: Primitive, text: &str) -> Fault {
        if matches!(primitive, Primitive::QName | Primitive::Notation) && primitive.parse(text, &AnyContext).is_some() {
            return Fault::UnboundPrefix;
        }
        Fault::Form(self.builtin.unwrap_or("value"), primitive, self.form)
    }

    fn broken_facet(&self, text: &str, value: &Value, context: &dyn Context) -> Option<Fault> {
        let facets = &self.facets;
        if let Some(listed) = &facets.enumeration
            && !listed.values.contains(value)
            && !(context.is_unknown() && self.needs_context() && listed.values.iter().any(|it| value.may_equal(it)))
        {
            return Some(Fault::Unlisted(listed.clone()));
        }
        let (fewest, most) = (facets.fewest(), facets.most());
        if (fewest, most) != (0, u64::MAX)
            && let Some((found, unit)) = value.length().filter(|(found, _)| !(fewest..=most).contains(found))
        {
            return Some(Fault::Length { found, unit, fewest, most });
        }
        for (bound, inside, closed, open) in [
            (&facets.lower, Ordering::Greater, "at least", "more than"),
            (&facets.upper, Ordering::Less, "at most", "less than"),
        ] {
            if let Some(bound) = bound.as_ref().filter(|bound| !bound.admits(value, inside)) {
                return Some(Fault::Range {
                    relation: if bound.is_open { open } else { closed },
                    bound: bound.text.clone(),
                });
            }
        }
        if let Value::Decimal(number) = value {
            if let Some(most) = facets.fraction_digits.filter(|&most| number.fraction_digits() > most) {
                return Some(Fault::Digits { most, place: " after the point" });
            }
            if let Some(most) = facets.total_digits.filter(|&most| number.total_digits() > most) {
                return Some(Fault::Digits { most, place: "" });
            }
        }
        facets.patterns.iter().find(|it| !it.matches(text)).map(|it| Fault::Pattern(words::clip(it.source(), 100)))
    }

    /// Calls `visit` with each part of a legal text that is an ID, or names an ID or an entity.
    pub fn visit_roles(&self, text: &str, context: &dyn Context, visit: &mut dyn FnMut(Role, &str)) {
        match &self.variety {
            Variety::Atomic(_) if self.role == Role::Plain => {}
            Variety::Atomic(_) => visit(self.role, &self.normalize(text)),
            Variety::List(item) => items(text).for_each(|it| item.visit_roles(it, context, visit)),
            Variety::Union(members) => {
                if let Some(member) = members.iter().find(|member| member.check(text, context).is_ok()) {
                    member.visit_roles(text, context, visit);
                }
            }
        }
    }

    /// The values of a type that does nothing but list some, or of a union of such types.
    fn choices(&self) -> Option<Vec<&str>> {
        match (self.listed(), &self.variety) {
            (Some(texts), _) => Some(texts.iter().map(String::as_str).collect()),
            (None, Variety::Union(members)) => choices_of(members),
            _ => None,
        }
    }
}

fn choices_of(members: &[Arc<SimpleType>]) -> Option<Vec<&str>> {
    Some(members.iter().map(|member| member.choices()).collect::<Option<Vec<_>>>()?.concat())
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(names::is_space).filter(|item| !item.is_empty())
}

impl Objection {
    /// What was probably meant.
    pub fn hint(&self) -> words::Hint {
        let listed: Vec<&str> = match &self.fault {
            Fault::Unlisted(listed) => listed.texts.iter().map(String::as_str).collect(),
            Fault::NoMember(members) => members.iter().filter_map(|member| member.choices()).flatten().collect(),
            Fault::Form(_, Primitive::Boolean, _) => vec!["true", "false"],
            _ => Vec::new(),
        };
        words::did_you_mean(&self.text, listed)
    }

    /// The end of a sentence about an element or an attribute, with the hint: `is a or b, never "c"`.
    pub fn reason(&self) -> Reason {
        let text = &self.text;
        let words = match self.choices() {
            Some(choices) if choices.len() == 1 => format!("is always \"{}\", never \"{text}\"", choices[0]),
            Some(choices) => format!("is {}, never \"{text}\"", one_of(&choices)),
            None => format!("cannot be \"{text}\", which {}", self.predicate()),
        };
        Reason::plain(words).hinting(self.hint())
    }

    fn choices(&self) -> Option<Vec<&str>> {
        match &self.fault {
            Fault::Unlisted(listed) => Some(listed.texts.iter().map(String::as_str).collect()),
            Fault::NoMember(members) => choices_of(members).filter(|choices| !choices.is_empty()),
            _ => None,
        }
    }

    fn predicate(&self) -> String {
        if let Some(choices) = self.choices() {
            return format!("is not {}", one_of(&choices));
        }
        match &self.fault {
            Fault::Form(_, _, Form::Integer) => "is not an integer".into(),
            Fault::Form(_, Primitive::Boolean, _) => "is not true, false, 1 or 0".into(),
            Fault::Form(name, primitive, _) if primitive.is_ordered() => {
                format!("is not a {name} such as {}", primitive.example())
            }
            Fault::Form(name, ..) => format!("is not a valid {name}"),
            Fault::UnboundPrefix => "has a prefix that is not declared".into(),
            Fault::Pattern(source) => format!("does not match the pattern {source}"),
            Fault::Length { found, unit, fewest, most } => {
                let wanted = match (fewest == most, found < fewest) {
                    (true, _) => format!("{most}"),
                    (false, true) => format!("at least {fewest}"),
                    (false, false) => format!("at most {most}"),
                };
                format!("has {} and must have {wanted}", words::count(*found as usize, unit))
            }
            Fault::Range { relation, bound } => format!("is not {relation} {bound}"),
            Fault::Digits { most, place } => format!("has more than {}{place}", words::count(*most as usize, "digit")),
            Fault::NoMember(members) if !members.is_empty() => {
                format!(
                    "is not of type {}",
                    words::list(members.iter().map(|it| words::clip(&it.to_string(), 60)), "or", 6)
                )
            }
            Fault::Unlisted(_) | Fault::NoMember(_) | Fault::Excluded => "is excluded".into(),
        }
    }
}

fn one_of(choices: &[&str]) -> String {
    let is_plain = |text: &str| !text.is_empty() && !text.contains([' ', ',']);
    words::list(choices.iter().map(|&it| if is_plain(it) { it.to_owned() } else { format!("\"{it}\"") }), "or", 6)
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\" {}", self.text, self.predicate())
    }
}
