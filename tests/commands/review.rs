//! Dead rules, DTD diffs, and the formats for other tools.

use crate::folder::{BOOK, Folder, each};

fn stylesheet(body: &str) -> String {
    format!(
        "<!DOCTYPE stylesheet [<!ENTITY n 'note'>]>\n<stylesheet xmlns='http://www.w3.org/1999/XSL/Transform' \
         xmlns:m='urn:math' xmlns:o='urn:other'>\n{body}</stylesheet>"
    )
}

/// The parts that are reported in a stylesheet.
fn dead(body: &str, config: &str) -> Vec<String> {
    let math = "<!ELEMENT mml:math (note)> <!ATTLIST mml:math xmlns:mml CDATA #FIXED 'urn:math'>";
    let folder =
        Folder::with(&[("a.dtd", &format!("{BOOK}{math}")), ("a.xsl", &stylesheet(body)), ("espalier.toml", config)]);
    each(&folder.json(&["check"])["diagnostics"], "message")
        .iter()
        .map(|it| it.split(' ').next().unwrap().into())
        .collect()
}

#[test]
fn only_what_is_known_to_be_dead_is_reported() {
    for (body, expected) in [
        ("<template match='book/&n; | chapter/note | title/*'/>", &["book/note", "title/*"][..]),
        ("<template match='book'><value-of select='note'/><if test='draft and final'/></template>", &["note", "draft"]),
        (
            "<template match='book'><for-each select='chapter'><copy-of select='note | draft'/></for-each></template>",
            &["draft"],
        ),
        ("<template match='m:math/note | m:math/title'/>", &["m:math/title"]),
        ("<template match='o:math'/>", &["o:math"]),
        ("<template name='t'><value-of select='note | nosuch'/></template>", &["nosuch"]),
        ("<template match='book'><for-each select='$v'><value-of select='nosuch'/></for-each></template>", &[]),
        ("<template match='book'><value-of select='document(.)/nosuch'/></template>", &[]),
        ("<!-- espalier: ignore --><template match='book/note'/><template match='note/book'/>", &["note/book"]),
    ] {
        assert_eq!(dead(body, ""), expected, "{body}");
    }
    assert_eq!(dead("<template match='book/note | note/book'/>", "silence = 'a.xsl: book/note'"), ["note/book"]);
}

#[test]
fn a_rule_that_can_fire_is_not_called_dead() {
    let plain =
        "<!ELEMENT r (a*)> <!ELEMENT a (#PCDATA | a)*> <!ATTLIST a k CDATA #IMPLIED> <!ATTLIST r k CDATA #IMPLIED>";
    let bound = "<!ELEMENT r (a)> <!ELEMENT a EMPTY> <!ATTLIST r xmlns:q CDATA #FIXED 'urn:math'>";
    let within = |select: &str, inner: &str| {
        format!(
            "<template match='r'><for-each select='a[{select}]'>{inner}<if test='not({select})'/></for-each></template>"
        )
    };
    for (dtd, constraint, body) in [
        (&*format!("{bound} <!ATTLIST a xmlns CDATA #IMPLIED>"), "", "<template match='m:*'/>"),
        (&format!("{bound} <!ATTLIST a xmlns CDATA #FIXED 'urn:math'>"), "", "<template match='m:*'/>"),
        (
            &format!("{bound} <!ATTLIST a xmlns:p CDATA 'urn:math' p:x CDATA #IMPLIED>"),
            "",
            "<template match='@m:x | @m:*'/>",
        ),
        (plain, "", &within("@k = $v", "<variable name='v' select='2'/>")),
        (plain, "", &within("a[@k = current()/@k]", "")),
        (
            &format!("{bound} <!ELEMENT q:b EMPTY>"),
            "",
            "<template match='/'><o:out xmlns:x='http://www.w3.org/1999/XSL/Transform' \
             x:xpath-default-namespace='urn:math'><copy-of select='b'/></o:out></template>",
        ),
        (
            plain,
            "",
            "<template match='/'><o:out xpath-default-namespace='urn:math'><copy-of select='r'/></o:out></template>",
        ),
        (
            plain,
            "",
            "<template match='a[@k=1]' default-collation='urn:any'><if test='@k=\"x\" and @k=\"X\"'/></template>",
        ),
        (
            plain,
            "",
            "<template match='a'><for-each select='@k' _select='a'><copy-of select='a'/></for-each></template>",
        ),
        (plain, "//a(. -> text())", "<strip-space elements='*'/><template match='a[not(text())]'/>"),
    ] {
        let folder = Folder::with(&[("a.dtd", dtd), ("a.xsic", constraint), ("a.xsl", &stylesheet(body))]);
        assert_eq!(folder.check(), [""; 0], "{body}");
    }
    let body = within("contains(@k, 1)", "") + "<template match='a[not(@k)]'/>";
    let folder = Folder::with(&[("a.dtd", plain), ("a.xsic", "//a(. -> @k)"), ("a.xsl", &stylesheet(&body))]);
    assert_eq!(folder.check(), ["rule-dead a.xsl:3"; 2]);
    assert_eq!(dead("<template match='m:*/title'/>", ""), ["m:*/title"]);
}

