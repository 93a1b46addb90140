//! The workbench without a terminal: keys go into an [`App`], and its frames are read back.

use super::app::{App, Effect};
use super::theme::{Depth, Theme};
use super::{glyphs, keys};
use crate::analysis::{Checker, Reviser, Update, Workspace};
use crate::project::Setup;
use crate::solver::Budget;
use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use fastrand::Rng;
use ratatui::layout::Rect;
use std::fs;
use std::path::Path;
use std::sync::Arc;
use unicode_width::UnicodeWidthStr;

/// An app whose background work is done on the spot.
struct Desk {
    app: App,
    workspace: Workspace,
    checker: Checker,
    reviser: Reviser,
    /// The effects that would have left the program.
    effects: Vec<Effect>,
}

impl Desk {
    fn open(folder: impl AsRef<Path>) -> Self {
        Self::against(folder, None)
    }

    fn against(folder: impl AsRef<Path>, file: Option<&Path>) -> Self {
        let setup = Setup { folder: folder.as_ref().into(), ..Setup::default() };
        let (reviser, workspace) = (Reviser::new(&setup, file.map(Path::to_owned)), Workspace::new(setup));
        let mut app = App::new(folder.as_ref(), Theme::all(None, None, Depth::True, &mut Vec::new()), Vec::new());
        app.changes.against = file.map(|_| "the old one".into());
        let checker = Checker::new(workspace.library().clone(), true);
        let mut desk = Self { app, workspace, checker, reviser, effects: Vec::new() };
        desk.reload();
        desk
    }

    fn reload(&mut self) {
        let budget = Budget::new(Budget::DEFAULT);
        let mut snapshot = self.workspace.analyse(&budget, &|_| {}).unwrap();
        snapshot.elapsed = Default::default();
        let documents = self.checker.run(&snapshot, &budget, &|_| {}).unwrap();
        self.app.update(Update::Snapshot(Arc::new(snapshot)));
        self.app.update(Update::Documents(Arc::new(documents)));
        self.settle();
    }

    fn settle(&mut self) {
        let budget = Budget::new(Budget::DEFAULT);
        for effect in std::mem::take(&mut self.app.effects) {
            let mut study = None;
            match effect {
                Effect::Run(job, schema) => self.app.reply(job.run(&schema, &budget)),
                Effect::Learn(job) => study = job.and_then(|job| job.run(self.workspace.library(), &budget)),
                Effect::Revise(job) => study = job.and_then(|job| job.run(&mut self.reviser, &budget)),
                effect => self.effects.push(effect),
            }
            study.into_iter().for_each(|study| self.app.take_study(study));
        }
    }

    fn input(&mut self, event: Event) {
        self.app.input(event);
        self.settle();
    }

    /// Types text, in which control characters stand for Enter, Tab, Esc and Ctrl with a letter.
    fn press(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            let (code, modifiers) = match key {
                '\r' => (KeyCode::Enter, KeyModifiers::NONE),
                '\t' => (KeyCode::Tab, KeyModifiers::NONE),
                '\x1b' => (KeyCode::Esc, KeyModifiers::NONE),
                '\x01'..='\x1a' => (KeyCode::Char((key as u8 + 96).into()), KeyModifiers::CONTROL),
                _ => (KeyCode::Char(key), KeyModifiers::NONE),
            };
            self.screen(160, 48);
            self.input(Event::Key(KeyEvent::new(code, modifiers)));
        }
        self
    }

    fn screen(&mut self, width: u16, height: u16) -> String {
        let (buffer, _) = self.app.render(Rect::new(0, 0, width, height));
        let row = |y| {
            let mut row = String::new();
            while row.width() < width.into() {
                row += buffer[(row.width() as u16, y)].symbol();
            }
            row.trim_end().to_owned()
        };
        (0..height).map(row).collect::<Vec<_>>().join("\n")
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        let screen = self.screen(160, 48);
        assert!(screen.contains(text), "no {text} on\n{screen}");
        self
    }
}

