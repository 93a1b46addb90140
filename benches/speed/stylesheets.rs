//! Whole real stylesheets: docbook-xsl, under DocBook's DTD.

use crate::pty::Terminal;
use crate::{ESPALIER, json, measure, median, run, timed};
use std::fs;
use std::path::Path;

pub fn stylesheets() {
    let [Ok(folder), Ok(dtd)] = ["ESPALIER_DOCBOOK_XSL", "ESPALIER_DOCBOOK"].map(std::env::var) else {
        return println!("\nstylesheets: left out, as ESPALIER_DOCBOOK_XSL and ESPALIER_DOCBOOK are not set");
    };
    let (folder, arguments) = (Path::new(&folder), ["check", "html", "--dtd", &dtd]);
    let (cost, answer) = (measure(folder, 11, ESPALIER, &arguments), json(folder, &arguments));
    let expressions = &answer["coverage"]["expressions"];
    println!(
        "\ndocbook-xsl's html/, {expressions} expressions: {:.0} ms (at most 1000), {:.0} MB",
        cost.time, cost.memory
    );
    saves(folder, &dtd);
}

/// From saving one file to its verdict on the screen, with all of docbook-xsl open.
fn saves(original: &Path, dtd: &str) {
    let copy = tempfile::tempdir().unwrap();
    let folder = copy.path();
    copy_folder(original, folder);
    fs::write(folder.join(".one.xml"), format!("<!DOCTYPE book SYSTEM \"{dtd}\"><book/>")).unwrap();
    let mut terminal = Terminal::start(folder, &[".", "--dtd", dtd], &[], (160, 48));
    terminal.wait_for("watching");
    for (file, right, wrong) in [
        ("html/block.xsl", "match=\"formalpara/para\"", "match=\"formalpara/pra\""),
        ("common/common.xsl", "select=\"$node//honorific[1]\"", "select=\"$node//honorifc[1]\""),
    ] {
        let text = fs::read_to_string(folder.join(file)).unwrap();
        assert!(text.contains(right), "{file} has no {right}");
        let mut loads = Vec::new();
        let saves = (0..22).map(|round| {
            let (written, news) = if round % 2 == 0 { (wrong, "partly dead") } else { (right, "fine") };
            // What the last save set going must not count against this one.
            std::thread::sleep(std::time::Duration::from_millis(300));
            loads.push(run(folder, "xmllint", &crate::sections::LOAD));
            timed(|| {
                fs::write(folder.join(".new"), text.replacen(right, written, 1)).unwrap();
                fs::rename(folder.join(".new"), folder.join(file)).unwrap();
                terminal.wait_for(&format!("1 rule became {news}"));
            })
        });
        let time = median(saves.collect());
        let load = median(loads);
        println!("  from saving {file} to the screen: {time:.1} ms, {:.2} loads (at most 2)", time / load);
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().flatten() {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else if entry.path().is_file() {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}
