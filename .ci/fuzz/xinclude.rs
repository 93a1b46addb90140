//! Any bytes as a document, two parts of it, and its DTD.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| espalier::fuzzing::check(&["a.xml", "b.xml", "c.xml", "a.dtd"], input));
