//! Asks for a document that obeys XML Schema's keys and keyrefs, which no grammar can say.
//!
//! With a keyref from `line/@product` to the key `product/@id`, it asks that each `@product` is one of a few values, and
//! that for each one in use some product has it as its `@id`. That is more than validity needs, so it only finds
//! witnesses and refutes nothing.

use super::{Formula, Formulas, Prover};
use crate::document::Kind;
use crate::schema::{Content, Elements, Identity, Route, Schema, SimpleType};

/// The most literals of a question that are tried as the values of references.
const MOST_LITERALS: usize = 4;

impl Prover<'_> {
    /// What makes a document likely to obey the identity constraints.
    pub(super) fn obeys_identities(&mut self) -> Formula {
        let Some(schema) = self.theory.schema().filter(|it| !it.identities.is_empty()) else { return Formula::TRUE };
        let is_name = |text: &str| schema.types().any(|(_, it)| *it.name == *text || it.attribute(text).is_some());
        let literals: Vec<String> =
            self.formulas.symbols().filter(|it| !is_name(it)).take(MOST_LITERALS).map(str::to_owned).collect();
        let (formulas, mut wishes) = (&mut self.formulas, Vec::new());
        for identity in &schema.identities {
            let is_complete = has_values(formulas, identity, &vec![None; identity.fields.len()]);
            let breach = match identity.refers_to.map(|key| &schema.identities[key]) {
                Some(key) => dangles(formulas, identity, key, is_complete, &tuples(schema, key, &literals)),
                None if identity.is_key => has_row(formulas, identity, !is_complete),
                None => continue,
            };
            wishes.push(!has_owner(formulas, identity, breach));
        }
        formulas.and(wishes)
    }
}

type Tuple = Vec<Option<String>>;

/// The values that references may have: some that fit the key, and the same with each literal where it fits.
fn tuples(schema: &Schema, key: &Identity, literals: &[String]) -> Vec<Tuple> {
    let string = SimpleType::string();
    let datatypes: Vec<&SimpleType> =
        key.fields.iter().map(|it| datatype(schema, key, it).unwrap_or(&string)).collect();
    let taken: Vec<&str> = literals.iter().map(String::as_str).collect();
    let tuple = |literal: Option<&String>| {
        let value = |datatype: &&SimpleType| {
            literal.filter(|it| datatype.allows(it)).cloned().or_else(|| datatype.value_other_than(&taken))
        };
        datatypes.iter().map(value).collect()
    };
    [None].into_iter().chain(literals.iter().map(Some)).map(tuple).collect()
}

/// The likely datatype of a field.
fn datatype<'s>(schema: &'s Schema, identity: &Identity, field: &Route) -> Option<&'s SimpleType> {
    let mut elements = Elements::named(schema, &identity.owner);
    for route in [identity.rows.first()?, field] {
        for (index, step) in route.steps.iter().enumerate() {
            elements = match step.strip_prefix('@') {
                Some(name) => return elements.attributes(name).first()?.1.datatype(),
                None if step == "*" => elements.children(),
                None if route.is_deep && index == 0 => Elements::named(schema, step),
                None => elements.child(step),
            };
        }
    }
    elements.contents().find_map(|it| if let Content::Data(datatype) = it? { Some(&**datatype) } else { None })
}

/// At the owner of `references`: one of them is none of the tuples, or is one that no row of `key` has.
fn dangles(
    formulas: &mut Formulas,
    references: &Identity,
    key: &Identity,
    is_complete: Formula,
    tuples: &[Tuple],
) -> Formula {
    let (mut breaches, mut is_stray) = (Vec::new(), vec![is_complete]);
    for tuple in tuples {
        let (names_it, is_it) = (has_values(formulas, references, tuple), has_values(formulas, key, tuple));
        let mut exists = has_row(formulas, key, is_it);
        if key.owner != references.owner {
            exists = has_owner(formulas, key, exists);
        }
        let is_named = has_row(formulas, references, names_it);
        breaches.push(formulas.and([is_named, !exists]));
        is_stray.push(!names_it);
    }
    let is_stray = formulas.and(is_stray);
    breaches.push(has_row(formulas, references, is_stray));
    formulas.or(breaches)
}

fn has_owner(formulas: &mut Formulas, identity: &Identity, inner: Formula) -> Formula {
    let named = formulas.named(Kind::Element, &identity.owner);
    let both = formulas.and([named, inner]);
    formulas.descendant(both)
}

fn has_row(formulas: &mut Formulas, identity: &Identity, inner: Formula) -> Formula {
    let sides: Vec<Formula> = identity.rows.iter().map(|route| along(formulas, route, inner)).collect();
    formulas.or(sides)
}

/// At a row: it has each field, with the value if one is given.
fn has_values(formulas: &mut Formulas, identity: &Identity, values: &[Option<String>]) -> Formula {
    let mut parts = Vec::new();
    for (field, value) in identity.fields.iter().zip(values) {
        let value = value.as_ref().map_or(Formula::TRUE, |text| formulas.value(text));
        parts.push(along(formulas, field, value));
    }
    formulas.and(parts)
}

fn along(formulas: &mut Formulas, route: &Route, mut inner: Formula) -> Formula {
    for step in route.steps.iter().rev() {
        inner = match step.as_str() {
            "@*" => formulas.attribute(inner),
            "*" => {
                let element = formulas.is(Kind::Element);
                let both = formulas.and([element, inner]);
                formulas.child(both)
            }
            name => formulas.step(name, inner),
        };
    }
    if route.is_deep { formulas.here_or_below(inner) } else { inner }
}
