//! Any bytes as a baseline, and as queries that have findings.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| espalier::fuzzing::check(&["baseline.json", "a.xpath"], input));
