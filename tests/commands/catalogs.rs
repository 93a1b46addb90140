//! Catalogs: the order of their entries, their forms, and what is said when they fail.

use crate::folder::{Folder, each, findings};
use crate::projects::catalog;

const PUBLIC: &str = "PUBLIC '-//X//DTD A//EN' 'http://example.invalid/v1/a.dtd'";

/// A document that is valid under `right.dtd` and invalid under `wrong.dtd`.
fn project(identifier: &str) -> Folder {
    Folder::with(&[
        ("docs/a.xml", &format!("<!DOCTYPE a {identifier}><a/>")),
        ("lib/right.dtd", "<!ELEMENT a EMPTY>"),
        ("lib/v1/a.dtd", "<!ELEMENT a EMPTY>"),
        ("lib/wrong.dtd", "<!ELEMENT a (a)>"),
        ("lib/right.txt", &catalog("<public publicId='-//X//DTD A//EN' uri='right.dtd'/>")),
        ("lib/wrong.txt", &catalog("<public publicId='-//X//DTD A//EN' uri='wrong.dtd'/>")),
        ("lib/uri.txt", &catalog("<uriSuffix uriSuffix='a.dtd' uri='right.dtd'/>")),
        ("lib/empty.txt", &catalog("")),
    ])
}

fn validate(identifier: &str, text: &str) -> serde_json::Value {
    let folder = project(identifier);
    let text = text.replace("$P", "publicId='-//X//DTD A//EN'").replace("$S", "'http://example.invalid/v1/a.dtd'");
    folder.write("lib/main.txt", text);
    folder.json(&["validate", "docs/a.xml", "--catalog", "lib/main.txt"])
}

#[test]
fn entries_apply_in_the_order_of_the_standard() {
    for entries in [
        "<public $P uri='wrong.dtd'/> <system systemId=$S uri='right.dtd'/>",
        "<public $P uri='right.dtd'/> <public $P uri='wrong.dtd'/>",
        "<uri name=$S uri='wrong.dtd'/> <public $P uri='right.dtd'/>",
        "<uri name=$S uri='wrong.dtd'/> <nextCatalog catalog='right.txt'/>",
        "<nextCatalog catalog='wrong.txt'/> <public $P uri='right.dtd'/>",
        "<systemSuffix systemIdSuffix='a.dtd' uri='wrong.dtd'/> <systemSuffix systemIdSuffix='1/a.dtd' uri='right.dtd'/>",
        "<rewriteSystem systemIdStartString='http://' rewritePrefix='no/'/>
         <rewriteSystem systemIdStartString='http://example.invalid/' rewritePrefix='./'/>",
        "<delegatePublic publicIdStartString='-//' catalog='wrong.txt'/>
         <delegatePublic publicIdStartString='-//X//' catalog='right.txt'/>",
        "<group prefer='system'><public $P uri='wrong.dtd'/></group> <public $P uri='right.dtd'/>",
        "<x:public xmlns:x='urn:x' $P uri='wrong.dtd'/> <public $P uri='right.dtd'/>",
        "<x:old xmlns:x='urn:x'><public $P uri='wrong.dtd'/></x:old> <public $P uri='right.dtd'/>",
        "<group xml:base='../docs/'><public xml:base='../lib/v1/any' $P uri='a.dtd'/></group>",
        "<public publicId='urn:publicid:-:X:DTD+A:EN' uri='right.dtd'/>",
    ] {
        assert_eq!(findings(&validate(PUBLIC, &catalog(entries))), [""; 0], "{entries}");
    }
}

#[test]
fn what_libxml2_allows_is_tried_next() {
    for entries in [
        "<uri name=$S uri='right.dtd'/>",
        "<rewriteURI uriStartString='http://example.invalid/' rewritePrefix='./'/>",
        "<delegateURI uriStartString='http://' catalog='uri.txt'/>",
        "<group prefer='system'><public $P uri='right.dtd'/></group>",
        "<public $P uri='plugin:a.dtd'/> <uri name='plugin:a.dtd' uri='right.dtd'/>",
    ] {
        assert_eq!(findings(&validate(PUBLIC, &catalog(entries))), [""; 0], "{entries}");
    }
}

