//! Calls: which function a name means, and whether it is one that the solver decides.

use super::{Focus, Lowering, boolean};
use crate::source::{Code, words};
use crate::xpath::functions::{self, EXSLT_MATH, Gives, MATH, STANDARD};
use crate::xpath::syntax::{Call, Form, Name, Qualifier};
use crate::xpath::{Expr, ExprKind, Fault, Function, Operation, ParseError, Type};
use std::ops::Range;

impl Lowering<'_> {
    pub(super) fn call(&mut self, call: &Call, range: &Range<usize>, focus: Focus) -> Expr {
        let mut arguments = self.all(&call.arguments, focus);
        let (function, gives) = self.function_named(&call.name, arguments.len(), &call.name_range, range);
        let first = arguments.first().map_or(Type::Unknown, Expr::result_type);
        let is_partial = call.arguments.iter().any(|argument| matches!(argument.form, Form::Placeholder));
        let result = match (function.standard(), gives) {
            _ if is_partial => Type::Other,
            (Some(name @ ("true" | "false")), _) => return boolean(ExprKind::Constant(name == "true"), range),
            (Some(name @ ("not" | "boolean" | "empty" | "exists")), _)
                if first == Type::Nodes || name == "not" || name == "boolean" =>
            {
                let kind = if name == "not" || name == "empty" { ExprKind::Not } else { ExprKind::Truth };
                return boolean(kind(Box::new(arguments.remove(0))), range);
            }
            (_, Gives::Always(result)) => result,
            (_, Gives::Argument) => first,
        };
        self.opaque(Operation::Call(function, call.name_range.clone()), arguments, result, range)
    }

    /// The function that a name means with so many arguments, and what it gives. `place` is that of the name.
    pub(super) fn function_named(
        &mut self,
        name: &Name,
        arity: usize,
        place: &Range<usize>,
        whole: &Range<usize>,
    ) -> (Function, Gives) {
        let unknown = Gives::Always(Type::Unknown);
        let namespace = match self.expanded(name).qualifier {
            Qualifier::None => STANDARD.to_owned(),
            Qualifier::Uri(uri) => uri,
            Qualifier::Prefix(_) => {
                return (Function { namespace: None, local: name.to_string(), is_known: false }, unknown);
            }
        };
        let local = name.local.as_str();
        let own = self.resolver.function(&namespace, local, arity).map(Gives::Always);
        let built_in = functions::signature(&namespace, local, self.version);
        let gives = match built_in {
            _ if own.is_some() => own,
            Some(signature) if signature.arguments.contains(&arity) => Some(signature.gives),
            Some(_) => {
                self.misuse(format!("{name}() does not take {}", words::count(arity, "argument")), whole);
                None
            }
            None => {
                self.problems.extend(self.no_such_function(name, &namespace, place));
                None
            }
        };
        (
            Function { namespace: Some(namespace), local: local.into(), is_known: gives.is_some() },
            gives.unwrap_or(unknown),
        )
    }

    /// What to say of a function that is not known. In most namespaces it is taken for an extension.
    fn no_such_function(&self, name: &Name, namespace: &str, place: &Range<usize>) -> Option<ParseError> {
        let known = functions::names_in(namespace);
        // Where nothing declares it, `math:` may be meant as EXSLT's.
        if known.is_empty() || (namespace == MATH && functions::names_in(EXSLT_MATH).contains(&name.local.as_str())) {
            return None;
        }
        let hint = words::did_you_mean(&name.local, known.iter().copied());
        let (code, fault, message) = if known.contains(&name.local.as_str()) {
            (Code::Undecided, Fault::Later, format!("{name}() is XPath 2.0 or later, so it is not reasoned about"))
        } else if hint.is_empty() {
            let message = format!("XPath has no function {name}(), so it is not reasoned about");
            (Code::Undecided, Fault::UnknownFunction, message)
        } else {
            (Code::Portability, Fault::UnknownFunction, format!("XPath has no function {name}(){hint}"))
        };
        Some(ParseError { code, fault, message, range: place.clone() })
    }
}
