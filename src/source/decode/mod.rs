//! Bytes to text and back: byte-order marks, UTF-16 and declared encodings.

mod pieces;

pub use pieces::Pieces;

use encoding_rs::{EUC_JP, Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why a file's bytes were not what they should be.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Flaw {
    /// No encoding is declared, and the bytes are not UTF-8.
    #[error("this file is not UTF-8 and declares no other encoding")]
    NotUtf8 { line: usize, column: usize },
    /// The bytes are not legal in the encoding that the file gives.
    #[error("these bytes are not valid {encoding}, the encoding that the file gives")]
    Malformed { encoding: String, line: usize, column: usize },
    /// The declared encoding has no decoder.
    #[error("the encoding \"{0}\" is not supported; save the file as UTF-8")]
    Unsupported(String),
    /// Only its zero bytes show that the file is UTF-16.
    #[error("this file is UTF-16, but has neither a byte-order mark nor a declared encoding")]
    Unmarked,
    /// The bytes show one encoding and the declaration names another.
    #[error("this file is saved as {actual} but declares the encoding {declared}")]
    Contradicted { actual: &'static str, declared: String },
}

/// How a file's text is stored, so that it can be written back the same way.
#[derive(Debug, Clone, Copy)]
pub struct Storage {
    encoding: &'static Encoding,
    dialect: Dialect,
    bom: bool,
}

/// Where a label means to XML tools something else than it does to browsers, which `encoding_rs` follows.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Dialect {
    Browser,
    /// Not windows-1252.
    Ascii,
    /// Not windows-1252.
    Latin1,
    /// Shift_JIS or EUC-JP with the characters of JIS X 0208, and not those of Windows.
    Jis,
}

/// The characters that Windows reads, each with the one that JIS X 0208 has. The first is the wave dash.
const JIS: [(char, char); 6] = [
    ('\u{ff5e}', '\u{301c}'),
    ('\u{2225}', '\u{2016}'),
    ('\u{ff0d}', '\u{2212}'),
    ('\u{ffe0}', '\u{a2}'),
    ('\u{ffe1}', '\u{a3}'),
    ('\u{ffe2}', '\u{ac}'),
];

fn to_jis(c: char) -> char {
    JIS.iter().find(|pair| pair.0 == c).map_or(c, |pair| pair.1)
}

fn from_jis(c: char) -> char {
    JIS.iter().find(|pair| pair.1 == c).map_or(c, |pair| pair.0)
}

impl Dialect {
    fn of(label: &str, encoding: &'static Encoding) -> Self {
        let label = label.to_ascii_lowercase();
        let is_japanese = [SHIFT_JIS, EUC_JP, encoding_rs::ISO_2022_JP].contains(&encoding);
        if encoding == WINDOWS_1252 && (label.contains("ascii") || label.starts_with("ansi")) {
            Self::Ascii
        } else if encoding == WINDOWS_1252 && !label.contains("1252") {
            Self::Latin1
        } else if is_japanese && !["windows-31j", "ms932"].contains(&label.as_str()) {
            Self::Jis
        } else {
            Self::Browser
        }
    }
}

impl Storage {
    /// The bytes of `text`, or `None` if the encoding cannot hold it.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let marked = if self.bom { format!("\u{feff}{text}") } else { text.to_owned() };
        if self.dialect == Dialect::Ascii {
            marked.is_ascii().then(|| marked.into_bytes())
        } else if self.dialect == Dialect::Latin1 {
            marked.chars().map(|c| u8::try_from(c).ok()).collect()
        } else if self.encoding == UTF_16LE {
            Some(marked.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.encoding == UTF_16BE {
            Some(marked.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let marked = if self.dialect == Dialect::Jis { marked.chars().map(from_jis).collect() } else { marked };
            let (bytes, _, lossy) = self.encoding.encode(&marked);
            (!lossy).then(|| bytes.into_owned())
        }
    }

    fn name(self) -> &'static str {
        if self.dialect == Dialect::Ascii { "US-ASCII" } else { self.encoding.name() }
    }

    fn read(self, bytes: Vec<u8>) -> Result<String, Vec<u8>> {
        if self.dialect == Dialect::Latin1 {
            Ok(encoding_rs::mem::decode_latin1(&bytes).into_owned())
        } else if self.dialect == Dialect::Ascii && !bytes.is_ascii() {
            Err(bytes)
        } else if self.encoding == UTF_8 || self.dialect == Dialect::Ascii {
            String::from_utf8(bytes).map_err(|error| error.into_bytes())
        } else {
            match self.encoding.decode_without_bom_handling_and_without_replacement(&bytes) {
                Some(text) if self.dialect == Dialect::Jis => Ok(text.chars().map(to_jis).collect()),
                Some(text) => Ok(text.into_owned()),
                None => Err(bytes),
            }
        }
    }

    /// The text with U+FFFD for whatever is not legal.
    fn read_lossily(self, bytes: &[u8]) -> String {
        if self.dialect == Dialect::Ascii {
            return bytes.iter().map(|&byte| if byte.is_ascii() { byte.into() } else { '\u{fffd}' }).collect();
        }
        self.encoding.decode_without_bom_handling(bytes).0.into_owned()
    }
}

/// What the start of a file says about its encoding.
struct Sniffed {
    storage: Storage,
    /// The bytes before its text.
    mark: usize,
    /// Whether the encoding is declared or evident, and not only taken to be UTF-8.
    is_stated: bool,
    flaw: Option<Flaw>,
}

fn sniff(bytes: &[u8]) -> Sniffed {
    let mut storage = Storage { encoding: UTF_8, dialect: Dialect::Browser, bom: false };
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Sniffed { storage, mark: bytes.len(), is_stated: true, flaw: Some(Flaw::Unsupported("UTF-32".into())) };
    }
    let (mut evident, mut mark) = (unmarked_utf16(bytes), 0);
    if let Some((encoding, length)) = Encoding::for_bom(bytes) {
        (evident, storage.bom, mark) = (Some(encoding), true, length);
    }
    storage.encoding = evident.unwrap_or(UTF_8);
    let head = storage.encoding.decode_without_bom_handling(&bytes[mark..bytes.len().min(400)]).0;
    let label = declared_label(&head).map(str::to_owned);
    let mut flaw = (evident.is_some() && !storage.bom && label.is_none()).then_some(Flaw::Unmarked);
    if let Some(label) = &label {
        let contradicted = Flaw::Contradicted { actual: storage.encoding.name(), declared: label.clone() };
        match (Encoding::for_label_no_replacement(label.as_bytes()), evident) {
            (None, _) => flaw = Some(Flaw::Unsupported(label.clone())),
            (Some(declared), _) if is_utf16(declared) != is_utf16(storage.encoding) => flaw = Some(contradicted),
            (Some(declared), Some(actual)) if actual == UTF_8 && declared != UTF_8 => flaw = Some(contradicted),
            (Some(_), Some(_)) => {}
            (Some(declared), None) => {
                storage.encoding = declared;
                storage.dialect = Dialect::of(label, declared);
            }
        }
    }
    Sniffed { storage, mark, is_stated: label.is_some() || evident.is_some(), flaw }
}

