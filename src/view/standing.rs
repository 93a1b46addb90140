//! A schema's state in a few phrases, for the summary of `check` and the top line of the workbench.

use super::Tone;
use crate::analysis::{Documents, SchemaReport, Verdict};
use crate::consistency::Grade;
use crate::source::words;

/// The DTD, the constraints, the queries and the rules, as far as the schema has any.
pub fn standing(report: &SchemaReport) -> Vec<(Tone, String)> {
    let schema = &report.schema;
    let mut parts = Vec::new();
    parts.extend(schema.theory.dtd().map(|dtd| {
        let size = words::count(dtd.declared_elements().count(), "element");
        match schema.dtd.consistent {
            _ if dtd.incomplete => (Tone::Bad, "DTD incomplete".into()),
            Some(true) => (Tone::Good, format!("DTD consistent, {size}")),
            Some(false) => (Tone::Bad, "DTD inconsistent".into()),
            None => (Tone::Warning, format!("DTD not decided, {size}")),
        }
    }));
    let grades = [
        (Grade::Inconsistent, Tone::Bad),
        (Grade::Conflict, Tone::Bad),
        (Grade::Vacuous, Tone::Warning),
        (Grade::Redundant, Tone::Good),
    ];
    let counts = grades
        .map(|(grade, tone)| (schema.constraints.grades.iter().filter(|&&it| it == grade).count(), tone, grade.name()));
    parts.extend(tally(schema.theory.constraints.len(), "constraint", &counts));
    for (is_rule, noun, empty, reducible) in
        [(false, "query", "empty", "reducible"), (true, "rule", "dead", "needless")]
    {
        let own = || report.queries.iter().filter(|query| query.role.is_some() == is_rule);
        let empty_tone = if is_rule { Tone::Warning } else { Tone::Bad };
        let verdicts = [
            (Verdict::Broken, Tone::Bad, "broken"),
            (Verdict::Empty, empty_tone, empty),
            (Verdict::Reducible, Tone::Warning, reducible),
            (Verdict::Unknown, Tone::Warning, "unknown"),
        ];
        parts.extend(tally(
            own().count(),
            noun,
            &verdicts.map(|(verdict, tone, name)| (own().filter(|it| it.verdict == verdict).count(), tone, name)),
        ));
    }
    parts
}

/// The documents, if there are any.
pub fn documents(documents: &Documents) -> Option<(Tone, String)> {
    let (total, faulty) = documents.totals();
    let unjudged = documents.unjudged();
    tally(total, "document", &[(faulty - unjudged, Tone::Bad, "invalid"), (unjudged, Tone::Bad, "not checked")])
}

/// "6 queries: 1 empty, 4 reducible", in the tone of the first count that is not zero.
fn tally(total: usize, noun: &str, counts: &[(usize, Tone, &str)]) -> Option<(Tone, String)> {
    let present = || counts.iter().filter(|(count, ..)| *count > 0);
    let details: Vec<String> = present().map(|(count, _, name)| format!("{count} {name}")).collect();
    let text =
        format!("{}{}{}", words::count(total, noun), if details.is_empty() { "" } else { ": " }, details.join(", "));
    (total > 0).then(|| (present().next().map_or(Tone::Good, |(_, tone, _)| *tone), text))
}
