//! Bytes to text and back: byte-order marks, UTF-16 and declared encodings.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
    /// The bytes show one encoding and the declaration names another.
    #[error("this file is saved as {actual} but declares the encoding {declared}")]
    Contradicted { actual: &'static str, declared: String },
}

/// How a file's text is stored, so that it can be written back the same way.
#[derive(Debug, Clone, Copy)]
pub struct Storage {
    encoding: &'static Encoding,
    /// True ISO-8859-1, which `encoding_rs` would take for windows-1252.
    latin1: bool,
    bom: bool,
}

impl Storage {
    /// The bytes of `text`, or `None` if the encoding cannot hold it.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let marked = if self.bom { format!("\u{feff}{text}") } else { text.to_owned() };
        if self.latin1 {
            marked.chars().map(|c| u8::try_from(c).ok()).collect()
        } else if self.encoding == UTF_16LE {
            Some(marked.encode_utf16().flat_map(u16::to_le_bytes).collect())
        } else if self.encoding == UTF_16BE {
            Some(marked.encode_utf16().flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, lossy) = self.encoding.encode(&marked);
            (!lossy).then(|| bytes.into_owned())
        }
    }

    fn read(self, bytes: Vec<u8>) -> Result<String, Vec<u8>> {
        if self.latin1 {
            Ok(encoding_rs::mem::decode_latin1(&bytes).into_owned())
        } else if self.encoding == UTF_8 {
            String::from_utf8(bytes).map_err(|error| error.into_bytes())
        } else {
            let text = self.encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            text.map(|text| text.into_owned()).ok_or(bytes)
        }
    }
}

/// Decodes a file, leaving its line ends as they are. There is always some text, even with a flaw.
pub fn decode(mut bytes: Vec<u8>) -> (String, Storage, Option<Flaw>) {
    let mut storage = Storage { encoding: UTF_8, latin1: false, bom: false };
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return (String::new(), storage, Some(Flaw::Unsupported("UTF-32".into())));
    }
    let mut evident = unmarked_utf16(&bytes);
    if let Some((encoding, length)) = Encoding::for_bom(&bytes) {
        bytes.drain(..length);
        (evident, storage.bom) = (Some(encoding), true);
    }
    storage.encoding = evident.unwrap_or(UTF_8);
    let head = storage.encoding.decode_without_bom_handling(&bytes[..bytes.len().min(400)]).0;
    let label = declared_label(&head).map(str::to_owned);
    let mut flaw = None;
    if let Some(label) = &label {
        let contradicted = Flaw::Contradicted { actual: storage.encoding.name(), declared: label.clone() };
        match (Encoding::for_label_no_replacement(label.as_bytes()), evident) {
            (None, _) => flaw = Some(Flaw::Unsupported(label.clone())),
            (Some(declared), _) if is_utf16(declared) != is_utf16(storage.encoding) => flaw = Some(contradicted),
            (Some(declared), Some(actual)) if actual == UTF_8 && declared != UTF_8 => flaw = Some(contradicted),
            (Some(_), Some(_)) => {}
            (Some(declared), None) => {
                storage.encoding = declared;
                storage.latin1 = declared == WINDOWS_1252 && !label.contains("1252");
            }
        }
    }
    match storage.read(bytes) {
        Ok(text) => (text, storage, flaw),
        Err(bytes) => {
            let lossy = storage.encoding.decode_without_bom_handling(&bytes).0.into_owned();
            let before = lossy[..lossy.find('\u{fffd}').unwrap_or(0)].replace("\r\n", "\n");
            let line = before.split(['\n', '\r']).count();
            let column = before.rsplit(['\n', '\r']).next().unwrap_or("").chars().count() + 1;
            if label.is_none() && evident.is_none() {
                storage.encoding = WINDOWS_1252;
                let text = WINDOWS_1252.decode_without_bom_handling(&bytes).0.into_owned();
                return (text, storage, Some(Flaw::NotUtf8 { line, column }));
            }
            let encoding = storage.encoding.name().to_owned();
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
        let forms: [(&[u8], &str); 7] = [
            (b"\xEF\xBB\xBFa\xC3\xA9", "aé"),
            (b"\xFF\xFEa\0\xE9\0", "aé"),
            (b"\0a\0\xE9", "aé"),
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
    fn undeclared_bytes_are_windows_1252_and_located() {
        let (text, _, flaw) = decode(b"a\r\nbc\x80".to_vec());
        assert_eq!(text, "a\r\nbc€");
        assert_eq!(flaw, Some(Flaw::NotUtf8 { line: 2, column: 3 }));
    }
}
