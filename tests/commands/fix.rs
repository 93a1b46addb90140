//! `check --fix` and `check --diff` change the queries and nothing else.

use crate::folder::{BOOK, Folder};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

const BEFORE: &str = "# café\r\n\tq:  //chapter[title]/note  # why\r\n\r\n//nosuch\r\n//a[\r\n/book[title]";
const AFTER: &str = "# café\r\n\tq:  //chapter/note  # why\r\n\r\n//nosuch\r\n//a[\r\n/book";

#[test]
fn comments_encodings_and_line_ends_stay() {
    let forms: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| text.replace("\r\n", "\r").into(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for form in forms {
        let folder = Folder::with(&[("book.dtd", BOOK)]);
        folder.write("a.xpath", form(BEFORE));
        folder.run(&["check", "--fix"]);
        assert_eq!(fs::read(folder.join("a.xpath")).unwrap(), form(AFTER));
    }
}

#[test]
fn links_and_permissions_stay_and_stylesheets_are_not_touched() {
    let sheet =
        "<stylesheet xmlns='http://www.w3.org/1999/XSL/Transform'><template match='chapter[title]'/></stylesheet>";
    let folder = Folder::with(&[("book.dtd", BOOK), ("real.txt", BEFORE), ("a.xsl", sheet)]);
    folder.link("a.xpath", "real.txt");
    fs::set_permissions(folder.join("real.txt"), Permissions::from_mode(0o640)).unwrap();
    folder.run(&["check", "--fix"]);
    assert!(folder.join("a.xpath").is_symlink());
    assert_eq!(folder.join("real.txt").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!([folder.read("real.txt"), folder.read("a.xsl")], [AFTER, sheet]);
}

#[test]
fn a_preview_and_a_refusal_write_nothing() {
    let folder = Folder::with(&[("book.dtd", BOOK), ("a.xpath", BEFORE)]);
    assert!(folder.run(&["check", "--diff"]).out.contains("\n+\tq:  //chapter/note  # why\r\n"));
    fs::set_permissions(folder.join("a.xpath"), Permissions::from_mode(0o444)).unwrap();
    assert_eq!((folder.run(&["check", "--fix"]).status, folder.read("a.xpath").as_str()), (2, BEFORE));
}

#[test]
fn a_file_of_two_schemas_is_not_fixed() {
    let config = "[[schema]]\ndtd = 'book.dtd'\nqueries = 'a.xpath'\n[[schema]]\nqueries = 'a.xpath'";
    let folder = Folder::with(&[("book.dtd", BOOK), ("a.xpath", BEFORE), ("espalier.toml", config)]);
    assert_eq!((folder.run(&["check", "--fix"]).status, folder.read("a.xpath").as_str()), (2, BEFORE));
}
