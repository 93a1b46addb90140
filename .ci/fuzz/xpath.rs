//! Any text as a query. What minimization makes of it must be a query too.
#![no_main]

use espalier::Schema;
use std::sync::LazyLock;

static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    let (dtd, constraints) =
        (include_str!("../../samples/starter/recipes.dtd"), include_str!("../../samples/starter/recipes.xsic"));
    Schema::from_text(Some(dtd), Some("recipes"), constraints).unwrap().with_budget(2_000)
});

libfuzzer_sys::fuzz_target!(|text: &str| match SCHEMA.minimize(text) {
    Ok(result) => drop(result.minimized().map(|after| SCHEMA.example(after).unwrap())),
    Err(error) => drop(error.to_string()),
});
