//! The functions of XPath, XSLT and EXSLT: their names, how many arguments they take, and what they give.

use super::{Type, Version};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

pub const STANDARD: &str = "http://www.w3.org/2005/xpath-functions";
pub const SCHEMA: &str = "http://www.w3.org/2001/XMLSchema";
pub const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
pub const EXSLT_MATH: &str = "http://exslt.org/math";

/// A function, by its expanded name.
#[derive(Debug, Clone, PartialEq)]
pub struct Function {
    /// Its namespace. `None` if its prefix is not bound.
    pub namespace: Option<String>,
    /// Its name without the prefix or, if that is not bound, with it.
    pub local: String,
    /// Whether it is a built-in function or one of the user's own. Any other could do anything.
    pub is_known: bool,
}

impl Function {
    /// The name, if this is a function of XPath or XSLT that needs no prefix.
    pub fn standard(&self) -> Option<&str> {
        self.within(STANDARD)
    }

    /// The name of the type, if this makes a value of a built-in type.
    pub fn constructor(&self) -> Option<&str> {
        self.within(SCHEMA)
    }

    /// The local name, if this is a known function of the namespace.
    pub fn within(&self, namespace: &str) -> Option<&str> {
        (self.is_known && self.namespace.as_deref() == Some(namespace)).then_some(&self.local)
    }

    /// Whether it may look at the context item even when it is given arguments.
    pub fn reads_context(&self) -> bool {
        matches!(self.standard(), Some("lang" | "function-lookup" | "accumulator-before" | "accumulator-after"))
    }

    /// Whether its value may depend on the context position or size.
    pub fn uses_position(&self) -> bool {
        // One that evaluates text can ask for anything, and a random number differs from call to call as a position does.
        let is_free = self.within("http://exslt.org/dynamic").is_some() || self.local.starts_with("random");
        !self.is_known || is_free || matches!(self.standard(), Some("position" | "last" | "function-lookup"))
    }
}

/// Whether the standard function of this name gives some of the items of its first argument.
pub fn picks_items(name: &str) -> bool {
    let is_picker = |it: &Signature| matches!(it.gives, Gives::Argument);
    matches!(name, "innermost" | "outermost") || signature(STANDARD, name, Version::Three).is_some_and(is_picker)
}

/// What a function gives.
#[derive(Clone, Copy)]
pub enum Gives {
    Always(Type),
    /// Items of its first argument.
    Argument,
}

/// What a function takes and gives.
#[derive(Clone)]
pub struct Signature {
    pub arguments: RangeInclusive<usize>,
    pub gives: Gives,
}

const NODES: Gives = Gives::Always(Type::Nodes);
const BOOLEAN: Gives = Gives::Always(Type::Boolean);
const NUMBER: Gives = Gives::Always(Type::Number);
const STRING: Gives = Gives::Always(Type::String);
const OTHER: Gives = Gives::Always(Type::Other);
const ANY: Gives = Gives::Always(Type::Unknown);

/// A namespace, what the functions give, and each as `name/arguments`. `2-3` is a range, and `2-` has no end.
type Row = (&'static str, Gives, &'static str);

/// XPath 1.0.
const FIRST: [Row; 4] = [
    (STANDARD, NODES, "id/1"),
    (STANDARD, BOOLEAN, "boolean/1 contains/2 false/0 lang/1 not/1 starts-with/2 true/0"),
    (STANDARD, NUMBER, "ceiling/1 count/1 floor/1 last/0 number/0-1 position/0 round/1 string-length/0-1 sum/1"),
    (
        STANDARD,
        STRING,
        "concat/2- local-name/0-1 name/0-1 namespace-uri/0-1 normalize-space/0-1 string/0-1 substring/2-3 \
         substring-after/2 substring-before/2 translate/3",
    ),
];

