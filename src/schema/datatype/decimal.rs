//! Decimal numbers of any length. They are compared and counted, never calculated with.

use std::cmp::Ordering;
use std::fmt;

/// A number, with no zero before its whole part or after its fraction.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Decimal {
    is_negative: bool,
    digits: String,
    /// How many digits stand before the point.
    point: usize,
}

/// The sign, the whole part and the fraction of a text like `-01.50`.
pub(super) fn parts(text: &str) -> Option<(bool, &str, &str)> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let is_number =
        whole.len() + fraction.len() > 0 && whole.bytes().chain(fraction.bytes()).all(|it| it.is_ascii_digit());
    is_number.then_some((text.starts_with('-'), whole, fraction))
}

impl Decimal {
    pub(super) fn parse(text: &str) -> Option<Self> {
        parts(text).map(|(is_negative, whole, fraction)| Self::new(is_negative, whole, fraction))
    }

    fn new(is_negative: bool, whole: &str, fraction: &str) -> Self {
        let whole = whole.trim_start_matches('0');
        let digits = [whole, fraction.trim_end_matches('0')].concat();
        Self { is_negative: is_negative && !digits.is_empty(), digits, point: whole.len() }
    }

    /// `units` with the point moved `places` to the left.
    pub(super) fn scaled(units: i128, places: usize) -> Self {
        let digits = format!("{:0>places$}", units.unsigned_abs());
        let (whole, fraction) = digits.split_at(digits.len() - places);
        Self::new(units < 0, whole, fraction)
    }

    /// The number with the point moved `places` to the right, and the rest cut off.
    pub(super) fn units(&self, places: usize) -> Option<i128> {
        let digits = self.digits.bytes().chain(std::iter::repeat(b'0')).take(self.point + places);
        let mut units: i128 = 0;
        for digit in digits {
            units = units.checked_mul(10)?.checked_add((digit - b'0').into())?;
        }
        Some(if self.is_negative { -units } else { units })
    }

    pub(super) fn total_digits(&self) -> u64 {
        self.digits.len() as u64
    }

    pub(super) fn fraction_digits(&self) -> u64 {
        (self.digits.len() - self.point) as u64
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_size = (self.point, &self.digits).cmp(&(other.point, &other.digits));
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative { by_size.reverse() } else { by_size })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (whole, fraction) = self.digits.split_at(self.point);
        let (sign, point) = (if self.is_negative { "-" } else { "" }, if fraction.is_empty() { "" } else { "." });
        write!(f, "{sign}{whole:0>1}{point}{fraction}")
    }
}
