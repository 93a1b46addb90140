//! The signs that the screen is drawn with. Every meaning has a sign or a word, never colour alone.

use crate::view::Tone;

/// One set of signs. Each takes one column, but for the branches.
pub struct Glyphs {
    /// The corners from top left clockwise, then the horizontal and the vertical line.
    pub frame: [&'static str; 6],
    pub focused_frame: [&'static str; 6],
    /// A middle child, the last child, and the line that runs past them.
    pub branches: [&'static str; 3],
    /// Where lines meet, indexed by which of up, down, left and right are there.
    pub joints: [&'static str; 16],
    pub strong: &'static str,
    pub weak: &'static str,
    pub closed: &'static str,
    pub recursive: &'static str,
    pub pointer: &'static str,
    pub mark: &'static str,
    pub more: &'static str,
    pub up: &'static str,
    pub down: &'static str,
    pub arrow: &'static str,
    /// For good, warning and bad.
    verdicts: [&'static str; 3],
}

pub const UNICODE: Glyphs = Glyphs {
    frame: ["┌", "┐", "┘", "└", "─", "│"],
    focused_frame: ["┏", "┓", "┛", "┗", "━", "┃"],
    branches: ["├ ", "└ ", "│ "],
    joints: [" ", "│", "│", "│", "─", "┘", "┐", "┤", "─", "└", "┌", "├", "─", "┴", "┬", "┼"],
    strong: "━",
    weak: "─",
    closed: "▸",
    recursive: "↻",
    pointer: "›",
    mark: "●",
    more: "…",
    up: "↑",
    down: "↓",
    arrow: "→",
    verdicts: ["✓", "▼", "✗"],
};

pub const ASCII: Glyphs = Glyphs {
    frame: ["+", "+", "+", "+", "-", "|"],
    focused_frame: ["#", "#", "#", "#", "=", "|"],
    branches: ["| ", "` ", "| "],
    joints: [" ", "|", "|", "|", "-", "+", "+", "+", "-", "+", "+", "+", "-", "+", "+", "+"],
    strong: "=",
    weak: "-",
    closed: ">",
    recursive: "%",
    pointer: ">",
    mark: "*",
    more: "~",
    up: "^",
    down: "v",
    arrow: ">",
    verdicts: ["+", "!", "x"],
};

impl Glyphs {
    /// The sign that says what a tone says.
    pub fn verdict(&self, tone: Tone) -> &'static str {
        match tone {
            Tone::Good => self.verdicts[0],
            Tone::Warning => self.verdicts[1],
            Tone::Bad => self.verdicts[2],
            _ => "?",
        }
    }

    /// The line of an edge.
    pub fn edge(&self, is_optional: bool) -> &'static str {
        if is_optional { self.weak } else { self.strong }
    }

    /// The sign where the lines that are there meet.
    pub fn joint(&self, up: bool, down: bool, left: bool, right: bool) -> &'static str {
        self.joints[[right, left, down, up].into_iter().fold(0, |index, is_there| index * 2 + usize::from(is_there))]
    }
}

/// Whether the locale says that the terminal reads UTF-8.
pub fn locale_is_utf8() -> bool {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|value| !value.is_empty());
    locale.map_or(cfg!(windows), |locale| locale.to_lowercase().replace('-', "").contains("utf8"))
}
