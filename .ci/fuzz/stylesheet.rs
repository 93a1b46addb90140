//! Any bytes as a stylesheet, a DTD, a Schematron schema, and a module of the stylesheet.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| espalier::fuzzing::check(&["a.xsl", "a.dtd", "a.sch", "b.xsl"], input));
