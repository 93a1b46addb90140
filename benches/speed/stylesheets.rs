//! A whole real stylesheet: the `html/` of docbook-xsl, under DocBook's DTD.

use crate::{ESPALIER, json, measure};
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
}
