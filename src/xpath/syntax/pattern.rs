//! XSLT patterns, which are expressions of a few forms.

use super::{Axis, Form, Infix, Node, NodeTest};
use crate::xpath::{ParseError, Version};

/// Adds an error for each part of an expression that a pattern cannot have.
pub fn check(node: &Node, version: Version, errors: &mut Vec<ParseError>) {
    match &node.form {
        Form::Chain(sides, operators)
            if operators.iter().all(|it| matches!(it, Infix::Union | Infix::Intersect | Infix::Except)) =>
        {
            for side in sides {
                check(side, version, errors);
            }
        }
        Form::Path(head, links) => {
            if let Some(head) = head {
                check_step(head, true, version, errors);
            }
            for link in links {
                check_step(&link.step, false, version, errors);
            }
        }
        Form::Dot if version != Version::One => {}
        Form::Filter(primary, _) if matches!(primary.form, Form::Dot) => {}
        _ => check_step(node, true, version, errors),
    }
}

fn check_step(node: &Node, is_first: bool, version: Version, errors: &mut Vec<ParseError>) {
    let is_old = version == Version::One;
    let message = match &node.form {
        Form::Error => return,
        Form::Step(step) => match step.axis {
            Axis::Child | Axis::Attribute => return,
            Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself | Axis::Namespace if !is_old => return,
            _ if is_old => "in XSLT 1.0 the steps of a pattern go to children and attributes only",
            _ => "the steps of a pattern cannot go up or sideways; do that in a predicate",
        },
        Form::Filter(primary, _) if !is_old => return check_step(primary, is_first, version, errors),
        Form::Group(inner) if !is_old => return check(inner, version, errors),
        Form::Variable(_) if is_first && !is_old => return,
        Form::Call(call) if is_first => match call.name.local.as_str() {
            "id" | "key" => return,
            "doc" | "element-with-id" | "root" if !is_old => return,
            _ => "a pattern cannot start with this function",
        },
        _ => "this cannot stand in a pattern, except inside a predicate",
    };
    errors.push(ParseError::syntax(message, node.range.clone()));
}

/// The priority of a template that states none, for one side of the `|` in its pattern.
pub fn default_priority(side: &Node) -> f64 {
    match &side.ungrouped().form {
        Form::Dot => -1.0,
        Form::Filter(primary, _) if matches!(primary.form, Form::Dot) => 1.0,
        Form::Chain(sides, operators) if !operators.contains(&Infix::Union) => default_priority(&sides[0]),
        Form::Path(None, links) if links.is_empty() => -0.5,
        Form::Step(step) if step.predicates.is_empty() => test_priority(&step.test),
        _ => 0.5,
    }
}

fn test_priority(test: &NodeTest) -> f64 {
    match test {
        NodeTest::Typed(_, Some(_), Some(_)) | NodeTest::Declared(..) => 0.25,
        NodeTest::Name(_) | NodeTest::Instruction(Some(_)) => 0.0,
        NodeTest::Typed(_, Some(_), _) | NodeTest::Typed(_, _, Some(_)) => 0.0,
        NodeTest::Qualified(_) | NodeTest::Local(_) => -0.25,
        NodeTest::Document(Some(element)) => test_priority(element),
        _ => -0.5,
    }
}
