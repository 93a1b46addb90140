//! `check` of an XML Schema or a RELAX NG grammar, beside the time that validators take to load it.

use crate::{ESPALIER, all_in_turns, json};
use std::path::Path;

pub fn load(schema: &Path) {
    let (folder, file) = (tempfile::tempdir().unwrap(), schema.to_str().unwrap());
    std::fs::write(folder.path().join("one.xml"), "<one/>").unwrap();
    let (ours, theirs) = if file.ends_with(".xsd") { ("--xsd", "--schema") } else { ("--rng", "--relaxng") };
    assert_eq!(json(folder.path(), &["check", ours, file])["schemas"][0]["consistent"], true);
    let commands: [(&str, &[&str]); 3] = [
        (ESPALIER, &["check", ours, file]),
        ("jing", &[file]),
        ("xmllint", &["--nonet", "--noout", theirs, file, "one.xml"]),
    ];
    // xmllint takes many seconds to load the largest grammars.
    let is_large = schema.metadata().unwrap().len() > 800_000;
    let commands = &commands[..if is_large { 2 } else { 3 }];
    let costs = all_in_turns(folder.path(), 7, commands);
    println!(
        "\ncheck of {}: {:.0} ms, {:.0} MB",
        schema.file_name().unwrap().display(),
        costs[0].time,
        costs[0].memory
    );
    for ((program, _), theirs) in commands.iter().zip(&costs).skip(1) {
        println!("  {program:8} loads it in {:.0} ms: we take {:.2} of that", theirs.time, costs[0].time / theirs.time);
    }
}
