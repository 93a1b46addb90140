//! Small random queries and constraints over four names.

use fastrand::Rng;

pub const NAMES: [&str; 4] = ["a", "b", "c", "d"];

pub struct Queries<'a> {
    rng: &'a mut Rng,
    /// Whether to use positions, upward axes, `count()` and `text()` too.
    opaque: bool,
}

impl<'a> Queries<'a> {
    pub fn decided(rng: &'a mut Rng) -> Self {
        Self { rng, opaque: false }
    }

    pub fn any(rng: &'a mut Rng) -> Self {
        Self { rng, opaque: true }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn one_in(&mut self, n: usize) -> bool {
        self.rng.usize(..n) == 0
    }

    pub fn query(&mut self) -> String {
        let path = self.absolute(2);
        match self.rng.usize(..14) {
            0 => format!("{path} | {}", self.absolute(1)),
            1 => format!("({path} | {})[{}]/{}", self.absolute(0), self.predicate(1), self.steps(1)),
            2 => format!("{path}{}", self.pick(&["/@k", "//@k", "/@*"])),
            3 if self.opaque => format!("{path}{}", self.pick(&["/text()", "/node()", "/.."])),
            _ => path,
        }
    }

    fn absolute(&mut self, depth: usize) -> String {
        format!("{}{}", self.pick(&["//", "//", "/", "/a/", "/a//"]), self.steps(depth))
    }

    pub fn steps(&mut self, depth: usize) -> String {
        let first = self.step(depth);
        if self.one_in(2) { first } else { format!("{first}{}{}", self.pick(&["/", "/", "//"]), self.step(depth)) }
    }

    fn step(&mut self, depth: usize) -> String {
        let axes = [
            "descendant::",
            "descendant-or-self::",
            "self::",
            "child::",
            "parent::",
            "ancestor::",
            "following-sibling::",
        ];
        let axis = if self.one_in(7) { self.pick(&axes[..if self.opaque { 7 } else { 4 }]) } else { "" };
        let name = if self.one_in(6) { "*" } else { self.pick(&NAMES) };
        let count = if depth == 0 { 0 } else { [0, 0, 0, 1, 1, 2][self.rng.usize(..3 + depth.min(2) * 3 / 2)] };
        (0..count).fold(format!("{axis}{name}"), |step, _| format!("{step}[{}]", self.predicate(depth - 1)))
    }

    fn predicate(&mut self, depth: usize) -> String {
        if self.opaque && self.one_in(4) { self.pick(&["1", "2", "last()"]).into() } else { self.condition(depth) }
    }

    fn condition(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.usize(..if self.opaque { 21 } else { 18 }) {
            0 | 1 => format!("not({})", self.condition(inner)),
            2 => format!("({} or {})", self.condition(inner), self.condition(inner)),
            3 => format!("{} and {}", self.condition(inner), self.condition(inner)),
            4 => format!("{} | {}", self.steps(inner), self.steps(inner)),
            5 => format!(
                "{}{}",
                self.pick(&["@k", "@k", "@*", "*/@k", "b/@k", ".//@k"]),
                self.pick(&["='x'", "='y'", "!='x'", "='z'"])
            ),
            6 => self.pick(&["@k", "@*", "c/@k", "@k='x'", "@k[.='y']"]).into(),
            7 | 8 => format!(".//{}", self.steps(depth)),
            9 if self.one_in(2) => self.absolute(inner),
            18 => format!("count({})>1", self.steps(depth)),
            19 => self.pick(&["position()=2", "text()", "node()", "../b"]).into(),
            _ => self.steps(depth),
        }
    }

    /// A side of a constraint. A leading `//` would be relative there, which the oracle does not know.
    fn side(&mut self) -> String {
        let side = if self.one_in(3) {
            self.condition(1)
        } else {
            format!("{}{}", self.pick(&["", "", ".//"]), self.pick(&NAMES))
        };
        if side.starts_with('/') || ["(/", " /"].iter().any(|it| side.contains(it)) { self.side() } else { side }
    }

    pub fn constraint(&mut self) -> String {
        let (owner, target) = (self.pick(&NAMES), self.pick(&["a", "b", "c", "d", "c", "d", "@k"]));
        let context = format!("{}{owner}", self.pick(&["//", "//", "/a/", "//b/"]));
        match self.rng.usize(..7) {
            0 => format!("{owner} => {target}"),
            1 => format!("{owner} |-> {target}"),
            _ => format!("{context}({}{}{})", self.side(), self.pick(&[" -> ", " -> ", " <-> ", " !-> "]), self.side()),
        }
    }

    /// A dependency on the DTD of [`crate::world::World::with_records`].
    pub fn dependency(&mut self) -> String {
        let (context, paths): (_, &[_]) = if self.one_in(4) {
            ("/a/b/c", &["d", "@k", "d/@k"])
        } else {
            ("/a/b", &["c", "d", "@k", "c/d", "c/@k", "d/@k"])
        };
        let left: Vec<&str> = (0..self.rng.usize(1..=2)).map(|_| self.pick(paths)).collect();
        format!("fd {context}({} -> {})", left.join(", "), self.pick(paths))
    }
}
