use super::{Evaluator, Failure};
use crate::document::{Document, Tree};
use crate::xpath::{AsWritten, EVALUATED, Query, Version};

const DOCUMENT: &str = "<r xmlns:p='u' k='1'><a>2<!--c--></a><a k='x'><b/>3</a><p:c/></r>";

/// The items of the value, with spaces between them.
fn evaluate(text: &str, version: Version) -> Result<String, Failure> {
    let (document, query) = (Document::from_text(DOCUMENT, None).unwrap(), Query::parse_as(text, version, &AsWritten));
    let (query, evaluator) = (query.unwrap(), Evaluator::new(&document.tree, None));
    let value = evaluator.value(&query.expr, &evaluator.begin(Tree::DOCUMENT))?;
    Ok(value.items().map(|item| item.text(&document.tree, version)).collect::<Vec<_>>().join(" "))
}

#[test]
fn xpath_1_has_the_values_of_its_specification() {
    for (text, expected) in [
        ("count(//node())", "8"),
        ("count(//@*)", "2"),
        ("sum(//a) div 2", "2.5"),
        ("1 div sum(//z)", "Infinity"),
        ("name(//a[last()]/following::*)", "p:c"),
        ("name(//b/ancestor::*[2])", "r"),
        ("count(//b/preceding::node())", "3"),
        ("count(//a/@k/following::node())", "3"),
        ("count(//p:c/preceding-sibling::node())", "2"),
        ("count(//*[1]) - count(/descendant::*[1])", "2"),
        ("//a = 3 and //a != 3 and not(//z != 3) and //z = false() and not('10' < '9')", "true"),
        ("substring('12345', 1.5, 2.6)", "234"),
        ("translate(normalize-space(' a  b '), 'ab', 'X')", "X "),
        ("namespace-uri(//p:*)", "u"),
        ("concat(1 div 0, round(-0.5), number('1e3'), //a, //z + 1)", "Infinity0NaN2NaN"),
        ("concat(1 div round(-0.2), round(0.49999999999999994), round(2.5))", "-Infinity03"),
    ] {
        assert_eq!(evaluate(text, Version::One).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn xpath_3_has_the_values_of_its_specification() {
    for (text, expected) in [
        ("0.1 + 0.2 eq 0.3, 0.1e0 + 0.2 eq 0.3, '10' < '9', //z = false()", "true false true false"),
        ("-7 idiv 2, -7 mod 2, round(-2.5), 1e6, 1 div 0e0, number('1e3'), //z + 1", "-3 -1 -2 1.0E6 INF 1000"),
        ("(//b, //a, //b) ! name(), (//b, //a, //b)/name(), (//b, //a, //b)/./name()", "b a a b b a a b a a b"),
        ("for $x in 1 to 2, $y in //a return $x * $y", "2 3 4 6"),
        ("for $x in (2, 3) return count(//a[. > $x])", "1 0"),
        ("some $x in //a satisfies $x/b and r/@k, every $x in //a satisfies $x/b or z", "true false"),
        ("let $a := r/a return //*[. is $a[2]]/@k", "x"),
        ("(//* except //a)[position() > 1]/local-name(), //Q{u}*/name(), //*:c << //b", "b c p:c false"),
        ("tokenize('a, b', ',\\s*')[. ne 'a'] || 1, replace('Ab-c', '([a-z])(\\w)', '$2$1\\$', 'i')", "b1 bA$-c"),
        ("matches('é', '^[\\w-[a-z]]$'), matches('a&b', '[a&&b]{3}'), matches('a.', '.', 'q')", "true true true"),
        ("distinct-values((1, 1.0, '1', //@k)), max(//a), avg((1, 2)), subsequence(1 to 5, 4)", "1 1 x 3 1.5 4 5"),
        ("//a/@k castable as xs:integer, xs:date('2020-02-29') lt xs:date('2020-03-01')", "false true"),
    ] {
        assert_eq!(evaluate(text, Version::Three).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn an_error_is_told_from_what_is_lacking() {
    for text in ["//a eq '2'", "//a/@k > 1", "1 div 0", "contains(//a, '2')", "boolean((1, 2))", "r/(a, 1)"] {
        assert!(matches!(evaluate(text, Version::Three), Err(Failure::Error(_))), "{text}");
    }
    for text in ["$v", "doc('x')", "map{}", "1 to 1000000000", "matches('a', '(a)\\1')", "//namespace::*"] {
        assert!(matches!(evaluate(text, Version::Three), Err(Failure::Lacks(_))), "{text}");
    }
}

#[test]
fn every_function_that_a_constraint_may_use_is_there() {
    for (name, most) in EVALUATED.split(' ').filter_map(|function| function.split_once('/')) {
        let argument = if ["matches", "replace", "tokenize"].contains(&name) { "'i'" } else { "r/@k" };
        let call = format!("{name}({})", vec![argument; most.parse().unwrap_or(2)].join(", "));
        assert!(!matches!(evaluate(&call, Version::Three), Err(Failure::Lacks(_))), "{call}");
    }
}
