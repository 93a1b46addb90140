//! One expression can be read many times: in each instance of an abstract pattern, each rule that extends another,
//! and each Schematron that includes it. A finding on its text must hold in all of them.

use crate::source::{Code, Span};
use crate::stylesheet::{Finding, Judgement, Site};
use rustc_hash::FxHashMap;

/// Drops the findings that some reading refutes. It says which readings to list: the first, and those with parameters.
pub fn reconcile(readings: &mut [(&Site, Judgement)]) -> Vec<bool> {
    let mut by_place: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (index, (site, _)) in readings.iter().enumerate() {
        by_place.entry((site.span.file().path(), site.span.range())).or_default().push(index);
    }
    let mut is_listed = vec![true; readings.len()];
    for alike in by_place.into_values().filter(|alike| alike.len() > 1) {
        let reached: Vec<usize> = alike.iter().copied().filter(|&index| !readings[index].1.is_vacuous()).collect();
        let claims = |index: usize| readings[index].1.findings.iter().map(claim);
        let mut shared: Vec<_> = reached.first().into_iter().flat_map(|&first| claims(first)).collect();
        shared.retain(|it| reached.iter().all(|&index| claims(index).any(|own| own == *it)));
        // An entity's text can put different expressions in one place.
        let first = *reached.first().unwrap_or(&alike[0]);
        let text = &readings[first].0.query.text;
        for &index in &alike {
            let (site, judgement) = &mut readings[index];
            if site.is_instance() || site.query.text == *text {
                judgement
                    .findings
                    .retain(|it| !is_within(&it.diagnostic.span, &site.span) || shared.contains(&claim(it)));
                is_listed[index] = site.is_instance() || index == first;
            }
        }
    }
    is_listed
}

/// What a finding says, and of which text. One assertion can be guaranteed in one reading, and fail in another.
fn claim(finding: &Finding) -> (Code, Span) {
    (finding.diagnostic.code, finding.diagnostic.span.clone())
}

fn is_within(part: &Span, whole: &Span) -> bool {
    part.file().path() == whole.file().path() && whole.range().contains(&part.range().start)
}
