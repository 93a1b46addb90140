//! The line format that query and constraint files share: comments and labels.

use super::{SourceFile, Span, names};
use std::sync::Arc;

/// A line that says something.
#[derive(Debug, Clone)]
pub struct Entry {
    /// The name before `: `, if there is one.
    pub label: Option<String>,
    /// What follows the label, without a trailing comment or spaces.
    pub body: Span,
}

/// The file's entries, in order.
pub fn entries(file: &Arc<SourceFile>) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut start = 0;
    for line in file.text().split('\n') {
        // A mark in mid-file is what joining files leaves behind.
        let content = without_comment(line).trim_end();
        let body = content.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if !body.is_empty() {
            let (label, body) = split_label(body);
            let end = start + content.len();
            entries.push(Entry { label: label.map(str::to_owned), body: file.span(end - body.len()..end) });
        }
        start += line.len() + 1;
    }
    entries
}

fn without_comment(line: &str) -> &str {
    let mut quote = None;
    for (at, c) in line.char_indices() {
        match (quote, c) {
            // In XPath 3.0, `name#1` is a function, and the URI in `Q{uri}name` may have a `#`.
            (None, '#') if line[..at].ends_with(names::is_name_char) && is_arity(&line[at + 1..]) => {}
            (None, '{') if line[..at].ends_with('Q') => quote = Some('}'),
            (None, '#') => return &line[..at],
            (None, '\'' | '"') => quote = Some(c),
            (Some(open), c) if open == c => quote = None,
            _ => {}
        }
    }
    line
}

/// Whether the text starts with digits and goes on as an expression would. `a#1` at the end of a line is a comment.
fn is_arity(text: &str) -> bool {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    rest.len() < text.len() && rest.trim_start().starts_with([')', ',', '('])
}

/// A label ends in one colon and a space, which neither `p:name` nor `child:: name` does.
fn split_label(line: &str) -> (Option<&str>, &str) {
    let Some((label, rest)) = line.split_once(':') else { return (None, line) };
    let plain = !label.is_empty() && label.chars().all(|c| names::is_name_char(c) || c == ' ');
    if plain && rest.starts_with(char::is_whitespace) {
        (Some(label.trim_end()), rest.trim_start())
    } else {
        (None, line)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_and_comments_are_told_from_xpath() {
        let file = SourceFile::from_text("q", "# c\nQ1:\t//a[@b='#x'] # why\n\nmml:math\nchild:: a \n");
        let found: Vec<_> = entries(&file).iter().map(|e| (e.label.clone(), e.body.text().to_owned())).collect();
        let label = Some("Q1".to_owned());
        assert_eq!(found, [(label, "//a[@b='#x']".into()), (None, "mml:math".into()), (None, "child:: a".into())]);
    }
}
