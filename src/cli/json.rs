//! The JSON forms that several commands share. Their keys are a contract.

use crate::analysis::{Coverage, Tally};
use crate::explain::Entry;
use crate::inquiry::Answer;
use crate::minimize::Minimization;
use crate::source::{Applicability, Diagnostic, Edit, Reason};
use serde_json::{Value, json};

/// The reasons that cite a line.
pub fn because(reasons: &[Reason]) -> Value {
    reasons
        .iter()
        .filter_map(|reason| {
            reason.location().map(|(file, line)| json!({ "file": file, "line": line, "text": reason.text }))
        })
        .collect()
}

pub fn diagnostics(diagnostics: &[Diagnostic]) -> Value {
    let each = diagnostics.iter().map(|diagnostic| {
        let (file, line, column) = diagnostic.location();
        json!({
            "severity": diagnostic.severity.name(),
            "code": diagnostic.code(),
            "message": diagnostic.message,
            "file": file,
            "line": line,
            "column": column,
            "notes": diagnostic.notes.iter().map(Reason::text).collect::<Value>(),
            "because": because(&diagnostic.notes),
            "meant": diagnostic.meant(),
            "edit": diagnostic.edit.as_deref().map(edit),
        })
    });
    each.collect()
}

fn edit(edit: &Edit) -> Value {
    json!({
        "line": edit.span.line(),
        "column": edit.span.column(),
        "before": edit.span.text(),
        "after": edit.replacement,
        "proved": edit.applicability == Applicability::Proved,
    })
}

pub fn minimization(result: &Minimization) -> Value {
    let steps = result.steps.iter().map(|step| {
        json!({
            "phase": step.phase.name(),
            "before": step.before,
            "after": step.after,
            "explanation": step.explanation(),
            "because": because(step.because()),
        })
    });
    let mut value = json!({ "query": result.query, "status": result.status.name(), "minimized": result.minimized() });
    value["satisfiable"] = result.satisfiable().into();
    value["steps"] = steps.collect();
    value["opaque"] = result.opaque.iter().map(|range| &result.query[range.clone()]).collect();
    value["reason"] = result.doubt.clone().into();
    value
}

pub fn coverage(coverage: &Coverage) -> Value {
    let skipped = |tally: &Tally| -> Value {
        tally.skipped.iter().map(|(why, count)| json!({ "reason": why.phrase(), "count": count })).collect()
    };
    let Coverage { expressions, documents } = coverage;
    json!({
        "expressions": expressions.total,
        "judged": expressions.judged(),
        "skipped": skipped(expressions),
        "documents": documents.total,
        "documents_judged": documents.judged(),
        "documents_skipped": skipped(documents),
    })
}

pub fn entries(entries: &[Entry]) -> Value {
    let each = entries.iter().map(|entry| {
        let explanation = entry.derivation.explanation();
        json!({ "path": entry.path, "explanation": explanation.to_string(), "because": because(&explanation.reasons) })
    });
    each.collect()
}

/// An answer with the words for a document and for a proof as its `verdict`.
pub fn answer(answer: &Answer, shown: &str, never: &str) -> Value {
    let (verdict, explanation, reasons) = match answer {
        Answer::Shown(example) => (shown, example.note.clone(), &[][..]),
        Answer::Never(explanation) => {
            (never, explanation.to_string().trim_start_matches(": ").into(), &explanation.reasons[..])
        }
        Answer::Unknown(why) => ("unknown", why.clone(), &[][..]),
    };
    json!({ "verdict": verdict, "document": answer.document(), "explanation": explanation, "because": because(reasons) })
}
