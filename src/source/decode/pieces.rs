//! Decodes a file a piece at a time.
//!
//! Pieces end between characters, so each can be decoded by itself, and again later without those before it.

use super::{Flaw, Storage, is_utf16, sniff};
use crate::source::file::with_line_feeds;
use encoding_rs::{ISO_2022_JP, UTF_8, UTF_16LE};

/// How to decode the pieces of one file.
#[derive(Debug, Clone, Copy)]
pub struct Pieces {
    storage: Storage,
    is_stated: bool,
    /// The bytes before the first piece, which are the byte-order mark.
    pub start: usize,
}

impl Pieces {
    /// For the file that starts with `head`. `None` if its encoding has shift states.
    pub fn of(head: &[u8]) -> Result<Option<Self>, Flaw> {
        let sniffed = sniff(head);
        if let Some(flaw) = sniffed.flaw {
            return Err(flaw);
        }
        let pieces = Self { storage: sniffed.storage, is_stated: sniffed.is_stated, start: sniffed.mark };
        Ok((pieces.storage.encoding != ISO_2022_JP).then_some(pieces))
    }

    /// How many of these bytes make a piece, if more follow. It parts neither a character nor a CR from its LF.
    pub fn cut(self, bytes: &[u8]) -> usize {
        let encoding = self.storage.encoding;
        if is_utf16(encoding) {
            let unit = |pair: &[u8]| if encoding == UTF_16LE { (pair[1], pair[0]) } else { (pair[0], pair[1]) };
            let can_end = |pair| !matches!(unit(pair), (0xD8..=0xDB, _) | (0, b'\r'));
            return bytes.chunks_exact(2).rposition(can_end).map_or(0, |last| 2 * last + 2);
        }
        let can_end = |pair: &[u8]| match pair {
            [b'\r', b'\n'] => false,
            [_, next] if encoding == UTF_8 => next & 0xC0 != 0x80,
            _ if encoding.is_single_byte() => true,
            // No character of several bytes has one of these in it.
            _ => matches!(pair[0], ..0x30 | 0x3A..0x40),
        };
        bytes.windows(2).rposition(can_end).map_or(0, |last| last + 1)
    }

    /// A piece as text whose lines end in `\n`. An error has the text as far as it is legal, and what is wrong.
    pub fn decode(self, bytes: Vec<u8>) -> Result<String, (String, Flaw)> {
        let plain = |text: String| if text.contains('\r') { with_line_feeds(&text) } else { text };
        self.storage.read(bytes).map(plain).map_err(|bytes| {
            let (mut text, line, column) = (self.storage.read_lossily(&bytes), 0, 0);
            text.truncate(text.find('\u{fffd}').unwrap_or(0));
            let encoding = self.storage.name().into();
            (
                plain(text),
                if self.is_stated {
                    Flaw::Malformed { encoding, line, column }
                } else {
                    Flaw::NotUtf8 { line, column }
                },
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::SourceFile;

    #[test]
    fn pieces_of_any_size_give_the_text_of_the_whole() {
        let text = |label| format!("<?xml encoding='{label}'?>\r\n表示 <ソ>\r\r\n𝒳\r");
        for bytes in [
            format!("\u{feff}{}", text("UTF-8")).into_bytes(),
            text("UTF-16").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding_rs::SHIFT_JIS.encode(&text("Shift_JIS")).0.into(),
            encoding_rs::GB18030.encode(&text("GB18030")).0.into(),
            encoding_rs::KOI8_R.encode(&text("KOI8-R")).0.into(),
        ] {
            let pieces = Pieces::of(&bytes).unwrap().unwrap();
            for end in pieces.start..bytes.len() {
                let (first, second) = bytes[pieces.start..].split_at(pieces.cut(&bytes[pieces.start..end]));
                let text = [first, second].map(|piece| pieces.decode(piece.into()).unwrap()).concat();
                assert_eq!(text, SourceFile::from_bytes("f".into(), "f".into(), bytes.clone()).text());
            }
            assert!(pieces.cut(&bytes[pieces.start..]) > bytes.len() / 2);
        }
    }
}
