//! Any bytes as an XML Schema, a document, queries, and a module of the schema.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| espalier::fuzzing::check(&["a.xsd", "a.xml", "a.xpath", "b.xsd"], input));
