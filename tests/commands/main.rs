//! Tests of the `espalier` binary, as people and scripts use it.
#![cfg(unix)]

mod baselines;
mod catalogs;
mod documents;
mod fix;
mod folder;
mod forms;
mod languages;
mod layers;
mod limits;
mod manual;
#[path = "../support/oversized.rs"]
mod oversized;
mod pairing;
mod peers;
mod picture;
mod projects;
#[path = "../support/pty.rs"]
mod pty;
mod questions;
mod real;
mod relaxng;
mod review;
mod safety;
mod samples;
mod streams;
mod stylesheets;
mod stylesheets_real;
mod suggest;
mod terminal;
mod typos;
mod variants;
#[path = "../support/walks.rs"]
mod walks;
mod xsd;
