use crate::xpath::syntax::{Name, Qualifier};
use crate::xpath::{AsWritten, Fault, Principal, Query, Resolver, Syntax, Test, Type, Version, opaque_parts};

fn later(text: &str) -> Query {
    Query::parse_as(text, Version::Three, &AsWritten).unwrap()
}

#[test]
fn positional_predicates_are_recognised() {
    let query = Query::parse("a[1][last()>1][$n][f(b)][count(b)][b[1]][count(b)>1][@k=$v]").unwrap();
    let flags: Vec<bool> = query.expr.as_path().unwrap().predicates().map(|p| p.positional).collect();
    assert_eq!(flags, [true, true, true, true, true, false, false, false]);
}

#[test]
fn what_is_opaque_is_marked() {
    for marked in [
        "a[@k = ('x', 'y')][@k eq 'x'][‹b/@k eq 'x'›][‹b = 'x'›]",
        "a/(b, c)/d ! e[exists(f)][if (g) then h else empty(i)]",
        "../a[1]/ancestor::b[c][last()]/following-sibling::*[position() < 3]/following::d",
        "a‹[17]›/descendant::b‹[1]›/@*‹[1]›/preceding-sibling::c‹[1]›‹[$n]›/‹namespace::*›",
        "a[count(b) = 2][count(../b) < 3][count(.//b) > 0][‹count(.//b) > 1›]",
        "a[name() = 'a'][local-name(..) != ('b', 'c')][‹name(*) = 'a'›]",
        "‹a/string()›",
        "for $x in a, $y in $x/b return $y/c",
        "‹for $x in a return b[@k = $x/@k]›",
        "a[every $x in b satisfies $x/c or d]",
        "a[‹some $x in b satisfies $x/@k = @k›]",
        "let $m := /a, $k := 'x' return //b[$m/c][@k = $k]",
        "‹let $m := a return b[$m]›",
        "(* except a) | (.//a intersect b//*) | (a except //b//a)",
        "‹.//a except .//b//a›",
        "*:a/element(b)/‹element(c, t)›/‹Q{u}d›",
    ] {
        let query = later(&marked.replace(['‹', '›'], ""));
        let mut text = query.text.clone();
        for part in opaque_parts(&query).iter().rev() {
            text.replace_range(part.clone(), &format!("‹{}›", query.slice(part)));
        }
        assert_eq!(text, marked);
    }
}

#[test]
fn terms_are_equal_where_the_meaning_is() {
    let same = |one: &str, other: &str| later(one).expr.term() == later(other).expr.term();
    assert!(same("contains(child::a, \"x\")", "fn:contains( (a), 'x' )"));
    assert!(same("a => upper-case()", "upper-case(a)"));
    assert!(same("for $x in 1 to 2 return $x + 1", "for $y in 1 to 2 return $y + 1"));
    assert!(!same("contains(a, 'x')", "contains(@a, 'x')"));
    assert!(!same("f(a, b)", "f((a, b))"));
    assert!(!same("count(/a)", "count(a)"));
    assert_ne!(later("a < b").expr.term(), Query::parse("a < b").unwrap().expr.term());
}

#[test]
fn functions_are_known_by_name_and_arity() {
    let problems = |text: &str, version| {
        let query = Query::lower(&Syntax::expression(text, version), &AsWritten);
        query.problems.into_iter().map(|problem| (problem.fault, problem.message)).collect::<Vec<_>>()
    };
    assert_eq!(problems("round(1, 2) + xs:integer(a) + math:pi() + my:f(key('k', 1, .))", Version::Three), []);
    assert_eq!(problems("round(1, 2)", Version::One), [(Fault::Usage, "round() does not take 2 arguments".into())]);
    assert_eq!(problems("exists(a)", Version::One)[0].0, Fault::Later);
    let misspelt = "XPath has no function tokenise(); did you mean \"tokenize\"?";
    assert_eq!(problems("tokenise(a)", Version::Three), [(Fault::UnknownFunction, misspelt.into())]);
    assert_eq!(later("reverse(a)").expr.result_type(), Type::Nodes);
}

#[test]
fn the_caller_spells_the_names_and_a_cut_text_keeps_them() {
    struct Main;
    impl Resolver for Main {
        fn name(&self, name: &Name, _: Principal) -> Option<String> {
            (name.qualifier == Qualifier::Prefix("m".into())).then(|| name.local.clone())
        }
        fn prefix(&self, _: &Qualifier, _: Principal) -> Option<String> {
            Some(String::new())
        }
        fn spells_as_written(&self) -> bool {
            false
        }
    }
    let query = Query::parse_with("m:a[b]/m:*/x:c", &Main).unwrap().reread("m:a/m:*/x:c").unwrap();
    let tests: Vec<Test> = query.expr.as_path().unwrap().steps.iter().map(|step| step.test.clone()).collect();
    assert_eq!(tests, [Test::Name("a".into()), Test::Prefix(String::new()), Test::Unsettled("x:c".into())]);
}
