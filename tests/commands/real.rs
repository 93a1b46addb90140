//! Real DTDs, documents and stylesheets, read where they are installed.

use crate::folder::{Folder, Run, each, files_below, findings, path_in};
use std::fs;

fn corpus(path: &str) -> String {
    path_in("ESPALIER_CORPUS").join(path).to_str().unwrap().into()
}

#[test]
#[ignore = "needs the W3C XML conformance suite in ESPALIER_CORPUS"]
fn the_conformance_suite_gets_its_verdicts() {
    let (folder, list) = (Folder::with(&[]), fs::read_to_string(corpus("xmlconf/tests.tsv")).unwrap());
    let is_wrong = |line: &&str| {
        let fields: Vec<&str> = line.split('\t').collect();
        folder.run(&["validate", &corpus(&format!("xmlconf/{}", fields[2]))]).status != i32::from(fields[1] != "valid")
    };
    assert_eq!((list.lines().count(), list.lines().filter(is_wrong).collect::<Vec<_>>()), (1_117, vec![]));
}

#[test]
#[ignore = "needs real DTDs in ESPALIER_CORPUS and ESPALIER_DOCBOOK"]
fn real_dtds_load_and_are_consistent() {
    let folders = ["cldr", "dblp", "dita", "jats", "xmark"].map(|name| files_below(corpus(name).as_ref()));
    let mut dtds = [folders.concat(), vec![path_in("ESPALIER_DOCBOOK")]].concat();
    // The MathML and SVG files are modules, which need their drivers' entities.
    dtds.retain(|path| path.extension().is_some_and(|it| it == "dtd"));
    dtds.retain(|path| !["mathml", "svg"].iter().any(|it| path.file_name().unwrap().to_str().unwrap().starts_with(it)));
    assert!(dtds.len() > 40);
    for dtd in dtds {
        let answer = Folder::with(&[]).json(&[
            "check",
            "--dtd",
            dtd.to_str().unwrap(),
            "--catalog",
            &corpus("dita/dtd/catalog.xml"),
        ]);
        assert_eq!(answer["schemas"][0]["consistent"], true, "{dtd:?}: {:?}", findings(&answer));
    }
}

#[test]
#[ignore = "needs real documents in ESPALIER_CORPUS"]
fn real_documents_get_their_verdicts() {
    for (arguments, status) in [
        ("cldr/common/main/*.xml xmark/auction-0.01-doctype.xml", 0),
        ("dblp/allTagsData.xml --dtd dblp/dblp.dtd", 0),
        ("dita/docs/*.dita --catalog dita/dtd/catalog.xml", 0),
        ("jats/docs/jose.* --catalog jats/catalog.xml", 0),
        ("jats/docs/journal.* --dtd jats/1.3/JATS-journalpublishing1-3.dtd", 0),
        ("jats/docs/journal.* --dtd jats/1.2/JATS-journalpublishing1.dtd", 1),
        ("xmark/auction-0.01.xml --dtd xmark/auction.dtd", 1),
    ] {
        let run = Folder::with(&[])
            .shell(&format!("here=$PWD; cd '{}'; espalier validate {arguments} --project $here", corpus("")));
        assert_eq!(run.status, status, "{arguments}: {}", run.out);
    }
}

#[test]
#[ignore = "needs xmllint, and real documents in ESPALIER_CORPUS"]
fn damaged_documents_get_xmllints_verdict() {
    let (folder, mut rng, mut valid) = (Folder::with(&[]), fastrand::Rng::with_seed(1), 0);
    for (document, dtd, root) in [
        ("jats/docs/jose.00184.xml", "jats/1.2/JATS-journalpublishing1.dtd", "article"),
        ("cldr/common/main/en_GB.xml", "cldr/common/dtd/ldml.dtd", "ldml"),
    ] {
        let text = fs::read_to_string(corpus(document)).unwrap();
        let body = &text[text.find(&format!("<{root}")).unwrap()..];
        for round in 0..100 {
            let mut lines: Vec<String> = body.lines().map(str::to_owned).collect();
            let (at, other) = (rng.usize(1..lines.len()), rng.usize(1..lines.len()));
            match rng.u8(..6) {
                0 => drop(lines.remove(at)),
                1 => lines.insert(at, lines[at].clone()),
                2 => lines.swap(at, other),
                3 => lines[at] = lines[at].replacen("=\"", "=\"? ", 1),
                4 => lines[at] = lines[at].replacen('>', [" id=\"a\">", " rid=\"a\">", ">&no;", ">text"][other % 4], 1),
                _ => drop(lines[at].pop()),
            }
            folder.write("a.xml", format!("<!DOCTYPE {root} SYSTEM '{}'>{}", corpus(dtd), lines.join("\n")));
            let ours = folder.run(&["validate", "a.xml"]);
            let theirs = Run::of(folder.command("xmllint").args(["--nonet", "--valid", "--noout", "a.xml"]));
            assert_eq!(ours.status == 0, theirs.status == 0, "{document}, round {round}: {}{}", ours.out, theirs.err);
            valid += usize::from(ours.status == 0);
        }
    }
    assert!((20..180).contains(&valid), "{valid} stayed valid");
}

#[test]
#[ignore = "needs xmllint, and JATS in ESPALIER_CORPUS"]
fn xmllint_confirms_what_breaks_between_jats_versions() {
    let dtds = ["jats/1.2/JATS-journalpublishing1.dtd", "jats/1.3/JATS-journalpublishing1-3.dtd"].map(corpus);
    for (old, new, verdict) in [(&dtds[0], &dtds[1], "compatible"), (&dtds[1], &dtds[0], "breaking")] {
        let folder = Folder::with(&[]);
        let answer = folder.json(&["diff", old, new, "--root=article"]);
        let changes = answer["changes"].as_array().unwrap().iter().filter(|change| change["breaking"] != false);
        let save = |(index, change): (usize, &serde_json::Value)| {
            folder.write(format!("{index}.xml"), change["document"].as_str().unwrap());
            format!("{index}.xml")
        };
        let names: Vec<String> = changes.enumerate().map(save).collect();
        let invalid = |dtd: &str| {
            let run = Run::of(folder.command("xmllint").args(["--nonet", "--noout", "--dtdvalid", dtd]).args(&names));
            run.err.matches("does not validate against").count()
        };
        assert_eq!((&answer["verdict"], invalid(old), invalid(new)), (&verdict.into(), 0, names.len()));
    }
}

#[test]
#[ignore = "needs DocBook 4.5 in ESPALIER_DOCBOOK and its stylesheets in ESPALIER_DOCBOOK_XSL"]
fn the_docbook_stylesheets_have_dead_templates() {
    let (dtd, html) = (path_in("ESPALIER_DOCBOOK"), path_in("ESPALIER_DOCBOOK_XSL").join("html"));
    let sheets = ["graphics.xsl", "verbatim.xsl", "block.xsl"].map(|name| html.join(name));
    let config = format!("[[schema]]\ndtd = {dtd:?}\nrules = {sheets:?}");
    let answer = Folder::with(&[("espalier.toml", &config)]).json(&["check"]);
    let is_dead =
        |pattern: &str| each(&answer["diagnostics"], "message").iter().any(|it| it.starts_with(&format!("{pattern} ")));
    assert!(
        is_dead("screenshot/title") && is_dead("mediaobject/alt") && !is_dead("@entityref") && !is_dead("screenshot")
    );
}