#[test]
fn a_rule_is_shadowed_only_by_all_the_earlier_ones_of_its_pattern() {
    let schema = "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern>
        <rule context='chapter[note]'/>
        <rule context='chapter[not(note)]'/>
        <rule context='book/chapter'/>
        </pattern><pattern><rule context='chapter[note]'/><rule context='chapter'/></pattern>
        <pattern abstract='true'><rule context='nosuch'/></pattern></schema>";
    assert_eq!(Folder::with(&[("a.dtd", BOOK), ("a.sch", schema)]).check(), ["rule-shadowed a.sch:4"]);
}

#[test]
fn a_diff_goes_by_meaning_and_shows_what_breaks() {
    for (from, to, verdict) in [
        ("(title, note*)", "(title, (note, note*)?)", "equivalent"),
        ("(title, note*)", "(title?, note*)", "compatible"),
        ("(title, note*)", "(title, note?)", "breaking"),
        ("(title, note*)", "(note*, title)", "breaking"),
        ("(easy | hard)", "CDATA", "compatible"),
        ("(easy | hard)", "(easy)", "breaking"),
        ("#IMPLIED", "#REQUIRED", "breaking"),
        ("#IMPLIED", "#FIXED 'easy'", "breaking"),
        ("note (#PCDATA)", "note EMPTY", "breaking"),
        ("<!ELEMENT final EMPTY>", "", "breaking"),
        ("<!ELEMENT final EMPTY>", "<!ELEMENT final EMPTY> <!ELEMENT unused EMPTY>", "equivalent"),
    ] {
        let folder = Folder::with(&[("old.dtd", BOOK), ("new.dtd", &BOOK.replace(from, to))]);
        let answer = folder.json(&["diff", "old.dtd", "new.dtd", "--root=book"]);
        assert_eq!(answer["verdict"], verdict, "{to}");
        for change in answer["changes"].as_array().unwrap().iter().filter(|change| change["breaking"] == true) {
            folder.write("a.xml", change["document"].as_str().unwrap());
            assert_eq!(
                ["old.dtd", "new.dtd"].map(|dtd| folder.run(&["validate", "a.xml", "--dtd", dtd]).status),
                [0, 1]
            );
        }
    }
}

#[test]
fn a_diff_follows_an_entitys_text_into_content_and_attributes() {
    for (attribute, text, verdict) in [
        ("CDATA #IMPLIED", "z", "equivalent"),
        ("NMTOKEN #IMPLIED", "z", "equivalent"),
        ("CDATA #IMPLIED", "AT&#38;T", "breaking"),
        ("CDATA #IMPLIED", "&nosuch;", "breaking"),
        ("CDATA #IMPLIED", "]]>", "breaking"),
        ("NMTOKEN #IMPLIED", "a b", "breaking"),
        ("(axe | y) #IMPLIED", "z", "breaking"),
        ("CDATA #FIXED 'an axe'", "z", "breaking"),
        ("ID #IMPLIED", "z", "unknown"),
    ] {
        let dtd = |text| format!("<!ELEMENT r (#PCDATA | r)*> <!ATTLIST r a {attribute}> <!ENTITY e '{text}'>");
        let folder = Folder::with(&[("old.dtd", &dtd("x")), ("new.dtd", &dtd(text))]);
        assert_eq!(folder.json(&["diff", "old.dtd", "new.dtd"])["verdict"], verdict, "{attribute} {text}");
    }
}

