//! Any text as a document: its prolog, its internal subset, its entities and its body.
#![no_main]

use espalier::Schema;
use std::sync::LazyLock;

static SCHEMA: LazyLock<Schema> =
    LazyLock::new(|| Schema::from_text(Some(include_str!("../../samples/starter/recipes.dtd")), None, "").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| SCHEMA.validate(text).iter().for_each(|it| drop(it.to_string())));
