//! The measurements on generated input: large documents, the papers' queries, growth with size, and the limits.

use crate::{ESPALIER, in_turns, json, measure, median};
use fastrand::Rng;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name)
}

/// A folder with the auction sample's DTD and constraints, and a valid document of about this size.
fn auction_site(megabytes: usize) -> tempfile::TempDir {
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

pub fn documents() {
    let site = auction_site(60);
    assert_eq!(json(site.path(), &["validate", "site.xml"])["diagnostics"], serde_json::json!([]));
    let xmllint = ["--nonet", "--valid", "--noout", "site.xml"];
    let [theirs, ours] = in_turns(site.path(), 21, [("xmllint", &xmllint), (ESPALIER, &["validate", "site.xml"])]);
    println!(
        "\nvalidate, 60 MB: {:.0} ms and {:.0} MB; xmllint {:.0} ms and {:.0} MB",
        ours.time, ours.memory, theirs.time, theirs.memory
    );
    println!(
        "  {:.2} of its time (at most 0.7), {:.2} of its memory (at most 1)",
        ours.time / theirs.time,
        ours.memory / theirs.memory
    );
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

pub fn papers() {
    println!("\nquery   to minimize      before       after   (Q7 to Q12 on 60 MB)");
    let site = auction_site(60);
    for (project, file) in [("papers", "papers/papers.xpath"), ("auction", "auction/auction.xpath")] {
        let constraints = sample(&file.replace("xpath", "xsic"));
        let (dtd, root) = (constraints.with_extension("dtd"), if project == "papers" { "papers" } else { "site" });
        let schema = espalier::Schema::load(&dtd, Some(root), &[&constraints]).unwrap();
        for (label, query) in fs::read_to_string(sample(file))
            .unwrap()
            .lines()
            .filter(|line| line.starts_with('Q'))
            .filter_map(|line| line.split_once(": "))
        {
            let time = median((0..101).map(|_| crate::timed(|| drop(schema.minimize(query)))).collect());
            let arguments =
                ["minimize", query, "--on=site.xml", "--dtd=auction.dtd", "--root=site", "--constraints=.auction.xsic"];
            let on = (project == "auction").then(|| json(site.path(), &arguments)["on"].take());
            let on = on.map(|on| {
                format!("{:9.1} ms{:9.1} ms", on["before_ms"].as_f64().unwrap(), on["after_ms"].as_f64().unwrap())
            });
            println!("{label:6}{time:10.2} ms{}", on.unwrap_or_default());
        }
    }
}

/// A DTD that is a tree with some edges back, and twice as many constraints and queries as it has elements.
fn project(elements: usize) -> tempfile::TempDir {
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let [mut dtd, mut constraints, mut queries] = [(); 3].map(|()| String::new());
    for index in 0..elements {
        let children: Vec<usize> = (index * 4 + 1..=index * 4 + 4).filter(|&child| child < elements).collect();
        let back = if index > 4 && rng.usize(..10) == 0 { format!(", e{}*", (index - 1) / 4) } else { String::new() };
        let model = children
            .iter()
            .zip(["", "?", "*", "?"])
            .map(|(child, sign)| format!("e{child}{sign}"))
            .collect::<Vec<_>>()
            .join(", ");
        let model = if children.is_empty() { "#PCDATA".into() } else { model + &back };
        let _ = writeln!(dtd, "<!ELEMENT e{index} ({model})>\n<!ATTLIST e{index} k (x | y) #IMPLIED n CDATA #IMPLIED>");
        let side = children.last().map_or("@n".into(), |child| format!("e{child}"));
        let _ = writeln!(constraints, "//e{index}(@k = 'x' -> {side})\n//e{index}(@k = 'y' !-> {side})");
        let _ = writeln!(queries, "//e{index}[@k = 'x'][{side}]\n//e{}[not(@k)]//e{index}[{side}]", index / 5);
    }
    [("main.dtd", dtd), ("main.xsic", constraints), ("main.xpath", queries)]
        .into_iter()
        .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

pub fn growth() {
    println!();
    for elements in [500, 5_000] {
        let cost = measure(project(elements).path(), 3, ESPALIER, &["check", "--root=e0"]);
        println!(
            "check of {elements} elements, {0} constraints and {0} queries: {1:.0} ms, {2:.0} MB",
            elements * 2,
            cost.time,
            cost.memory
        );
    }
}

pub fn limits() {
    println!("\npast the limit on");
    for kind in crate::oversized::KINDS {
        let folder = tempfile::tempdir().unwrap();
        crate::oversized::write(kind, folder.path());
        let cost = measure(folder.path(), 3, ESPALIER, &["check"]);
        println!("  {kind:30}{:6.0} ms {:4.0} MB", cost.time, cost.memory);
    }
}
