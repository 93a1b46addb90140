//! The datatype libraries: RELAX NG's own, XML Schema's, and that of DTD compatibility.

use super::syntax::{Data, Literal, XSD_DATATYPES};
use crate::schema::SimpleType;
use crate::schema::datatype::{Context, Facet, FacetKind, Role};
use crate::source::{Code, Diagnostic, Span, names, words};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::fmt;
use std::sync::Arc;

const COMPATIBILITY: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

/// A `data` or `value` pattern, without its exception.
#[derive(Debug, Clone)]
pub struct Datum {
    pub datatype: Arc<SimpleType>,
    /// The same texts, but with no [`Role`]. Only the whole value of an attribute is an ID, or names one.
    pub plain: Arc<SimpleType>,
    /// The normalised text, if it is a value of the type `token`.
    pub token: Option<Arc<str>>,
    /// The pattern in the compact syntax.
    written: Arc<str>,
}

/// The `data` patterns met so far. A generated grammar repeats a few, and each has regular expressions to compile.
#[derive(Default)]
pub struct Datatypes {
    /// By the library, the name, and the names and values of the parameters.
    known: FxHashMap<Vec<String>, Datum>,
}

impl Datatypes {
    pub fn datum(&mut self, data: &Data, span: &Span) -> Result<Datum, Box<Diagnostic>> {
        if data.value.is_some() {
            return Datum::new(data, span);
        }
        let parameters = data.parameters.iter().flat_map(|it| [it.name.clone(), it.value.clone()]);
        let key = [data.library.to_string(), data.name.clone()].into_iter().chain(parameters).collect();
        Ok(match self.known.entry(key) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => place.insert(Datum::new(data, span)?).clone(),
        })
    }
}

impl Context for Literal {
    fn uri(&self, _prefix: &str) -> Option<&str> {
        self.namespace.as_deref()
    }
}

fn invalid(message: String, span: &Span) -> Diagnostic {
    Diagnostic::new(Code::DeclarationInvalid, message, span.clone())
}

impl Datum {
    fn new(data: &Data, span: &Span) -> Result<Self, Box<Diagnostic>> {
        let base = base(data, span)?;
        let datatype = narrow(base.clone(), data, span)?;
        let plain = match plain_twin(&base) {
            Some(twin) => narrow(twin, data, span)?,
            None => datatype.clone(),
        };
        let is_token = data.name == "token";
        let token = data.value.as_ref().filter(|_| is_token).map(|value| words::fold_space(&value.text).into());
        let name = if data.library.is_empty() { data.name.clone() } else { format!("xsd:{}", data.name) };
        let parameters: Vec<String> =
            data.parameters.iter().map(|it| format!("{} = \"{}\"", it.name, it.value)).collect();
        let written = match (&token, &data.value) {
            (Some(token), _) => format!("\"{token}\""),
            (_, Some(Literal { text, namespace: Some(uri) })) if base.needs_context() => {
                format!("{name} \"Q{{{uri}}}{}\"", names::local_name(text.trim()))
            }
            (_, Some(value)) => format!("{name} \"{}\"", value.text),
            _ if parameters.is_empty() => name,
            _ => format!("{name} {{ {} }}", parameters.join(" ")),
        };
        Ok(Self { datatype, plain, token, written: written.into() })
    }

    pub fn allows(&self, text: &str, prefixes: &dyn Context) -> bool {
        match &self.token {
            Some(token) if **token == *text => true,
            Some(token) => text.contains(names::is_space) && **token == words::fold_space(text),
            None => self.datatype.check(text, prefixes).is_ok(),
        }
    }

    pub fn role(&self) -> Role {
        self.datatype.role()
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}

/// The built-in type that the pattern names.
fn base(data: &Data, span: &Span) -> Result<Arc<SimpleType>, Box<Diagnostic>> {
    let name = data.name.as_str();
    let own: &[&str] = match &*data.library {
        XSD_DATATYPES => {
            return SimpleType::builtin(name).filter(|_| name != "anySimpleType").ok_or_else(|| {
                let hint = words::did_you_mean(name, SimpleType::builtins().map(|(name, _)| name));
                invalid(format!("XML Schema has no datatype \"{name}\""), span).hinting(hint).into()
            });
        }
        "" => &["string", "token"],
        COMPATIBILITY => &["ID", "IDREF", "IDREFS"],
        other => return Err(invalid(format!("the datatype library {other} is not known"), span).into()),
    };
    let Some(base) = SimpleType::builtin(name).filter(|_| own.contains(&name)) else {
        let error =
            invalid(format!("this library has the datatypes {}, and no \"{name}\"", words::list(own, "and", 3)), span);
        return Err(error.note(format!("XML Schema's are in the library {XSD_DATATYPES}")).into());
    };
    match data.parameters.first() {
        Some(first) => Err(invalid(format!("{name} takes no parameters, but xsd:{name} does"), &first.span).into()),
        None => Ok(base),
    }
}

/// A type with the texts of `base` and no role, if `base` has one.
fn plain_twin(base: &SimpleType) -> Option<Arc<SimpleType>> {
    let name = SimpleType::builtin("NCName").filter(|_| base.has_roles())?;
    if !base.allows("a b") {
        return Some(name);
    }
    SimpleType::list(name).restrict(&[Facet::new(FacetKind::MinLength, "1")]).ok().map(Arc::new)
}

fn narrow(mut datatype: Arc<SimpleType>, data: &Data, span: &Span) -> Result<Arc<SimpleType>, Box<Diagnostic>> {
    if let Some(value) = &data.value {
        let only = datatype.only(&value.text, value);
        return only.map(Arc::new).map_err(|objection| invalid(objection.to_string(), span).into());
    }
    // A step for each, as all patterns must match.
    for parameter in &data.parameters {
        let kind = FacetKind::named(&parameter.name);
        let Some(kind) = kind.filter(|kind| !matches!(kind, FacetKind::Enumeration | FacetKind::WhiteSpace)) else {
            return Err(
                invalid(format!("no datatype has the parameter \"{}\"", parameter.name), &parameter.span).into()
            );
        };
        datatype = datatype.restrict(&[Facet::new(kind, &parameter.value)]).map(Arc::new).map_err(|error| {
            let code = if error.is_limit() { Code::LimitExceeded } else { Code::DeclarationInvalid };
            Diagnostic::new(code, error.to_string(), parameter.span.clone())
        })?;
    }
    Ok(datatype)
}
