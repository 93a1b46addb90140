//! Texts that fit a type. Every candidate is checked before it is given out, so making them needs no care.

use super::decimal::Decimal;
use super::facet::Bound;
use super::pattern::{Found, Pattern, search};
use super::{Primitive, SimpleType, Value, Variety, WhiteSpace};
use rustc_hash::FxHashSet;

/// The most texts of a pattern that are listed one by one.
const FEW: usize = 256;
/// The longest text that is made up.
pub(super) const LONGEST: u64 = 1 << 20;

impl SimpleType {
    /// Every legal text, with white space normalized, if there are provably only these.
    pub fn lexical_space(&self) -> Option<Vec<String>> {
        let listed = self.facets.enumeration.as_ref().filter(|it| it.values.iter().all(Value::has_one_spelling));
        let mut texts = match (listed, &self.variety) {
            (Some(listed), _) => listed.texts.clone(),
            (_, Variety::Atomic(Primitive::Boolean)) => ["true", "false", "1", "0"].map(String::from).into(),
            (_, Variety::Union(members)) => {
                members.iter().map(|it| it.lexical_space()).collect::<Option<Vec<_>>>()?.concat()
            }
            _ if self.facets.most() == 0 && !self.needs_context() => vec![String::new()],
            _ => self.facets.patterns.iter().find_map(|pattern| pattern.texts(FEW))?,
        };
        let mut seen = FxHashSet::default();
        texts.retain(|text| self.allows(text) && seen.insert(text.clone()));
        Some(texts)
    }

    /// Some legal text that is none of `taken`. `None` if none was found, which does not prove that there is none.
    ///
    /// Where it can, it gives a text whose value is new too.
    pub fn value_other_than(&self, taken: &[&str]) -> Option<String> {
        let value = |text: &str| self.value(text, &super::AnyContext).ok();
        let values: FxHashSet<Value> = taken.iter().filter_map(|text| value(text)).collect();
        let wanted = taken.len() + 1;
        let is_new = |text: &String| value(text).is_some_and(|value| !values.contains(&value));
        let is_respelled = |text: &String| !taken.contains(&text.as_str()) && self.allows(text);
        self.candidates(wanted).find(is_new).or_else(|| {
            let respelled = self.candidates(wanted).flat_map(|text| respellings(&text, wanted));
            self.lexical_space().unwrap_or_default().into_iter().chain(respelled).find(is_respelled)
        })
    }

    /// Likely texts, the plainest first, with about `wanted` different values among them.
    pub(super) fn candidates(&self, wanted: usize) -> Box<dyn Iterator<Item = String> + '_> {
        let listed = self.listed().unwrap_or_default().iter().cloned();
        let made_up: Box<dyn Iterator<Item = String>> = match &self.variety {
            _ if self.listed().is_some() => Box::new(std::iter::empty()),
            Variety::Atomic(primitive) => Box::new(self.atoms(*primitive, wanted + 2).into_iter()),
            Variety::Union(members) => Box::new(members.iter().flat_map(move |member| member.candidates(wanted))),
            Variety::List(item) => {
                let items: Vec<String> =
                    item.candidates(wanted).filter(|it| !it.is_empty() && item.allows(it)).take(wanted).collect();
                let fewest = self.facets.fewest().clamp(1, LONGEST / 16) as usize;
                let lists = (fewest..=fewest + wanted)
                    .flat_map(move |length| items.clone().into_iter().map(move |item| vec![item; length].join(" ")));
                Box::new(lists.chain([String::new()]))
            }
        };
        // The search is the slowest, so it is put off until it is needed.
        let matching = std::iter::once(()).filter(|()| !self.facets.patterns.is_empty()).flat_map(move |()| {
            let searches = [wanted, wanted + 40].into_iter().map(|wanted| self.search(None, 1..=u64::MAX, wanted));
            searches.flat_map(|found| if let Found::Texts(texts) = found { texts } else { Vec::new() })
        });
        Box::new(listed.chain(made_up).chain(matching).chain([String::new()]))
    }

    fn atoms(&self, primitive: Primitive, wanted: usize) -> Vec<String> {
        let (fewest, most) = (self.facets.fewest().min(LONGEST) as usize, self.facets.most().min(LONGEST) as usize);
        let numbers = 1..=wanted;
        match primitive {
            Primitive::Boolean => vec!["true".into(), "false".into()],
            Primitive::HexBinary => numbers.map(|n| padded(format!("{n:02X}"), '0', fewest.max(1) * 2)).collect(),
            Primitive::Base64Binary => {
                let bytes = if most >= 3 { fewest.max(3) } else { most };
                let tail = ["", "AA==", "AAA="][bytes % 3];
                numbers
                    .map(|n| if bytes < 3 { tail.into() } else { padded(n.to_string(), 'A', bytes / 3 * 4) + tail })
                    .collect()
            }
            _ if primitive.is_ordered() => {
                let start =
                    if primitive.is_moment() || primitive == Primitive::Duration { primitive.example() } else { "1" };
                let usual = primitive.parse(start, &super::AnyContext);
                let mut texts: Vec<String> = usual.iter().flat_map(|value| neighbours(value, wanted, 0)).collect();
                for bound in self.bounds() {
                    texts.extend(near(bound, wanted));
                }
                if !self.facets.patterns.is_empty() {
                    let endings = ["Z", "+01:00", ".0", ".00", ".000", ".000Z", ".0000"];
                    let ended = endings.iter().flat_map(|end| texts.iter().map(move |text| format!("{text}{end}")));
                    let padded =
                        (2..=12).flat_map(|width| texts.iter().map(move |text| padded(text.clone(), '0', width)));
                    texts.extend(ended.chain(padded).collect::<Vec<_>>());
                }
                texts
            }
            _ => {
                let letters = |n: usize| n.to_string().bytes().map(|digit| char::from(digit - b'0' + b'a')).collect();
                let languages = numbers.clone().map(|n| if n == 1 { "en".into() } else { format!("en-x-{n}") });
                let words = numbers.clone().map(|n| format!("v{n}")).chain(languages).chain(numbers.map(letters));
                words.chain(('a'..='z').map(String::from)).map(|word| padded(word, 'v', fewest)).collect()
            }
        }
    }

    pub(super) fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.facets.lower.iter().chain(&self.facets.upper)
    }

    /// Normalized texts that fit the type's form, patterns and length, and do not match `refused`. They are all legal
    /// for a string without an enumeration. For any atomic type or list, every legal text is among them.
    pub(super) fn search(
        &self,
        refused: Option<&Pattern>,
        lengths: std::ops::RangeInclusive<u64>,
        wanted: usize,
    ) -> Found {
        let spacing = match self.facets.white_space {
            WhiteSpace::Preserve => None,
            WhiteSpace::Replace => Some(r"[^\t\n\r]*"),
            WhiteSpace::Collapse => Some(r"(\S+( \S+)*)?"),
        };
        let primitive = if let Variety::Atomic(primitive) = self.variety { Some(primitive) } else { None };
        let sources = [spacing, self.form.pattern(), primitive.and_then(outline)];
        let implied: Vec<Pattern> = sources.into_iter().flatten().filter_map(|it| Pattern::new(it).ok()).collect();
        let required: Vec<&Pattern> = implied.iter().chain(self.facets.patterns.iter().map(|it| &**it)).collect();
        let lengths = match primitive {
            Some(Primitive::String | Primitive::AnyUri) => {
                self.facets.fewest().max(*lengths.start())..=self.facets.most().min(*lengths.end())
            }
            _ => lengths,
        };
        search(&required, refused, lengths, wanted)
    }
}

