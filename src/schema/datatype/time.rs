//! Dates, times and durations, with the partial orders of XML Schema.

use super::Primitive;
use std::cmp::Ordering;

/// Time is counted in units of 10⁻¹⁸ seconds.
const SECOND: i128 = 1_000_000_000_000_000_000;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;
/// The year of the types that have none. It is a leap year, so that `--02-29` is a day.
const SOME_YEAR: i128 = 1972;

/// A point in time, or the start of a day, month or year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Moment {
    /// Since the start of the year 0, in UTC if the zone is known.
    time: i128,
    has_zone: bool,
}

/// A length of time. Months have no fixed length, so they are kept apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Duration {
    months: i128,
    time: i128,
}

fn is_leap(year: i128) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

fn days_in(year: i128, month: i128) -> i128 {
    match month {
        2 => 28 + i128::from(is_leap(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn start_of(year: i128, month: i128) -> i128 {
    let leap_days = (year + 3).div_euclid(4) - (year + 99).div_euclid(100) + (year + 399).div_euclid(400);
    let days = year * 365 + leap_days + (1..month).map(|earlier| days_in(year, earlier)).sum::<i128>();
    days.saturating_mul(DAY)
}

/// The rest of a text that is being read.
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn skip(&mut self, sign: &str) -> Option<()> {
        self.0 = self.0.strip_prefix(sign)?;
        Some(())
    }

    fn digits(&mut self) -> Option<&'a str> {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        (!digits.is_empty()).then_some(digits)
    }

    /// `sign`, and then two digits in `range`.
    fn field(&mut self, sign: &str, range: std::ops::RangeInclusive<i128>) -> Option<i128> {
        self.skip(sign)?;
        self.digits().filter(|digits| digits.len() == 2).map(number).filter(|it| range.contains(it))
    }

    fn year(&mut self) -> Option<i128> {
        let sign = if self.skip("-").is_some() { -1 } else { 1 };
        let digits = self.digits().filter(|it| it.len() == 4 || (it.len() > 4 && !it.starts_with('0')))?;
        Some(sign * number(digits)).filter(|&year| year != 0)
    }

    fn fraction(&mut self) -> Option<i128> {
        if self.skip(".").is_none() {
            return Some(0);
        }
        Some(number(&format!("{:0<18.18}", self.digits()?)))
    }

    fn time_of_day(&mut self, sign: &str) -> Option<i128> {
        let (hour, minute, second) = (self.field(sign, 0..=24)?, self.field(":", 0..=59)?, self.field(":", 0..=59)?);
        Some(hour * HOUR + minute * MINUTE + second * SECOND + self.fraction()?).filter(|&time| time <= DAY)
    }

    /// How far ahead of UTC the zone at the end of the text is.
    fn zone(&mut self) -> Option<i128> {
        if self.skip("Z").is_some() {
            return Some(0);
        }
        let (sign, factor) = if self.0.starts_with('-') { ("-", -1) } else { ("+", 1) };
        let offset = self.field(sign, 0..=14)? * HOUR + self.field(":", 0..=59)? * MINUTE;
        (offset <= 14 * HOUR).then_some(factor * offset)
    }
}

fn number(digits: &str) -> i128 {
    digits.parse::<u64>().unwrap_or(u64::MAX).into()
}

impl Moment {
    pub(super) fn parse(primitive: Primitive, text: &str) -> Option<Self> {
        let mut rest = Cursor(text);
        let (year, month, day) = match primitive {
            Primitive::DateTime | Primitive::Date => (rest.year()?, rest.field("-", 1..=12)?, rest.field("-", 1..=31)?),
            Primitive::YearMonth => (rest.year()?, rest.field("-", 1..=12)?, 1),
            Primitive::Year => (rest.year()?, 1, 1),
            Primitive::MonthDay => (SOME_YEAR, rest.field("--", 1..=12)?, rest.field("-", 1..=31)?),
            Primitive::Month => (SOME_YEAR, rest.field("--", 1..=12)?, 1),
            Primitive::Day => (SOME_YEAR, 1, rest.field("---", 1..=31)?),
            _ => (SOME_YEAR, 1, 1),
        };
        let time_of_day = match primitive {
            Primitive::DateTime => rest.time_of_day("T")?,
            Primitive::Time => rest.time_of_day("")? % DAY,
            _ => 0,
        };
        let has_zone = !rest.0.is_empty();
        let offset = if has_zone { rest.zone()? } else { 0 };
        let time = start_of(year, month).saturating_add((day - 1) * DAY + time_of_day - offset);
        (rest.0.is_empty() && day <= days_in(year, month)).then_some(Self { time, has_zone })
    }

    /// A moment without a zone may be up to 14 hours from UTC, so it has no order with those that near.
    pub(super) fn order(self, other: Self) -> Option<Ordering> {
        let is_certain = self.has_zone == other.has_zone || self.time.abs_diff(other.time) > 14 * HOUR as u128;
        is_certain.then(|| self.time.cmp(&other.time))
    }

    /// The text of the moment that is `steps` of the type's smallest field later.
    pub(super) fn written(self, primitive: Primitive, steps: i128) -> String {
        let step = match primitive {
            Primitive::DateTime | Primitive::Time => SECOND,
            Primitive::Year => 366 * DAY,
            Primitive::YearMonth | Primitive::Month => 31 * DAY,
            _ => DAY,
        };
        // Start from the middle of a month or year, as their lengths vary.
        let time = self.time.saturating_add(steps * step + if step > DAY { step / 2 } else { 0 });
        let guess = time.div_euclid(DAY) * 400 / 146_097;
        let year = (guess - 1..=guess + 1).rfind(|&year| start_of(year, 1) <= time).unwrap_or(guess);
        let month = (1..=12).rfind(|&month| start_of(year, month) <= time).unwrap_or(1);
        let (day, clock) = (time.saturating_sub(start_of(year, month)) / DAY + 1, time.rem_euclid(DAY));
        let clock = format!("{:02}:{:02}:{:02}", clock / HOUR, clock % HOUR / MINUTE, clock % MINUTE / SECOND);
        let year = format!("{}{:04}", if year < 0 { "-" } else { "" }, year.abs());
        let text = match primitive {
            Primitive::DateTime => format!("{year}-{month:02}-{day:02}T{clock}"),
            Primitive::Date => format!("{year}-{month:02}-{day:02}"),
            Primitive::YearMonth => format!("{year}-{month:02}"),
            Primitive::Year => year,
            Primitive::MonthDay => format!("--{month:02}-{day:02}"),
            Primitive::Month => format!("--{month:02}"),
            Primitive::Day => format!("---{day:02}"),
            _ => clock,
        };
        if self.has_zone { text + "Z" } else { text }
    }
}

impl Duration {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let fields = unsigned.strip_prefix('P').filter(|it| !it.is_empty() && !it.ends_with('T'))?;
        let (date, clock) = fields.split_once('T').unwrap_or((fields, ""));
        let date_units = [("Y", 12, 0), ("M", 1, 0), ("D", 0, DAY)];
        let clock_units = [("H", 0, HOUR), ("M", 0, MINUTE), ("S", 0, SECOND)];
        let (mut months, mut time) = (0, 0_i128);
        for (part, units) in [(date, date_units), (clock, clock_units)] {
            let (mut rest, mut units) = (Cursor(part), units.into_iter());
            while !rest.0.is_empty() {
                let count = number(rest.digits()?);
                let has_fraction = rest.0.starts_with('.');
                let fraction = rest.fraction()?;
                let (letter, in_months, in_time) = units.find(|unit| rest.0.starts_with(unit.0))?;
                rest.skip(letter).filter(|()| !has_fraction || letter == "S")?;
                months += count * in_months;
                time = time.saturating_add(count.saturating_mul(in_time)).saturating_add(fraction);
            }
        }
        Some(Self { months: sign * months, time: sign * time })
    }

    /// One duration is shorter if it ends earlier from each of four dates, which between them have the shortest and
    /// the longest months.
    pub(super) fn order(self, other: Self) -> Option<Ordering> {
        let end = |it: Self, (year, month): (i128, i128)| {
            let months = year * 12 + month - 1 + it.months;
            start_of(months.div_euclid(12), months.rem_euclid(12) + 1).saturating_add(it.time)
        };
        let orders = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(|start| end(self, start).cmp(&end(other, start)));
        orders.iter().all(|&order| order == orders[0]).then_some(orders[0])
    }

    /// The text of the duration that is some seconds longer.
    pub(super) fn written(self, seconds: i128) -> String {
        let seconds = self.time / SECOND + seconds;
        let sign = if self.months < 0 || (self.months == 0 && seconds < 0) { "-" } else { "" };
        format!("{sign}P{}M{}DT{}S", self.months.abs(), seconds.abs() / 86_400, seconds.abs() % 86_400)
    }
}
