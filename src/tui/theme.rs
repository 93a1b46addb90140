//! Themes: a style for each tone, read from TOML and fitted to the colours that the terminal has.

use crate::project::{Home, read_file};
use crate::source::{Code, Diagnostic, SourceFile, words};
use crate::view::Tone;
use ratatui::style::{Color, Modifier, Style};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toml::Spanned;

/// The first is the default, and the last is for `NO_COLOR`.
const BUILT_IN: [(&str, &str); 5] = [
    ("terminal", include_str!("../../themes/terminal.toml")),
    ("dark", include_str!("../../themes/dark.toml")),
    ("light", include_str!("../../themes/light.toml")),
    ("high-contrast", include_str!("../../themes/high-contrast.toml")),
    ("monochrome", include_str!("../../themes/monochrome.toml")),
];

/// The tones in their order, and then the parts of the screen.
const ROLES: [&str; 11] =
    ["text", "faint", "strong", "name", "good", "warning", "bad", "removed", "selection", "border", "focus"];

const EFFECTS: [(&str, Modifier); 6] = [
    ("bold", Modifier::BOLD),
    ("dim", Modifier::DIM),
    ("italic", Modifier::ITALIC),
    ("underline", Modifier::UNDERLINED),
    ("reverse", Modifier::REVERSED),
    ("strike", Modifier::CROSSED_OUT),
];

/// How many colours the terminal has.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    None,
    Sixteen,
    Indexed,
    True,
}

impl Depth {
    /// What the environment says. The terminal is never asked, as answers go astray under tmux and SSH.
    pub fn detect(choice: clap::ColorChoice) -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        if choice == clap::ColorChoice::Never || (choice == clap::ColorChoice::Auto && !variable("NO_COLOR").is_empty())
        {
            Self::None
        } else if matches!(variable("COLORTERM").as_str(), "truecolor" | "24bit")
            || variable("TERM").ends_with("direct")
            || cfg!(windows)
        {
            Self::True
        } else if matches!(variable("TERM").as_str(), "linux" | "ansi" | "xterm" | "screen" | "vt100" | "vt220") {
            Self::Sixteen
        } else {
            Self::Indexed
        }
    }

    fn fit(self, colour: Color) -> Option<Color> {
        let Color::Rgb(red, green, blue) = colour else { return (self != Self::None).then_some(colour) };
        let parts = [red, green, blue];
        let (low, high) = (red.min(green).min(blue), red.max(green).max(blue));
        let is_grey = high - low < 24;
        match self {
            Self::None => None,
            Self::True => Some(colour),
            Self::Indexed if is_grey && (5..=243).contains(&high) => {
                Some(Color::Indexed(232 + (high.saturating_sub(6) / 10).min(23)))
            }
            Self::Indexed => {
                Some(Color::Indexed(16 + parts.iter().fold(0, |index, &part| index * 6 + part.saturating_sub(35) / 40)))
            }
            Self::Sixteen if high - low < 40 => {
                Some([Color::Black, Color::DarkGray, Color::Gray, Color::White][usize::from(high / 64)])
            }
            Self::Sixteen => {
                let hue = parts.iter().rev().fold(0, |index, &part| index * 2 + usize::from(part > low.midpoint(high)));
                Some(
                    [
                        Color::Black,
                        Color::Red,
                        Color::Green,
                        Color::Yellow,
                        Color::Blue,
                        Color::Magenta,
                        Color::Cyan,
                        Color::Gray,
                    ][hue],
                )
            }
        }
    }
}

/// A style for each role.
#[derive(Clone)]
pub struct Theme {
    pub name: String,
    styles: [Style; ROLES.len()],
}

impl Theme {
    /// The default theme.
    pub fn terminal(depth: Depth) -> Self {
        let blank = Self { name: String::new(), styles: [Style::new(); ROLES.len()] };
        let (name, text) = BUILT_IN[if depth == Depth::None { BUILT_IN.len() - 1 } else { 0 }];
        blank.with_file(name, &SourceFile::from_text(name, text), depth).unwrap_or(blank)
    }

