//! Validation of large generated documents, beside the validators that people use.

use crate::{Cost, ESPALIER, in_turns, json, sample};
use fastrand::Rng;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

/// A folder with the auction sample's DTD and constraints, and a valid document of about this size.
pub fn auction_site(megabytes: usize) -> tempfile::TempDir {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let dtd =
        fs::read_to_string(sample("auction/auction.dtd")).unwrap().replace("<!DOCTYPE site [", "").replace("]>", "");
    let dependencies =
        "fd /site/people/person(emailaddress -> name)\nfd /site/people/person/address(city -> province)\n";
    fs::write(folder.path().join("auction.dtd"), dtd).unwrap();
    fs::write(
        folder.path().join(".auction.xsic"),
        fs::read_to_string(sample("auction/auction.xsic")).unwrap() + dependencies,
    )
    .unwrap();
    let [mut people, mut open, mut closed] = [(); 3].map(|()| String::new());
    let mut number = 0;
    while people.len() + open.len() + closed.len() < megabytes * 1_000_000 {
        // As in XMark, about half of the bytes are running text.
        let words: String =
            (0..rng.usize(40..160)).map(|_| ["gilt ", "brass ", "oak ", "mended ", "early "][rng.usize(..5)]).collect();
        let (city, seller) = (rng.usize(..500), rng.usize(..=number));
        let optional = ["<phone>555 0101</phone>\n", "<homepage>https://example.org/</homepage>\n"]
            .map(|it| if rng.bool() { it } else { "" })
            .concat();
        let _ = writeln!(
            people,
            "<person id=\"p{number}\">\n<name>Name {number}</name>\n<emailaddress>p{number}@example.org</emailaddress>\n{optional}<address>\n<street>{number} Mill Lane</street>\n<city>City {city}</city>\n<province>Province {}</province>\n</address>\n</person>",
            city / 10
        );
        let bids = "<bidder>\n<date>2026-03-01</date>\n<increase>5</increase>\n</bidder>\n".repeat(rng.usize(..4));
        let reserve = if rng.bool() { "<reserve>45</reserve>\n" } else { "" };
        let _ = writeln!(
            open,
            "<open_auction>\n<type>{words}</type>\n<quantity>1</quantity>\n<initial>20</initial>\n{reserve}<seller person=\"p{seller}\"/>\n{bids}</open_auction>"
        );
        let _ = writeln!(
            closed,
            "<closed_auction>\n<seller person=\"p{seller}\"/>\n<buyer person=\"p{number}\"/>\n<price>80</price>\n</closed_auction>"
        );
        number += 1;
    }
    let body = format!(
        "<people>\n{people}</people>\n<open_auctions>\n{open}</open_auctions>\n<closed_auctions>\n{closed}</closed_auctions>"
    );
    fs::write(
        folder.path().join("site.xml"),
        format!("<!DOCTYPE site SYSTEM \"auction.dtd\">\n<site>\n{body}\n</site>\n"),
    )
    .unwrap();
    folder
}

/// A command, and what to call it.
type Peer<'a> = (&'a str, &'a [&'a str]);

/// How long a peer may take. `xmllint --relaxng` without `--stream` does not finish.
const MOST_SECONDS: u32 = 30;

/// Whether a command accepts the document in time. It may not refuse it.
fn finishes(folder: &Path, (program, arguments): Peer) -> bool {
    let mut command = Command::new("timeout");
    command.current_dir(folder).args([&MOST_SECONDS.to_string(), program]).args(arguments);
    let output = command.output().expect("timeout is installed");
    let is_late = output.status.code() == Some(124);
    assert!(is_late || output.status.success(), "{program} refuses the document: {output:?}");
    !is_late
}

fn title((program, arguments): Peer) -> String {
    if arguments.contains(&"--stream") { format!("{program} --stream") } else { program.into() }
}

/// Times `validate` with these arguments in turns with its peers, once all have accepted the document.
fn compare(folder: &Path, what: &str, runs: usize, arguments: &[&str], peers: &[Peer]) {
    assert!(finishes(folder, (ESPALIER, arguments)));
    let (peers, late): (Vec<Peer>, Vec<Peer>) = peers.iter().partition(|&&peer| finishes(folder, peer));
    let costs = crate::all_in_turns(folder, runs, &[&[(ESPALIER, arguments)], &peers[..]].concat());
    let Cost { time, memory } = costs[0];
    println!("validate, {what}: {time:.0} ms and {memory:.0} MB");
    for (&peer, theirs) in peers.iter().zip(&costs[1..]) {
        let (of_time, of_memory) = (time / theirs.time, memory / theirs.memory);
        println!(
            "  {:18}{:7.0} ms{:6.0} MB: we take {of_time:.2} of its time and {of_memory:.2} of its memory",
            title(peer),
            theirs.time,
            theirs.memory
        );
    }
    late.into_iter().for_each(|peer| println!("  {:18}stopped after {MOST_SECONDS} s", title(peer)));
}

pub fn documents() {
    println!();
    let (ours, xerces) = (["validate", "site.xml"], ("SAX2Count", &["-v=always", "site.xml"][..]));
    compare(auction_site(600).path(), "600 MB, DTD", 3, &ours, &[xerces]);
    let site = auction_site(60);
    let folder = site.path();
    compare(folder, "60 MB, DTD", 7, &ours, &[xerces, ("xmllint", &["--nonet", "--valid", "--noout", "site.xml"])]);

    // The same schema as trang translates it, and the same document without its DOCTYPE.
    for schema in ["auction.xsd", "auction.rng"] {
        assert!(Command::new("trang").current_dir(folder).args(["auction.dtd", schema]).status().unwrap().success());
    }
    let text = fs::read_to_string(folder.join("site.xml")).unwrap();
    let body = text.split_once("<site>").unwrap().1;
    let hint = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:noNamespaceSchemaLocation='auction.xsd'";
    fs::write(folder.join("xsd.xml"), format!("<site {hint}>{body}")).unwrap();
    fs::write(folder.join("rng.xml"), format!("<site>{body}")).unwrap();
    let peers: [Peer; 3] = [
        ("SAX2Count", &["-v=always", "xsd.xml"]),
        ("xmllint", &["--stream", "--noout", "--schema", "auction.xsd", "xsd.xml"]),
        ("jing", &["auction.xsd", "xsd.xml"]),
    ];
    compare(folder, "60 MB, XSD", 5, &["validate", "xsd.xml", "--xsd=auction.xsd"], &peers);
    let peers: [Peer; 3] = [
        ("xmllint", &["--noout", "--relaxng", "auction.rng", "rng.xml"]),
        ("xmllint", &["--stream", "--noout", "--relaxng", "auction.rng", "rng.xml"]),
        ("jing", &["auction.rng", "rng.xml"]),
    ];
    compare(folder, "60 MB, RELAX NG", 5, &["validate", "rng.xml", "--rng=auction.rng"], &peers);

    for megabytes in [10, 100] {
        let (site, arguments) = (auction_site(megabytes), ["validate", "site.xml", "--constraints=.auction.xsic"]);
        assert_eq!(json(site.path(), &arguments)["diagnostics"], serde_json::json!([]));
        let [plain, all] = in_turns(site.path(), 7, [(ESPALIER, &arguments[..2]), (ESPALIER, &arguments)]);
        println!(
            "  with 13 constraints and 2 dependencies, {megabytes} MB: {:.0} ms, of which they take {:.0} ms",
            all.time,
            all.time - plain.time
        );
    }
}
