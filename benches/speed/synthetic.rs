//! The measurements on generated input: the papers' queries, growth with size, and the limits.

use crate::documents::auction_site;
use crate::{ESPALIER, in_turns, json, measure, median, sample};
use fastrand::Rng;
use std::fmt::Write;
use std::fs;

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

/// That DTD with 500 elements, and a stylesheet with a template for each of them in mode after mode.
fn stylesheet(templates: usize) -> tempfile::TempDir {
    let folder = project(500);
    for name in ["main.xsic", "main.xpath"] {
        fs::remove_file(folder.path().join(name)).unwrap();
    }
    let mut text = String::from("<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>\n");
    for index in 0..templates {
        let (element, mode) = (index % 499 + 1, index / 499);
        let _ = writeln!(
            text,
            "<xsl:template match='e{}/e{element}' mode='m{mode}'><xsl:if test=\"@n = '{index}'\">\
             <xsl:value-of select='../@k'/></xsl:if></xsl:template>",
            (element - 1) / 4
        );
    }
    fs::write(folder.path().join("main.xsl"), text + "</xsl:stylesheet>\n").unwrap();
    folder
}

pub fn growth() {
    println!();
    let compare = |what: &str, folders: [tempfile::TempDir; 2]| {
        let arguments = folders.each_ref().map(|it| ["check", it.path().to_str().unwrap(), "--root=e0"]);
        let [small, large] = in_turns(folders[0].path(), 7, [(ESPALIER, &arguments[0]), (ESPALIER, &arguments[1])]);
        println!(
            "check of {what}: {:.0} ms, {:.0} MB; of ten times as many: {:.0} ms, {:.0} MB; {:.1} times (at most 12)",
            small.time,
            small.memory,
            large.time,
            large.memory,
            large.time / small.time
        );
    };
    compare("1,000 templates", [1_000, 10_000].map(stylesheet));
    compare("500 elements, 1,000 constraints and 1,000 queries", [500, 5_000].map(project));
}

pub fn limits() {
    println!("\npast the limit on");
    let show = |name: &str, write: &dyn Fn(&std::path::Path)| {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path());
        let cost = measure(folder.path(), 3, ESPALIER, &["check"]);
        println!("  {name:44}{:6.0} ms {:4.0} MB", cost.time, cost.memory);
    };
    crate::oversized::KINDS.into_iter().for_each(|kind| show(kind, &|folder| crate::oversized::write(kind, folder)));
    println!("explosive input");
    for case in crate::oversized::explosive::cases() {
        show(&format!("{}{}", case.name, if case.finding.is_some() { "" } else { " (clean)" }), &|it| case.write(it));
    }
}
