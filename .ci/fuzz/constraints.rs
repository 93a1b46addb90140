//! Any text as a constraint file, which is then reasoned with and checked on a document.
#![no_main]

const DTD: &str = include_str!("../../samples/starter/recipes.dtd");
const DOCUMENT: &str = include_str!("../../samples/starter/recipes.xml");

libfuzzer_sys::fuzz_target!(|text: &str| match espalier::Schema::from_text(Some(DTD), Some("recipes"), text) {
    Ok(schema) => drop((schema.validate(DOCUMENT), schema.with_budget(2_000).example("//oven"))),
    Err(error) => drop(error.to_string()),
});
