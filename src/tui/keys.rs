//! The key map, from which the help is made.

use super::canvas::Motion;
use super::panes::Pane;
use crate::view::{Row, Tone};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// What a key asks for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    Move(Motion),
    Left,
    Right,
    Open,
    Back,
    Forward,
    Scroll(isize),
    Focus(Pane),
    NextPane(isize),
    Zoom,
    View,
    Details,
    Mark,
    Widen(isize),
    Anywhere,
    Filter,
    Fix,
    Accept,
    Occurrence,
    Search,
    NextMatch(isize),
    Ask,
    Witness,
    Edit,
    Copy,
    Schemas,
    Theme,
    Mouse,
    Help,
    Redraw,
    Suspend,
    Quit,
}

/// The keys of one line of the help, each by its name with its action; and the line's text.
type Binding = (&'static [(&'static str, Action)], &'static str);

use Action::*;

/// The sections of the help.
const KEY_MAP: [(&str, &[Binding]); 5] = [
    (
        "Moving",
        &[
            (
                &[
                    ("Up", Move(Motion::Lines(-1))),
                    ("Down", Move(Motion::Lines(1))),
                    ("k", Move(Motion::Lines(-1))),
                    ("j", Move(Motion::Lines(1))),
                ],
                "up and down",
            ),
            (&[("PgUp", Move(Motion::Pages(-1))), ("PgDn", Move(Motion::Pages(1)))], "by pages"),
            (
                &[
                    ("g", Move(Motion::First)),
                    ("G", Move(Motion::Last)),
                    ("Home", Move(Motion::First)),
                    ("End", Move(Motion::Last)),
                ],
                "first and last",
            ),
            (
                &[("Left", Left), ("Right", Right), ("h", Left), ("l", Right)],
                "close and open; in Queries, step through the phases",
            ),
            (&[("Enter", Open)], "open, follow an edge, or go to a problem's subject"),
            (&[("Esc", Back), ("Backspace", Back), ("[", Back)], "go back"),
            (&[("]", Forward)], "go forward again"),
            (&[("K", Scroll(-1)), ("J", Scroll(1))], "scroll the details under a list"),
        ],
    ),
    (
        "Panes",
        &[
            (
                &[
                    ("1", Focus(Pane::Schema)),
                    ("2", Focus(Pane::Closure)),
                    ("3", Focus(Pane::Queries)),
                    ("4", Focus(Pane::Constraints)),
                    ("5", Focus(Pane::Problems)),
                    ("6", Focus(Pane::Rules)),
                    ("7", Focus(Pane::Changes)),
                ],
                "Schema, Closure, Queries, Constraints, Problems, Rules, Changes",
            ),
            (&[("Tab", NextPane(1)), ("Shift-Tab", NextPane(-1))], "next and previous pane"),
            (&[("z", Zoom)], "give the pane the whole screen"),
            (&[("v", View)], "tree or graph; in Queries, text or tree patterns"),
            (&[("i", Details)], "the selected element's details"),
            (&[("s", Schemas)], "choose among the project's schemas"),
        ],
    ),
    (
        "Closure and queries",
        &[
            (&[("m", Mark), ("Space", Mark)], "mark a path, to see what several imply and determine"),
            (&[("<", Widen(1)), (">", Widen(-1))], "widen and narrow the context"),
            (&[("a", Anywhere)], "take the context element anywhere, or on this path only"),
            (&[("f", Filter)], "filter the queries or the rules by status"),
            (&[("F", Fix)], "rewrite the query in its file to the minimized form"),
            (&[("A", Accept)], "accept a suggestion into the constraint file"),
        ],
    ),
    (
        "Tools",
        &[
            (&[("/", Search)], "search elements, constraints and queries"),
            (&[("n", NextMatch(1)), ("N", NextMatch(-1))], "next and previous match"),
            (&[(":", Ask)], "ask about a query or a constraint"),
            (&[("w", Witness)], "show a document that is a witness"),
            (&[("o", Occurrence)], "show an occurrence in the documents, or a near miss's exceptions"),
            (&[("e", Edit)], "open the line in VISUAL or EDITOR"),
            (&[("y", Copy)], "copy, through the terminal (OSC 52)"),
        ],
    ),
    (
        "The program",
        &[
            (&[("t", Theme)], "next theme"),
            (&[("M", Mouse)], "mouse on or off"),
            (&[("?", Help)], "this help"),
            (&[("Ctrl-L", Redraw)], "redraw"),
            (&[("Ctrl-Z", Suspend)], "suspend"),
            (&[("q", Quit), ("Ctrl-C", Quit)], "quit"),
        ],
    ),
];

