//! The workbench in a pseudo-terminal.

use crate::folder::{BOOK, ESPALIER, Folder};
use crate::pty::{self, PATIENCE, Terminal};
use std::fs;
use std::time::{Duration, Instant};

fn project() -> Folder {
    let main = "<!ENTITY % book SYSTEM '../lib/book.mod'> %book;";
    Folder::with(&[("work/a.dtd", main), ("lib/book.mod", BOOK), ("work/a.xpath", "# one\n//chapter[title]/note\n")])
}

fn open(folder: &Folder, arguments: &[&str], environment: &[(&str, &str)]) -> Terminal {
    let mut terminal = Terminal::start(&folder.join("work"), arguments, environment, (120, 32));
    terminal.wait_for("every chapter has a title");
    terminal
}

fn signal(terminal: &Terminal, name: &str) {
    assert_eq!(Folder::with(&[]).shell(&format!("kill -{name} {}", terminal.process_id())).status, 0);
}

fn is_restored(terminal: &Terminal) -> bool {
    let (screen, modes) =
        (terminal.parser.screen(), format!("{:?}", terminal.master.get_termios().unwrap().local_flags));
    let takes_mouse = screen.mouse_protocol_mode() != vt100::MouseProtocolMode::None;
    !(screen.alternate_screen() || screen.hide_cursor() || screen.bracketed_paste() || takes_mouse)
        && modes.contains("ICANON")
}

fn follows_saves(arguments: &[&str], state: &str) {
    let folder = project();
    let mut terminal = open(&folder, arguments, &[]);
    terminal.wait_for(state);
    folder.write("lib/book.mod", BOOK.replace("title, note*", "title"));
    terminal.wait_for("1 query became empty");
    fs::write(folder.join("work/b.xpath"), "/book/draft").unwrap();
    terminal.wait_for("/book/draft");
    fs::remove_file(folder.join("work/b.xpath")).unwrap();
    terminal.wait_until("the query go", |screen| !screen.contains("/book/draft"));
    folder.write("lib/book.mod", "\n<!ELEMENT");
    terminal
        .wait_until("stale results", |it| it.contains("book.mod:2") && it.contains("stale") && it.contains("chapter"));
    folder.write("lib/book.mod", BOOK);
    (0..50).for_each(|n| folder.write("work/a.xsic", format!("//chapter(. -> {})", ["note", "@level"][n % 2])));
    terminal.wait_until("the last save", |screen| screen.contains("1 constraint") && !screen.contains("stale"));
    terminal.send("4");
    terminal.wait_for("//chapter(. -> @level)");
}

#[test]
fn saves_new_files_and_deletions_are_followed() {
    follows_saves(&[], "watching");
}

#[test]
fn polling_follows_them_too() {
    follows_saves(&["--poll"], "polling");
}

#[test]
fn a_replaced_folder_is_still_watched() {
    let folder = project();
    let mut terminal = Terminal::start(folder.path(), &["work"], &[], (120, 32));
    terminal.wait_for("watching");
    fs::rename(folder.join("work"), folder.join("old")).unwrap();
    for query in ["/first", "/second"] {
        folder.write("work/a.xpath", query);
        terminal.wait_for(query);
    }
}

#[test]
fn the_editor_gets_the_line_and_the_terminal() {
    let folder = project();
    folder.write("editor", "echo \"editing $1 $2\"; read query; echo \"$query\" > \"$2\"");
    let mut terminal = open(&folder, &[], &[("VISUAL", "sh ../editor"), ("EDITOR", "false")]);
    terminal.send("3e");
    terminal.wait_for("editing +2 ./a.xpath");
    assert!(is_restored(&terminal));
    terminal.send("/book/final\r");
    terminal.wait_until("the workbench", |screen| screen.contains("1 Schema") && screen.contains("/book/final"));
}

#[test]
fn the_editor_is_shell_text_and_the_file_name_is_not() {
    let folder = project();
    fs::rename(folder.join("work/a.xpath"), folder.join("work/$(touch run); a.xpath")).unwrap();
    folder.write("editor", "echo \"$WORD $2\"; read query");
    let mut terminal = open(&folder, &[], &[("VISUAL", "WORD=editing sh \"$PWD\"/../editor")]);
    terminal.send("3e");
    terminal.wait_for("editing ./$(touch run); a.xpath");
    assert!(!folder.join("work/run").exists());
}

#[test]
fn suspending_stops_the_script_that_started_the_workbench_too() {
    let folder = project();
    folder.write("script", format!("sh -c 'echo $$ > ../pid; exec \"$0\"' '{ESPALIER}'; echo ended"));
    // The editor is only a way to get a shell with job control into the terminal.
    // No person types `fg` between the script's stop and the workbench's.
    let wait = "while grep -qs ') [RSD]' /proc/$(cat ../pid)/stat; do :; done";
    folder.write("shell", format!("set -m; sh ../script; echo \"stopped with $?\"; {wait}; read line; fg"));
    let mut terminal = open(&folder, &[], &[("VISUAL", "sh ../shell")]);
    terminal.send("3e");
    terminal.wait("a second workbench", |it| {
        String::from_utf8_lossy(&it.written).matches("\x1b[?1049h").count() == 2 && it.screen().contains("1 Schema")
    });
    terminal.send("\x1a");
    terminal.wait_for("stopped with 1");
    terminal.send("\r");
    terminal.wait_for("1 Schema");
    terminal.send("q");
    terminal.wait("the script's end", |it| String::from_utf8_lossy(&it.written).contains("ended"));
}