fn project(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

const DTD: &str = "<!ELEMENT book (title, note?)>\n<!ELEMENT title (#PCDATA)>\n<!ELEMENT note (#PCDATA)>\n";

#[test]
fn each_pane_at_both_sizes() {
    for (name, sample, keys) in [
        ("tree", "papers", "/conpaper\r"),
        ("graph", "papers", "/section\rv"),
        ("details", "auction", "/person\ri"),
        ("closure", "papers", "/conpaper\r<2j\r"),
        ("dependencies", "school", "/sno\r2"),
        ("queries", "papers", "3jjl"),
        ("patterns", "papers", "3jjv"),
        ("constraints", "papers", "4j"),
        ("problems", "rules", "5"),
        ("rules", "rules", "6j"),
        ("ask", "papers", "://paper[conference][type/conp\t]"),
        ("witness", "starter", "3jw"),
        ("schemas", "pitfalls", ""),
        ("suggestions", "shop", "/address\r4"),
    ] {
        let mut desk = Desk::open(Path::new("samples").join(sample));
        desk.press(keys);
        insta::assert_snapshot!(name, format!("{}\n\n{}", desk.screen(80, 24), desk.screen(160, 48)));
    }
}

#[test]
fn random_keys_and_sizes_never_panic() {
    let others =
        [KeyCode::Up, KeyCode::Down, KeyCode::Left, KeyCode::Right, KeyCode::Enter, KeyCode::Esc, KeyCode::Tab];
    let rare = [KeyCode::Backspace, KeyCode::Delete, KeyCode::Home, KeyCode::End, KeyCode::PageUp, KeyCode::PageDown];
    let letters = keys::bindings().filter_map(|(name, _)| name.parse().ok()).chain(" 名(*@'".chars());
    let codes: Vec<KeyCode> = letters.map(KeyCode::Char).chain(others.repeat(3)).chain(rare).collect();
    let mouse = [MouseEventKind::Down(MouseButton::Left), MouseEventKind::ScrollUp, MouseEventKind::ScrollDown];
    for (seed, sample) in ["papers", "pitfalls", "school", "rules", "shop", "../themes"].into_iter().enumerate() {
        let (mut rng, mut desk) = (Rng::with_seed(seed as u64), Desk::open(Path::new("samples").join(sample)));
        let mut size = (80, 24);
        for _ in 0..3_000 {
            match rng.u8(..20) {
                0 => size = (rng.u16(..200), rng.u16(..60)),
                1 => size = (rng.u16(..12), rng.u16(..6)),
                2 | 3 => {
                    let (kind, column, row) = (mouse[rng.usize(..3)], rng.u16(..=size.0), rng.u16(..=size.1));
                    desk.input(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }));
                }
                4 => desk.input(Event::Paste("//paper[\x1b\n題".into())),
                _ => desk.input(Event::Key(codes[rng.usize(..codes.len())].into())),
            }
            assert!(!desk.screen(size.0, size.1).contains(|c: char| c.is_control() && c != '\n'));
        }
    }
}

#[test]
fn after_random_edits_the_result_is_that_of_a_fresh_run() {
    let lines: [(&str, &[&str]); 7] = [
        ("a.dtd", &["<!ENTITY % m SYSTEM 'm.mod'> %m;", "<!ELEMENT r (a, b?)>", "<!ELEMENT r (a | b)*>", "<!ELEMENT"]),
        ("m.mod", &["<!ELEMENT a (b*)>", "<!ELEMENT a (a)>", "<!ELEMENT b EMPTY>", "<!ATTLIST a k (x) #REQUIRED>"]),
        ("a.xsic", &["a => b", "/r(a !-> b)", "r => b", "fd /r/a(@k -> b)", "/r("]),
        ("a.xpath", &["/r[a]/b", "//a[b][@k]", "q: /r[a][b]", "//a[", "/r[a]/b"]),
        ("a.xml", &["<r><a k='x'/></r>"]),
        (
            "a.sch",
            &["<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='a/b'/></pattern></schema>"],
        ),
        ("espalier.toml", &["[severity]\nquery-empty = 'note'", "[[schema]]\ndtd = 'a.dtd'\nroot = 'r'"]),
    ];
    let results = |workspace: &mut Workspace, checker: &mut Checker| {
        let budget = Budget::new(Budget::DEFAULT);
        let snapshot = workspace.analyse(&budget, &|_| {}).unwrap();
        let found = snapshot.diagnostics(&checker.run(&snapshot, &budget, &|_| {}).unwrap(), None).new;
        let queries = snapshot.schemas.iter().flat_map(|report| report.queries.iter());
        let verdicts = queries.map(|it| format!("{} {} {}", it.span.short(), it.text(), it.status()));
        let notes = found.iter().flat_map(|it| &it.notes).map(ToString::to_string);
        found.iter().map(ToString::to_string).chain(notes).chain(verdicts).collect::<Vec<_>>()
    };
    let (folder, mut rng) = (project(&[]), Rng::with_seed(1));
    let (mut kept, mut seen) = (Desk::open(folder.path()), std::collections::BTreeSet::new());
    for round in 0..400 {
        let (name, choices) = lines[rng.usize(..lines.len())];
        let chosen = choices.iter().enumerate().filter(|(index, _)| *index == 0 || rng.u8(..3) == 0);
        let text: String = chosen.map(|(_, line)| format!("{line}\n")).collect();
        if rng.u8(..8) > 0 || fs::remove_file(folder.path().join(name)).is_err() {
            fs::write(folder.path().join(name), "\n".repeat(rng.usize(..2)) + &text).unwrap();
        }
        let (mut fresh, incremental) = (Desk::open(folder.path()), results(&mut kept.workspace, &mut kept.checker));
        assert_eq!(incremental, results(&mut fresh.workspace, &mut fresh.checker), "round {round}");
        seen.insert(incremental);
        kept.reload();
        kept.press(["1jl", "3j", "4G", "5j\r\x1b", "2j\r"][round % 5]);
    }
    assert!(seen.len() > 100, "the edits led to only {} results", seen.len());
}

