//! x
#![allow(dead_code, unused_imports)]
mod constraint;
mod document;
mod dtd;
mod source;
mod xpath;