/// A pattern that every text of a primitive type matches.
fn outline(primitive: Primitive) -> Option<&'static str> {
    macro_rules! zoned {
        ($($part:literal),*) => { concat!($($part,)* r"(Z|[+\-][01][0-9]:[0-5][0-9])?") };
    }
    Some(match primitive {
        Primitive::Boolean => "true|false|1|0",
        Primitive::Decimal => r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)",
        Primitive::Float | Primitive::Double => r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+\-]?[0-9]+)?|-?INF|NaN",
        Primitive::Duration => r"-?P([0-9]+Y)?([0-9]+M)?([0-9]+D)?(T([0-9]+H)?([0-9]+M)?([0-9]+(\.[0-9]+)?S)?)?",
        Primitive::DateTime => {
            zoned!("-?[0-9]{4,}-(0[1-9]|1[0-2])-[0-3][0-9]T", r"[0-2][0-9](:[0-5][0-9]){2}(\.[0-9]+)?")
        }
        Primitive::Time => zoned!(r"[0-2][0-9](:[0-5][0-9]){2}(\.[0-9]+)?"),
        Primitive::Date => zoned!("-?[0-9]{4,}-(0[1-9]|1[0-2])-[0-3][0-9]"),
        Primitive::YearMonth => zoned!("-?[0-9]{4,}-(0[1-9]|1[0-2])"),
        Primitive::Year => zoned!("-?[0-9]{4,}"),
        Primitive::HexBinary => "([0-9a-fA-F]{2})*",
        _ => return None,
    })
}

fn padded(text: String, filler: char, length: usize) -> String {
    std::iter::repeat_n(filler, length.saturating_sub(text.len())).chain(text.chars()).collect()
}

/// Texts at a bound and on both sides of it.
pub(super) fn near(bound: &Bound, wanted: usize) -> Vec<String> {
    let finest = if let Value::Decimal(number) = &bound.value { number.fraction_digits().min(30) as usize } else { 0 };
    let steps = [0, finest, finest + 1, finest + 2, finest + 6].into_iter();
    std::iter::once(bound.text.clone())
        .chain(steps.flat_map(|places| neighbours(&bound.value, wanted, places)))
        .collect()
}

/// A value with the `count` values above and below it. Numbers go in steps of one in the last of `places` decimals.
fn neighbours(value: &Value, count: usize, places: usize) -> Vec<String> {
    let steps = (0..=count as i128).chain((1..=count as i128).map(|step| -step));
    let text = |step: i128| match value {
        Value::Decimal(number) => Some(Decimal::scaled(number.units(places)?.checked_add(step)?, places).to_string()),
        Value::Floating(_, bits) => {
            Some((f64::from_bits(*bits) + step as f64 / 10_f64.powi(places as i32)).to_string())
        }
        Value::Moment(primitive, moment) => Some(moment.written(*primitive, step)),
        Value::Duration(duration) => Some(duration.written(step)),
        _ => None,
    };
    steps.filter_map(text).collect()
}

/// Texts that may stand for the same value.
pub(super) fn respellings(text: &str, count: usize) -> Vec<String> {
    let (sign, unsigned) = text.strip_prefix('-').map_or(("", text), |rest| ("-", rest));
    let mut texts: Vec<String> = (1..=count).map(|zeros| format!("{sign}{}{unsigned}", "0".repeat(zeros))).collect();
    texts.extend([format!("+{text}"), format!("{text}.0"), format!("{text}E0"), text.to_lowercase()]);
    texts
}
