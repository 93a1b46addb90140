//! Any bytes as a RELAX NG grammar in the compact syntax, a document, queries, and a module of the grammar.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| espalier::fuzzing::check(&["a.rnc", "a.xml", "a.xpath", "b.rnc"], input));
