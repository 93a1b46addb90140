//! Why a value is refused where a name has several declarations, so that no one of them speaks for the rest.

use super::datatype::AnyContext;
use super::{Attribute, Presence, SimpleType};
use crate::source::{Reason, words};

/// One declaration's objection to a value, and all the values that it takes if it lists them.
type Objection<'a> = (Reason, Option<Vec<&'a str>>);

/// Why none of the declarations takes `value`, as the end of a sentence about the attribute.
pub fn to_attribute<'a>(declarations: impl Iterator<Item = &'a Attribute>, value: &str) -> Reason {
    let values = |attribute: &'a Attribute| match (&attribute.presence, attribute.kind.choices()) {
        (Presence::Fixed(fixed), _) => Some(vec![fixed.as_str()]),
        (_, Some(choices)) => Some(choices.iter().map(|it| &**it).collect()),
        _ => listed(attribute.datatype()?),
    };
    joint(declarations.map(|it| (it.objection(value), values(it))).collect(), value)
}

/// The same for an element's text.
pub fn to_text<'a>(datatypes: impl Iterator<Item = &'a SimpleType>, value: &str) -> Reason {
    let objection =
        |datatype: &'a SimpleType| Some((datatype.check(value, &AnyContext).err()?.reason(), listed(datatype)));
    joint(datatypes.filter_map(objection).collect(), value)
}

fn listed(datatype: &SimpleType) -> Option<Vec<&str>> {
    Some(datatype.listed()?.iter().map(String::as_str).collect())
}

fn joint(objections: Vec<Objection>, value: &str) -> Reason {
    if let [(first, _), others @ ..] = &objections[..]
        && others.iter().all(|(other, _)| other.text == first.text)
    {
        return first.clone();
    }
    let (shown, mut values) = (words::clip(value, 60), Vec::new());
    for &listed in objections.iter().flat_map(|(_, listed)| listed.iter().flatten()) {
        if !values.contains(&listed) {
            values.push(listed);
        }
    }
    let text = match objections.iter().all(|(_, listed)| listed.is_some()) {
        true => format!("is {}, never \"{shown}\"", words::list(&values, "or", 6)),
        false => format!("cannot be \"{shown}\" under any of its declarations"),
    };
    Reason::plain(text).hinting(words::did_you_mean(value, values))
}
