//! Input past a hard limit gets a message, and input just below one gets its answer.

use crate::folder::{Folder, each};
use crate::oversized;

#[test]
fn each_limit_ends_in_its_message() {
    for kind in oversized::KINDS {
        let folder = Folder::with(&[]);
        oversized::write(kind, folder.path());
        let answer = folder.json(&["check"]);
        assert_eq!(each(&answer["diagnostics"], "code").first(), Some(&"limit-exceeded"), "{kind}: {answer:#}");
    }
}

#[test]
fn explosive_input_gets_its_answer_under_a_cap_on_memory() {
    let mut wrong = Vec::new();
    for case in oversized::explosive::cases() {
        let folder = Folder::with(&[]);
        case.write(folder.path());
        // The cap is in kilobytes, and each thread's stack counts against it.
        let run = folder.shell("ulimit -d 1000000; RAYON_NUM_THREADS=2 espalier check --format json");
        let answer: serde_json::Value =
            serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}: {}", case.name, run.out));
        match (each(&answer["diagnostics"], "message").first(), case.finding) {
            (None, None) => {}
            (Some(message), Some(part)) if message.contains(part) => {}
            (message, _) => wrong.push(format!("{}: {message:?}", case.name)),
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_deepest_input_that_is_allowed_is_analysed() {
    let folder = Folder::with(&[
        ("a.dtd", &format!("<!ELEMENT a {}a?{}>", "(".repeat(128), ")".repeat(128))),
        ("a.xpath", &format!("{}a{}\n{}", "a[".repeat(63), "]".repeat(63), "/a".repeat(399))),
        ("a.xsic", "fd /a(a -> a/a)"),
        ("a.xml", &("<a>".repeat(5_000) + &"</a>".repeat(5_000))),
    ]);
    let answer = folder.json(&["check"]);
    assert_eq!(each(&answer["queries"], "status"), ["irreducible"; 2]);
    assert!(each(&answer["diagnostics"], "severity").iter().all(|it| *it == "note"), "{answer:#}");
}

#[test]
fn a_schema_whose_smallest_document_is_huge_gets_verdicts_without_witnesses() {
    let levels: String = (0..200).map(|n| format!("<!ELEMENT e{n} (e{0}, e{0})>\n", n + 1)).collect();
    let folder = Folder::with(&[("a.dtd", &format!("<!DOCTYPE e0 [{levels}<!ELEMENT e200 EMPTY>]>"))]);
    assert_eq!(folder.json(&["check"])["schemas"][0]["consistent"], true);
    assert_eq!(folder.json(&["minimize", "/e0[.//e200]"])["minimized"], "/e0");
    let example = folder.json(&["example", "//e200"]);
    assert!(example["verdict"] == "satisfiable" && example["document"].is_null(), "{example:#}");
}

#[test]
fn the_library_needs_little_of_its_callers_stack() {
    let chain: String = (0..4_000).map(|n| format!("<!ELEMENT e{n} (e{})>\n", n + 1)).collect();
    let ask = move || {
        let schema = espalier::Schema::from_text(Some(&(chain + "<!ELEMENT e4000 EMPTY>")), Some("e0"), "").unwrap();
        let example = schema.example("//e4000").unwrap();
        assert!(schema.validate(example.document().unwrap()).is_empty());
        let nested = format!("{}*{}", "*[".repeat(63), "]".repeat(63));
        assert!(schema.minimize(&nested).unwrap().minimized().is_some());
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(ask).unwrap().join().unwrap();
}
