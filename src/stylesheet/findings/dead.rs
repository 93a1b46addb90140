//! `rule-dead` and `path-empty`: a step or a value that no type gets past.
//!
//! Where the path may run on other trees too, only a misspelling is reported: a name that is not in the schema, that
//! the program neither writes nor looks for elsewhere, and that is a slip of the pen away from one of the schema's.
//! A known name that is one step off there gets a note, and so does one that stands nowhere else.

use super::{Case, Detail, alternatives, hints, reasons};
use crate::source::{Code, Diagnostic, Doubt, Severity};
use crate::stylesheet::flow::{DeadEnd, Obstacle};
use crate::stylesheet::value::Outside;
use crate::stylesheet::verdict::{Finding, Judgement};
use crate::stylesheet::{Role, Site};
use crate::xpath::{Expr, Type};
use std::ops::Range;

pub fn check(case: &Case, judgement: &mut Judgement) {
    let (site, ends) = (case.site, &case.seen.dead_ends);
    let sides = alternatives(&site.query.expr);
    for (index, end) in ends.iter().enumerate() {
        // A processing instruction may have any name.
        let may_have_any = matches!(end.obstacle, Obstacle::Name(_)) && end.from.nodes.only_kind().is_none();
        let is_sure = end.from.outside == Outside::Nothing && !may_have_any;
        let side = sides.iter().find(|side| side.range.contains(&end.at.start));
        // `not(a) or a/b` has one mistake.
        let is_repeated = |earlier: &DeadEnd| site.query.slice(&earlier.at) == site.query.slice(&end.at);
        let whole = side.filter(|side| is_last_straw(case, side, index));
        if let Some(why) = end.from.outside.skip() {
            // Only the other items can get past it, and nothing is known of those.
            judgement.skip.get_or_insert(why);
            if case.is_foreign() {
                continue;
            }
        }
        let is_doubtful = !is_sure && !hints::is_misspelt(case, end);
        let whole = whole.filter(|_| !is_doubtful && verdict(site.role).is_some());
        let whole = whole.filter(|side| site.role != Role::Select || side.result_type() == Type::Nodes);
        if (whole.is_none() && ends[..index].iter().any(is_repeated))
            || (is_doubtful && !hints::is_misplaced(case, end) && !hints::is_unheard_of(case, end))
        {
            continue;
        }
        let (part, code, message) = match (whole, verdict(site.role)) {
            (Some(side), Some(verdict)) => {
                (&side.range, Code::RuleDead, format!("{} {verdict}", site.excerpt(&side.range)))
            }
            _ => (&end.part, Code::PathEmpty, message(site, end)),
        };
        let mut diagnostic = Diagnostic::new(code, message, site.place(&end.at));
        if is_doubtful {
            diagnostic.severity = Severity::Note;
        }
        if case.detail == Detail::Reasons {
            diagnostic = reasons::explain(case, end, diagnostic);
            if case.is_foreign() {
                diagnostic =
                    diagnostic.note("the schema lacks half the names in this file, which may be meant for another");
                diagnostic.doubt = Some(Doubt::OtherSchema);
            }
        }
        judgement.findings.push(Finding { part: part.clone(), at: end.at.clone(), is_sure, diagnostic });
    }
}

/// Whether a dead end is the one after which a whole side of the expression is dead.
fn is_last_straw(case: &Case, side: &Expr, index: usize) -> bool {
    // Only a path is sure to give nothing of the source when its step does not.
    let is_live = |(part, in_source): &(Range<usize>, bool)| {
        *part == side.range && (*in_source || side.range != case.seen.dead_ends[index].part)
    };
    let is_later = |later: &DeadEnd| side.range.contains(&later.at.start);
    !case.seen.live.iter().any(is_live) && !case.seen.dead_ends[index + 1..].iter().any(is_later)
}

/// What to say of a whole side that is dead, in the roles where that makes a dead rule.
pub fn verdict(role: Role) -> Option<&'static str> {
    match role {
        Role::Match | Role::Context => Some("matches no valid source document"),
        Role::Select => Some("selects nothing here in any valid source document"),
        Role::Test => Some("is never true here in a valid source document"),
        Role::Assert | Role::Report | Role::Value => None,
    }
}

fn message(site: &Site, end: &DeadEnd) -> String {
    let part = site.excerpt(&end.part);
    match end.obstacle {
        Obstacle::Step(..) => format!("{part} selects nothing here in any valid source document"),
        Obstacle::Value(_) => format!("{part} is never the value here in a valid source document"),
        Obstacle::Class(_) => format!("{part} is never in the class here in a valid source document"),
        Obstacle::Name(_) => format!("{part} is never the name here in a valid source document"),
    }
}
