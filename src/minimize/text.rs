//! A query as the user's own text, cut.

use crate::source::names;
use crate::xpath::Query;
use crate::xpath::syntax::same_tokens_without;
use std::ops::Range;

/// What is left of a query, and where each byte of it stood in the original.
pub struct Remainder {
    pub query: Query,
    origins: Vec<Option<usize>>,
}

impl Remainder {
    pub fn new(query: Query) -> Self {
        Self { origins: (0..query.text.len()).map(Some).collect(), query }
    }

    /// The remainder without `ranges`, unless its neighbours would then be read differently.
    pub fn without(&self, ranges: &[Range<usize>]) -> Option<Self> {
        self.spliced(ranges, "")
            .filter(|after| same_tokens_without(&self.query.text, ranges, &after.query.text, self.query.version))
    }

    /// The remainder with `insert` in the place of each of `ranges`.
    pub fn spliced(&self, ranges: &[Range<usize>], insert: &str) -> Option<Self> {
        let (before, end) = (&self.query.text, self.query.text.len());
        let (mut text, mut origins, mut from) = (String::new(), Vec::new(), 0);
        for (index, range) in ranges.iter().chain([&(end..end)]).enumerate() {
            let kept = &before[from..range.start];
            let would_join = text.ends_with(names::is_name_char) && kept.starts_with(names::is_name_char);
            text.push_str(if would_join { " " } else { "" });
            origins.resize(text.len(), None);
            text.extend([kept, if index < ranges.len() { insert } else { "" }]);
            origins.extend(&self.origins[from..range.start]);
            origins.resize(text.len(), None);
            from = range.end;
        }
        Some(Self { query: self.query.reread(&text).ok()?, origins })
    }

    /// Where a stretch of the remainder stood in the original.
    pub fn original(&self, range: &Range<usize>) -> Range<usize> {
        let mut origins = self.origins[range.clone()].iter().flatten();
        let start = origins.next();
        start.map_or(0..0, |start| *start..origins.last().unwrap_or(start) + 1)
    }

    /// The stretches of an original of `length` bytes that are gone.
    pub fn removed(&self, length: usize) -> Vec<Range<usize>> {
        let (mut removed, mut next) = (Vec::new(), 0);
        for &origin in self.origins.iter().flatten().chain([&length]) {
            removed.extend((origin > next).then_some(next..origin));
            next = origin + 1;
        }
        removed
    }
}
