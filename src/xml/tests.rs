use super::*;
use crate::source::SourceFile;

/// Writes the events down, with the pieces of a text joined.
#[derive(Default)]
struct Log(String);

impl Consumer for Log {
    fn start(&mut self, tag: &StartTag) {
        self.0 += &format!("({}@{}", expanded(tag.name), tag.position.offset());
        tag.attributes().for_each(|it| self.0 += &format!(" {}={}", expanded(it.name), it.value));
        self.0 += "|";
    }

    fn end(&mut self, _: Position, _: &Context) {
        self.0 += ")";
    }

    fn text(&mut self, text: Text) {
        self.0 += text.text;
    }

    fn comment(&mut self, text: &str, _: Position) {
        self.0 += &format!("[{text}]");
    }

    fn instruction(&mut self, target: &str, data: &str, _: Position) {
        self.0 += &format!("[{target}:{data}]");
    }
}

fn expanded(name: Name) -> String {
    if name.uri().is_empty() { name.local().into() } else { format!("{{{}}}{}", name.uri(), name.local()) }
}

/// The events, or the error, of a text that comes `step` bytes at a time.
fn events(text: &str, step: usize) -> Result<String, String> {
    let (file, body, mut log) = (SourceFile::from_text("f", text), Body::default(), Log::default());
    let mut reader = Reader::new(&file, 0, &body, &(), &(), &mut log);
    let (mut start, mut end) = (0, 0);
    loop {
        end = text.ceil_char_boundary(end + step);
        match reader.feed(&text[start..end], start as u64, end == text.len()) {
            Ok(_) if end == text.len() => return Ok(log.0),
            Ok(done) => start += done,
            Err(error) => return Err(error.locate(&|mark| reader.provenance.sources.span(mark)).to_string()),
        }
    }
}

/// As [`events`], checked to be the same wherever the windows end, and through roxmltree.
fn outcome(text: &str) -> Result<String, String> {
    let whole = events(text, text.len());
    for step in 1..text.len() {
        assert_eq!(events(text, step), whole, "{text} by {step}");
    }
    if let Some(plain) = Plain::parse(text, &Body::default()) {
        let mut log = Log::default();
        assert_eq!(plain.send(&(), &mut log).ok().map(|()| log.0), whole.clone().ok(), "{text} by roxmltree");
    }
    whole
}

#[test]
fn a_document_gives_its_events() {
    for (text, expected) in [
        ("<!--<c--> <é k = 'a\n&lt;\"'>]]&gt;]<b/>&#x41;</é >\n<?p  <d?>", "[<c](é@10 k=a <\"|]]>](b@35|)A)[p:<d]"),
        ("<a><![CDATA[<]]]><![CDATA[]]>]]</a>", "(a@0|<]]])"),
        (
            "<a xmlns='u' k=''><p:b p:k='' xmlns:p='v'/><c xmlns=''/><c/></a>",
            "({u}a@0 k=|({v}b@18 {v}k=|)(c@43|)({u}c@56|))",
        ),
    ] {
        assert_eq!(outcome(text).as_deref(), Ok(expected));
    }
}

#[test]
fn each_error_is_found_at_its_column() {
    for (text, column, message) in [
        ("<a></b>", 4, "expected </a>, found </b>"),
        ("<a></ab>", 4, "expected </a>, found </ab>"),
        ("<a><b></b> \n", 11, "ends before"),
        (" <!---->", 9, "no root"),
        ("<a/><a/>", 5, "outside the root"),
        ("<a/>&#32;", 5, "outside the root"),
        ("\u{feff}<a/>", 1, "byte-order mark"),
        ("<a>1 < 2</a>", 7, "write &lt;"),
        ("<a>a & b</a>", 6, "write &amp;"),
        ("<a>]]]></a>", 5, "]]>"),
        ("<a k='1' k='2'/>", 10, "twice"),
        ("<a k='1'l='2'/>", 9, "a space"),
        ("<a k=1/>", 6, "in quotes"),
        ("<a k/>", 5, "\"=\""),
        ("<a <b/>", 1, "never closed"),
        ("<a><!-- -- --></a>", 9, "\"--\""),
        ("<a><![CDATA[</a>", 4, "never closed"),
        ("<a k='\u{1}'/>", 7, "U+0001"),
        ("<a>&e;</a>", 4, "not declared"),
        ("<p:a/>", 1, "not bound"),
        ("<a:b:c/>", 1, "colon"),
        ("<a xmlns:p=''/>", 4, "nothing"),
        ("<a xmlns:p='u' xmlns:q='u' p:k='' q:k=''/>", 35, "the same"),
    ] {
        let error = outcome(text).unwrap_err();
        assert!(error.starts_with(&format!("f:1:{column}:")) && error.contains(message), "{text}: {error}");
    }
}
