//! Seeded queries for a real DTD: walks of its graph with up to three predicates, a quarter of the steps `//`, and
//! some wildcards, attributes, `or` and `not`.

use fastrand::Rng;
use std::collections::BTreeMap;
use std::path::Path;

pub struct Walks {
    pub rng: Rng,
    pub names: Vec<String>,
    pub children: BTreeMap<String, Vec<String>>,
}

impl Walks {
    /// Reads the graph through `espalier graph`.
    pub fn new(dtd: &Path, seed: u64) -> Self {
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_espalier"))
            .args(["graph", "--format=json", "--dtd"])
            .arg(dtd)
            .output()
            .unwrap();
        let graph: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let mut children: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for edge in graph["edges"].as_array().unwrap_or_else(|| panic!("{graph:#}")) {
            children
                .entry(edge["from"].as_str().unwrap().into())
                .or_default()
                .push(edge["to"].as_str().unwrap().into());
        }
        Self { rng: Rng::with_seed(seed), names: children.keys().cloned().collect(), children }
    }

    pub fn query(&mut self) -> String {
        let mut at = self.names[self.rng.usize(..self.names.len())].clone();
        let (mut query, mut predicates) = (format!("//{at}"), self.rng.usize(..=3));
        for left in (0..=self.rng.usize(..=3)).rev() {
            while predicates > 0 && self.children.contains_key(&at) && (left == 0 || self.rng.bool()) {
                query += &format!("[{}]", self.condition(&at));
                predicates -= 1;
            }
            let Some(step) = (left > 0).then(|| self.step(&mut at)).flatten() else { break };
            query += &step;
        }
        query
    }

    /// A step from `at`, with its slashes. It moves `at` to where the step leads.
    pub fn step(&mut self, at: &mut String) -> Option<String> {
        let is_deep = self.rng.usize(..4) == 0;
        self.children.get(at)?;
        for _ in 0..if is_deep { self.rng.usize(1..=3) } else { 1 } {
            *at = self.children.get(at).map_or(&*at, |children| &children[self.rng.usize(..children.len())]).clone();
        }
        Some(format!("{}{}", if is_deep { "//" } else { "/" }, if self.rng.usize(..10) == 0 { "*" } else { at }))
    }

    fn path(&mut self, from: &str) -> String {
        let mut at = from.to_owned();
        let steps: String = (0..self.rng.usize(1..=2)).filter_map(|_| self.step(&mut at)).collect();
        let attribute = if self.rng.usize(..12) == 0 { "/@id" } else { "" };
        if steps.starts_with("//") { format!(".{steps}{attribute}") } else { format!("{}{attribute}", &steps[1..]) }
    }

    pub fn condition(&mut self, at: &str) -> String {
        match self.rng.usize(..7) {
            0 => format!("{} or {}", self.path(at), self.path(at)),
            1 => format!("not({})", self.path(at)),
            _ => self.path(at),
        }
    }
}