#[test]
fn a_broken_file_keeps_the_last_results_and_the_selection() {
    let folder = project(&[("a.dtd", DTD), ("a.xpath", "/book/title\n/book[title]/note\n")]);
    let mut desk = Desk::open(folder.path());
    desk.press("3j").shows("2 of 2");
    fs::write(folder.path().join("a.dtd"), "\n<!ELEMENT book (title").unwrap();
    desk.reload();
    desk.shows("a.dtd:2").shows("Queries (stale)").shows("every book has a title");
    fs::write(folder.path().join("a.dtd"), DTD.replace(", note?", "")).unwrap();
    fs::write(folder.path().join("a.xpath"), "/book\n/book/title\n/book[title]/note\n").unwrap();
    desk.reload();
    desk.shows("3 of 3").shows("1 query became empty");
    assert!(!desk.screen(160, 48).contains("stale"));
}

#[test]
fn keys_ask_for_copies_fixes_and_new_lines() {
    let folder = project(&[("a.dtd", DTD), ("a.xpath", "/book[title]/note\n")]);
    let mut desk = Desk::open(folder.path());
    desk.press("3yF\x1b");
    assert!(matches!(&desk.effects[..], [Effect::Copy(text)] if text == "/book/note"));
    desk.press("Fy");
    assert!(matches!(&desk.effects[1..], [Effect::Fix(span, text)] if span.line() == 1 && text == "/book/note"));
    desk.press(":book => no\t\x13");
    let is_added =
        |it: &Effect| matches!(it, Effect::Append(path, line) if path.ends_with("a.xsic") && line == "book => note");
    assert!(desk.effects.iter().any(is_added));
}

#[test]
fn a_problem_leads_to_its_subject_and_the_list_filters() {
    let mut desk = Desk::open("samples/papers");
    desk.press("5g\r").shows("6 of 6");
    desk.press("f").shows("1 of 1");
}

#[test]
fn the_mouse_selects() {
    let mut desk = Desk::open("samples/papers");
    let row = desk.screen(160, 48).lines().position(|line| line.contains("Q4")).unwrap() as u16;
    let kind = MouseEventKind::Down(MouseButton::Left);
    desk.input(Event::Mouse(MouseEvent { kind, column: 100, row, modifiers: KeyModifiers::NONE }));
    desk.shows("4 of 6");
}

#[test]
fn wide_names_line_up_and_control_characters_stay_text() {
    let dtd = "<!-- \u{9b}2J -->\n<!ELEMENT 论文 (标题, 作者*)> <!ELEMENT 标题 EMPTY> <!ELEMENT 作者 EMPTY>";
    let folder = project(&[("a\x1b[2J.dtd", dtd), ("a.xpath", "/论文[标题]/作者\n/论文[@a = '\x1b]0;x\x07']")]);
    let mut desk = Desk::open(folder.path());
    for keys in ["", "v", "3", "j", "5"] {
        let screen = desk.press(keys).shows("论文").screen(160, 48);
        assert!(screen.lines().skip(1).take(46).all(|line| line.width() == 160), "{screen}");
        assert!(!screen.contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn ascii_mode_draws_nothing_else() {
    let mut desk = Desk::open("samples/papers");
    desk.app.glyphs = &glyphs::ASCII;
    for keys in ["/section\r", "v", "2j\r", "3jjl", "v", "4", "5", "?"] {
        let screen = desk.press(keys).screen(160, 48);
        assert!(screen.is_ascii(), "{screen}");
    }
}

#[test]
fn the_top_line_follows_a_large_document() {
    let folder = project(&[("a.dtd", DTD)]);
    let mut desk = Desk::open(folder.path());
    desk.app.awaits_documents = true;
    desk.app.update(Update::Reading("data/big.xml".into(), 40));
    desk.shows("validating, 40% of big.xml").reload();
    assert!(!desk.screen(160, 48).contains("40%"));
}

#[test]
fn an_empty_folder_says_what_to_do() {
    Desk::open(project(&[]).path()).shows("espalier init");
}

#[test]
fn the_tree_follows_the_type_that_a_name_has_in_its_place() {
    let grammar = "start = element r { element a { element n { element x { empty } } } & element b { element n {
        (attribute href { text } | attribute ref { text }), xsd:integer } } & element * - (a | b) { empty }? }";
    let folder = project(&[("a.rnc", grammar), ("a.xpath", "/r/b/n")]);
    let mut desk = Desk::open(folder.path());
    let screen = desk.press("3j1l").screen(160, 48);
    for expected in ["(any order)", "(text) ", "@href", "together: (@href | @ref)", "/r/b"] {
        assert!(screen.contains(expected), "{expected}:\n{screen}");
    }
    assert!(!screen.contains("any root") && !screen.contains("(x)"), "{screen}");
}

