//! A schema's state in a few phrases, for the summary of `check` and the top line of the workbench.

use super::Tone;
use crate::analysis::{Documents, SchemaReport, Verdict};
use crate::consistency::Grade;
use crate::source::words;

/// The DTD, the constraints, the queries and the rules, as far as the schema has any.
pub fn standing(report: &SchemaReport) -> Vec<(Tone, String)> {
    let schema = &report.schema;
    let mut parts = Vec::new();
    parts.extend(schema.theory.schema().map(|dtd| {
        let size = words::count(dtd.declared_names().count(), "element");
        let noun = dtd.language.noun();
        match schema.dtd.consistent {
            _ if dtd.incomplete => (Tone::Bad, format!("{noun} incomplete")),
            Some(true) => (Tone::Good, format!("{noun} consistent, {size}")),
            Some(false) => (Tone::Bad, format!("{noun} inconsistent")),
            None => (Tone::Warning, format!("{noun} not decided, {size}")),
        }
    }));
    let grades = [
        (Grade::Inconsistent, Tone::Bad),
        (Grade::Conflict, Tone::Bad),
        (Grade::Vacuous, Tone::Warning),
        (Grade::Unknown, Tone::Warning),
        (Grade::Redundant, Tone::Good),
    ];
    let counts = grades
        .map(|(grade, tone)| (schema.constraints.grades.iter().filter(|&&it| it == grade).count(), tone, grade.name()));
    parts.extend(tally(schema.theory.constraints.len(), "constraint", &counts));
    for (is_rule, noun, empty, reducible) in
        [(false, "query", "empty", "reducible"), (true, "rule", "dead", "needless")]
    {
        let own = || report.queries.iter().filter(|query| query.rule.is_some() == is_rule);
        let empty_tone = if is_rule { Tone::Warning } else { Tone::Bad };
        let verdicts = [
            (Verdict::Broken, Tone::Bad, "broken"),
            (Verdict::Empty, empty_tone, empty),
            (Verdict::Reducible, Tone::Warning, reducible),
            (Verdict::Unknown, Tone::Faint, "unknown"),
        ];
        let unlisted = if is_rule { report.unlisted_rules() } else { 0 };
        let count = |verdict| {
            own().filter(|it| it.verdict == verdict).count() + if verdict == Verdict::Unknown { unlisted } else { 0 }
        };
        let counts = verdicts.map(|(verdict, tone, name)| (count(verdict), tone, name));
        parts.extend(tally(own().count() + unlisted, noun, &counts));
    }
    parts
}

/// The documents, if there are any.
pub fn documents(documents: &Documents) -> Option<(Tone, String)> {
    let all = documents.tally();
    // Wanting a file is an error. Being no schema's document is none.
    let tone = if documents.failed() > documents.invalid() { Tone::Bad } else { Tone::Faint };
    let counts = [(documents.invalid(), Tone::Bad, "invalid"), (all.total - all.judged(), tone, "not checked")];
    tally(all.total, "document", &counts)
}

/// "6 queries: 1 empty, 4 reducible", in the tone of the first count that is not zero.
fn tally(total: usize, noun: &str, counts: &[(usize, Tone, &str)]) -> Option<(Tone, String)> {
    let present = || counts.iter().filter(|(count, ..)| *count > 0);
    let details: Vec<String> = present().map(|(count, _, name)| format!("{} {name}", words::number(*count))).collect();
    let text =
        format!("{}{}{}", words::count(total, noun), if details.is_empty() { "" } else { ": " }, details.join(", "));
    (total > 0).then(|| (present().next().map_or(Tone::Good, |(_, tone, _)| *tone), text))
}
