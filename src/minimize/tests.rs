use crate::Schema;

const DTD: &str = "
    <!ELEMENT r (p*, q?)>
    <!ELEMENT p (name, phone?, bid*, (x | y)?)>
    <!ATTLIST p id ID #IMPLIED kind (a | b) #REQUIRED lang CDATA 'en' v CDATA #FIXED '1' xmlns CDATA #REQUIRED>
    <!ELEMENT q (p+)>
    <!ELEMENT name (#PCDATA)> <!ELEMENT phone (#PCDATA)> <!ELEMENT bid (name)> <!ELEMENT x EMPTY> <!ELEMENT y EMPTY>
    <!ATTLIST y to IDREF #REQUIRED>";

/// Each line is a query, `=>`, and what it becomes: `same`, `empty`, or the text and the phases.
fn check(dtd: Option<&str>, constraints: &str, cases: &str) {
    let schema = Schema::from_text(dtd, dtd.and(Some("r")), constraints).unwrap();
    for (query, expected) in cases.lines().filter_map(|line| line.trim().split_once(" => ")) {
        let result = schema.minimize(query).unwrap();
        let phases: Vec<&str> = result.steps().iter().map(|step| step.phase().name()).collect();
        let outcome = match result.minimized() {
            None => "empty".into(),
            Some(_) if result.status() == crate::Status::Irreducible => "same".into(),
            Some(text) => format!("{text}  {}", phases.join(" ")),
        };
        assert_eq!(outcome, expected, "{query}");
    }
}

#[test]
fn the_way_down_keeps_to_what_is_forbidden_on_it_and_beside_it() {
    let dtd = "<!ELEMENT r (a | b)> <!ELEMENT a (head, c)> <!ELEMENT b (d)> <!ELEMENT d (e?)> <!ELEMENT e (c)>
        <!ELEMENT head (t)> <!ELEMENT t EMPTY> <!ELEMENT c (z?)> <!ELEMENT z EMPTY>";
    check(
        Some(dtd),
        "",
        "/r[.//z][not(.//t)] => same
         /r[.//z][not(.//a)] => same
         /r[.//z][not(.//c)] => empty
         /r[.//z][not(.//t)][not(.//e)] => empty
         /r[.//z][not(.//head/t)][not(.//d[e])] => empty",
    );
}

#[test]
fn a_reference_needs_an_id_that_the_query_and_the_constraints_allow() {
    let dtd = "<!ELEMENT r (y?)> <!ATTLIST r id ID #IMPLIED> <!ELEMENT y EMPTY> <!ATTLIST y to IDREF #REQUIRED>";
    check(Some(dtd), "", "//y => same\n/r[not(@id)]/y => empty");
    check(Some(dtd), "/r(. !-> @id)", "//y => empty");
}

#[test]
fn a_constraint_is_checked_wherever_it_can_be_broken() {
    let local = "//p(@kind -> phone)\n//p(bid <-> x)\n//bid(name !-> name/text())";
    check(Some(DTD), local, "//q/p[not(phone)] => empty\n//p[x][not(bid)] => empty\n//bid/name/text() => empty");
    check(Some(DTD), "//p(bid -> parent::q)", "//q/p/bid => same\n/r/p/bid => empty");
    check(Some(DTD), "//p(bid -> /r/q)", "/r/p/bid => same\n/r[not(q)]/p/bid => empty");
}

#[test]
fn nodes_that_a_dependency_forces_to_be_equal_are_made_alike_or_kept_apart() {
    let dtd = "<!ELEMENT r (date*)> <!ELEMENT date (day | month)*> <!ATTLIST date type (a | b) #REQUIRED>
        <!ELEMENT day EMPTY> <!ELEMENT month EMPTY>";
    let key = "fd /r/date(@type -> .)";
    check(Some(dtd), &format!("{key}\n//date(. -> @type = 'a')"), "/r[date/day][date/month] => same");
    let schema = Schema::from_text(Some(dtd), Some("r"), key).unwrap();
    for query in ["/r[date[@type = 'a'][day]][date[@type = 'a'][month]]", "/r[date[day]][date[not(day)]]"] {
        assert_eq!(schema.minimize(query).unwrap().satisfiable(), Some(true), "{query}");
    }
    let clash = schema.minimize("/r[date[@type = 'a'][day]][date[@type = 'a'][not(day)]]").unwrap();
    assert_ne!(clash.satisfiable(), Some(true));
}

#[test]
fn a_predicate_that_may_be_positional_shields_those_before_it() {
    check(
        Some(DTD),
        "",
        "//p[bid][1]/bid => same
         //p[bid][last()]/bid => same
         //p[bid][position() < 3]/bid => same
         //p[bid][$n]/bid => same
         //p[bid][f(.)]/bid => same
         //p[bid][count(x)]/bid => same
         //p[1][bid]/bid => //p[1]/bid  fold
         //p[name][1] => //p[1]  inclusion
         //p[bid][bid][1] => //p[bid][1]  fold
         //p[name and 2] => same
         //p[name and position() = 2] => //p[position() = 2]  inclusion
         (//p[bid])[1]/bid => same
         (//p[name])[1] => (//p)[1]  inclusion
         //p[1] | /descendant::p[1] => same
         /r/descendant::p[bid][1]/bid => same",
    );
}

#[test]
fn inside_a_function_or_a_comparison_the_nodes_matter() {
    check(
        Some(DTD),
        "",
        "//p[count(bid/name) > 1] => same
         //p[bid/name = 'x'] => same
         //p[string(bid/name)] => same
         //p[count(bid[name]) > 1] => //p[count(bid) > 1]  inclusion
         //p[name][contains(phone, '1')] => //p[contains(phone, '1')]  inclusion
         //p[phone][contains(phone, '')] => same
         //p[phone][phone = $v] => same
         //p[phone][phone = false()] => same
         //p[phone][phone = '1'] => //p[phone = '1']  fold
         count(//p[name]) + 1 => count(//p) + 1  inclusion
         //r and //p => same
         //p[name]-1 => //p -1  inclusion",
    );
}

#[test]
fn reasoning_goes_on_around_opaque_steps_and_stops_at_other_documents() {
    check(
        Some(DTD),
        "",
        "//p/nosuch/.. => empty
         //name/../nosuch => empty
         //name/parent::r => empty
         //name/parent::p[name] => //name/parent::p  inclusion
         //p[name]/following::x => //p/following::x  inclusion
         document('x')/p[name]/nosuch => same
         $v[name]/p[//nosuch] => same",
    );
}

#[test]
fn upward_and_sideways_branches_positions_and_counts_are_cut() {
    check(
        Some(DTD),
        "",
        "//bid/name[parent::bid] => //bid/name  exact
         //bid[ancestor::r][preceding-sibling::name] => //bid  exact exact
         //p/name[1] => //p/name  exact
         //p/*[1][self::name] => //p/*[1]  closure
         //p/bid[1] => same
         //p/name[2] => empty
         //p[count(name) = 1] => //p  exact
         //p[count(x | y) = 0][x] => empty
         //bid/preceding-sibling::*[last()][self::phone] => empty
         //bid/preceding-sibling::node()[last()][not(self::name)] => same
         //name/ancestor::*[3][self::bid] => empty
         //q[following::p] => empty
         //p/@kind[not(following::name)] => empty
         //p[name() = 'p'][local-name(..) != 'bid'] => //p  fold exact",
    );
}

#[test]
fn later_forms_are_cut_like_the_others() {
    check(
        Some(DTD),
        "",
        "//p[exists(name)]/(x | nosuch) => //p/(x)  exact exact
         //p[@kind = ('a', 'c')] => //p[@kind = ('a')]  exact
         //p/(* except r) => //p/(*)  exact
         //p/(.//name except (name | */name)) => empty
         //p/(.//name intersect bid/*) => //p/(bid/*)  exact
         //name except //p//* => empty
         for $p in //p[name] return $p/bid[name] => for $p in //p return $p/bid  inclusion inclusion
         //p[every $b in bid satisfies $b/name or x] => //p  inclusion fold
         let $q := /r/q return $q/bid => empty
         //p[if (x) then y else not(name)] => empty
         //p[bid] ! bid => //p ! bid  fold",
    );
}

#[test]
fn the_order_and_repetition_of_a_sequence_are_kept() {
    check(
        Some(DTD),
        "",
        "//p[x], //p => same
         count((//p[x], //p)) => same
         //nosuch, //p => //p  exact
         (//x, //p) | //nosuch => same
         //p[(x, x)] => //p[(x)]  exact",
    );
}

#[test]
fn a_guard_in_front_of_what_can_fail_stays() {
    check(
        Some(DTD),
        "",
        "//p[phone][xs:integer(name) gt 0]/phone => same
         //p[xs:integer(name) gt 0][phone]/phone => //p[xs:integer(name) gt 0]/phone  fold
         //p[phone and xs:integer(name) gt 0]/phone => same
         //p[x]/bid[xs:integer(name) gt 0]/../x => same
         //p[name][xs:integer(name) gt 0] => //p[xs:integer(name) gt 0]  inclusion",
    );
}

#[test]
fn text_and_comments_can_stand_in_element_content() {
    check(
        Some(DTD),
        "",
        "/r/text() => same\n /r[comment()] => same\n /r[node()][not(*)] => same\n //x/node() => empty",
    );
}

#[test]
fn attributes_follow_their_declarations() {
    check(
        Some(DTD),
        "",
        "//p[@lang] => same
         //p[not(@lang)] => same
         //p[@v = '1'] => same
         //p[@v = '2'] => empty
         //p[@kind] => //p  inclusion
         //p[@kind = 'a' or @kind = 'b'] => //p  exact
         //p[@kind = 'a'][@kind = 'b'] => empty
         //p[@kind != 'a'][@kind = 'b'] => //p[@kind != 'a']  closure
         //p[not(@lang = 'x')][@lang != 'x'] => //p[@lang != 'x']  exact
         //p[.//@kind] => //p  inclusion
         //p/@xmlns => empty
         //p[@id = '1 2'] => empty
         //y[not(//@id)] => empty
         //p[@id = 'a'][.//@id] => //p[@id = 'a']  fold",
    );
}

#[test]
fn an_absolute_path_in_a_predicate_is_about_the_whole_document() {
    check(Some(DTD), "", "//p[//bid] => same\n //p[bid][//bid] => //p[bid]  exact\n //p[not(//name)] => empty");
}

#[test]
fn the_unsound_rules_of_the_papers_are_not_applied() {
    check(None, "", "/a[b/c/d]/b[c] => same\n /a[*//b]//*/b => /a//*/b  exact");
    check(None, "author => name", "//author[name] => same\n //author[.//name] => //author  inclusion");
    check(None, "/s/a(b -> c)", "//a[b][c] => same\n /s/a[b][c] => /s/a[b]  closure");
    check(
        None,
        "a |-> b",
        "//a[x/b][y/b] => empty\n //a[x//b][y//b] => empty\n //a[.//x/b][.//y/b] => empty\n //a[.//x//b][.//y//b] => same",
    );
}

#[test]
fn the_output_is_the_users_text_cut() {
    check(
        Some(DTD),
        "",
        "/child::r/p[ phone  and name ] [bid] => /child::r/p[ phone ] [bid]  inclusion
         //p[(phone or nosuch)and bid] => //p[phone and bid]  exact
         //nosuch | //p => //p  exact
         //p['a' = bid/../@kind][phone][phone] => //p['a' = bid/../@kind][phone]  fold",
    );
}

#[test]
fn an_undecided_cut_is_not_made() {
    let result = Schema::from_text(Some(DTD), Some("r"), "//p(phone -> bid)")
        .unwrap()
        .with_budget(1)
        .minimize("//p[phone][bid]")
        .unwrap();
    assert_eq!((result.status(), result.minimized()), (crate::Status::Unknown, Some("//p[phone][bid]")));
}

#[test]
fn a_query_is_called_satisfiable_only_with_proof() {
    let schema = Schema::from_text(Some(DTD), Some("r"), "").unwrap();
    for (query, expected) in [
        ("//p[phone]", Some(true)),
        ("//p[contains(phone, '1')]", Some(true)),
        ("//p[x][y]", Some(false)),
        ("//p[string-length(phone) < 0]", None),
        ("//p[$v]", None),
        ("count(//p)", None),
    ] {
        assert_eq!(schema.minimize(query).unwrap().satisfiable(), expected, "{query}");
    }
    let never = Schema::from_text(Some(DTD), Some("r"), "//p(. -> string-length(name) < 0)").unwrap();
    assert_eq!(never.minimize("//p").unwrap().satisfiable(), None);
}

#[test]
fn id_splits_its_argument_at_xml_white_space_only() {
    let schema = Schema::from_text(Some(DTD), Some("r"), "").unwrap();
    let satisfiable = |ids: &str| schema.minimize(&format!("//p[@id = 'a'][id('{ids}')]")).unwrap().satisfiable();
    assert_eq!((satisfiable("b a"), satisfiable("b\u{a0}a")), (Some(true), None));
}

/// The explanation of each step, and whether one rests on a typo.
fn explained(query: &str) -> (Vec<String>, bool) {
    let dtd = "<!ELEMENT r (note | list)*> <!ELEMENT note (list*)> <!ELEMENT list EMPTY>
        <!ATTLIST note type (tip | warning) #REQUIRED>";
    let result = Schema::from_text(Some(dtd), Some("r"), "").unwrap().minimize(query).unwrap();
    (result.steps().iter().map(crate::Step::explanation).collect(), result.rests_on_typo())
}

#[test]
fn a_part_is_written_twice_only_if_the_other_is_why_it_goes() {
    for (query, reason) in [
        ("//note[list][list]", "[list] adds nothing: it is written twice"),
        ("//note[list][list][list]", "[list] adds nothing: it is written twice"),
        ("//note[1][following-sibling::list[1]]", "[1] adds nothing: all that counts here is whether there is one"),
    ] {
        assert_eq!(explained(query).0[0], reason, "{query}");
    }
}

#[test]
fn a_cut_rests_on_a_misspelt_literal_in_any_form_of_test() {
    for query in [
        "//note[@type != 'warnign']",
        "//note[@type = ('tip', 'Warning')]",
        "/r/*[local-name() = 'list' or local-name() = 'noet']",
        "/r/*[name() = ('list', 'noet')]",
        "//note[not(lst)]",
    ] {
        let (steps, is_typo) = explained(query);
        assert!(is_typo && steps[0].contains("did you mean"), "{query}: {steps:?}");
    }
    assert!(!explained("//note[@type != 'caution']").1);
}

#[test]
fn a_cut_is_judged_in_a_stretch_only_where_that_settles_the_whole() {
    check(
        Some(DTD),
        "",
        "//p[preceding::x]/bid[1]/ancestor::q/following::y => empty
         //p[preceding::x][following::y]/bid[1]/ancestor::q => //p[preceding::x][following::y]/bid/ancestor::q  exact
         //p[preceding::x][following::y]/bid[1]/following-sibling::bid[1] => same
         //p[preceding::x][following::y]/bid[position() < 3][following-sibling::bid]/name => same
         //p[preceding::x][following::y]/bid[1][preceding-sibling::bid or following-sibling::x]/.. \
             => //p[preceding::x][following::y]/bid[following-sibling::x]/..  exact exact",
    );
}
