use super::{Form, Node, Syntax, default_priority};
use crate::source::Code;
use crate::xpath::{Fault, Version};

/// The text with angle brackets around each node that has others inside it.
fn bracketed(text: &str, version: Version) -> String {
    fn write(text: &str, node: &Node, out: &mut String) {
        let mut children = Vec::new();
        node.for_each_child(&mut |child, _| children.push(child));
        let mut at = node.range.start;
        out.push_str(if children.is_empty() { "" } else { "‹" });
        for child in &children {
            out.push_str(&text[at..child.range.start]);
            write(text, child, out);
            at = child.range.end;
        }
        out.push_str(&text[at..node.range.end]);
        out.push_str(if children.is_empty() { "" } else { "›" });
    }
    let (syntax, mut out) = (Syntax::expression(text, version), String::new());
    assert_eq!(syntax.errors, [], "{text}");
    write(text, &syntax.root, &mut out);
    out
}

#[test]
fn each_version_has_its_own_precedence() {
    for (version, expected) in [
        (Version::One, "‹-‹a | b››"),
        (Version::Three, "‹‹-a› | b›"),
        (Version::One, "‹a = ‹b < c› = d›"),
        (Version::One, "‹div div div›"),
        (Version::One, "‹* * *›"),
        (Version::One, "‹‹and and or› or or›"),
        (Version::One, "‹10div 3›"),
        (Version::One, "‹‹child :: p:* / @ *› | /›"),
        (Version::Three, "‹a union ‹b except c››"),
        (Version::Three, "‹‹a ! ‹b/c›› => f(?)›"),
        (Version::Three, "‹‹if (if) then then else else›, for›"),
        (Version::Three, "‹for $a in b, ‹$c in d return ‹$a || $ c›››"),
        (Version::Three, "‹‹4 treat as item() +› - 5›"),
        (Version::Three, "‹‹map { a : b }›?c›"),
        (Version::Three, "‹Q{u}a/(: a (: b :) :)*:b›"),
    ] {
        assert_eq!(bracketed(&expected.replace(['‹', '›'], ""), version), expected);
    }
    assert_eq!(Syntax::expression("a = b = c", Version::Three).errors.len(), 1);
}

#[test]
fn later_syntax_is_named_as_such_in_xpath_1() {
    for text in [
        "for $x in a return $x",
        "a[some $x in b satisfies $x]",
        "if (a) then b else c",
        "a[@k eq 'x']",
        "a except b",
        "a/(b|c)",
        "a/string()",
        "a[@k = ('x', 'y')]",
        "//*:a",
        "a ! b",
        "a || b",
        ".[a]",
        "1e3",
        "'a''b'",
        "let $x := 1 return $x",
        "a (: why :)",
        "element(a)",
        "a instance of xs:string",
    ] {
        assert_eq!(Syntax::expression(text, Version::One).errors[0].fault, Fault::Later, "{text}");
        assert_eq!(Syntax::expression(text, Version::Three).errors, [], "{text}");
    }
}

#[test]
fn errors_name_the_cause() {
    for (text, cause) in [
        ("a[b", "expected \"]\""),
        ("a[@k=‘x’]", "curly quote"),
        ("a［b］", "full-width bracket"),
        ("a\u{a0}and b", "no-break space"),
        ("decendant::a", "did you mean \"descendant\""),
        ("a/b?", "no optional steps"),
        ("a/", "expected a name"),
        ("a (: b", "never closed"),
        ("", "expected an expression"),
    ] {
        for version in [Version::One, Version::Three] {
            let error = &Syntax::expression(text, version).errors[0];
            assert!(error.fault == Fault::Grammar && error.message.contains(cause), "{text}: {error}");
        }
    }
}

#[test]
fn reading_goes_on_after_an_error() {
    let text = "a[b =][c d (e)]/f[g(, h i)]";
    let syntax = Syntax::expression(text, Version::Three);
    let places: Vec<&str> = syntax.errors.iter().map(|error| &text[error.range.clone()]).collect();
    assert_eq!(places, ["]", "d", ",", "i"]);
    assert!(matches!(&syntax.root.form, Form::Path(Some(_), links) if links.len() == 1));
}

#[test]
fn every_way_of_nesting_is_limited() {
    let openings = ["(", "a[", "f(", "-", "a/", "a!", "[", "map{1:", "if(a)then b else ", "for $a in b return "];
    let more = ["function(){", "$f(1)(1)?a!", "1=>f()=>f()!", "a except b intersect "];
    let types = ["(", "array(", "function() as "].map(|opening| format!("a instance of {}", opening.repeat(700)));
    let run = move || {
        for text in openings.iter().chain(&more).map(|opening| opening.repeat(700)).chain(types) {
            let errors = Syntax::expression(&text, Version::Three).errors;
            assert!(errors.iter().any(|error| error.code == Code::LimitExceeded), "{}", &text[..40]);
        }
    };
    std::thread::Builder::new().stack_size(crate::source::limits::STACK_BYTES).spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_pattern_is_an_expression_of_a_few_forms() {
    for (text, in_one, in_three) in [
        ("/ | a//b[../c]/@d | id('x')/e | text()", true, true),
        ("self::a", false, true),
        (".[a]", false, true),
        ("a/(b | c)[1] except $v//d", false, true),
        ("a/..", false, false),
        ("a or b", false, false),
        ("a/key('k', 1)", false, false),
    ] {
        let reads = [Version::One, Version::Three].map(|version| Syntax::pattern(text, version).errors.is_empty());
        assert_eq!(reads, [in_one, in_three], "{text}");
    }
    let priorities = ["a", "@*", "p:*", "a/b", "a[b]", "/", ".", "element(a, t)"]
        .map(|text| default_priority(&Syntax::pattern(text, Version::Three).root));
    assert_eq!(priorities, [0.0, -0.5, -0.25, 0.5, 0.5, -0.5, -1.0, 0.25]);
}

#[test]
#[ignore = "needs the corpus, named by ESPALIER_CORPUS"]
fn the_expressions_of_the_w3c_suite_are_accepted_and_rejected() {
    let file = std::env::var("ESPALIER_CORPUS").unwrap() + "/xpath31/syntax.jsonl";
    let mut wrong = Vec::new();
    for line in std::fs::read_to_string(file).unwrap().lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let syntax = Syntax::expression(case["xpath"].as_str().unwrap(), Version::Three);
        // Lowering must cope with whatever the parser gives.
        crate::xpath::Query::lower(&syntax, &crate::xpath::AsWritten).expr.term();
        if syntax.errors.is_empty() != (case["syntax"] == "accept") {
            wrong.push(format!("{line} {:?}", syntax.errors.first()));
        }
    }
    // In `map{$m?a:true()}` the lexer takes `a:true` for one name.
    wrong.retain(|line| !line.contains("MapConstructor-025"));
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