/// XSLT 1.0 and EXSLT, which both versions have.
const SHARED: [Row; 20] = [
    (STANDARD, NODES, "current/0 document/1-2 key/2"),
    (STANDARD, BOOLEAN, "element-available/1 function-available/1"),
    (STANDARD, STRING, "format-number/2-3 generate-id/0-1 unparsed-entity-uri/1"),
    (STANDARD, ANY, "system-property/1"),
    ("http://exslt.org/common", NODES, "node-set/1"),
    ("http://exslt.org/common", STRING, "object-type/1"),
    (EXSLT_MATH, NODES, "highest/1 lowest/1"),
    (
        EXSLT_MATH,
        NUMBER,
        "abs/1 acos/1 asin/1 atan/1 atan2/2 constant/2 cos/1 exp/1 log/1 max/1 min/1 power/2 random/0 sin/1 sqrt/1 tan/1",
    ),
    ("http://exslt.org/sets", NODES, "difference/2 distinct/1 intersection/2 leading/2 trailing/2"),
    ("http://exslt.org/sets", BOOLEAN, "has-same-node/2"),
    ("http://exslt.org/strings", NODES, "split/1-2 tokenize/1-2"),
    ("http://exslt.org/strings", OTHER, "align/2-3 concat/1 decode-uri/1-2 encode-uri/2-3 padding/1-2 replace/3"),
    ("http://exslt.org/dates-and-times", BOOLEAN, "leap-year/0-1"),
    (
        "http://exslt.org/dates-and-times",
        NUMBER,
        "day-in-month/0-1 day-in-week/0-1 day-in-year/0-1 day-of-week-in-month/0-1 hour-in-day/0-1 minute-in-hour/0-1 \
         month-in-year/0-1 second-in-minute/0-1 seconds/0-1 week-in-month/0-1 week-in-year/0-1 year/0-1",
    ),
    (
        "http://exslt.org/dates-and-times",
        STRING,
        "add/2 add-duration/2 date/0-1 date-time/0 day-abbreviation/0-1 day-name/0-1 difference/2 duration/0-1 \
         format-date/2 month-abbreviation/0-1 month-name/0-1 parse-date/2 sum/1 time/0-1",
    ),
    ("http://exslt.org/dynamic", ANY, "closure/2 evaluate/1 map/2 max/2 min/2 sum/2"),
    ("http://exslt.org/regular-expressions", NODES, "match/2-3"),
    ("http://exslt.org/regular-expressions", BOOLEAN, "test/2-3"),
    ("http://exslt.org/regular-expressions", STRING, "replace/4"),
    ("http://exslt.org/random", NODES, "random-sequence/0-2"),
];

/// What XPath 3.1 and XSLT 3.0 add or change.
const LATER: [Row; 20] = [
    (
        STANDARD,
        NODES,
        "analyze-string/2-3 doc/1 element-with-id/1-2 id/1-2 idref/1-2 innermost/1 json-to-xml/1-2 key/2-3 outermost/1 \
         parse-xml/1 parse-xml-fragment/1 root/0-1",
    ),
    (
        STANDARD,
        BOOLEAN,
        "codepoint-equal/2 contains/2-3 contains-token/2-3 deep-equal/2-3 doc-available/1 empty/1 ends-with/2-3 exists/1 \
         function-available/1-2 has-children/0-1 lang/1-2 matches/2-3 nilled/0-1 starts-with/2-3 stream-available/1 \
         type-available/1 unparsed-text-available/1-2",
    ),
    (
        STANDARD,
        NUMBER,
        "abs/1 compare/2-3 day-from-date/1 day-from-dateTime/1 days-from-duration/1 function-arity/1 \
         hours-from-dateTime/1 hours-from-duration/1 hours-from-time/1 index-of/2-3 minutes-from-dateTime/1 \
         minutes-from-duration/1 minutes-from-time/1 month-from-date/1 month-from-dateTime/1 months-from-duration/1 \
         round/1-2 round-half-to-even/1-2 seconds-from-dateTime/1 seconds-from-duration/1 seconds-from-time/1 \
         string-to-codepoints/1 year-from-date/1 year-from-dateTime/1 years-from-duration/1",
    ),
    (
        STANDARD,
        STRING,
        "available-environment-variables/0 base-uri/0-1 codepoints-to-string/1 current-output-uri/0 default-collation/0 \
         default-language/0 document-uri/0-1 encode-for-uri/1 environment-variable/1 escape-html-uri/1 format-date/2-5 \
         format-dateTime/2-5 format-integer/2-3 format-time/2-5 in-scope-prefixes/1 iri-to-uri/1 local-name-from-QName/1 \
         lower-case/1 namespace-uri-for-prefix/2 namespace-uri-from-QName/1 normalize-unicode/1-2 path/0-1 \
         prefix-from-QName/1 regex-group/1 replace/3-4 resolve-uri/1-2 serialize/1-2 static-base-uri/0 string-join/1-2 \
         substring-after/2-3 substring-before/2-3 system-property/1 tokenize/1-3 unparsed-entity-public-id/1-2 \
         unparsed-entity-uri/1-2 unparsed-text/1-2 unparsed-text-lines/1-2 upper-case/1 uri-collection/0-1 xml-to-json/1-2",
    ),
    (
        STANDARD,
        OTHER,
        "QName/2 adjust-date-to-timezone/1-2 adjust-dateTime-to-timezone/1-2 adjust-time-to-timezone/1-2 \
         available-system-properties/0 collation-key/1-2 current-date/0 current-dateTime/0 current-time/0 dateTime/2 \
         function-lookup/2 function-name/1 implicit-timezone/0 load-xquery-module/1-2 node-name/0-1 parse-ietf-date/1 \
         random-number-generator/0-1 resolve-QName/2 timezone-from-date/1 timezone-from-dateTime/1 timezone-from-time/1 \
         transform/1",
    ),
    (
        STANDARD,
        Gives::Argument,
        "exactly-one/1 filter/2 head/1 one-or-more/1 remove/2 reverse/1 sort/1-3 subsequence/2-3 tail/1 trace/1-2 \
         unordered/1 zero-or-one/1",
    ),
    (
        STANDARD,
        ANY,
        "accumulator-after/1 accumulator-before/1 apply/2 avg/1 collection/0-1 copy-of/0-1 current/0 current-group/0 \
         current-grouping-key/0 current-merge-group/0-1 current-merge-key/0 data/0-1 distinct-values/1-2 error/0-3 \
         fold-left/3 fold-right/3 for-each/2 for-each-pair/3 insert-before/3 json-doc/1-2 max/1-2 min/1-2 parse-json/1-2 \
         snapshot/0-1",
    ),
    (STANDARD, NUMBER, "sum/1-2"),
    (MATH, NUMBER, "acos/1 asin/1 atan/1 atan2/2 cos/1 exp/1 exp10/1 log/1 log10/1 pi/0 pow/2 sin/1 sqrt/1 tan/1"),
    (MAP, BOOLEAN, "contains/2"),
    (MAP, NUMBER, "size/1"),
    (MAP, OTHER, "entry/2 find/2 merge/1-2 put/3 remove/2"),
    (MAP, ANY, "for-each/2 get/2 keys/1"),
    (ARRAY, NUMBER, "size/1"),
    (
        ARRAY,
        OTHER,
        "append/2 filter/2 for-each/2 for-each-pair/3 insert-before/3 join/1 put/3 remove/2 reverse/1 sort/1-3 \
         subarray/2-3 tail/1",
    ),
    (ARRAY, ANY, "flatten/1 fold-left/3 fold-right/3 get/2 head/1"),
    (SCHEMA, BOOLEAN, "boolean/1"),
    (
        SCHEMA,
        NUMBER,
        "byte/1 decimal/1 double/1 float/1 int/1 integer/1 long/1 negativeInteger/1 nonNegativeInteger/1 \
         nonPositiveInteger/1 numeric/1 positiveInteger/1 short/1 unsignedByte/1 unsignedInt/1 unsignedLong/1 \
         unsignedShort/1",
    ),
    (
        SCHEMA,
        STRING,
        "ENTITIES/1 ENTITY/1 ID/1 IDREF/1 IDREFS/1 NCName/1 NMTOKEN/1 NMTOKENS/1 Name/1 anyURI/1 language/1 \
         normalizedString/1 string/1 token/1 untypedAtomic/1",
    ),
    (
        SCHEMA,
        OTHER,
        "QName/1 base64Binary/1 date/1 dateTime/1 dateTimeStamp/1 dayTimeDuration/1 duration/1 error/1 gDay/1 gMonth/1 \
         gMonthDay/1 gYear/1 gYearMonth/1 hexBinary/1 time/1 yearMonthDuration/1",
    ),
];

