//! Any bytes as a document, an SGML catalog, an XML catalog, and a DTD for them to lead to.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| espalier::fuzzing::check(&["a.xml", "CATALOG", "catalog.xml", "b.dtd"], input));
