//! Diagnostics as SARIF, which code scanning services read.

use super::diagnostics::with_notes;
use crate::source::{Code, Diagnostic};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

/// A SARIF 2.1.0 log.
pub fn log(diagnostics: &[Diagnostic]) -> Value {
    const IN_PATH: &percent_encoding::AsciiSet =
        &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let results = diagnostics.iter().map(|diagnostic| {
        let (file, line, column) = diagnostic.location();
        let path = file.replace(std::path::MAIN_SEPARATOR, "/");
        let uri =
            format!("{}{}", if path.starts_with('/') { "file://" } else { "" }, utf8_percent_encode(&path, IN_PATH));
        // In a SARIF message, square brackets make links and curly ones make placeholders.
        let text = with_notes(diagnostic)
            .replace('\\', "\\\\")
            .replace('[', "\\[")
            .replace(']', "\\]")
            .replace('{', "{{")
            .replace('}', "}}");
        json!({
            "ruleId": diagnostic.code(),
            "level": diagnostic.severity.name(),
            "message": { "text": text },
            "locations": [{ "physicalLocation": {
                "artifactLocation": { "uri": uri },
                "region": { "startLine": line, "startColumn": column },
            }}],
        })
    });
    let rules =
        Code::ALL.iter().map(|code| json!({ "id": code.name(), "shortDescription": { "text": code.summary() } }));
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "espalier", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Value>() } },
            "columnKind": "unicodeCodePoints",
            "results": results.collect::<Value>(),
        }],
    })
}