    /// The built-in themes and the user's, with the `wanted` one first. A broken one is reported and left out.
    pub fn all(home: Option<&Home>, wanted: Option<&str>, depth: Depth, problems: &mut Vec<Diagnostic>) -> Vec<Self> {
        let base = Self::terminal(depth);
        let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let named_file = wanted.map(PathBuf::from).filter(|path| path.extension().is_some());
        let paths = named_file.iter().cloned().chain(home.into_iter().flat_map(Home::themes));
        let own: Vec<_> = paths.map(|path| (stem(&path), read_file(&path, problems))).collect();
        // A theme made for colour cannot be told apart without it.
        let built_in = BUILT_IN.iter().filter(|(name, _)| depth != Depth::None || *name == base.name);
        let sources = own
            .into_iter()
            .chain(built_in.map(|(name, text)| (name.to_string(), Some(SourceFile::from_text(name, text)))));
        let (mut themes, mut names) = (Vec::new(), Vec::new());
        for (name, file) in sources {
            let theme =
                file.and_then(|file| base.with_file(&name, &file, depth).map_err(|error| problems.push(*error)).ok());
            themes.extend(theme.filter(|_| !themes.iter().any(|known: &Self| known.name == name)));
            names.push(name);
        }
        let wanted = named_file.as_deref().map(stem).or(wanted.map(str::to_owned)).filter(|_| depth != Depth::None);
        if let Some(wanted) = wanted.as_ref().filter(|wanted| !names.contains(wanted)) {
            let message = format!("no theme is named \"{wanted}\"; there are {}", words::list(&names, "and", 12));
            problems.push(Diagnostic::new(
                Code::Config,
                message,
                SourceFile::from_text("<theme>", wanted).span(0..usize::MAX),
            ));
        }
        let place = |name: &str| themes.iter().position(|theme| theme.name == name);
        let first = wanted.and_then(|wanted| place(&wanted)).or_else(|| place(&base.name)).unwrap_or(0);
        themes.rotate_left(first);
        themes
    }

    /// This theme with the styles that a file sets.
    fn with_file(&self, name: &str, file: &Arc<SourceFile>, depth: Depth) -> Result<Self, Box<Diagnostic>> {
        let mut theme = Self { name: name.into(), styles: self.styles };
        for (role, written) in file.toml::<BTreeMap<String, Spanned<String>>>()? {
            let error = |message: String| Box::new(Diagnostic::new(Code::Config, message, file.span(written.span())));
            let index = ROLES.iter().position(|known| *known == role);
            let index = index.ok_or_else(|| {
                error(format!("a theme has no style \"{role}\"{}", words::did_you_mean(&role, ROLES)))
            })?;
            theme.styles[index] = style(written.get_ref(), depth)
                .map_err(|word| error(format!("\"{word}\" is neither a colour nor an effect")))?;
        }
        Ok(theme)
    }

    pub fn tone(&self, tone: Tone) -> Style {
        self.styles[0].patch(self.styles[tone as usize])
    }

    pub fn selection(&self) -> Style {
        self.styles[8]
    }

    pub fn border(&self, has_focus: bool) -> Style {
        self.styles[0].patch(self.styles[if has_focus { 10 } else { 9 }])
    }
}

/// Reads "bold red on #202020". It fails with the word that it does not know.
fn style(text: &str, depth: Depth) -> Result<Style, &str> {
    let (mut style, mut is_background) = (Style::new(), false);
    for word in text.split_whitespace() {
        if word == "on" {
            is_background = true;
        } else if let Some((_, effect)) = EFFECTS.iter().find(|(name, _)| *name == word) {
            style = style.add_modifier(*effect);
        } else {
            *(if is_background { &mut style.bg } else { &mut style.fg }) = depth.fit(word.parse().map_err(|_| word)?);
        }
    }
    Ok(style)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_theme_loads_at_every_depth() {
        for depth in [Depth::Sixteen, Depth::Indexed, Depth::True] {
            let mut problems = Vec::new();
            let themes = Theme::all(None, Some("light"), depth, &mut problems);
            assert_eq!((themes.len(), themes[0].name.as_str(), problems), (5, "light", vec![]));
            for theme in &themes {
                let is_true = |style: &Style| matches!(style.fg, Some(Color::Rgb(..)));
                assert!(depth == Depth::True || !theme.styles.iter().any(is_true));
                let readable = |style: Style| style.fg.is_none() || style.fg != style.bg;
                assert!(theme.styles.iter().all(|&style| readable(theme.styles[0].patch(style))), "{}", theme.name);
            }
        }
    }

    #[test]
    fn a_broken_theme_gives_a_located_error_and_the_default() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mine.toml");
        std::fs::write(&path, "good = \"green\"\nbad = \"bold rouge\"\n").unwrap();
        let mut problems = Vec::new();
        assert_eq!(Theme::all(None, path.to_str(), Depth::True, &mut problems)[0].name, "terminal");
        assert_eq!(
            (problems[0].span.line(), problems[0].message.as_str()),
            (2, "\"rouge\" is neither a colour nor an effect")
        );
    }

    #[test]
    fn a_theme_reads_the_same_however_it_is_saved() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("Mein Thème.TOML");
        let text = "# é\r\n\tgood = \"blue\"  ";
        let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [utf16, format!("\u{feff}{text}").into_bytes(), text.replace("\r\n", "\r").into_bytes()] {
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(
                Theme::all(None, path.to_str(), Depth::True, &mut Vec::new())[0].tone(Tone::Good).fg,
                Some(Color::Blue)
            );
        }
    }
}