/// Decodes a file, leaving its line ends as they are. There is always some text, even with a flaw.
pub fn decode(mut bytes: Vec<u8>) -> (String, Storage, Option<Flaw>) {
    let Sniffed { mut storage, mark, is_stated, flaw } = sniff(&bytes);
    bytes.drain(..mark);
    match storage.read(bytes) {
        Ok(text) => (text, storage, flaw),
        Err(bytes) => {
            let lossy = storage.read_lossily(&bytes);
            let before = lossy[..lossy.find('\u{fffd}').unwrap_or(0)].replace("\r\n", "\n");
            let line = before.split(['\n', '\r']).count();
            let column = before.rsplit(['\n', '\r']).next().unwrap_or("").chars().count() + 1;
            if !is_stated {
                storage.encoding = WINDOWS_1252;
                let text = WINDOWS_1252.decode_without_bom_handling(&bytes).0.into_owned();
                return (text, storage, Some(Flaw::NotUtf8 { line, column }));
            }
            let encoding = storage.name().to_owned();
            (lossy, storage, flaw.or(Some(Flaw::Malformed { encoding, line, column })))
        }
    }
}

fn is_utf16(encoding: &Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// UTF-16 without a mark shows in the zero half of its first characters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The name in `<?xml encoding="name"?>`, or in a first line like `# encoding: name`.
fn declared_label(head: &str) -> Option<&str> {
    let is_label = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    let is_xml = head.starts_with("<?xml") && head[5..].starts_with(char::is_whitespace);
    let line = if is_xml { head.split("?>").next()? } else { head.strip_prefix('#')?.lines().next()? };
    let value = line.split_once("coding")?.1.trim_start().strip_prefix(['=', ':'])?;
    let label = value.trim_start().trim_start_matches(['"', '\'']).split(|c| !is_label(c)).next()?;
    // A comment may use the word without declaring anything.
    let meant = is_xml || Encoding::for_label(label.as_bytes()).is_some();
    (meant && !label.is_empty()).then_some(label)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_decodes_and_encodes_back() {
        let forms: [(&[u8], &str); 9] = [
            (b"\xEF\xBB\xBFa\xC3\xA9", "aé"),
            (b"\xFF\xFEa\0\xE9\0", "aé"),
            (b"<?xml encoding='Shift_JIS'?>\x81\x60\x81\x7C", "\u{301c}\u{2212}"),
            (b"<?xml encoding='EUC-JP'?>\xA1\xC1", "\u{301c}"),
            (b"<?xml encoding='Windows-31J'?>\x81\x60", "\u{ff5e}"),
            (b"<?xml encoding='ISO-8859-1'?>\x80\xE9", "\u{80}é"),
            (b"<?xml encoding='Shift_JIS'?>\x93\xFA", "日"),
            (b"# coding: GBK\n\xB1\xB8", "备"),
            (b"# transcoding: notes\n\xC3\xA9", "é"),
        ];
        for (bytes, end) in forms {
            let (text, storage, flaw) = decode(bytes.to_vec());
            assert!(text.ends_with(end), "{text}");
            assert_eq!(flaw, None);
            assert_eq!(storage.encode(&text).unwrap(), bytes);
        }
    }

    #[test]
    fn what_xml_forbids_is_a_flaw() {
        assert_eq!(decode(b"\0a\0\xE9".to_vec()).2, Some(Flaw::Unmarked));
        let flaw = decode(b"<?xml encoding='us-ascii'?>\nca\xC3\xA9".to_vec()).2;
        assert_eq!(flaw, Some(Flaw::Malformed { encoding: "US-ASCII".into(), line: 2, column: 3 }));
    }

    #[test]
    fn undeclared_bytes_are_windows_1252_and_located() {
        let (text, _, flaw) = decode(b"a\r\nbc\x80".to_vec());
        assert_eq!(text, "a\r\nbc€");
        assert_eq!(flaw, Some(Flaw::NotUtf8 { line: 2, column: 3 }));
    }
}
