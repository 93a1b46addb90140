//! Runs the examples in the docs. With `ESPALIER_BLESS=1` it writes their output into them instead.
//!
//! A `console` block is run. Any other block is a file if the line before it ends in its name, in backticks, and a
//! colon. Each `###` section starts in a fresh folder, with the files from before the first of them. The samples
//! are there from the first command that names them.

use crate::folder::{Folder, files_below, repository};
use std::fs;
use std::path::{Path, PathBuf};

/// Fails unless the file holds `text`, or else writes it when blessing.
pub fn expect_file(path: &Path, text: &str) {
    let written = fs::read_to_string(path).unwrap_or_default();
    if std::env::var_os("ESPALIER_BLESS").is_some() {
        fs::write(path, text).unwrap();
    } else {
        let diff = similar::TextDiff::from_lines(written.as_str(), text).unified_diff().to_string();
        assert!(written == text, "{} is out of date:\n{diff}", path.display());
    }
}

fn pages() -> Vec<PathBuf> {
    let docs = files_below(&repository().join("docs")).into_iter();
    docs.filter(|path| path.extension().is_some_and(|it| it == "md")).chain([repository().join("README.md")]).collect()
}

/// The page with the output that its commands give.
fn run_page(page: &str) -> String {
    let (mut common, mut folder, mut in_section, mut result) = (Vec::new(), Folder::with(&[]), false, String::new());
    let parts: Vec<&str> = page.split("```").collect();
    for pair in parts.chunks(2) {
        result += pair[0];
        if pair[0].contains("\n### ") {
            (folder, in_section) = (Folder::with(&common), true);
        }
        let Some((language, body)) = pair.get(1).and_then(|block| block.split_once('\n')) else { continue };
        result += &format!("```{language}\n");
        if language == "console" {
            for line in body.lines().filter_map(|line| line.strip_prefix("$ ")) {
                if line.contains("samples/") && !folder.join("samples").exists() {
                    folder.copy(&repository().join("samples"), "samples");
                }
                result += &format!("$ {line}\n{}", folder.shell(line).out);
            }
        } else {
            result += body;
            let name = pair[0].trim_end().strip_suffix("`:").and_then(|text| text.rsplit('`').next());
            if let Some(name) = name.filter(|name| name.contains('.')) {
                folder.write(name, body);
                common.extend((!in_section).then_some((name, body)));
            }
        }
        result += "```";
    }
    result
}

#[test]
fn the_examples_give_the_output_that_is_shown() {
    for path in pages() {
        expect_file(&path, &run_page(&fs::read_to_string(&path).unwrap()));
    }
}

#[test]
fn every_code_has_an_example_that_gives_it() {
    let page = fs::read_to_string(repository().join("docs/diagnostics.md")).unwrap();
    let log: serde_json::Value =
        serde_json::from_str(&Folder::with(&[]).run(&["check", "--format=sarif"]).out).unwrap();
    for code in crate::folder::each(&log["runs"][0]["tool"]["driver"]["rules"], "id") {
        let section = page.split("\n### ").find(|section| section.starts_with(&format!("{code}\n")));
        assert!(section.is_some_and(|section| section.contains(&format!("[{code}]: "))), "{code}");
    }
}

#[test]
fn links_lead_to_a_page_and_a_heading() {
    for path in pages() {
        let text = fs::read_to_string(&path).unwrap();
        let prose = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect::<String>();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            if anchor.is_empty() && target.is_dir() {
                continue;
            }
            let target = fs::read_to_string(target).unwrap_or_else(|_| panic!("{path:?}: {link}"));
            let is_heading = |line: &str| {
                line.trim_start_matches('#').trim().to_lowercase().replace(['`', ':'], "").replace(' ', "-") == anchor
            };
            assert!(anchor.is_empty() || target.lines().any(is_heading), "{path:?}: {link}");
        }
    }
}
