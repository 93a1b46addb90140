//! `:`: a query or a constraint, answered while it is typed.

use super::Pager;
use super::field::Field;
use crate::schema::{Schema, TypeId};
use crate::source::names;
use crate::tui::canvas::{Canvas, padded, split_top};
use crate::view::{Row, Tone};
use ratatui::layout::Rect;

pub struct Ask {
    pub field: Field,
    pub answer: Pager,
    /// Where in the history the line is from; its length for a new line.
    pub recalled: usize,
    /// The names that Tab is going through, and which one is in the line.
    pub cycling: Option<(Vec<String>, usize)>,
}

impl Ask {
    pub fn new(history_length: usize) -> Self {
        Self {
            field: Field::default(),
            answer: Pager::new("", introduction()),
            recalled: history_length,
            cycling: None,
        }
    }

    /// Shows what can be typed, in the place of an answer.
    pub fn introduce(&mut self) {
        self.answer.rows = introduction();
    }

    pub fn complete(&mut self, dtd: Option<&Schema>) {
        let typed = partial_name(self.field.before_caret()).chars().count();
        let (names, index) = match self.cycling.take() {
            Some((names, index)) => (names.clone(), (index + 1) % names.len()),
            None => (completions(dtd, self.field.before_caret()), 0),
        };
        if let Some(name) = names.get(index) {
            self.field.replace(typed, name);
            self.cycling = Some((names, index));
        }
    }

    pub fn draw(&mut self, canvas: &mut Canvas, area: Rect, dtd: Option<&Schema>, is_stale: bool) {
        let inside = canvas.frame(
            area,
            &Row::of(Tone::Strong, "Ask").then(Tone::Bad, if is_stale { " (stale)" } else { "" }),
            "Tab complete  Up history  Ctrl-S add to project  Ctrl-Y copy  Esc close",
            true,
        );
        let (line, rest) = split_top(inside, 1);
        self.field.draw(canvas, line, " : ");
        let (offers, rest) = split_top(rest, 1);
        let (names, current) = self
            .cycling
            .clone()
            .map_or_else(|| (completions(dtd, self.field.before_caret()), None), |(names, index)| (names, Some(index)));
        let shown = names.iter().enumerate().skip(current.unwrap_or(0).saturating_sub(2)).take(40);
        canvas.row(
            offers,
            0,
            &shown.fold(Row::indented(3), |row, (index, name)| {
                row.then(if Some(index) == current { Tone::Strong } else { Tone::Faint }, format!("{name}  "))
            }),
        );
        let below = canvas.rule(rest);
        self.answer.draw(canvas, padded(below));
    }
}

fn introduction() -> Vec<Row> {
    let line = |example: &str, text: &str| Row::of(Tone::Name, format!("  {example:28}")).then(Tone::Faint, text);
    vec![
        Row::of(Tone::Plain, "Type a query to minimize, or a constraint to see whether it follows:"),
        line("//a[b]/c", "any XPath"),
        line("//a(b -> c)", "every a that has b has c; also <-> and !->"),
        line("a => b", "every a has a b below it"),
        line("a |-> b", "one path leads from an a to all its b"),
        line("fd /r/a(b -> c)", "b determines c"),
    ]
}

/// The name that is being typed at the end of `text`.
fn partial_name(text: &str) -> &str {
    let name = &text[text.trim_end_matches(names::is_name_char).len()..];
    name.rsplit("::").next().unwrap_or(name).trim_start_matches(|c| !names::is_name_start(c))
}

/// The element that the step at the end of `text` starts from, going back over finished predicates.
fn owner(text: &str) -> Option<&str> {
    let mut depth = 0;
    let mut is_next_step = text.ends_with('/');
    for (at, c) in text.char_indices().rev() {
        match c {
            ']' => depth += 1,
            '[' if depth > 0 => depth -= 1,
            '[' | '(' if depth == 0 && !text[..at].ends_with("not") => is_next_step = true,
            _ if depth == 0 && is_next_step && names::is_name_char(c) => {
                return Some(partial_name(&text[..at + c.len_utf8()]));
            }
            '*' if depth == 0 => return None,
            _ => {}
        }
    }
    None
}

/// The values that the schema lists for the attribute, if `text` ends as `a[@b='` does.
fn values(dtd: &Schema, text: &str) -> Option<Vec<String>> {
    let test = text.strip_suffix(['\'', '"'])?.trim_end().strip_suffix('=')?.trim_end_matches(['!', ' ']);
    let attribute = partial_name(test);
    let stem = test.strip_suffix(attribute)?.strip_suffix('@')?;
    let declared = dtd.types_named(owner(stem)?).iter().filter_map(|&id| dtd[id].attribute(attribute));
    let mut values = Vec::new();
    for value in declared.filter_map(|attribute| attribute.domain(dtd)).flatten() {
        if !values.contains(&value) {
            values.push(value);
        }
    }
    Some(values)
}

/// The names of the schema that could finish `text`: those that can stand there, where that is plain.
fn completions(dtd: Option<&Schema>, text: &str) -> Vec<String> {
    let (Some(dtd), partial) = (dtd.filter(|_| !text.is_empty()), partial_name(text)) else { return Vec::new() };
    let before = &text[..text.len() - partial.len()];
    if before.matches(['\'', '"']).count() % 2 == 1 {
        let values = values(dtd, before).unwrap_or_default();
        return values.into_iter().filter(|value| value.starts_with(partial)).collect();
    } else if before.ends_with([']', ')', '\'', '"']) {
        return Vec::new();
    }
    let stem = before.trim_end_matches('@');
    let from = owner(stem)
        .filter(|_| !stem.ends_with("//"))
        .map(|name| dtd.types_named(name))
        .filter(|types| !types.is_empty());
    let elements: Vec<TypeId> = from.map_or_else(
        || dtd.declared_elements().map(|(id, _)| id).collect(),
        |types| {
            if before.ends_with('@') { types.to_vec() } else { types.iter().flat_map(|&id| dtd.children(id)).collect() }
        },
    );
    let mut names: Vec<&str> = match before.ends_with('@') {
        true => elements
            .iter()
            .flat_map(|&id| dtd.elements[id].attributes.iter())
            .filter(|it| it.is_required() || !it.is_instance_markup())
            .map(|it| &*it.name)
            .filter(|it| !names::is_namespace_declaration(it))
            .collect(),
        false => elements.iter().filter(|&&id| dtd[id].wildcard.is_none()).map(|&id| dtd.name(id)).collect(),
    };
    names.retain(|name| name.starts_with(partial));
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::SourceFile;

    #[test]
    fn completion_offers_what_can_stand_there() {
        let text = "<!ELEMENT a (bb, bc)> <!ELEMENT bb (ba)> <!ELEMENT bc EMPTY> <!ELEMENT ba EMPTY> <!ATTLIST bb k CDATA #IMPLIED> <!ATTLIST bc e (on | off | auto) #IMPLIED>";
        let dtd = crate::schema::dtd::read_dtd(&SourceFile::from_text("t", text), &(), false);
        for (typed, offered) in [
            ("//b", "ba bb bc"),
            ("//a/b", "bb bc"),
            ("//a[bb/ba][", "bb bc"),
            ("//a[bc and not(b", "bb bc"),
            ("//a[bc]/bb/@", "k"),
            ("//bb(", "ba"),
            ("//bb[@k='b", ""),
            ("//bc[@e = 'o", "on off"),
        ] {
            assert_eq!(completions(Some(&dtd), typed).join(" "), offered, "{typed}");
        }
    }
}