#[test]
fn a_fix_and_a_copy_leave_the_program() {
    let folder = project();
    let mut terminal = open(&folder, &[], &[]);
    terminal.send("3yFy");
    terminal.wait_for("irreducible");
    assert_eq!(folder.read("work/a.xpath"), "# one\n//chapter/note\n");
    assert!(String::from_utf8_lossy(&terminal.written).contains("\x1b]52;c;Ly9jaGFwdGVyL25vdGU="));
}

#[test]
fn the_screen_follows_the_windows_size() {
    let folder = project();
    let mut terminal = open(&folder, &[], &[]);
    for (columns, rows) in [(80, 24), (160, 48)] {
        terminal.resize(2, 2);
        terminal.resize(columns, rows);
        terminal.wait_until("the new size", |screen| {
            let lines: Vec<&str> = screen.lines().collect();
            lines.len() == usize::from(rows)
                && lines[1].chars().count() == usize::from(columns)
                && lines[lines.len() - 1].contains("q quit")
        });
    }
}

#[test]
fn nothing_is_sent_while_idle_and_little_for_a_key() {
    let folder = project();
    let mut terminal = open(&folder, &[], &[]);
    terminal.wait_until("every result", |screen| screen.contains("watching") && screen.contains("+ title"));
    let idle = |terminal: &mut Terminal| (0..5).any(|_| !terminal.read(Duration::from_secs(1)));
    assert!(idle(&mut terminal));
    let first_frame = terminal.written.len();
    terminal.send("n");
    terminal.wait_for("no search yet");
    assert!(terminal.written.len() - first_frame < 400);
}

#[test]
fn the_terminal_is_restored_however_the_program_ends() {
    let ends: [fn(&mut Terminal); 3] = [|it| it.send("q"), |it| it.send("\x03"), |it| signal(it, "TERM")];
    for end in ends {
        let folder = project();
        let mut terminal = open(&folder, &[], &[]);
        assert!(!is_restored(&terminal));
        end(&mut terminal);
        terminal.wait("the terminal restored", is_restored);
        terminal.child.wait().unwrap();
    }
}

#[test]
fn suspending_gives_the_terminal_back_until_it_continues() {
    let folder = project();
    let mut terminal = open(&folder, &[], &[]);
    terminal.send("\x1a");
    terminal.wait("the terminal restored", is_restored);
    terminal.wait("the workbench", |terminal| {
        signal(terminal, "CONT");
        terminal.screen().contains("1 Schema")
    });
}

#[test]
fn a_hang_up_ends_the_process() {
    // Without a controlling terminal no SIGHUP comes, and the program has to notice by itself.
    for has_signal in [true, false] {
        let (folder, pair) = (project(), portable_pty::native_pty_system().openpty(Default::default()).unwrap());
        let mut command = pty::command(&folder.join("work"), folder.path());
        command.set_controlling_tty(has_signal);
        let mut child = pair.slave.spawn_command(command).unwrap();
        std::io::Read::read_exact(&mut pair.master.try_clone_reader().unwrap(), &mut [0; 500]).unwrap();
        drop(pair);
        let started = Instant::now();
        while child.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < PATIENCE || child.kill().is_err(), "it is still running");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

#[test]
fn the_locale_the_settings_and_no_color_are_obeyed() {
    let folder = project();
    folder.write("config/espalier/settings.toml", "mouse = false\ntheme = 'mine'");
    folder.write("config/espalier/themes/mine.toml", "name = '#010203'");
    let config = folder.join("config");
    let written =
        |environment: &[(&str, &str)]| String::from_utf8_lossy(&open(&folder, &[], environment).written).into_owned();
    assert!(written(&[("LC_ALL", "C")]).is_ascii());
    let own = [("XDG_CONFIG_HOME", config.to_str().unwrap()), ("COLORTERM", "truecolor"), ("NO_COLOR", "1")];
    let (coloured, plain) = (written(&own[..2]), written(&own));
    assert!(coloured.contains("38;2;1;2;3") && !coloured.contains("?1000h") && !plain.contains("38;"));
}

#[test]
fn check_watch_reports_after_each_save() {
    use std::io::BufRead;
    let folder = project();
    let mut child = folder
        .command(ESPALIER)
        .args(["check", "work", "--watch"])
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = std::io::BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("query-reducible")));
    folder.write("work/a.xpath", "//nosuch");
    assert!(lines.any(|line| line.contains("query-empty")));
    child.kill().and_then(|()| child.wait()).unwrap();
}