#[test]
fn a_diff_claims_no_more_about_entities_than_it_knows() {
    let figure = "<!ATTLIST r a ENTITY #IMPLIED> <!NOTATION n SYSTEM 'n'> <!ENTITY u SYSTEM 'u' NDATA n>";
    for (old, new, verdict) in [
        ("", "<!ENTITY e 'x'>", "compatible"),
        ("<!ENTITY e 'x'>", "", "breaking"),
        ("<!ENTITY e 'x'>", "<!ENTITY e SYSTEM 'x.txt'>", "unknown"),
        (&format!("{figure} <!NOTATION m SYSTEM 'm'>"), figure, "unknown"),
        (figure, &format!("{figure} <!NOTATION m SYSTEM 'm'>"), "compatible"),
        (figure, &figure.replace("a ENTITY", "a (u)"), "unknown"),
    ] {
        let [before, after] = [old, new].map(|more| format!("<!ELEMENT r (#PCDATA)> {more}"));
        let folder = Folder::with(&[("old.dtd", &before), ("new.dtd", &after), ("x.txt", "x")]);
        assert_eq!(folder.json(&["diff", "old.dtd", "new.dtd"])["verdict"], verdict, "{old} -> {new}");
    }
}

#[test]
fn an_invalid_declaration_breaks_every_document() {
    let new = format!("{BOOK} <!ATTLIST note a ID #IMPLIED b ID #IMPLIED>");
    let folder = Folder::with(&[("old.dtd", BOOK), ("new.dtd", &new)]);
    assert_eq!(folder.json(&["diff", "old.dtd", "new.dtd"])["verdict"], "breaking");
}

#[test]
fn a_diff_names_the_child_that_is_missing_or_repeated() {
    let folder = Folder::with(&[
        ("old.dtd", BOOK),
        ("new.dtd", &BOOK.replace("note*", "note?").replace("chapter*", "chapter+")),
    ]);
    let changes = |from, to| each(&folder.json(&["diff", from, to])["changes"], "explanation").join("; ");
    assert_eq!(
        changes("old.dtd", "new.dtd"),
        "book: must now hold chapter; chapter: can no longer hold more than one note"
    );
    assert_eq!(
        changes("new.dtd", "old.dtd"),
        "book: need no longer hold chapter; chapter: can now hold more than one note"
    );
}

#[test]
fn a_diff_lists_the_verdicts_that_change_in_the_project() {
    let folder = Folder::with(&[
        ("book.dtd", BOOK),
        ("next.txt", &BOOK.replace("title, note*", "title")),
        ("a.xpath", "//chapter/title\n//chapter/note"),
        ("a.xsic", "//chapter(note -> @level)"),
        ("a.xsl", &stylesheet("<template match='chapter/note'/>")),
    ]);
    let answer = folder.json(&["diff", "book.dtd", "next.txt"]);
    let mut files = each(&answer["affected"], "file");
    files.sort();
    assert_eq!(files, ["a.xpath", "a.xsic", "a.xsl"]);
}

#[test]
fn names_and_literals_are_escaped_for_ci() {
    let folder = Folder::with(&[("a,b: 1%.xpath", "//a[@b = '%0A{0}'][@b = '%0A{0}']")]);
    let line = folder.run(&["check", "--format=github"]).out;
    assert!(line.starts_with("::warning file=a%2Cb%3A 1%25.xpath,line=1,") && line.contains("'%250A{0}'"), "{line}");
    let log: serde_json::Value = serde_json::from_str(&folder.run(&["check", "--format=sarif"]).out).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "a%2Cb%3A%201%25.xpath");
    assert!(result["message"]["text"].as_str().unwrap().contains("\\[@b = '%0A{{0}}'\\]"));
}

#[test]
fn export_names_what_it_cannot_express() {
    let folder = Folder::with(&[("a.dtd", "<!ELEMENT a (a | b)*> <!ELEMENT b EMPTY>"), ("a.xsic", "a => b\na |-> b")]);
    assert_eq!(folder.json(&["export"])["skipped"][0]["line"], 2);
}