#[test]
fn identifiers_are_compared_in_their_normal_forms() {
    for (identifier, entry) in [
        ("SYSTEM 'urn:publicid:-:X:DTD+A:EN'", "<public $P uri='right.dtd'/>"),
        ("PUBLIC 'urn:publicid:-:X:DTD+A:EN' 'gone.dtd'", "<public $P uri='right.dtd'/>"),
        ("SYSTEM 'my a.dtd'", "<system systemId='my%20a.dtd' uri='right.dtd'/>"),
    ] {
        assert_eq!(findings(&validate(identifier, &catalog(entry))), [""; 0], "{identifier}");
    }
}

#[test]
fn sgml_catalogs_are_read() {
    for text in ["-- a -- PUBLIC '-//X//DTD A//EN' right.dtd", "BASE v1/\nSYSTEM $S a.dtd", "CATALOG right.txt"] {
        assert_eq!(findings(&validate(PUBLIC, text)), [""; 0], "{text}");
    }
}

#[test]
fn a_failure_cites_the_catalogs_line() {
    for (entries, message) in [
        ("<public $P uri='Right.DTD'/>", "did you mean \"lib/right.dtd\""),
        ("<public xml:base='http://example.invalid/' $P uri='b'/>", "http://example.invalid/b is not on this machine"),
        ("<delegatePublic publicIdStartString='-//X' catalog='empty.txt'/><nextCatalog catalog='right.txt'/>", "a.dtd"),
    ] {
        let answer = validate(PUBLIC, &catalog(entries));
        assert_eq!(findings(&answer), ["unresolved-entity docs/a.xml:1"], "{entries}");
        assert!(each(&answer["diagnostics"], "message")[0].contains(message), "{answer:#}");
        let cited = &answer["diagnostics"][0]["because"][0];
        assert!(cited["file"] == "lib/main.txt" && cited["line"] == 2, "{answer:#}");
    }
}

#[test]
fn wrong_letter_case_anywhere_in_a_path_gets_a_hint() {
    let answer = project("SYSTEM '../Lib/V1/a.dtd'").json(&["validate", "docs/a.xml"]);
    assert!(each(&answer["diagnostics"], "message")[0].ends_with("\"lib/v1/a.dtd\"?"), "{answer:#}");
}

#[test]
fn the_projects_catalog_leads_an_old_copy_to_its_own_modules_or_diff_says_that_it_did_not() {
    let folder = Folder::with(&[
        ("new/espalier.toml", "catalogs = ['lib/map.xml']"),
        ("new/lib/map.xml", &catalog("<public publicId='-//X//DTD A//EN' uri='a.mod'/>")),
        ("bare/a.dtd", &format!("<!ENTITY % m {PUBLIC}> %m;")),
    ]);
    for (version, content) in [("old", "(#PCDATA)"), ("new/old", "(#PCDATA)"), ("new", "EMPTY")] {
        folder.write(format!("{version}/dtd/a.dtd"), format!("<!ENTITY % m {PUBLIC}> %m;"));
        folder.write(format!("{version}/lib/a.mod"), format!("<!ELEMENT a {content}>"));
    }
    let diff = |old| folder.json(&["diff", old, "new/dtd/a.dtd", "--project", "new"]);
    for old in ["old/dtd/a.dtd", "new/old/dtd/a.dtd"] {
        assert_eq!(
            (&diff(old)["verdict"], &diff(old)["assumes"]),
            (&"breaking".into(), &serde_json::json!([])),
            "{old}"
        );
    }
    assert_eq!(diff("bare/a.dtd")["assumes"][0]["text"], "both versions read the same new/lib/a.mod");
}

#[test]
fn an_old_checkout_is_compared_with_its_own_modules() {
    let folder = Folder::with(&[]);
    for (version, content) in [("old", "(#PCDATA)"), ("new", "EMPTY")] {
        folder.write(format!("{version}/dtd/a.dtd"), format!("<!ENTITY % m {PUBLIC}> %m;"));
        folder.write(format!("{version}/a.mod"), format!("<!ELEMENT a {content}>"));
        folder.write(format!("{version}/catalog.xml"), catalog("<public publicId='-//X//DTD A//EN' uri='a.mod'/>"));
    }
    for project in ["old", "new", "."] {
        let answer = folder.json(&["diff", "old/dtd/a.dtd", "new/dtd/a.dtd", "--project", project]);
        assert_eq!(answer["verdict"], "breaking", "{project}");
    }
}
