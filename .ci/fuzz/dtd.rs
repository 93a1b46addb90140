//! Any text as a DTD, and a question about whatever it declares.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| match espalier::Schema::from_text(Some(text), None, "") {
    Ok(schema) => drop(schema.with_budget(2_000).example("//*[@*]/*")),
    Err(error) => drop(error.to_string()),
});
