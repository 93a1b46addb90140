//! Diagnostics as SARIF, which code scanning services read.

use super::diagnostics::with_notes;
use crate::project::baseline::fingerprint;
use crate::source::{Code, Diagnostic, Span, words};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

/// The page that describes each code. Taking the help from it keeps the two alike.
const MANUAL: &str = include_str!("../../docs/diagnostics.md");

/// A SARIF 2.1.0 log.
pub fn log(diagnostics: &[Diagnostic]) -> Value {
    let mut seen: FxHashMap<(&str, String), usize> = FxHashMap::default();
    let results = diagnostics.iter().map(|diagnostic| {
        let fingerprint = fingerprint(diagnostic);
        let occurrence = seen.entry((diagnostic.span.file().name(), fingerprint.clone())).or_default();
        *occurrence += 1;
        let cited = diagnostic.notes.iter().filter_map(|note| Some((note.span.as_ref()?, note.text())));
        let related = cited.enumerate().map(|(index, (span, text))| {
            json!({ "id": index + 1, "physicalLocation": location(span), "message": message(text) })
        });
        json!({
            "ruleId": diagnostic.code(),
            "ruleIndex": Code::ALL.iter().position(|&code| code == diagnostic.code),
            "level": diagnostic.severity.name(),
            "message": message(&with_notes(diagnostic)),
            "locations": [{ "physicalLocation": location(&diagnostic.span) }],
            "relatedLocations": related.collect::<Value>(),
            "partialFingerprints": { "espalier/v1": format!("{fingerprint}:{occurrence}") },
        })
    });
    let rules: Value = Code::ALL.iter().map(|&code| rule(code)).collect();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "espalier", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "columnKind": "unicodeCodePoints",
            "results": results.collect::<Value>(),
        }],
    })
}

/// In a SARIF message, square brackets make links and curly ones make placeholders.
fn message(text: &str) -> Value {
    let text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}");
    json!({ "text": text })
}

fn location(span: &Span) -> Value {
    const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = span.file().name().replace(std::path::MAIN_SEPARATOR, "/");
    let uri = format!("{}{}", if path.starts_with('/') { "file://" } else { "" }, utf8_percent_encode(&path, IN_PATH));
    let end = span.file().span(span.range().end..span.range().end);
    json!({
        "artifactLocation": { "uri": uri },
        "region": { "startLine": span.line(), "startColumn": span.column(), "endLine": end.line(), "endColumn": end.column() },
    })
}

fn rule(code: Code) -> Value {
    let paragraphs = prose_about(code);
    let (description, help) = (paragraphs.first().map_or(code.summary(), String::as_str), paragraphs.join("\n\n"));
    json!({
        "id": code.name(),
        "shortDescription": { "text": code.summary() },
        "fullDescription": { "text": description },
        "help": { "text": help, "markdown": help },
        "defaultConfiguration": { "level": code.severity().name() },
    })
}

/// The paragraphs of a code's section in the manual, without its severity, its example and the targets of its links.
fn prose_about(code: Code) -> Vec<String> {
    let heading = format!("### {}", code.name());
    let lines = MANUAL.lines().skip_while(|line| *line != heading).skip(1);
    let section = lines.take_while(|line| !line.starts_with("##")).collect::<Vec<_>>().join("\n");
    let section = section.split_once(". ").map_or("", |(_severity, rest)| rest);
    let paragraphs = section.split("```").step_by(2).flat_map(|prose| prose.split("\n\n")).map(words::fold_space);
    // A paragraph that ends in a colon leads into the example.
    paragraphs.filter(|it| !it.is_empty() && !it.ends_with(':')).map(|it| without_links(&it)).collect()
}

fn without_links(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((before, after)) = text.split_once("](")
        && let (Some((start, label)), Some((_, rest))) = (before.rsplit_once('['), after.split_once(')'))
    {
        plain.extend([start, label]);
        text = rest;
    }
    plain + text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::SourceFile;

    #[test]
    fn every_rule_has_help_from_the_manual() {
        for &code in Code::ALL {
            let help = prose_about(code).join(" ");
            assert!(help.len() > 20 && !help.contains("](") && !help.contains("$ espalier"), "{code:?}: {help}");
        }
    }

    #[test]
    fn a_result_has_its_end_and_a_fingerprint_that_ignores_its_line() {
        let result = |text: &str, occurrence: usize| {
            let file = SourceFile::from_text("q", text);
            let found =
                text.match_indices("é\nb").map(|(at, _)| Diagnostic::new(Code::Syntax, "", file.span(at..at + 4)));
            log(&found.collect::<Vec<_>>())["runs"][0]["results"][occurrence].clone()
        };
        let region = json!({ "startLine": 1, "startColumn": 2, "endLine": 2, "endColumn": 2 });
        assert_eq!(result("aé\nb", 0)["locations"][0]["physicalLocation"]["region"], region);
        let [first, moved, second] = [result("é\nb", 0), result("\n\né\nb", 0), result("é\nb é\nb", 1)];
        assert_eq!(first["partialFingerprints"], moved["partialFingerprints"]);
        assert_ne!(first["partialFingerprints"], second["partialFingerprints"]);
    }
}
