//! Single questions: their verdicts, exit statuses and streams.

use crate::folder::{BOOK, Folder, each};

fn book() -> Folder {
    let rules = "hard: //chapter(@level = 'hard' -> note)\nfd /book/chapter(title -> note)";
    Folder::with(&[("book.dtd", &format!("<!DOCTYPE book [\n{BOOK}]>")), ("book.xsic", rules)])
}

#[test]
fn each_verdict_has_its_exit_status() {
    let folder = book();
    let cases: &[(&[&str], &str, i32)] = &[
        (&["minimize", "//chapter[title]"], "reduced", 0),
        (&["minimize", "//chapter[note]"], "irreducible", 0),
        (&["minimize", "//note/title"], "empty", 1),
        (&["minimize", "//chapter[@level = 'hard'][note]", "--budget=1"], "unknown", 3),
        (&["minimize", "if (a) then b else c"], "empty", 1),
        (&["example", "//note"], "satisfiable", 0),
        (&["example", "/book[draft and final]"], "empty", 1),
        (&["example", "//note[f:g(.)]"], "unknown", 3),
        (&["compare", "//note", "/book/*/note"], "equivalent", 0),
        (&["compare", "/book/title", "//title"], "subset", 1),
        (&["compare", "//*", "//title"], "superset", 1),
        (&["compare", "//note", "//title"], "different", 1),
        (&["implies", "//chapter(not(note) !-> @level = 'hard')"], "yes", 0),
        (&["implies", "book => note"], "no", 1),
        (&["implies", "fd /book/chapter(title, @level -> note)"], "yes", 0),
        (&["implies", "fd /book/chapter(note -> title)"], "no", 1),
    ];
    for &(arguments, verdict, status) in cases {
        let answer = folder.json(arguments);
        let given = answer["verdict"].as_str().or(answer["status"].as_str());
        assert_eq!((given, folder.run(arguments).status), (Some(verdict), status), "{arguments:?}");
    }
}

#[test]
fn a_command_that_cannot_run_says_why_on_standard_error() {
    let folder = book();
    let cases: &[(&[&str], &str)] = &[
        (&["minimize", "//a["], "<query>:1:"),
        (&["minimize", "a", "--dtd", "gone.dtd"], "gone.dtd cannot be read"),
        (&["example", "a", "--root", "boook"], "did you mean \"book\"?"),
        (&["chek"], "did you mean \"check\"?"),
        (&["export", "--format", "dot"], "cannot write that --format"),
    ];
    for &(arguments, cause) in cases {
        let run = folder.run(arguments);
        assert!(run.status == 2 && run.out.is_empty() && run.err.contains(cause), "{arguments:?}: {}", run.err);
    }
}

#[test]
fn a_closure_cites_its_lines() {
    let answer = book().json(&["closure", "//chapter", "@level = 'hard'"]);
    let note = answer["implied"].as_array().unwrap().iter().find(|entry| entry["path"] == "note").unwrap();
    assert_eq!((&note["because"][0]["file"], &note["because"][0]["line"]), (&"book.xsic".into(), &1.into()));
    assert_eq!(each(&book().json(&["closure", "/book", "draft"])["excluded"], "path"), ["final"]);
}

#[test]
fn an_excluded_path_is_written_as_the_constraint_writes_it() {
    let answer = Folder::sample("papers").json(&["closure", "/papers/paper", "type/jourpaper", "--project=papers"]);
    let mut excluded = each(&answer["excluded"], "path");
    excluded.sort();
    assert_eq!(excluded, ["conference", "type/conpaper"]);
}

#[test]
fn a_branch_that_stays_has_a_document_on_which_it_matters() {
    let folder = book();
    let answer = folder.json(&["minimize", "--why", "//chapter[title][note]"]);
    assert_eq!(each(&answer["kept"], "without"), ["//chapter"]);
    folder.write("why.xml", answer["kept"][0]["document"].as_str().unwrap());
    let count = |query| folder.json(&["minimize", query, "--on", "why.xml"])["on"]["count"].as_u64().unwrap();
    assert!(count("//chapter") > count("//chapter[note]"));
}

#[test]
fn the_experiment_compares_nodes_and_does_not_run_opaque_queries() {
    let folder = book();
    folder.write("bad.xml", "<book><title/><chapter level='hard'><title/></chapter></book>");
    let trial = |query| folder.json(&["minimize", query, "--on", "bad.xml"])["on"].clone();
    assert_eq!((&trial("//chapter[title]")["same"], &trial("//chapter[title]")["count"]), (&true.into(), &1.into()));
    assert_eq!(trial("//chapter[@level = 'hard'][note]")["same"], false);
    assert_eq!(trial("//chapter[$n]")["run"], false);
}

#[test]
fn steps_are_shortened_only_on_request() {
    let minimized =
        |more: &[&str]| book().json(&[&["minimize", "/book/chapter/note"], more].concat())["minimized"].clone();
    assert_eq!((minimized(&[]), minimized(&["--shorten"])), ("/book/chapter/note".into(), "//note".into()));
}

#[test]
fn an_entity_attribute_can_name_an_entity_of_the_document() {
    let dtd = "<!ELEMENT a EMPTY> <!ATTLIST a e ENTITY #IMPLIED>";
    let status = |dtd: &str| Folder::with(&[("a.dtd", dtd)]).json(&["minimize", "//a[@e]"])["status"].clone();
    assert_ne!(status(&format!("{dtd} <!NOTATION png SYSTEM 'png'>")), "empty");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::with(&[("a.xpath", &"//a[b][b]\n".repeat(5_000))]);
    assert_eq!(folder.shell("(espalier check; echo $? >&2) | true").out, "0\n");
}

#[test]
fn completions_and_the_man_page_name_the_commands() {
    for arguments in [&["completions", "bash"][..], &["completions", "zsh"], &["man"], &["--help"]] {
        let text = Folder::with(&[]).run(arguments).out;
        assert!(["minimize", "closure", "validate"].iter().all(|name| text.contains(name)), "{arguments:?}");
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let folder = Folder::sample("papers");
    let mut walks = crate::walks::Walks::new(&folder.join("papers/papers.dtd"), 1);
    folder.write("papers/more.xpath", (0..300).map(|_| walks.query() + "\n").collect::<String>());
    let [one, many] =
        [1, 7].map(|n| folder.shell(&format!("RAYON_NUM_THREADS={n} espalier check papers --format json")).out);
    assert!(one == many && one.contains("\"reduced\""));
}

#[test]
fn what_lies_above_and_beside_is_explained_in_plain_words() {
    let folder = book();
    for (query, words) in [
        ("//note[parent::chapter]", "every note is a child of a chapter"),
        ("/book/title[2]", "a book has at most one title"),
        ("/book/title[position() != last()]", "a book has at most one title"),
        ("/book/chapter[following-sibling::draft]", "a chapter never comes before a draft"),
        ("//note[../title]", "../title is always there"),
    ] {
        let out = folder.run(&["minimize", query]).out;
        assert!(out.contains(words) && !out.contains(".../"), "{query}: {out}");
    }
}
