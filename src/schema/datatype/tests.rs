use super::restrict::FacetError;
use super::*;

/// A built-in type with facets, as in `integer minInclusive=1 maxInclusive=9`.
fn try_type(text: &str) -> Result<SimpleType, FacetError> {
    let mut words = text.split(' ');
    let base = SimpleType::builtin(words.next().unwrap()).unwrap();
    let facets = words
        .map(|it| it.split_once('=').unwrap())
        .map(|(name, value)| Facet::new(FacetKind::named(name).unwrap(), value));
    base.restrict(&facets.collect::<Vec<_>>())
}

fn of(text: &str) -> SimpleType {
    try_type(text).unwrap()
}

#[test]
fn each_type_takes_its_own_texts() {
    for (datatype, legal, illegal) in [
        ("integer", "01|+1| -7 ", "1.0||1e3"),
        ("byte", "-128|127", "128"),
        ("decimal totalDigits=3 fractionDigits=1", "01.50|.5|999", "0.05|100.5|."),
        ("double minExclusive=0", "1e-3|INF|1.", "0|-0|NaN|+INF|inf|1e"),
        ("date", "2000-02-29|-0001-01-01Z|12000-01-01+14:00", "1900-02-29|0000-01-01|2000-1-1|2000-01-01+14:01"),
        (
            "dateTime maxInclusive=2000-01-01T00:00:00Z",
            "1999-12-31T24:00:00Z|1999-12-30T00:00:00",
            "1999-12-31T23:00:00",
        ),
        ("duration maxInclusive=P1M", "P27D|PT1.5S|-P1Y", "P30D|P|P1DT|P1.5D|P1M1Y"),
        ("base64Binary length=1", "AA==|A Q = =", "AB==|AAAA"),
        ("language", "en|de-1996", "|1a|en_GB"),
        ("NMTOKENS maxLength=2", "a| a  1 ", "|a b c|a !"),
        ("anyURI", "|a b|http://x/%20#y", "%2|a#b#c|:a"),
        (r"string pattern=[a-z-[aeiou]]\d{2,3} pattern=^$", "b12|^$", "a12|b1|b12 |"),
        (r"token pattern=\p{Lu}\w{0,4000}\P{IsBasicLatin}", " Éaé", "Éa|éé"),
        ("decimal enumeration=1.5", "01.50", "1.51"),
    ] {
        let datatype = of(datatype);
        assert_eq!(legal.split('|').find(|text| !datatype.allows(text)), None, "{datatype}");
        assert_eq!(illegal.split('|').find(|text| datatype.allows(text)), None, "{datatype}");
    }
}

#[test]
fn a_wrong_facet_is_refused() {
    for (datatype, message) in [
        ("integer length=1", "length does not apply to the type integer"),
        ("byte maxInclusive=128", "maxInclusive allows what the base type does not; a restriction can only narrow"),
        ("string minLength=2 maxLength=1", "minLength contradicts maxLength"),
        ("int enumeration=x", "enumeration must be a value of the base type, but \"x\" is not an integer"),
        ("string pattern=a**", "pattern is wrong at character 3: there is nothing to repeat"),
        ("string pattern=(a{999}){999}", "pattern is too large: it is too long, or nests or repeats too much"),
    ] {
        assert_eq!(try_type(datatype).unwrap_err().to_string(), message);
    }
}

const NARROW: [&str; 16] = [
    "integer minExclusive=100 maxExclusive=110",
    "decimal minExclusive=0.25 maxExclusive=0.26",
    "float minExclusive=0 maxExclusive=1",
    "date minExclusive=2030-12-31",
    "gYear maxExclusive=1500",
    "duration minExclusive=P1Y",
    r"dateTime pattern=.*Z",
    r"date pattern=19\d\d-.*",
    r"decimal pattern=\d{3}\.\d\d",
    r"token pattern=[A-Z]{2}\d+ minLength=12",
    r"ID pattern=\w{3}",
    "string length=1",
    "string minLength=300",
    "hexBinary length=4",
    "base64Binary length=7",
    "NMTOKENS length=3",
];