type Library = FxHashMap<&'static str, FxHashMap<&'static str, Signature>>;

/// A later row takes the place of an earlier one.
fn index(rows: &[&[Row]]) -> Library {
    let mut library = Library::default();
    for &(namespace, gives, functions) in rows.iter().copied().flatten() {
        for (name, counts) in functions.split(' ').filter_map(|function| function.split_once('/')) {
            let (least, most) = counts.split_once('-').unwrap_or((counts, counts));
            let arguments = least.parse().unwrap_or(0)..=most.parse().unwrap_or(usize::MAX);
            library.entry(namespace).or_default().insert(name, Signature { arguments, gives });
        }
    }
    library
}

fn library(version: Version) -> &'static Library {
    static ONE: LazyLock<Library> = LazyLock::new(|| index(&[&FIRST, &SHARED]));
    static THREE: LazyLock<Library> = LazyLock::new(|| index(&[&FIRST, &SHARED, &LATER]));
    if version == Version::One { &ONE } else { &THREE }
}

/// The signature of a built-in function.
pub fn signature(namespace: &str, local: &str, version: Version) -> Option<&'static Signature> {
    library(version).get(namespace)?.get(local)
}

/// The names of the built-in functions of a namespace, in order. There are none in most namespaces.
pub fn names_in(namespace: &str) -> Vec<&'static str> {
    let mut names: Vec<_> =
        library(Version::Three).get(namespace).into_iter().flat_map(|it| it.keys().copied()).collect();
    names.sort_unstable();
    names
}

/// What a prefix stands for where nothing declares it.
pub fn conventional_namespace(prefix: &str) -> Option<&'static str> {
    match prefix {
        "fn" => Some(STANDARD),
        "xs" => Some(SCHEMA),
        "math" => Some(MATH),
        "map" => Some(MAP),
        "array" => Some(ARRAY),
        _ => None,
    }
}
