//! Files as people really save them give the result of their clean form.

use crate::folder::{Folder, findings};
use crate::projects::catalog;
use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1252};

/// One file of each kind, each of which bears on a finding. `NAME` stands for an element's name.
fn project(name: &str) -> Vec<(&'static str, String)> {
    let files = [
        ("a.dtd", "<!ENTITY % m PUBLIC '-//X//M//EN' 'gone'>\n%m;\n<!ELEMENT NAME (b, c?, d?)>\n"),
        ("m.mod", "<!-- NAME -->\n<!ELEMENT b EMPTY>\n<!ELEMENT c EMPTY>\n<!ELEMENT d (NAME?)>\n"),
        ("catalog.xml", &catalog("<!-- NAME --><public publicId='-//X//M//EN' uri='m.mod'/>")),
        ("a.xsic", "# rules\nr: //NAME(c -> d)\n"),
        ("a.xpath", "# queries\nq: //NAME[c][d]\n/b\n"),
        ("espalier.toml", "[[schema]]\ndtd = 'a.dtd'\nroot = 'NAME'\n"),
        ("a.xml", "<!DOCTYPE NAME SYSTEM 'a.dtd'>\n<NAME>\n<b/><c/>\n</NAME>\n"),
        (
            "a.xsl",
            "<stylesheet xmlns='http://www.w3.org/1999/XSL/Transform'>\n<template match='b/NAME'/>\n</stylesheet>\n",
        ),
        (
            "a.sch",
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron'>\n<pattern><rule context='c/NAME'/></pattern>\n</schema>\n",
        ),
    ];
    files.into_iter().map(|(file, text)| (file, text.replace("NAME", name))).collect()
}

const FINDINGS: [&str; 5] = [
    "query-reducible a.xpath:2",
    "query-empty a.xpath:3",
    "rule-dead a.sch:2",
    "rule-dead a.xsl:2",
    "constraint-violated a.xml:2",
];

/// Checks the project with one file at a time in another form, which multiplies its line numbers by `spread`.
fn check_form(name: &str, spread: usize, form: impl Fn(&str, &str) -> Vec<u8>) {
    for (changed, text) in project(name) {
        let folder = Folder::with(&[]);
        project(name).into_iter().for_each(|(file, text)| folder.write(file, text));
        folder.write(changed, form(changed, &text));
        let expected = FINDINGS.map(|finding| match finding.split_once(&format!(" {changed}:")) {
            Some((code, line)) => format!("{code} {changed}:{}", (line.parse::<usize>().unwrap() - 1) * spread + 1),
            None => finding.into(),
        });
        assert_eq!(folder.check(), expected, "{changed}");
    }
}

#[test]
fn byte_order_marks_and_utf16() {
    let marked = |text: &str| format!("\u{feff}{text}");
    check_form("größe", 1, |_, text| marked(text).into());
    check_form("論文", 1, |_, text| marked(text).encode_utf16().flat_map(u16::to_le_bytes).collect());
    check_form("論文", 1, |_, text| marked(text).encode_utf16().flat_map(u16::to_be_bytes).collect());
}

#[test]
fn declared_encodings() {
    let cases: [(&str, &str, &Encoding); 3] =
        [("größe", "ISO-8859-1", WINDOWS_1252), ("论文", "GBK", GBK), ("表示", "Shift_JIS", SHIFT_JIS)];
    for (name, label, encoding) in cases {
        check_form(name, 1, |file, text| {
            let declared = match text.strip_prefix('#') {
                Some(rest) => format!("# coding: {label} {rest}"),
                None if file.ends_with("toml") => format!("# coding: {label}\n{text}"),
                None => format!("<?xml version='1.0' encoding='{label}'?>{text}"),
            };
            encoding.encode(&declared).0.into()
        });
    }
}

#[test]
fn line_ends_and_white_space() {
    for end in ["\r\n", "\r", " \t\n\t"] {
        check_form("a", 1, |_, text| text.replace('\n', end).into());
    }
    check_form("a", 2, |_, text| text.replace('\n', "\n\n").into());
    check_form("a", 1, |_, text| text.trim_end().into());
    check_form("a", 1, |_, text| text.replace(' ', "\t").into());
}

#[test]
fn upper_case_extensions_in_a_folder_with_spaces_and_accents() {
    let (folder, upper) = (Folder::with(&[]), |file: &str| {
        file.replace(&file[file.find('.').unwrap()..], &file[file.find('.').unwrap()..].to_uppercase())
    });
    for (file, text) in project("a") {
        folder.write(format!("mes schémas/{}", upper(file)), text.replace("a.dtd", "a.DTD").replace("m.mod", "m.MOD"));
    }
    let found = findings(&folder.json(&["check", "mes schémas"]));
    assert_eq!(found, FINDINGS.map(|finding| upper(finding).replace(" a.", " mes schémas/a.")));
}

