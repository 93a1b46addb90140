//! A project past each hard limit.

pub mod explosive;

use std::fs::{self, File};
use std::path::Path;

const ANY: &str = "<!ELEMENT a ANY>";

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// Entities that each hold ten of the one before.
fn bomb(sign: char, leaf: &str) -> String {
    let percent = if sign == '%' { "% " } else { "" };
    let level = |n| format!("<!ENTITY {percent}e{} '{}'>\n", n + 1, format!("{sign}e{n};").repeat(10));
    format!("<!ENTITY {percent}e0 '{leaf}'>\n{}", numbered(12, level))
}

/// What each project has too much of.
pub const KINDS: [&str; 21] = [
    "document size",
    "file size",
    "files",
    "parameter entity text",
    "entity text",
    "empty entities",
    "elements from entities",
    "entity text in an attribute",
    "entity depth",
    "include depth",
    "catalog depth",
    "model depth",
    "elements",
    "declared items",
    "document depth",
    "attributes",
    "query nesting",
    "query depth",
    "query tokens",
    "constraint nesting",
    "configuration nesting",
];

/// Writes the project for one of [`KINDS`].
pub fn write(kind: &str, folder: &Path) {
    let save = |name: &str, text: String| fs::write(folder.join(name), text).unwrap();
    let sparse = |name: &str, size: u64| File::create(folder.join(name)).unwrap().set_len(size + 1).unwrap();
    let document = |subset: String, body: &str| save("a.xml", format!("<!DOCTYPE a [{ANY}{subset}]>{body}"));
    match kind {
        "document size" => sparse("a.xml", 256 << 30),
        "file size" => sparse("a.dtd", 32 << 20),
        "files" => (0..50_001).for_each(|n| save(&format!("{n}.xpath"), String::new())),
        "parameter entity text" => save("a.dtd", bomb('%', "text")),
        "entity text" => document(bomb('&', "text"), "<a>&e12;</a>"),
        "empty entities" => document(bomb('&', ""), "<a>&e12;</a>"),
        "elements from entities" => document(bomb('&', "<a/>"), "<a>&e12;</a>"),
        "entity text in an attribute" => document(bomb('&', "text"), "<a b='&e12;'/>"),
        "entity depth" => document(numbered(66, |n| format!("<!ENTITY e{n} '&e{};'>", n + 1)), "<a>&e0;</a>"),
        "include depth" => {
            let include = |n: usize| format!("<!ENTITY % m{n} SYSTEM '{n}.mod'> %m{n};");
            save("a.dtd", include(0));
            (0..66).for_each(|n| save(&format!("{n}.mod"), include(n + 1)));
        }
        "catalog depth" => {
            let namespace = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
            let leading_to =
                |n: usize| format!("<catalog xmlns='{namespace}'><nextCatalog catalog='{n}.cat'/></catalog>");
            save("catalog.xml", leading_to(0));
            (0..34).for_each(|n| save(&format!("{n}.cat"), leading_to(n + 1)));
        }
        "model depth" => save("a.dtd", format!("<!ELEMENT a {}a?{}>", "(".repeat(100_000), ")".repeat(100_000))),
        "elements" => save("a.dtd", numbered(20_001, |n| format!("<!ELEMENT e{n} EMPTY>\n"))),
        "declared items" => {
            let (names, element) = (numbered(1_000, |n| format!("e{n}|")), |n| format!("<!ELEMENT e{n} (%all;)*>\n"));
            save("a.dtd", format!("<!ENTITY % all '{names}a'>{ANY}{}", numbered(1_000, element)));
        }
        "document depth" => document(String::new(), &("<a>".repeat(1_000_000) + &"</a>".repeat(1_000_000))),
        "attributes" => document(String::new(), &format!("<a{}/>", numbered(100_000, |n| format!(" a{n}=''")))),
        "query nesting" => save("a.xpath", "a[".repeat(65) + "a" + &"]".repeat(65)),
        "query depth" => save("a.xpath", "/a".repeat(401)),
        "query tokens" => save("a.xpath", "a | ".repeat(100_000) + "a"),
        "constraint nesting" => save("a.xsic", format!("/a(b -> {}a{})", "(".repeat(100_000), ")".repeat(100_000))),
        "configuration nesting" => save("espalier.toml", format!("silence = {}", "[".repeat(100_000))),
        _ => unreachable!("{kind}"),
    }
}
