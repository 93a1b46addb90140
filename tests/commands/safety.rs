//! A folder from a stranger is safe to open.

use crate::folder::{BOOK, Folder, findings};
use crate::projects::catalog;

#[test]
fn a_remote_identifier_says_which_entry_to_add() {
    let folder = Folder::with(&[("a.dtd", "<!ENTITY % m SYSTEM 'http://example.invalid/m'> %m;"), ("PATH", BOOK)]);
    let advice = folder.json(&["check"])["diagnostics"][0]["notes"][0].as_str().unwrap().to_owned();
    folder.write("catalog.xml", catalog(&advice[advice.find('<').unwrap()..]));
    assert_eq!(folder.check(), [""; 0]);
}

#[test]
fn pipes_and_devices_are_not_read() {
    let folder = Folder::with(&[
        ("a.dtd", "<!ENTITY % m SYSTEM 'pipe.mod'> %m;"),
        ("b.xml", "<!DOCTYPE a [<!ENTITY e SYSTEM '/dev/zero'>]><a>&e;</a>"),
    ]);
    assert_eq!(
        folder.shell("mkfifo pipe.mod a.xpath a.xsic a.xml a.xsl catalog.xml espalier.toml .gitignore").status,
        0
    );
    let found = folder.check();
    for file in ["a.dtd", "b.xml", "a.xpath", "a.xsic", "espalier.toml"] {
        assert!(found.iter().any(|it| it.starts_with("unre") && it.contains(file)), "{file}: {found:?}");
    }
}

#[test]
fn loops_end_in_a_message() {
    let folder = Folder::with(&[
        ("a.dtd", "<!ENTITY % b SYSTEM 'b.mod'> %b;"),
        ("b.mod", "<!ENTITY % a SYSTEM 'a.dtd'> %a;"),
        ("c.xml", "<!DOCTYPE a [<!ENTITY x '&y;'> <!ENTITY y '&x;'>]><a>&x;</a>"),
        ("catalog.xml", &catalog("<nextCatalog catalog='catalog.xml'/>")),
    ]);
    folder.link("again", ".");
    folder.link("self.xpath", "self.xpath");
    let text = folder.run(&["check"]).out;
    for message in [
        "again links to a folder that holds it",
        "catalogs form a loop",
        "a.dtd includes itself",
        "&x; refers to itself",
        "self.xpath cannot be read",
    ] {
        assert!(text.contains(message), "{message}: {text}");
    }
}

#[test]
fn a_file_from_outside_is_never_echoed() {
    let cases = [
        ("a.dtd", "<!ENTITY % s SYSTEM '../private'> %s;"),
        ("a.dtd", "<!ENTITY % s SYSTEM '../private'> <!ENTITY % t '<!ELEMENT a (%s;)>'> %t;"),
        ("a.dtd", "<!ENTITY % s SYSTEM '../private'> <!ENTITY % t '<!ENTITY &#37; u SYSTEM \"%s;\">'> %t; %u;"),
        ("a.xml", "<!DOCTYPE a SYSTEM '../private'><a/>"),
        ("a.xml", "<!DOCTYPE a [<!ELEMENT a EMPTY> <!ENTITY s SYSTEM '../private'>]><a>&s;</a>"),
        ("a.xml", "<!DOCTYPE a [<!ELEMENT a (a*)> <!ENTITY s SYSTEM '../private'>]><a>&s;</a>"),
        ("espalier.toml", "[[schema]]\ndtd = '../private'\nqueries = '../private'"),
        ("espalier.toml", "catalogs = '../private'"),
    ];
    for secret in ["hunter2", "<hunter2/>", "<hunter2", "a[hunter2"] {
        for (file, text) in cases {
            let folder = Folder::with(&[("private", secret), (&format!("project/{file}"), text)]);
            ["project/b.xpath", "project/b.xml", "project/b.xsl"]
                .iter()
                .for_each(|name| folder.link(name, "../private"));
            let said = folder.shell("cd project; espalier check; espalier check --format json; espalier graph").out;
            assert!(said.contains(file) || file.ends_with("toml"), "{text}: {said}");
            assert!(!said.contains("hunter2"), "{text}: {said}");
        }
    }
}

#[test]
fn control_characters_stay_text_in_every_format() {
    let folder = Folder::with(&[("a\x1b[2J\n::error::.xpath", "//a[@b = '\x1b]0;x\x07\u{9b}'][c][c]\n\x1b[1m")]);
    assert_eq!(findings(&folder.json(&["check"])).len(), 3);
    for option in ["--format=text", "--format=json", "--format=github", "--format=sarif", "--diff"] {
        let text = folder.run(&["check", option]).out;
        assert!(!text.contains(['\x1b', '\x07', '\u{9b}']) && !text.contains("\n::error::"), "{option}: {text:?}");
    }
}

#[test]
#[ignore = "needs root, setpriv and setfacl"]
fn a_fix_keeps_the_group_and_the_acl_and_leaves_what_the_user_cannot_write() {
    let folder = Folder::with(&[("a.dtd", BOOK), ("a.xpath", "/book[title]")]);
    let fix = "setpriv --reuid 4001 --regid 4001 --groups 4002 ./espalier check --fix";
    let run =
        folder.shell(&format!("cp $(which espalier) .; chmod 777 .; chown 4000:4002 a.xpath; chmod 644 a.*; {fix}"));
    assert_eq!((run.status, folder.read("a.xpath").as_str()), (2, "/book[title]"), "{}", run.out);
    let rights = "stat -c %g:%a a.xpath; getfacl -cn a.xpath";
    let before = folder.shell(&format!("chmod 660 a.xpath; setfacl -m u:4003:r a.xpath; {rights}")).out;
    assert!(before.starts_with("4002:660") && before.contains("user:4003:r--"), "{before}");
    assert_eq!((folder.shell(fix).status, folder.read("a.xpath").as_str()), (0, "/book"));
    assert_eq!(folder.shell(rights).out, before);
}
