use crate::document::{Body, Document, validate};
use crate::schema::Schema;
use crate::schema::dtd::read_dtd;
use crate::source::{Diagnostic, SourceFile};
use crate::xml::{ExternalId, Purpose, ResolveError, Resolved, Resolver};
use std::sync::Arc;

const DTD: &str = "<!ELEMENT b (c*)> <!ELEMENT c (#PCDATA | c)*> <!ATTLIST c id ID #IMPLIED>
    <!ATTLIST b xmlns:xi CDATA #FIXED 'http://www.w3.org/2001/XInclude'>";

struct Folder(Vec<Arc<SourceFile>>);

impl Resolver for Folder {
    fn resolve(&self, id: &ExternalId, purpose: Purpose) -> Result<Resolved, ResolveError> {
        match self.0.iter().find(|file| file.name() == id.system) {
            Some(file) => Ok(Resolved { file: file.clone(), warning: None, private: file.name() == "private" }),
            None => ().resolve(id, purpose),
        }
    }
}

/// The first file with its inclusions made, as XML, and what is found in it.
fn include(files: &[(&str, &str)]) -> (String, Vec<String>) {
    let text = |text: &str| text.replace("XI", "xi:include xmlns:xi='http://www.w3.org/2001/XInclude'");
    let folder = Folder(files.iter().map(|(name, content)| SourceFile::from_text(name, &text(content))).collect());
    let dtd = read_dtd(&SourceFile::from_text("dtd", DTD), &(), false);
    let read = |file: &Arc<SourceFile>| Document::read(file, &Body::default(), &Schema::default(), &());
    let part = |file: &Arc<SourceFile>| read(file).map(|it| (it, None)).map_err(|error| vec![*error]);
    let said = |found: Vec<Diagnostic>| found.iter().map(ToString::to_string).collect();
    match read(&folder.0[0]).unwrap().include(Some(&dtd), &folder, &part) {
        Ok(whole) => {
            let faults = validate(&whole, &dtd, &[]).into_iter().map(|it| whole.censor(it));
            (whole.tree.to_xml(false).trim().into(), said(whole.warnings.iter().cloned().chain(faults).collect()))
        }
        Err(errors) => (String::new(), said(errors)),
    }
}

#[test]
fn files_text_pointers_and_fallbacks_are_put_in_place() {
    let parts = [
        ("one", "<c>1<XI href='two'/></c>"),
        ("two", "<c>2</c>"),
        ("in/two", "<c>3</c>"),
        ("text", "<&"),
        ("spaces", "<r xmlns:p='urn:p' xmlns:q='urn:q'><c xml:id='x' p:k=''/></r>"),
    ];
    for (main, whole) in [
        ("<b><xi:include href='one'/></b>", "<b><c>1<c>2</c></c></b>"),
        ("<XI href='two'/>", "<c>2</c>"),
        ("<b><XI xml:base='in/' href='two'/></b>", "<b><c>3</c></b>"),
        ("<c>a<XI href='text' parse='text'/>b</c>", "<c>a&lt;&amp;b</c>"),
        ("<b><XI href='one' xpointer='element(/1/1)'/></b>", "<b><c>2</c></b>"),
        ("<b><XI href='spaces' xpointer='x'/></b>", "<b><c xml:id=\"x\" p:k=\"\" xmlns:p=\"urn:p\"/></b>"),
        ("<b><c>4</c><XI xpointer='element(/1/1)'/></b>", "<b><c>4</c><c>4</c></b>"),
        ("<b><XI href='gone'><xi:fallback><xi:include href='two'/></xi:fallback></xi:include></b>", "<b><c>2</c></b>"),
        ("<b><XI href='two' xpointer='no'><xi:fallback/></xi:include></b>", "<b/>"),
        ("<b><x:include xmlns:x='urn:x'/></b>", "<b><x:include xmlns:x=\"urn:x\"/></b>"),
    ] {
        assert_eq!(include(&[&[("main", main)], &parts[..]].concat()).0, whole, "{main}");
    }
}

#[test]
fn findings_are_located_in_the_included_file() {
    for (main, part, finding) in [
        ("<b><XI href='part'/></b>", "<c>\n<d/></c>", "part:2:1: error[document-invalid]"),
        ("<b><c id='x'/><XI href='part'/></b>", "\n<c id=' x'/>", "part:2:4: error[document-invalid]"),
        ("<b><XI href='part'><xi:fallback/></xi:include></b>", "\n<c></d>", "part:2:4: error[syntax]"),
        ("<b><XI href='part'/></b>", "<c>\n<XI href='gone'/></c>", "part:2:56: error[unresolved-entity]"),
        (
            "<b><XI href='part'/></b>",
            "<c>\n<XI href='main'/></c>",
            "part:2:1: error[syntax]: the inclusions form a loop",
        ),
        ("<b><XI xpointer='element(/1)'/></b>", "", "main:1:4: error[syntax]: the inclusions form a loop"),
        ("<b><XI href='part' xpointer='x'/></b>", "<c id='x'/>", "main:1:71: warning[portability]"),
        ("<b><XI href='part#x'/></b>", "<c/>", "main:1:4: error[syntax]"),
        ("<XI href='part' parse='text'/>", "text", "main:1:1: error[syntax]"),
    ] {
        let found = include(&[("main", main), ("part", part)]).1;
        assert!(found.len() == 1 && found[0].starts_with(finding), "{main}: {found:?}");
    }
}

#[test]
fn a_private_file_is_never_shown() {
    for secret in ["<hunter2/>", "<hunter2", "<c><XI href='hunter2'/></c>"] {
        for parse in ["xml", "text"] {
            let found =
                include(&[("main", &format!("<b><XI href='private' parse='{parse}'/></b>")), ("private", secret)]).1;
            assert!(found[0].starts_with("main:1:4") && !found.concat().contains("hunter2"), "{found:?}");
        }
    }
}

#[test]
fn inclusions_that_multiply_end_at_the_limit() {
    let level = |n: usize| (n.to_string(), format!("<c>{}</c>", format!("<XI href='{}'/>", n + 1).repeat(10)));
    let files: Vec<_> = (0..20).map(level).chain([("20".into(), format!("<c>{}</c>", "x".repeat(5_000)))]).collect();
    let found = include(&files.iter().map(|(name, text)| (&**name, &**text)).collect::<Vec<_>>()).1;
    assert!(found.len() == 1 && found[0].contains("limit-exceeded"), "{found:?}");
}
