//! Standard output and standard error.

use super::args::Format;
use super::{Exit, Failure, diagnostics, json};
use crate::source::{Diagnostic, words};
use crate::view::{Row, Tone};
use clap::ColorChoice;
use clap::builder::styling::{AnsiColor, Style};
use serde_json::Value;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// Citations line up after the longest row that is no longer than this.
const WIDEST_ALIGNED: usize = 90;

/// Where results go, and in what form.
pub struct Output {
    pub format: Format,
    /// Whether standard output, and standard error, take colour.
    pub colours: [bool; 2],
    closed: AtomicBool,
    failed: AtomicBool,
}

impl Output {
    pub fn new(format: Format, colour: ColorChoice) -> Self {
        let colours = [anstream::AutoStream::choice(&io::stdout()), anstream::AutoStream::choice(&io::stderr())];
        let colours = colours.map(|choice| {
            if colour == ColorChoice::Auto {
                choice != anstream::ColorChoice::Never
            } else {
                colour == ColorChoice::Always
            }
        });
        Self { format, colours, closed: AtomicBool::new(false), failed: AtomicBool::new(false) }
    }

    /// Writes to standard output. A closed pipe is no error.
    pub fn print(&self, text: &str) {
        let mut stdout = anstream::AutoStream::always(io::stdout().lock());
        if let Err(error) = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            self.closed.store(true, Ordering::Relaxed);
            if error.kind() != io::ErrorKind::BrokenPipe && !self.failed.swap(true, Ordering::Relaxed) {
                self.tell(&format!("error: the output cannot be written: {error}\n"));
            }
        }
    }

    /// Writes to standard error.
    pub fn tell(&self, text: &str) {
        let _ = anstream::AutoStream::always(io::stderr().lock()).write_all(text.as_bytes());
    }

    /// Whether nobody reads the output any more.
    pub fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    /// Whether some output was lost.
    pub fn has_failed(&self) -> bool {
        self.failed.load(Ordering::Relaxed)
    }

    /// Shows how far a long job is, on a terminal only. An empty text takes it away.
    pub fn progress(&self, text: &str) {
        if io::stderr().is_terminal() {
            self.tell(&format!("\r{text}\x1b[K"));
        }
    }

    pub fn json(&self, value: &Value) {
        let text = format!("{value:#}\n");
        // JSON lets through some characters that a terminal would act on.
        let is_unsafe = |c: char| c != '\n' && words::is_control(c);
        let escape = |c: char| if is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
        if text.contains(is_unsafe) {
            self.print(&text.chars().map(escape).collect::<String>())
        } else {
            self.print(&text)
        }
    }

    pub fn rows(&self, rows: &[Row]) {
        self.print(&self.render(rows));
    }

    /// Text that is known to be safe, in a tone.
    pub fn paint(&self, tone: Tone, text: &str) -> String {
        let style = if self.colours[0] { style(tone) } else { Style::new() };
        format!("{style}{text}{style:#}")
    }

    /// The rows as text, with their citations in a column.
    pub fn render(&self, rows: &[Row]) -> String {
        let column = rows
            .iter()
            .filter(|row| row.place.is_some())
            .map(Row::width)
            .filter(|&width| width <= WIDEST_ALIGNED)
            .max()
            .unwrap_or(0);
        let mut text = String::new();
        for row in rows {
            let place = row.place.as_ref().map(|place| {
                format!("{}  {}", " ".repeat(column.saturating_sub(row.width())), crate::view::citation(place))
            });
            for (tone, piece) in &row.clone().then(Tone::Faint, place.unwrap_or_default()).pieces {
                text.push_str(&self.paint(*tone, piece));
            }
            text.push('\n');
        }
        text
    }

    /// Prints the answer to a question. `problems` are in the files that it rests on.
    pub fn answer(&self, rows: impl FnOnce() -> Vec<Row>, mut value: Value, problems: &[Diagnostic]) {
        if self.format == Format::Json {
            value["diagnostics"] = json::diagnostics(problems);
            self.json(&value);
        } else {
            self.tell(&diagnostics::text(problems, self.colours[1]));
            self.rows(&rows());
        }
    }

    /// Says why a command could not run.
    pub fn fail(&self, failure: &Failure) -> Exit {
        let causes = if let Failure::Input(_, causes) = failure { &causes[..] } else { &[] };
        if self.format == Format::Json {
            self.json(&serde_json::json!({ "error": failure.to_string(), "diagnostics": json::diagnostics(causes) }));
        } else {
            let style = if self.colours[1] { style(Tone::Bad) } else { Style::new() };
            let message: Vec<_> = failure.to_string().lines().map(|line| words::printable(line).into_owned()).collect();
            self.tell(&format!(
                "{}{style}error{style:#}: {}\n",
                diagnostics::text(causes, self.colours[1]),
                message.join("\n")
            ));
        }
        Exit::CouldNotRun
    }
}

fn style(tone: Tone) -> Style {
    match tone {
        Tone::Plain => Style::new(),
        Tone::Faint => Style::new().dimmed(),
        Tone::Strong => Style::new().bold(),
        Tone::Name => AnsiColor::Cyan.on_default(),
        Tone::Good => AnsiColor::Green.on_default(),
        Tone::Warning => AnsiColor::Yellow.on_default(),
        Tone::Bad => AnsiColor::Red.on_default().bold(),
        Tone::Removed => AnsiColor::Red.on_default().strikethrough(),
    }
}
