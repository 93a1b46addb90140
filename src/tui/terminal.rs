//! Takes the terminal over, and gives it back however the program ends.

use crate::source::Span;
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::{Attribute, Print, SetAttribute};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use std::io::{self, stdout};
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

static IS_TAKEN: AtomicBool = AtomicBool::new(false);
/// Whether the next SIGTSTP is the one that [`suspend`] sent.
#[cfg(unix)]
static IS_OWN_STOP: AtomicBool = AtomicBool::new(false);

/// Switches to the alternate screen and raw input.
pub fn take(mouse: bool) -> io::Result<()> {
    IS_TAKEN.store(true, Ordering::SeqCst);
    terminal::enable_raw_mode()?;
    execute!(stdout(), EnterAlternateScreen, Clear(ClearType::All), EnableBracketedPaste)?;
    capture_mouse(mouse)
}

/// Asks for clicks and the wheel only. Crossterm's own command also reports every movement, which floods SSH.
pub fn capture_mouse(on: bool) -> io::Result<()> {
    match (cfg!(windows), on) {
        (true, true) => execute!(stdout(), crossterm::event::EnableMouseCapture),
        (true, false) => execute!(stdout(), crossterm::event::DisableMouseCapture).or(Ok(())),
        (false, true) => execute!(stdout(), Print("\x1b[?1000h\x1b[?1006h")),
        (false, false) => execute!(stdout(), Print("\x1b[?1006l\x1b[?1000l")),
    }
}

/// Undoes [`take`], if it is in force. The terminal may be gone, so errors are of no use.
pub fn give_back() {
    if IS_TAKEN.swap(false, Ordering::SeqCst) {
        let _ = terminal::disable_raw_mode();
        let _ = capture_mouse(false);
        let _ = execute!(
            stdout(),
            SetAttribute(Attribute::Reset),
            DisableBracketedPaste,
            LeaveAlternateScreen,
            cursor::Show
        );
    }
}

/// Gives the terminal back when it goes out of scope, by a return or by a panic.
pub struct Guard(());

impl Guard {
    /// Also silences panics: each is caught and shown where its result would have been.
    pub fn new() -> Self {
        std::panic::set_hook(Box::new(|_| {}));
        Self(())
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        give_back();
    }
}

pub fn copy(text: &str) -> io::Result<()> {
    execute!(stdout(), crossterm::clipboard::CopyToClipboard::to_clipboard_from(text))
}

/// Runs the user's editor on a line, and waits for it. The terminal must have been given back.
pub fn edit(place: &Span) -> Result<(), String> {
    let setting =
        ["VISUAL", "EDITOR"].into_iter().filter_map(|name| std::env::var(name).ok()).find(|it| !it.trim().is_empty());
    let setting = setting.as_deref().unwrap_or(if cfg!(windows) { "notepad" } else { "vi" }).trim();
    let words = shell_words::split(setting).map_err(|_| "VISUAL or EDITOR has an unclosed quote")?;
    // Variables may be set before the program's name.
    let program = words.iter().find(|word| !word.contains('=') && *word != "env").map_or(setting, String::as_str);
    // With a folder before it, no file name can pass for an option.
    let (path, line) = (Path::new(".").join(place.file().path()), place.line());
    let mut with_line = path.clone().into_os_string();
    with_line.push(format!(":{line}"));
    let mut command = editor_command(setting, &words);
    match Path::new(program).file_stem().and_then(|stem| stem.to_str()).unwrap_or("") {
        "code" | "codium" | "code-insiders" => command.arg("--goto").arg(with_line),
        "subl" | "zed" | "hx" => command.arg(with_line),
        "notepad" => command.arg(path),
        _ => command.arg(format!("+{line}")).arg(path),
    };
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        // These two are how a shell says so.
        Ok(status) if matches!(status.code(), Some(126 | 127)) => {
            Err(format!("{program} cannot be run; set VISUAL or EDITOR"))
        }
        Ok(status) => Err(format!("{program} ended with {status}")),
        Err(error) => Err(format!("{program} cannot be run ({}); set VISUAL or EDITOR", error.kind())),
    }
}

/// The editor without its arguments. As for git, the setting is shell text, and what is added to it never is.
fn editor_command(setting: &str, words: &[String]) -> Command {
    if cfg!(unix) {
        let mut shell = Command::new("/bin/sh");
        shell.arg("-c").arg(format!("{setting} \"$@\"")).arg("sh");
        return shell;
    }
    let mut command = Command::new(words.first().map_or(setting, String::as_str));
    command.args(words.iter().skip(1));
    command
}

/// Stops the job until the shell continues it.
///
/// In raw mode the terminal does not do that itself, and the shell may be waiting for a script that started us.
pub fn suspend() {
    #[cfg(unix)]
    {
        IS_OWN_STOP.store(true, Ordering::SeqCst);
        let _ = rustix::process::kill_current_process_group(rustix::process::Signal::TSTP);
        stop();
    }
}

/// Stops this process, which catches SIGTSTP.
#[cfg(unix)]
fn stop() {
    let _ = signal_hook::low_level::raise(signal_hook::consts::SIGSTOP);
}

/// Ends the process on a signal or a hang-up, and calls `suspend` on SIGTSTP.
#[cfg(unix)]
pub fn watch_signals(suspend: impl Fn() + Send + 'static) -> io::Result<()> {
    use rustix::event::{PollFd, PollFlags, poll};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP])?;
    std::thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            match (signal, IS_TAKEN.load(Ordering::SeqCst)) {
                (SIGTSTP, _) if IS_OWN_STOP.swap(false, Ordering::SeqCst) => {}
                (SIGTSTP, true) => suspend(),
                // While the editor runs, these keys are meant for it.
                (SIGTSTP, false) => stop(),
                (SIGINT | SIGQUIT, false) => {}
                (SIGHUP, _) => std::process::exit(128 + signal),
                _ => {
                    // Holding the lock keeps a frame from being drawn after the screen is given back.
                    let _screen = stdout().lock();
                    give_back();
                    std::process::exit(128 + signal);
                }
            }
        }
    })?;
    // A terminal can go without a SIGHUP, and crossterm would then spin on it for ever.
    std::thread::Builder::new().spawn(|| {
        let input = io::stdin();
        let mut watched = [PollFd::new(&input, PollFlags::empty())];
        while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
        if watched[0].revents().contains(PollFlags::HUP) {
            std::process::exit(128 + SIGHUP);
        }
    })?;
    Ok(())
}

#[cfg(not(unix))]
pub fn watch_signals(_: impl Fn() + Send + 'static) -> io::Result<()> {
    Ok(())
}
