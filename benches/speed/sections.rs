//! The measurements on a real DTD, in loads: xmllint's time for a one-element document with that DTD.

use crate::pty::Terminal;
use crate::turns::Turns;
use crate::walks::Walks;
use crate::{ESPALIER, in_turns, json, median, timed};
use std::fs;
use std::path::{Path, PathBuf};

const QUERIES: usize = 1_000;
/// The arguments with which xmllint takes one load.
pub const LOAD: [&str; 4] = ["--nonet", "--valid", "--noout", ".one.xml"];

fn row(what: &str, time: f64, load: f64, most: f64, more: &str) {
    println!("  {what:44}{time:8.1} ms {:6.2} loads (at most {most}){more}", time / load);
}

/// A folder with generated queries, and a DTD that can be saved without touching the real one.
pub struct Project {
    folder: tempfile::TempDir,
    dtd: PathBuf,
    root: String,
    queries: Vec<String>,
    load: f64,
    /// The time to check the DTD alone.
    alone: f64,
}

impl Project {
    pub fn new(dtd: &Path, root: &str) -> Self {
        let (folder, mut walks) = (tempfile::tempdir().unwrap(), Walks::new(dtd, 1));
        fs::write(folder.path().join(".one.xml"), format!("<!DOCTYPE {root} SYSTEM \"{}\"><{root}/>", dtd.display()))
            .unwrap();
        let ours = ["check", "--dtd", dtd.to_str().unwrap(), "--root", root];
        let [load, alone] = in_turns(folder.path(), 101, [("xmllint", &LOAD), (ESPALIER, &ours)]).map(|it| it.time);
        println!("\n{}: one load is {load:.1} ms", dtd.file_name().unwrap().display());
        let project = Self {
            folder,
            dtd: dtd.into(),
            root: root.into(),
            queries: (0..QUERIES).map(|_| walks.query()).collect(),
            load,
            alone,
        };
        project.save_queries(&project.queries[0]);
        project.save_dtd(0);
        project
    }

    fn save(&self, name: &str, text: String) {
        fs::write(self.folder.path().join(".new"), text).unwrap();
        fs::rename(self.folder.path().join(".new"), self.folder.path().join(name)).unwrap();
    }

    fn save_queries(&self, first: &str) {
        self.save(
            "main.xpath",
            [first].into_iter().chain(self.queries[1..].iter().map(String::as_str)).flat_map(|it| [it, "\n"]).collect(),
        );
    }

    /// The real DTD, and a required attribute of the root, whose name says which save this is.
    fn save_dtd(&self, version: usize) {
        self.save(
            "main.dtd",
            format!(
                "<!ENTITY % real SYSTEM \"{}\">\n%real;\n<!ATTLIST {} v{version}x CDATA #REQUIRED>\n",
                self.dtd.display(),
                self.root
            ),
        );
    }

    fn row(&self, what: &str, time: f64, most: f64, more: &str) {
        row(what, time, self.load, most, more);
    }

    pub fn check(&self) {
        self.row("check of the DTD alone", self.alone, 0.5, "");
        let arguments = ["check", "--root", &self.root];
        self.check_queries("check with 1,000 downward queries", &arguments, 2.0);
        let mut turns = Turns::new(Walks::new(&self.dtd, 2));
        self.save("main.xpath", (0..QUERIES).map(|_| turns.query() + "\n").collect());
        self.check_queries("check with 1,000 queries on every axis", &arguments, 6.0);
        self.save_queries(&self.queries[0]);
    }

    /// The load is taken again, in turns with the check.
    fn check_queries(&self, what: &str, arguments: &[&str], most: f64) {
        let folder = self.folder.path();
        let [load, all] = in_turns(folder, 21, [("xmllint", &LOAD), (ESPALIER, arguments)]);
        let answer = json(folder, arguments);
        let count =
            |status: &str| answer["queries"].as_array().unwrap().iter().filter(|it| it["status"] == status).count();
        let more = format!(
            ", {:.0} MB; {} reduced, {} empty, {} unknown",
            all.memory,
            count("reduced"),
            count("empty"),
            count("unknown")
        );
        row(what, all.time, load.time, most, &more);
    }