/// A key as the key map writes it.
pub fn name(key: KeyEvent) -> String {
    // Windows reports AltGr as Ctrl and Alt. It is how many keyboards type `[`, `]`, `@` and `|`.
    let has_alt_gr = key.modifiers.contains(KeyModifiers::CONTROL | KeyModifiers::ALT);
    match key.code {
        KeyCode::Char(c) if has_alt_gr && !c.is_ascii_alphanumeric() && c != ' ' => c.into(),
        KeyCode::Char(c) if key.modifiers.contains(KeyModifiers::CONTROL) => format!("Ctrl-{}", c.to_ascii_uppercase()),
        KeyCode::Char(c) if key.modifiers.contains(KeyModifiers::ALT) => format!("Alt-{c}"),
        KeyCode::Char(' ') => "Space".into(),
        KeyCode::Char(c) => c.into(),
        KeyCode::PageUp => "PgUp".into(),
        KeyCode::PageDown => "PgDn".into(),
        KeyCode::BackTab => "Shift-Tab".into(),
        code => format!("{code:?}"),
    }
}

/// Every key's name and action.
pub fn bindings() -> impl Iterator<Item = (&'static str, Action)> {
    KEY_MAP.iter().flat_map(|(_, bindings)| *bindings).flat_map(|(keys, _)| keys.iter().copied())
}

pub fn action(key: KeyEvent) -> Option<Action> {
    let name = name(key);
    bindings().find(|(bound, _)| *bound == name).map(|(_, action)| action)
}

/// The key map, and what the signs mean.
pub fn help(glyphs: &super::glyphs::Glyphs) -> Vec<Row> {
    let line = |keys: String, text: &str| Row::of(Tone::Name, format!("  {keys:19}")).hanging().then(Tone::Plain, text);
    let mut rows = Vec::new();
    for (section, bindings) in KEY_MAP {
        rows.push(Row::of(Tone::Strong, section));
        rows.extend(
            bindings.iter().map(|(keys, text)| line(keys.iter().map(|key| key.0).collect::<Vec<_>>().join(" "), text)),
        );
    }
    let (strong, weak) = (glyphs.strong, glyphs.weak);
    rows.push(Row::of(Tone::Strong, "Signs"));
    rows.extend([
        line(format!("{strong}1 {strong}+"), "a strong edge: the child is always there, once or more"),
        line(format!("{weak}? {weak}* {weak}|"), "a weak edge: optional, any number, or one side of a choice"),
        line(glyphs.recursive.into(), "on a cycle"),
        line(glyphs.mark.into(), "marked"),
        line("+ - =".into(), "implied, excluded, determined"),
        line("~".into(), "observed in the documents, and not proved"),
    ]);
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_that_is_typed_with_alt_gr_is_that_character() {
        let key = |c| KeyEvent::new(KeyCode::Char(c), KeyModifiers::CONTROL | KeyModifiers::ALT);
        assert_eq!(['@', 'ł', 'c'].map(|c| name(key(c))), ["@", "ł", "Ctrl-C"]);
        assert_eq!(action(key('[')), Some(Back));
    }

    #[test]
    fn the_manual_lists_every_key() {
        for (keys, text) in KEY_MAP.iter().flat_map(|(_, bindings)| *bindings) {
            let keys: Vec<String> = keys.iter().map(|(name, _)| format!("`{name}`")).collect();
            let row = format!("| {} | {text} |", keys.join(" "));
            assert!(include_str!("../../docs/workbench.md").contains(&row), "{row}");
        }
    }
}
