//! Which queries may be rewritten.

use super::QueryReport;
use crate::minimize::Status;
use crate::source::Span;

/// The reducible lines of query files, each with its minimized text. An empty query is never among them.
pub fn fixes<'a>(queries: impl IntoIterator<Item = &'a QueryReport>) -> Vec<(Span, String)> {
    let fix = |query: &QueryReport| {
        let result =
            query.minimization.as_ref().filter(|result| result.status == Status::Reduced && !query.is_stale)?;
        Some((query.span.clone(), result.minimized()?.to_owned()))
    };
    queries.into_iter().filter_map(fix).collect()
}