    pub fn workbench(&self) {
        let mut terminal = Terminal::start(self.folder.path(), &["--root", &self.root], &[], (160, 48));
        terminal.wait_for("watching");
        let save_query = |terminal: &mut Terminal, round: usize| {
            timed(|| {
                self.save_queries(&format!("{}[not(@n{round}x)]", self.queries[0]));
                terminal.wait_for(&format!("@n{round}x"));
            })
        };
        self.row(
            "from saving one query to the screen",
            median((0..21).map(|round| save_query(&mut terminal, round)).collect()),
            2.0,
            "",
        );
        // The closure of the root lists the new attribute, and the first query, which is in view, loses a predicate.
        let (mut visible, mut all) = (Vec::new(), Vec::new());
        for version in 1..=21 {
            self.save_queries(&format!("/{}[@v{version}x]", self.root));
            terminal.wait_until("the query", |screen| {
                screen.contains(&format!("[@v{version}x] ")) && screen.contains("watching")
            });
            let (in_closure, in_queries) = (format!("+ @v{version}x"), format!("[@v{version}x] is always true"));
            let first = timed(|| {
                self.save_dtd(version);
                terminal.wait_until("the panes", |screen| {
                    screen.contains(&in_closure) && screen.contains(&in_queries) && !screen.contains("(updating)")
                });
            });
            visible.push(first);
            all.push(first + timed(|| terminal.wait_for("watching")));
        }
        let rest = format!("; {:.1} loads until all 1,000 are done", median(all) / self.load);
        self.row("from saving the DTD to the visible panes", median(visible), 3.0, &rest);
        // The elements that the first queries start at, each found by search. Its closure's title names it.
        let mut closure = |query: &String| {
            let name = query[2..].split(['/', '[']).next().unwrap();
            terminal.send(&format!("/{name}"));
            terminal.wait_for(&format!(" / {name} "));
            timed(|| {
                terminal.send("\r");
                terminal.wait_until(name, |screen| {
                    !screen.contains("Esc close")
                        && screen.lines().nth(1).is_some_and(|it| it.contains(&format!("{name} ")))
                });
            })
        };
        // Each is timed in five rounds, or the slowest would be whichever met a hiccup of the machine.
        let rounds = [(); 5].map(|()| self.queries[..100].iter().map(&mut closure).collect::<Vec<f64>>());
        let closures: Vec<f64> = (0..100).map(|at| median(rounds.iter().map(|round| round[at]).collect())).collect();
        let slowest = |times: &[f64]| {
            let most = times.iter().copied().fold(0.0, f64::max);
            format!("; the slowest {most:.1} ms, {:.2} loads", most / self.load)
        };
        self.row("from selecting a path to its closure", median(closures.clone()), 0.3, &slowest(&closures));
        terminal.send("3");
        let keys = (2..=200).map(|line| {
            timed(|| {
                terminal.send("j");
                terminal.wait_for(&format!(" {line} of {QUERIES} "));
            })
        });
        let keys: Vec<f64> = keys.collect();
        self.row("from a key press to its frame", median(keys.clone()), 0.3, &slowest(&keys));
        terminal.send("g1g");
        let memory = [100..200, 200..1_100].map(|rounds| {
            for round in rounds {
                save_query(&mut terminal, round);
                if round % 10 == 0 {
                    self.save_dtd(round);
                    terminal.wait_until("the DTD", |screen| {
                        screen.contains(&format!("+ @v{round}x")) && screen.contains("watching")
                    });
                }
            }
            let status = fs::read_to_string(format!("/proc/{}/status", terminal.process_id())).unwrap_or_default();
            status
                .lines()
                .find_map(|line| line.strip_prefix("VmRSS:")?.trim().trim_end_matches(" kB").parse::<f64>().ok())
                .unwrap_or(f64::NAN)
                / 1024.0
        });
        println!("  memory after 100 saves {:.0} MB, after 1,000 saves {:.0} MB", memory[0], memory[1]);
    }
}
