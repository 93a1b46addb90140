//! Random queries over the whole decided fragment: every axis, positions, counts, text and comments.

use fastrand::Rng;

const AXES: [&str; 11] = [
    "parent::",
    "ancestor::",
    "ancestor-or-self::",
    "following-sibling::",
    "preceding-sibling::",
    "self::",
    "",
    "descendant::",
    "descendant-or-self::",
    "following::",
    "preceding::",
];
/// Positions and counts are decided on the first so many.
const COUNTED_AXES: usize = 7;

/// Who must be able to run the queries.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Dialect {
    /// XPath 1.0, with no step from an attribute but upward: xmllint gets `following` wrong there.
    Xmllint,
    /// Also `intersect`, `except` and bracketed steps.
    Oracle,
    /// The other forms of XPath 3.1 as well.
    Saxon,
}

pub struct Wide<'a> {
    pub rng: &'a mut Rng,
    pub names: &'a [&'a str],
    pub dialect: Dialect,
}

impl<'a> Wide<'a> {
    fn pick(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    fn one_in(&mut self, n: usize) -> bool {
        self.rng.usize(..n) == 0
    }

    pub fn query(&mut self) -> String {
        let path = self.absolute(2);
        let forms = match self.dialect {
            Dialect::Xmllint => 6,
            Dialect::Oracle => 9,
            Dialect::Saxon => 15,
        };
        match self.rng.usize(..forms) {
            0 => format!("{path} | {}", self.absolute(1)),
            1 => format!("{path}/@k{}", self.pick(&["", "/..", "/ancestor::*[2]", "[../..]"])),
            6 => format!("{path} {} {}", self.pick(&["except", "intersect"]), self.absolute(1)),
            7 => format!("{}/({})", self.absolute(1), self.overlap()),
            8 => format!("{}/@k/{}", self.absolute(1), self.step(1)),
            9 => format!("{path} ! {}", self.steps(1)),
            10 => format!("{path}, {}", self.absolute(1)),
            11 => format!("for $x in {path} return $x/{}", self.steps(1)),
            12 => format!("let $x := {path} return ($x/{} | $x[{}])", self.step(1), self.condition(0)),
            13 => format!("{path}/({}, {})", self.steps(0), self.step(1)),
            14 => format!("{path}/(if ({}) then {} else {})", self.condition(0), self.step(1), self.step(0)),
            _ => path,
        }
    }

    fn absolute(&mut self, depth: usize) -> String {
        let (start, first) = (self.pick(&["//", "//", "//", "/*/"]), self.step_on("", true, depth));
        if self.one_in(2) { format!("{start}{first}") } else { format!("{start}{first}/{}", self.step(depth)) }
    }

    pub fn steps(&mut self, depth: usize) -> String {
        let first = self.step(depth);
        if self.one_in(3) { format!("{first}{}{}", self.pick(&["/", "/", "/", "//"]), self.step(depth)) } else { first }
    }

    pub fn step(&mut self, depth: usize) -> String {
        let axis = if self.one_in(3) { COUNTED_AXES - 1 } else { self.rng.usize(..AXES.len()) };
        self.step_on(AXES[axis], axis < COUNTED_AXES, depth)
    }

    fn step_on(&mut self, axis: &str, may_count: bool, depth: usize) -> String {
        let name = self.pick(self.names);
        let test = match self.rng.usize(..14) {
            0..=2 => "*".into(),
            3 => self.pick(&["node()", "node()", "text()", "comment()"]).into(),
            4 if self.dialect == Dialect::Saxon => format!("element({name})"),
            5 if self.dialect == Dialect::Saxon => format!("*:{name}"),
            _ => name.to_owned(),
        };
        let mut step = format!("{axis}{test}");
        for _ in 0..[0, 0, 0, 1, 1, 2][self.rng.usize(..4 + depth.min(2))] {
            if may_count && (depth == 0 || self.one_in(3)) {
                step += &format!("[{}]", self.position(depth));
            } else if depth > 0 {
                step += &format!("[{}]", self.condition(depth - 1));
            }
        }
        step
    }

    fn threshold(&mut self) -> String {
        format!("{}{}", self.pick(&["=", "=", "!=", "<", "<=", ">", ">="]), self.pick(&["0", "1", "1", "2", "2", "3"]))
    }

    fn position(&mut self, depth: usize) -> String {
        match self.rng.usize(..8) {
            0 | 1 => format!("position(){}", self.threshold()),
            2 if depth > 0 => {
                format!("position(){}{}{}", self.threshold(), self.pick(&[" and ", " or "]), self.condition(0))
            }
            _ => self.pick(&["1", "1", "2", "3", "last()", "last()", "position()!=last()"]).into(),
        }
    }

    /// Two relative paths that go down, with `intersect` or `except` between them.
    fn overlap(&mut self) -> String {
        let mut side = |gaps: &[&'a str], is_long: bool| {
            let front = if is_long { format!("{}/", self.step_on("", true, 0)) } else { String::new() };
            format!("{front}{}{}", self.pick(gaps), self.step_on("", true, 0))
        };
        let sides =
            [side(&["", ".//"], false), side(&["", ".//"], true), side(&["", "", ".//"], false), side(&["../"], false)];
        let (left, right) = (self.rng.usize(..3), self.rng.usize(..3));
        let operator = self.pick(&["except", "intersect"]);
        if self.one_in(6) {
            format!("../* {operator} {}", sides[3])
        } else {
            format!("{} {operator} {}", sides[left], sides[right])
        }
    }

    pub fn condition(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        let forms = match self.dialect {
            Dialect::Xmllint => 16,
            Dialect::Oracle => 17,
            Dialect::Saxon => 24,
        };
        match self.rng.usize(..forms) {
            0..=2 => format!("not({})", self.condition(inner)),
            3 => format!("({} or {})", self.steps(inner), self.condition(inner)),
            4 => format!("{} and {}", self.steps(inner), self.condition(inner)),
            5 | 6 => {
                let axis = self.pick(&["", "", "", "../", "ancestor::", "following-sibling::", "preceding-sibling::"]);
                format!("count({}){}", self.step_on(axis, true, inner), self.threshold())
            }
            7 => self.pick(&["@k", "@k='x'", "../@k='y'", "ancestor::*/@k!='x'"]).into(),
            8 if self.one_in(2) => format!("name({})='{}'", self.pick(&[".", ".."]), self.pick(self.names)),
            9 if self.one_in(3) => self.absolute(0),
            16 => self.overlap(),
            17 => format!("{}({})", self.pick(&["exists", "empty"]), self.steps(depth)),
            18 => {
                self.pick(&["@k eq 'x'", "@k ne 'y'", "@k = ('x', 'z')", "*/@k != ('x', 'y')", "count(*) ge 2"]).into()
            }
            19 => format!("(if ({}) then {} else {})", self.steps(inner), self.condition(inner), self.steps(0)),
            20 => {
                format!("({} $y in {} satisfies $y/{})", self.pick(&["some", "every"]), self.steps(0), self.step(inner))
            }
            21 => {
                let (keyword, source, operator) =
                    (self.pick(&["some", "every"]), self.step(0), self.pick(&["and", "or"]));
                format!("({keyword} $y in {source} satisfies $y/{} {operator} {})", self.step(0), self.step(0))
            }
            22 => format!("local-name() = ('{}', '{}')", self.pick(self.names), self.pick(self.names)),
            23 => format!("{}/({} | {})", self.step(0), self.step(0), self.steps(0)),
            _ => self.steps(depth),
        }
    }

    /// A constraint. A leading `//` would be relative in its sides, which the oracle does not know.
    pub fn constraint(&mut self) -> String {
        let (left, arrow, right) =
            (self.condition(0), self.pick(&[" -> ", " -> ", " <-> ", " !-> "]), self.condition(0));
        let constraint = format!("//{}({left}{arrow}{right})", self.pick(self.names));
        if ["(/", " /"].iter().any(|it| constraint.contains(it)) { self.constraint() } else { constraint }
    }
}
