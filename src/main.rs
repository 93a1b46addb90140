//! The `espalier` program.

use anyhow::Context;
use std::process::ExitCode;

fn main() -> ExitCode {
    espalier::run().context("espalier could not start").unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}