fn many_types() -> impl Iterator<Item = SimpleType> {
    SimpleType::builtins().map(|(name, _)| name).chain(NARROW).map(of)
}

#[test]
fn made_up_values_fit_and_differ() {
    for datatype in many_types() {
        let mut taken: Vec<String> = Vec::new();
        for _ in 0..4 {
            let next = datatype.value_other_than(&taken.iter().map(String::as_str).collect::<Vec<_>>());
            let next = next.unwrap_or_else(|| panic!("{datatype} after {taken:?}"));
            assert!(datatype.allows(&next) && !taken.contains(&next), "{datatype}: {next}");
            taken.push(next);
        }
    }
}

#[test]
fn only_a_finite_lexical_space_is_listed() {
    let listed = |text| of(text).lexical_space().map(|texts| texts.join(" "));
    assert_eq!(listed("token enumeration=b enumeration=a").as_deref(), Some("b a"));
    assert_eq!(listed("boolean pattern=[01]").as_deref(), Some("1 0"));
    assert_eq!(listed("string pattern=[YN]x?").as_deref(), Some("N Nx Y Yx"));
    assert_eq!(listed("integer enumeration=1"), None);
}

#[test]
fn comparing_proves_or_shows_a_text() {
    let refuted = |text: &str| Inclusion::Refuted(text.into());
    for (old, new, expected) in [
        ("int", "decimal", Inclusion::Included),
        ("integer minExclusive=0", "positiveInteger", Inclusion::Included),
        ("ID", "NMTOKENS", Inclusion::Included),
        ("string pattern=[a-c]{2}", "string pattern=[a-z]+ maxLength=2", Inclusion::Included),
        (r"string pattern=\d+", r"string pattern=\w*", Inclusion::Included),
        ("string pattern=[a-c]+", "string pattern=[ab]+", refuted("c")),
        ("int maxInclusive=100 minInclusive=0", "int maxInclusive=99", refuted("100")),
        ("string maxLength=9", "string maxLength=8", refuted("vvvvvvvv1")),
        ("token enumeration=a enumeration=b", "token enumeration=a", refuted("b")),
        ("token enumeration=a", "string enumeration=a", refuted(" a")),
        ("integer enumeration=1", "token enumeration=1", refuted("01")),
    ] {
        assert_eq!(of(old).compare(&of(new)), expected, "{old} in {new}");
    }
}

#[test]
fn no_text_contradicts_a_proved_inclusion() {
    let types: Vec<SimpleType> = many_types().collect();
    let odd = ["", " ", " 1", "a  b", "1.0", "-0", "a:b"].map(String::from);
    let texts: Vec<String> = types.iter().flat_map(|it| it.candidates(1).take(12)).chain(odd).collect();
    let takes: Vec<Vec<bool>> = types.iter().map(|it| texts.iter().map(|text| it.allows(text)).collect()).collect();
    for (old, old_takes) in types.iter().zip(&takes) {
        for (new, new_takes) in types.iter().zip(&takes) {
            if let Some(lost) = (0..texts.len()).find(|&it| old_takes[it] && !new_takes[it]) {
                assert!(!old.is_within(new), "{old} in {new}: {:?}", texts[lost]);
            }
        }
    }
}

#[test]
fn an_objection_says_what_was_wanted() {
    let reason = |datatype, text| of(datatype).check(text, &AnyContext).unwrap_err().reason().text;
    assert_eq!(
        reason("token enumeration=open enumeration=shut", "opne"),
        "is open or shut, never \"opne\"; did you mean \"open\"?"
    );
    assert_eq!(reason("date", "31.1.2001"), "cannot be \"31.1.2001\", which is not a date such as 2001-01-31");
    assert_eq!(reason("string maxLength=1", "ab"), "cannot be \"ab\", which has 2 characters and must have at most 1");
}
