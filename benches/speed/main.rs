//! Measures espalier beside its peers, in one run. `docs/benchmarks.md` gives the method.
//!
//! `cargo bench -- DTD:ROOT... SCHEMA...`; `--only WORD` runs just the sections whose name has that word.

mod documents;
mod loading;
#[path = "../../tests/support/oversized.rs"]
mod oversized;
#[path = "../../tests/support/pty.rs"]
mod pty;
mod sections;
mod stylesheets;
mod synthetic;
#[path = "../../tests/support/turns.rs"]
mod turns;
#[path = "../../tests/support/walks.rs"]
mod walks;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const ESPALIER: &str = env!("CARGO_BIN_EXE_espalier");

/// Milliseconds, and megabytes at the peak.
#[derive(Clone, Copy)]
struct Cost {
    time: f64,
    memory: f64,
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn timed(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64() * 1e3
}

/// The time of one whole process.
fn run(folder: &Path, program: &str, arguments: &[&str]) -> f64 {
    let mut command = Command::new(program);
    command.current_dir(folder).args(arguments).stdout(Stdio::null()).stderr(Stdio::null());
    timed(|| assert!(command.status().expect("the program is installed").code().is_some()))
}

/// The megabytes of one whole process at its peak.
fn peak_memory(folder: &Path, program: &str, arguments: &[&str]) -> f64 {
    let mut command = Command::new("time");
    let output = command.current_dir(folder).args(["-f", "%M", program]).args(arguments).stdout(Stdio::null()).output();
    let report = String::from_utf8_lossy(&output.expect("GNU time is installed").stderr).into_owned();
    report.lines().last().and_then(|line| line.parse::<f64>().ok()).expect("GNU time gives the memory") / 1024.0
}

/// The median time of each command over `runs` runs, and its memory in one more.
///
/// The commands take turns, so that a machine that speeds up or slows down treats them alike.
fn all_in_turns(folder: &Path, runs: usize, commands: &[(&str, &[&str])]) -> Vec<Cost> {
    let mut times = vec![Vec::new(); commands.len()];
    for _ in 0..runs {
        for (&(program, arguments), times) in commands.iter().zip(&mut times) {
            times.push(run(folder, program, arguments));
        }
    }
    let cost =
        |(&(program, arguments), times)| Cost { time: median(times), memory: peak_memory(folder, program, arguments) };
    commands.iter().zip(times).map(cost).collect()
}

fn in_turns<const N: usize>(folder: &Path, runs: usize, commands: [(&str, &[&str]); N]) -> [Cost; N] {
    let costs = all_in_turns(folder, runs, &commands);
    std::array::from_fn(|at| costs[at])
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name)
}

fn measure(folder: &Path, runs: usize, program: &str, arguments: &[&str]) -> Cost {
    in_turns(folder, runs, [(program, arguments)])[0]
}

fn json(folder: &Path, arguments: &[&str]) -> serde_json::Value {
    serde_json::from_slice(
        &Command::new(ESPALIER).current_dir(folder).args(arguments).arg("--format=json").output().unwrap().stdout,
    )
    .unwrap()
}

fn main() {
    let mut arguments: Vec<String> = std::env::args().skip(1).filter(|it| it != "--bench").collect();
    let only = arguments.iter().position(|it| it == "--only").map(|at| arguments.drain(at..at + 2).nth(1).unwrap());
    let is_wanted = |name: &str| only.as_ref().is_none_or(|word| name.contains(word));
    for argument in &arguments {
        if argument.ends_with(".xsd") || argument.ends_with(".rng") {
            if is_wanted("loading") {
                loading::load(&PathBuf::from(argument).canonicalize().expect("the schema exists"));
            }
            continue;
        } else if !is_wanted("check") && !is_wanted("workbench") {
            continue;
        }
        let (dtd, root) = argument.rsplit_once(':').expect("an argument is DTD:ROOT");
        let project = sections::Project::new(&PathBuf::from(dtd).canonicalize().expect("the DTD exists"), root);
        if is_wanted("check") {
            project.check();
        }
        if is_wanted("workbench") {
            project.workbench();
        }
    }
    for (name, section) in [
        ("documents", documents::documents as fn()),
        ("stylesheets", stylesheets::stylesheets),
        ("papers", synthetic::papers),
        ("growth", synthetic::growth),
        ("limits", synthetic::limits),
    ] {
        if is_wanted(name) {
            section();
        }
    }
}