#[test]
fn a_suggestion_enters_proofs_only_once_it_is_accepted() {
    let folder = project(&[]);
    for entry in fs::read_dir("samples/shop").unwrap().flatten() {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    let mut desk = Desk::open(folder.path());
    desk.press("/tracking\r")
        .shows("nothing else is implied")
        .shows("Observed, not proved")
        .shows("irreducible parcels");
    desk.press("2GAA");
    let [Effect::Append(path, line)] = &desk.effects[..] else { panic!("one line is to be written") };
    assert!(path.ends_with("shop.xsic") && line.contains("tracking"), "{line}");
    crate::project::append(path, line).unwrap();
    desk.reload();
    desk.shows("1 query became reducible").shows("With tracking").press("4").shows("in force");
    assert!(!desk.screen(160, 48).contains("nothing else is implied"));
}

#[test]
fn use_is_shown_and_a_key_leads_to_an_occurrence_or_an_exception() {
    let mut desk = Desk::open("samples/shop");
    desk.shows("7 of 8 used").press("/coupon\r").shows("unused").shows("never in 3 documents");
    desk.press("o").shows("no document has order/coupon");
    desk.press("/counter\ro").shows("The first order/counter").shows("<counter/>").press("e");
    assert!(matches!(&desk.effects[..], [Effect::Edit(span)] if span.text() == "<counter"));
    desk.press("4Go").shows("Exceptions to //order(. -> total)").shows("may.xml:");
}

#[test]
fn a_change_of_schema_shows_what_it_breaks() {
    let document = "<!DOCTYPE book SYSTEM 'a.dtd'><book><title/><note/></book>";
    let broken = "<!DOCTYPE book SYSTEM 'a.dtd'><book/>";
    let folder = project(&[("a.dtd", DTD), ("old.txt", DTD), ("good.xml", document), ("bad.xml", broken)]);
    let mut desk = Desk::open(folder.path());
    desk.press("7").shows("No change since the start");
    fs::write(folder.path().join("a.dtd"), DTD.replace(", note?", "")).unwrap();
    fs::write(folder.path().join("a.xpath"), "/book/note\n/book/title\n").unwrap();
    desk.reload();
    let mut later = Desk::against(folder.path(), Some(&folder.path().join("old.txt")));
    for desk in [&mut desk, later.press("7")] {
        desk.shows("1 breaking; affects 1 query, 1 document").shows("<note/>").shows("good.xml: was valid");
        desk.shows("/book/note: was irreducible, is now empty");
    }
    fs::write(folder.path().join("a.dtd"), DTD).unwrap();
    desk.reload();
    desk.shows("No change since the start");
}

#[test]
fn the_schemas_are_filtered_by_typing_and_the_choice_is_kept() {
    let mut desk = Desk::open("samples/pitfalls");
    desk.press("SWIT").shows("1 of 4").press("\r");
    let [Effect::Chosen(choice)] = &desk.effects[..] else { panic!("the choice is to be remembered") };
    let mut app = App::new(Path::new("samples/pitfalls"), desk.app.themes.clone(), Vec::new());
    app.last_choice = Some(choice.clone());
    app.update(Update::Snapshot(Arc::new(desk.app.snapshot.clone().unwrap())));
    assert!(app.overlay.is_none() && app.report().unwrap().schema.name().unwrap().ends_with("switch.dtd"));
}

#[test]
fn a_click_on_the_tree_that_stands_in_for_the_graph_selects_in_the_tree() {
    let mut desk = Desk::open("samples/papers");
    let screen = desk.press("v2").screen(80, 24);
    let row = screen.lines().position(|line| line.chars().take(26).collect::<String>().contains(" title")).unwrap();
    let kind = MouseEventKind::Down(MouseButton::Left);
    desk.input(Event::Mouse(MouseEvent { kind, column: 10, row: row as u16, modifiers: KeyModifiers::NONE }));
    assert_eq!(desk.app.schema.path_text().unwrap(), "/papers/paper/title");
}

#[test]
fn a_content_model_has_no_redundant_brackets() {
    let dtd =
        "<!ELEMENT r ((a, (b)*), ((a | (b | c))+)?, (c, a)?)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY> <!ELEMENT c EMPTY>";
    Desk::open(project(&[("a.dtd", dtd)]).path()).shows("(a, b*, (a | b | c)*, (c, a)?)");
}
