//! `init`: a starter project.

use super::output::Output;
use super::{Exit, Outcome};
use crate::project;
use crate::view::{Row, Tone};
use serde_json::json;
use std::path::Path;

const FILES: [(&str, &str); 4] = [
    ("recipes.dtd", include_str!("../../samples/starter/recipes.dtd")),
    ("recipes.xsic", include_str!("../../samples/starter/recipes.xsic")),
    ("recipes.xpath", include_str!("../../samples/starter/recipes.xpath")),
    ("recipes.xml", include_str!("../../samples/starter/recipes.xml")),
];

pub fn run(folder: &Path, output: &Output) -> Outcome {
    let (mut written, mut kept) = (Vec::new(), Vec::new());
    for (name, text) in FILES {
        let path = folder.join(name);
        let is_there = path.symlink_metadata().is_ok();
        if !is_there {
            project::create(&path, text)?;
        }
        if is_there { &mut kept } else { &mut written }.push(path.display().to_string());
    }
    let rows = || {
        let wrote = written.iter().map(|name| Row::labelled("wrote", 6).then(Tone::Plain, name));
        let left = kept
            .iter()
            .map(|name| Row::labelled("kept", 6).then(Tone::Plain, format!("{name}, which was there already")));
        let next = Row::of(Tone::Plain, "open it with: ")
            .then(Tone::Strong, format!("espalier {}", shell_words::quote(&folder.to_string_lossy())));
        wrote.chain(left).chain([next]).collect()
    };
    output.answer(rows, json!({ "written": written, "kept": kept }), &[]);
    Ok(Exit::Yes)
}