#[test]
fn undeclared_bytes_are_windows_1252_with_a_warning_but_validate_is_strict() {
    let folder = Folder::with(&[]);
    folder.write("a.dtd", b"<!ELEMENT caf\xe9 EMPTY>");
    folder.write("a.xsic", b"\n# caf\xe9");
    folder.write("a.xpath", b"//caf\xe9");
    assert_eq!(folder.check(), ["encoding a.dtd:1", "encoding a.xsic:2", "encoding a.xpath:1"]);
    folder.write("a.xml", "<!DOCTYPE café SYSTEM 'a.dtd'><café/>");
    assert_eq!(folder.run(&["validate", "a.xml"]).status, 1);
}

#[test]
fn pasted_and_foreign_syntax_is_named() {
    for (file, text, cause) in [
        ("a.xpath", "//a[@b = “c”]", "curly quote"),
        ("a.xpath", "//a[b\u{a0}or c]", "no-break space"),
        ("a.xpath", "//a［b］", "full-width"),
        ("a.xsic", "/a（b → c）", "full-width"),
        ("a.xsic", "/a(@b = ‘c’ -> d)", "curly quote"),
        ("a.dtd", "<!ATTLIST a b CDATA “c”>", "curly quote"),
        ("a.dtd", "<!ELEMENT\u{a0}a EMPTY>", "no-break space"),
        ("a.dtd", "<!ELEMENT a - O EMPTY>", "SGML"),
        ("a.dtd", "<!ELEMENT a (b & c)>", "SGML"),
        ("a.dtd", "<!ELEMENT (a | b) EMPTY>", "SGML"),
        ("a.dtd", "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'/>", "XML Schema"),
        ("a.dtd", "<grammar xmlns='http://relaxng.org/ns/structure/1.0'/>", "RELAX NG"),
        ("a.dtd", "start = element a { text }", "RELAX NG"),
    ] {
        let run = Folder::with(&[(file, text)]).run(&["check"]);
        assert!(run.status == 1 && run.out.contains(cause), "{text}: {}", run.out);
    }
}

#[test]
fn system_identifiers_may_be_urls_or_have_backslashes() {
    let folder = Folder::with(&[("my lib/é.mod", "<!ELEMENT a EMPTY>")]);
    let url = format!("file://{}/my%20lib/%C3%A9.mod", folder.path().display());
    for (id, expected) in
        [("my lib/é.mod", &[][..]), ("my%20lib/é.mod", &[]), (&url, &[]), ("my lib\\é.mod", &["portability a.dtd:1"])]
    {
        folder.write("a.dtd", format!("<!ENTITY % m SYSTEM '{id}'> %m;"));
        assert_eq!(folder.check(), expected, "{id}");
        assert_eq!(folder.run(&["example", "/a"]).out, "<a/>\n");
    }
}

#[test]
fn columns_count_characters() {
    assert_eq!(Folder::with(&[("a.xpath", "\t//論文[𝒳]]")]).json(&["check"])["diagnostics"][0]["column"], 9);
}

#[test]
fn bytes_that_xml_forbids_are_errors_and_those_that_it_allows_are_not() {
    let folder = Folder::with(&[("a.dtd", "<!ELEMENT a (#PCDATA)> <!ATTLIST a k CDATA #FIXED '&#x301C;'>")]);
    let unmarked: Vec<u8> = "<a/>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, expected) in [
        (&b"<?xml version='1.0'?>\xEF\xBB\xBF<a/>"[..], &["syntax a.xml:1"][..]),
        (b"<!DOCTYPE a SYSTEM 'a.dtd'>\xEF\xBB\xBF<a/>", &["syntax a.xml:1"]),
        (b"\xEF\xBB\xBF\xEF\xBB\xBF<a/>", &["syntax a.xml:1"]),
        (b"<?xml version='1.0' encoding='US-ASCII'?>\n<a>\xC3\xA9</a>", &["syntax a.xml:2"]),
        (&unmarked, &["syntax a.xml:1"]),
        (b"<!DOCTYPE a SYSTEM 'a.dtd'><a>&nbsp;</a>", &["document-invalid a.xml:1"]),
        (b"<?xml version='1.0' encoding='Shift_JIS'?><a k='\x81\x60'/>", &[]),
        (b"<?xml version='1.0' encoding='EUC-JP'?><a k='\xA1\xC1'/>", &[]),
    ] {
        folder.write("a.xml", bytes);
        assert_eq!(findings(&folder.json(&["validate", "a.xml", "--dtd=a.dtd"])), expected, "{}", bytes.escape_ascii());
    }
}

#[test]
fn text_nodes_are_what_xpath_says_they_are() {
    for (content, holds) in [
        ("<![CDATA[]]>", "not(node())"),
        ("a<![CDATA[]]>&#98;<![CDATA[c]]>", "count(node()) = 1 and . = 'abc'"),
        ("&lines;", "string-length() = 2"),
    ] {
        let document = format!("<!DOCTYPE a [<!ELEMENT a (#PCDATA)> <!ENTITY lines '&#13;&#10;'>]><a>{content}</a>");
        for (test, status) in [(holds.to_owned(), 0), (format!("not({holds})"), 1)] {
            let folder = Folder::with(&[("a.xml", &document), ("a.xsic", &format!("/a(. -> self::a[{test}])"))]);
            assert_eq!(folder.run(&["validate", "a.xml", "--constraints=a.xsic"]).status, status, "{content}: {test}");
        }
    }
}
