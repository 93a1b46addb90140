//! The user's own files: settings, themes and the history of questions.

use crate::pty::Terminal;
use crate::{copy_of, frozen};

const SIZE: (u16, u16) = (120, 32);

#[test]
#[cfg(target_os = "linux")]
fn the_settings_a_theme_and_the_history_are_read() {
    let (projects, home) = (copy_of("projects"), copy_of("home"));
    let (config, state) = (home.path().join("config"), home.path().join("state"));
    let environment = [
        ("XDG_CONFIG_HOME", config.to_str().unwrap()),
        ("XDG_STATE_HOME", state.to_str().unwrap()),
        ("COLORTERM", "truecolor"),
    ];
    let mut terminal = Terminal::start(projects.path(), &["starter"], &environment, SIZE);
    terminal.wait("the theme's colour", |it| String::from_utf8_lossy(&it.written).contains("38;2;1;2;3"));
    terminal.wait_for("polling");
    assert!(terminal.written.is_ascii());
    assert_eq!(terminal.parser.screen().mouse_protocol_mode(), vt100::MouseProtocolMode::None);
    terminal.send(":\x1b[A");
    terminal.wait_for("//recipe[chill]/ingredients");
    terminal.send("\x1b[A");
    terminal.wait_for("//recipe[note]/steps");
}

#[test]
fn the_themes_load_by_name_and_from_a_file() {
    let projects = copy_of("projects");
    let colours = |theme: &str| {
        let arguments = ["starter", "--theme", theme];
        let mut terminal = Terminal::start(projects.path(), &arguments, &[("COLORTERM", "truecolor")], SIZE);
        terminal.wait_for("ingredients");
        // A theme that cannot be read is named in an error on the screen.
        assert!(!terminal.screen().contains(".toml"), "{}", terminal.screen());
        String::from_utf8_lossy(&terminal.written).contains("38;2;")
    };
    for (name, has_true_colours) in
        [("terminal", false), ("monochrome", false), ("dark", true), ("light", true), ("high-contrast", true)]
    {
        let file = frozen(&format!("themes/{name}.toml"));
        assert_eq!(colours(file.to_str().unwrap()), has_true_colours, "{name}.toml");
        assert_eq!(colours(name), has_true_colours, "{name}");
    }
}
