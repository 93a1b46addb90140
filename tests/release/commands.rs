//! The commands of `commands.toml`, and the configuration.

use crate::{copy_of, frozen};
use serde::Deserialize;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::process::{Command, Output};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    run: Vec<Run>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Run {
    command: String,
    status: i32,
    /// The verdicts at the top of the answer.
    #[serde(default)]
    values: BTreeMap<String, Value>,
    /// Such as `queries[].line: number`. A key that was null has no type.
    #[serde(default)]
    keys: Vec<String>,
}

fn espalier(command: &str) -> Output {
    let folder = copy_of("projects");
    let mut program = Command::new(env!("CARGO_BIN_EXE_espalier"));
    program.args(shell_words::split(command).unwrap()).current_dir(folder.path()).env_remove("XML_CATALOG_FILES");
    program.output().unwrap()
}

/// Adds every key below `value`, both with its type and without.
fn collect_keys(value: &Value, path: &str, keys: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            for item in items {
                collect_keys(item, &format!("{path}[]"), keys);
            }
            "list"
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                collect_keys(field, format!("{path}.{name}").trim_start_matches('.'), keys);
            }
            "object"
        }
    };
    keys.extend([path.to_owned(), format!("{path}: {kind}")]);
}

#[test]
fn every_command_keeps_its_status_its_verdict_and_its_keys() {
    let record: Record = toml::from_str(&std::fs::read_to_string(frozen("commands.toml")).unwrap()).unwrap();
    let mut broken = Vec::new();
    for Run { command, status, values, keys } in record.run {
        let output = espalier(&command);
        if output.status.code() != Some(status) {
            broken.push(format!("{command}: {}, not {status}", output.status));
        }
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        for (key, value) in values {
            if answer[&key] != value {
                broken.push(format!("{command}: {key} is {}, not {value}", answer[&key]));
            }
        }
        let mut present = BTreeSet::new();
        collect_keys(&answer, "", &mut present);
        for key in keys {
            if !present.contains(&key) {
                broken.push(format!("{command}: no {key}"));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

/// The answer of `check`, and each of its findings as `severity code`.
fn check(project: &str) -> (Value, Vec<String>) {
    let answer: Value = serde_json::from_slice(&espalier(&format!("check {project} --format json")).stdout).unwrap();
    let finding = |it: &Value| format!("{} {}", it["severity"].as_str().unwrap(), it["code"].as_str().unwrap());
    let findings = answer["diagnostics"].as_array().unwrap().iter().map(finding).collect();
    (answer, findings)
}

#[test]
fn every_key_of_the_configuration_is_obeyed() {
    let (answer, findings) = check("configured");
    assert_eq!(answer["schemas"][0]["roots"], serde_json::json!(["recipes", "recipe"]));
    assert_eq!(answer["schemas"][0]["elements"], 11);
    assert_eq!(answer["schemas"][0]["constraints"], 3);
    assert_eq!(answer["queries"][0]["label"], "titled");
    assert!(findings.contains(&"note query-empty".into()), "{findings:?}");
    for absent in ["config", "query-reducible", "rule-dead"] {
        assert!(!findings.iter().any(|it| it.ends_with(absent)), "{findings:?}");
    }
}

#[test]
fn every_code_can_still_be_given_a_severity() {
    let (answer, findings) = check("codes");
    assert_eq!(answer["schemas"][0]["elements"], 11);
    assert!(!findings.iter().any(|it| it.ends_with("config")), "{findings:?}");
}
