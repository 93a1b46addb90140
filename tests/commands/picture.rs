//! The README's picture: the real screen of the workbench, as SVG.

use crate::folder::repository;
use crate::manual::expect_file;
use crate::pty::Terminal;
use vt100::{Cell, Color};

const SIZE: (u16, u16) = (132, 33);
/// A cell's width and height, and the margin, in pixels.
const CELL: (f32, f32, f32) = (8.4, 17.0, 8.0);

fn hex(colour: Color) -> String {
    if let Color::Rgb(red, green, blue) = colour { format!("#{red:02x}{green:02x}{blue:02x}") } else { "none".into() }
}

fn svg(screen: &vt100::Screen) -> String {
    let (width, height) = (f32::from(SIZE.0) * CELL.0 + 2.0 * CELL.2, f32::from(SIZE.1) * CELL.1 + 2.0 * CELL.2);
    let ground = screen.cell(0, 0).unwrap().bgcolor();
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width:.0} {height:.0}\" font-size=\"14\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" xml:space=\"preserve\">\n\
         <rect width=\"100%\" height=\"100%\" rx=\"6\" fill=\"{}\"/>\n",
        hex(ground)
    );
    let style = |cell: &Cell| (cell.fgcolor(), cell.bgcolor(), cell.bold(), cell.italic());
    for row in 0..SIZE.1 {
        let cells: Vec<&Cell> = (0..SIZE.0).map(|column| screen.cell(row, column).unwrap()).collect();
        let (mut x, y) = (CELL.2, CELL.2 + f32::from(row) * CELL.1);
        for run in cells.chunk_by(|a, b| style(a) == style(b)) {
            let ((colour, behind, is_bold, is_struck), width) = (style(run[0]), run.len() as f32 * CELL.0);
            if behind != ground {
                let fill = hex(behind);
                svg += &format!(
                    "<rect x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"{}\" fill=\"{fill}\"/>\n",
                    CELL.1
                );
            }
            let text: String = run.iter().map(|cell| if cell.has_contents() { cell.contents() } else { " " }).collect();
            if !text.trim().is_empty() {
                svg += &format!(
                    "<text x=\"{x:.1}\" y=\"{}\" textLength=\"{width:.1}\" fill=\"{}\"{}{}>{}</text>\n",
                    y + 13.0,
                    hex(colour),
                    if is_bold { " font-weight=\"bold\"" } else { "" },
                    if is_struck { " text-decoration=\"line-through\"" } else { "" },
                    text.replace('&', "&amp;").replace('<', "&lt;").replace(' ', "\u{a0}")
                );
            }
            x += width;
        }
    }
    svg + "</svg>\n"
}

#[test]
fn the_manual_shows_the_real_screen() {
    let (folder, colours) = (repository().join("samples/papers"), [("COLORTERM", "truecolor")]);
    let mut terminal = Terminal::start(&folder, &["--theme", "dark"], &colours, SIZE);
    terminal.wait_for("watching");
    terminal.send("3jjjj");
    terminal.wait_until("the fifth query and its closure", |screen| {
        screen.contains(" 5 of 6 ") && screen.contains("watching") && screen.contains("of title in ")
    });
    while terminal.read(std::time::Duration::from_millis(300)) {}
    // The emulator does not keep struck text, so italics stand in for it.
    let written =
        String::from_utf8_lossy(&terminal.written).replace("\x1b[9m", "\x1b[3m").replace("\x1b[29m", "\x1b[23m");
    terminal.parser.process(written.as_bytes());
    let (path, picture) = (repository().join("docs/screen.svg"), svg(terminal.parser.screen()));
    // The top line has the time that the analysis took, which is no reason to make the picture again.
    let below_top = |svg: &str| svg.lines().filter(|line| !line.contains(" y=\"21\" ")).collect::<String>();
    if below_top(&std::fs::read_to_string(&path).unwrap_or_default()) != below_top(&picture) {
        expect_file(&path, &picture);
    }
}
