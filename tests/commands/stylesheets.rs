//! Whole stylesheets and Schematron. In a file, `<!--code-->` ends each line that must have that finding.

use crate::folder::{BOOK, Folder, each, findings};

fn sheet(version: &str, body: &str) -> String {
    format!(
        "<xsl:stylesheet version='{version}' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f' \
         xmlns:exsl='http://exslt.org/common'>\n{body}</xsl:stylesheet>"
    )
}

fn schematron(body: &str) -> String {
    format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'>\n{body}</schema>")
}

/// Checks files under a DTD, and expects just the findings that their lines name.
#[track_caller]
fn expect_under(dtd: &str, files: &[(&str, &str)]) {
    let folder = Folder::with(&[&[("a.dtd", dtd)], files].concat());
    let mut expected = Vec::new();
    for (name, text) in files {
        for (index, line) in text.lines().enumerate() {
            let code = line.strip_suffix("-->").and_then(|it| it.rsplit("<!--").next());
            expected.extend(code.map(|code| format!("{code} {name}:{}", index + 1)));
        }
    }
    let mut found = findings(&folder.json(&["check", ".", "--dtd", "a.dtd"]));
    found.sort();
    expected.sort();
    assert_eq!(found, expected, "{}", folder.run(&["check", ".", "--dtd", "a.dtd", "--all"]).out);
}

#[track_caller]
fn expect(files: &[(&str, &str)]) {
    expect_under(BOOK, files);
}

#[test]
fn every_position_is_looked_at() {
    let body = "<xsl:key name='k' match='chapter' use='titel'/><!--path-empty-->
        <xsl:attribute-set name='s'><xsl:attribute name='{draft}'/></xsl:attribute-set><!--path-empty-->
        <xsl:template match='chapter'>
        <xsl:if test='normalize-space(titel)'/><!--path-empty-->
        <a href='{{@no}}#{@levle}' xsl:use-attribute-sets='s'/><!--path-empty-->
        <xsl:for-each select='note'><xsl:sort select='@level'/></xsl:for-each><!--rule-dead-->
        <xsl:number count='note/title'/><!--rule-dead-->
        <xsl:value-of select=\"@level = ('easy', 'hrad')\"/><!--path-empty-->
        <p xsl:expand-text='yes'>{note ! title}</p><!--path-empty-->
        <xsl:for-each-group select='note' group-by='.'><xsl:copy-of select='current-group()/note'/></xsl:for-each-group><!--rule-dead-->
        <xsl:copy-of select=\"key('k', 1)/draft\"/><!--rule-dead-->
        <xsl:copy-of select='note/following-sibling::title'/><!--rule-dead-->
        <xsl:copy-of select='title/node() | @* | comment()'/>
        </xsl:template>";
    expect(&[("a.xsl", &sheet("3.0", body))]);
}

#[test]
fn a_function_that_the_stylesheet_asks_for_is_no_misspelling() {
    let body = "<xsl:template match='chapter'>
        <xsl:if test=\"function-available('tokenise')\"><xsl:value-of select='tokenise(title)'/></xsl:if>
        <xsl:value-of select='normalise-space(title)'/><!--portability-->
        </xsl:template>";
    expect(&[("a.xsl", &sheet("2.0", body))]);
}

#[test]
fn contexts_pass_through_calls_parameters_and_functions() {
    let main = "<xsl:include href='lib/b.xsl'/><xsl:variable name='top' select='/book'/>
        <xsl:template match='chapter'><xsl:value-of select='f:size(.)'/>
        <xsl:call-template name='head'><xsl:with-param name='of' select='note'/></xsl:call-template>
        <xsl:apply-templates select='note'><xsl:with-param name='deep' select='.' tunnel='yes'/></xsl:apply-templates>
        </xsl:template>";
    let library = "<xsl:template name='head'><xsl:param name='of'/><xsl:value-of select='note, $top/draft, $of/..'/>
        <xsl:value-of select='draft'/><!--rule-dead-->
        <xsl:value-of select='$of/title'/><!--rule-dead-->
        <xsl:value-of select='$top/note'/><!--rule-dead-->
        </xsl:template>
        <xsl:function name='f:size'><xsl:param name='n'/><xsl:sequence select='count($n/final)'/></xsl:function><!--path-empty-->
        <xsl:template match='note'><xsl:param name='deep' tunnel='yes'/><xsl:value-of select='$deep/chapter'/></xsl:template><!--rule-dead-->
        <xsl:template name='uncalled'><xsl:param name='any'/><xsl:value-of select='draft | $any/what'/></xsl:template>";
    expect(&[("a.xsl", &sheet("2.0", main)), ("lib/b.xsl", &sheet("2.0", library))]);
}

#[test]
fn only_the_first_dead_step_is_reported() {
    let body = "<xsl:template match='note/chapter'><!--rule-dead-->
        <xsl:value-of select='nosuch'/></xsl:template>
        <xsl:template match='book'><xsl:variable name='v' select='note/nosuch'/><!--rule-dead-->
        <xsl:value-of select='$v/nosuch'/>
        <xsl:if test='note and note/nosuch'><xsl:value-of select='note'/></xsl:if><!--rule-dead-->
        </xsl:template>";
    expect(&[("a.xsl", &sheet("1.0", body))]);
}

#[test]
fn nothing_but_a_typo_is_claimed_of_a_mode_that_runs_on_other_trees() {
    let body =
        "<xsl:template match='/'><xsl:variable name='v'><notes><xsl:copy-of select='//title'/></notes></xsl:variable>
        <xsl:apply-templates select=\"exsl:node-set($v)/* | document('b.txt')/*\"/>
        <xsl:apply-templates select='document($v)/*' mode='other'/></xsl:template>
        <xsl:template match='notes/title | titles | note/chapter | unheard-of'/>
        <xsl:template match='titel' mode='other'/>
        <xsl:template match='chapter'><xsl:value-of select='titel'/></xsl:template><!--rule-dead-->
        ";
    expect(&[("a.xsl", &sheet("1.0", body)), ("b.txt", "<titles/>")]);
}

/// A template that applies the default mode to a document of which nothing is known.
const LOADS: &str = "<xsl:template match='/'><xsl:apply-templates select='document($uri)/*'/></xsl:template>";

#[test]
fn what_can_match_in_the_source_is_judged_whatever_else_it_runs_on() {
    let body = "<xsl:template match='chapter'><xsl:value-of select='title'/><xsl:value-of select='descendant::book'/></xsl:template>";
    let folder = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &sheet("1.0", &format!("{LOADS}{body}")))]);
    let coverage = &folder.json(&["check"])["coverage"];
    assert_eq!((&coverage["expressions"], &coverage["judged"]), (&4.into(), &2.into()), "{coverage}");
    assert_eq!(each(&coverage["skipped"], "reason"), ["with a path that can match only in other trees"]);
}

#[test]
fn on_other_trees_too_a_template_is_shadowed_only_if_no_tree_can_help_it() {
    let body = "
        <xsl:template match='note' priority='2'/><xsl:template match='book/draft' priority='2'/>
        <xsl:template match='chapter/note'/>
        <xsl:template match='draft'/>
        <xsl:template match='chapter[note]'/>
        <xsl:template match='chapter[@level]'>
        <xsl:value-of select='zebra'/>
        </xsl:template>";
    let folder = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &sheet("1.0", &format!("{LOADS}{body}")))]);
    let mut found = findings(&folder.json(&["check", "--root=book"]));
    found.sort();
    assert_eq!(found, ["path-empty a.xsl:8", "rule-ambiguous a.xsl:7", "rule-shadowed a.xsl:4"]);
}

#[test]
fn a_file_for_another_kind_of_document_comes_last_and_once() {
    let jobs = "<xsl:template match='job/files'><xsl:value-of select='x'/></xsl:template>
        <xsl:template match='queue | title | chapter | node'/>";
    let own = "<xsl:template match='book'><xsl:value-of select='note | ../note'/></xsl:template>";
    let folder = Folder::with(&[("a.dtd", BOOK), ("jobs.xsl", &sheet("1.0", jobs)), ("own.xsl", &sheet("1.0", own))]);
    let text = folder.run(&["check", ".", "--dtd", "a.dtd"]).out;
    let places: Vec<&str> =
        text.lines().filter_map(|line| line.trim().strip_prefix("--> ")?.split(':').next()).collect();
    assert_eq!(places, ["own.xsl", "jobs.xsl"], "{text}");
    assert!(text.contains("may be meant for another") && text.contains("so it is with 2 more, in jobs.xsl"), "{text}");
    // Where its mode runs on other trees, even a near name is no typo.
    let jobs = sheet("1.0", &format!("{LOADS}{jobs}"));
    assert!(
        findings(&Folder::with(&[("a.dtd", BOOK), ("b.xsl", &jobs)]).json(&["check", ".", "--dtd", "a.dtd"]))
            .is_empty()
    );
}

#[test]
fn a_dead_step_in_an_entity_is_marked_at_its_reference() {
    let body = "<xsl:template match='book'>\n<xsl:value-of select='concat(&a;, &b;)'/></xsl:template>";
    let entities = "<!DOCTYPE xsl:stylesheet [<!ENTITY a 'concat(title, titel)'> <!ENTITY b 'title'>]>";
    let folder = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &format!("{entities}{}", sheet("1.0", body)))]);
    assert_eq!(folder.json(&["check"])["diagnostics"][0]["column"], 30);
}

#[test]
fn what_is_settled_at_run_time_is_unknown() {
    let body =
        "<xsl:template match='title'><xsl:copy _select='..'><xsl:value-of select='title'/></xsl:copy></xsl:template>
        <xsl:template match='nosuch' _xpath-default-namespace='{$x}'/>
        <xsl:template match='nosuch[' use-when='false()'/>
        <xsl:template match='self::text() | .[. = 1]' mode='m'><xsl:if test='parent::note'/></xsl:template>
        <xsl:template match='book'><xsl:analyze-string select='.' regex='a'><xsl:matching-substring>
        <xsl:value-of select='note'/></xsl:matching-substring></xsl:analyze-string>
        <xsl:iterate select='chapter'><xsl:param name='p' select='title'/><xsl:value-of select='$p/note'/></xsl:iterate>
        </xsl:template>";
    expect(&[("a.xsl", &sheet("3.0", body))]);
}

#[test]
fn an_expression_is_read_by_its_version() {
    let body = "<xsl:template match='book'><xsl:value-of select='title, chapter'/><!--portability-->
        <xsl:value-of select='title/['/><!--syntax-->
        <a href='{title'/><!--syntax-->
        </xsl:template><xsl:import href='nosuch.xsl'/><!--unresolved-entity-->
        ";
    expect(&[("a.xsl", &sheet("1.0", body))]);
    let old = sheet("1.0", "<xsl:template match='book'><xsl:value-of select='title, chapter'/></xsl:template>");
    expect(&[("a.xsl", &sheet("2.0", "<xsl:import href='b.xsl'/>")), ("b.xsl", &old)]);
    let simplified =
        "<p xsl:version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' id='{book/note}'/><!--path-empty-->";
    expect(&[("a.xsl", simplified)]);
}

#[test]
fn templates_compete_within_a_mode_and_a_precedence() {
    let main = "<xsl:import href='c.xsl'/><xsl:include href='b.xsl'/>
        <xsl:template match='note' priority='1'/>
        <xsl:template match='draft' priority='1'><xsl:next-match/></xsl:template>
        <xsl:template match='chapter[note]'/>
        <xsl:template match='chapter[@level]'/><!--rule-ambiguous-->
        <xsl:template match='book/title'/><xsl:template match='chapter/title'/>";
    let included = "<xsl:template match='chapter/note'/><!--rule-shadowed-->
        <xsl:template match='note' mode='m'/><xsl:template match='book/draft'/>";
    let imported = "<xsl:template match='note'/>";
    expect(&[("a.xsl", &sheet("2.0", main)), ("b.xsl", &sheet("2.0", included)), ("c.xsl", &sheet("2.0", imported))]);
}

#[test]
fn assertions_are_told_apart() {
    let body = "<pattern><rule context='chapter'><let name='t' value='title'/>
        <assert test='titel'/><!--assertion-impossible-->
        <report test='not(chapter)'/><!--assertion-impossible-->
        <assert test='not(noet)'/><!--path-empty-->
        <report test='count($t/note) gt 1'/><!--path-empty-->
        <assert test='title'/><!--assertion-guaranteed-->
        <assert test='not(draft)'/><!--assertion-guaranteed-->
        <report test='note'><value-of select='../titel'/></report><!--path-empty-->
        <assert test='false()'/><report test='title'/>
        </rule><rule context='book'><assert test='draft and final'/></rule></pattern><!--assertion-impossible-->
        ";
    expect(&[("a.sch", &schematron(body))]);
}

#[test]
fn a_schematron_is_judged_with_its_parts_and_instances() {
    let main = "<pattern><include href='part.sch'/>
        <rule context='book/chapter'/></pattern><!--rule-shadowed-->
        <pattern abstract='true' id='p'><rule context='$whole'><report test='$part or @level'/></rule></pattern>
        <pattern is-a='p'><param name='whole' value='book'/><param name='part' value='draft'/></pattern>
        <pattern is-a='p'><param name='whole' value='chapter'/><param name='part' value='noet'/></pattern><!--path-empty-->
        <pattern><rule abstract='true' id='r'><report test='count(note) + count(titel) > 1'/></rule><!--path-empty-->
        <rule context='book'><extends rule='r'/></rule><rule context='chapter'><extends rule='r'/></rule></pattern>
        <include href='a.sch'/><!--syntax-->
        ";
    let part = "<rule xmlns='http://purl.oclc.org/dsdl/schematron' context='chapter'><let name='v' value='(note, title)'/></rule>";
    let folder = Folder::with(&[("a.dtd", BOOK), ("a.sch", &schematron(main)), ("part.sch", part)]);
    assert!(folder.check().contains(&"syntax a.sch:9".to_owned()));
    let main = main.replace("<include href='a.sch'/><!--syntax-->", "");
    expect(&[("a.sch", &schematron(&main)), ("part.sch", part)]);
}

#[test]
fn class_tokens_are_decided_by_their_defaults() {
    let dtd = "<!ELEMENT task (title, p*)> <!ATTLIST task class CDATA '- topic/topic task/task '>
        <!ELEMENT title (#PCDATA)> <!ATTLIST title class CDATA '- topic/title '>
        <!ELEMENT p (#PCDATA)> <!ATTLIST p class CDATA '- topic/p '>";
    let body = r#"<xsl:template match="*[contains(@class, ' topic/pp ')]"/><!--rule-dead-->
        <xsl:template match="*[contains(@class, ' topic/p ')]/*[contains(@class, ' topic/title ')]"/><!--rule-dead-->
        <xsl:template match="*[contains-token(@class, 'topic/topic')]/*[contains(@class, 'topic/tit')]"/>"#;
    expect_under(dtd, &[("a.xsl", &sheet("3.0", body))]);
}

#[test]
fn a_finding_says_what_would_work() {
    let spaced = "<!ELEMENT book (title)> <!ATTLIST book xmlns CDATA #FIXED 'urn:f'> <!ELEMENT title (#PCDATA)>";
    for (dtd, context, select, advice) in [
        (BOOK, "note", "note", "the node here is the note itself"),
        (BOOK, "book", "note", "chapter/note would select one"),
        (BOOK, "note", "title", "../title would select one"),
        (BOOK, "note", "@level", "../@level would select one"),
        (BOOK, "chapter", "level", "did you mean \"@level\"?"),
        (BOOK, "chapter", "note[../@level = easy]", "did you mean 'easy'?"),
        (BOOK, "chapter", "@title", "title is an element, not an attribute"),
        (BOOK, "chapter", "no", "did you mean 'no'?"),
        (BOOK, "chapter", "true", "did you mean \"true()\"?"),
        (spaced, "f:book", "title", "did you mean \"f:title\"?"),
    ] {
        let body = format!("<xsl:template match='{context}'><xsl:value-of select='{select}'/></xsl:template>");
        let text = Folder::with(&[("a.dtd", dtd), ("a.xsl", &sheet("1.0", &body))]).run(&["check", "--root=book"]).out;
        assert!(text.contains(advice), "{text}");
    }
}

#[test]
fn rules_are_judged_under_xml_schema_and_inside_relax_ng() {
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:f' elementFormDefault='qualified'
        xmlns:s='http://purl.oclc.org/dsdl/schematron'><annotation><appinfo><s:ns prefix='f' uri='urn:f'/>
        <s:pattern><s:rule context='f:r'><s:assert test='f:b'/></s:rule></s:pattern></appinfo></annotation>
        <element name='r'><complexType><sequence><element name='a' type='string'/></sequence></complexType></element></schema>";
    let body = "<xsl:template match='f:r/f:a'/>\n<xsl:template match='f:a/f:r'/>";
    let mut found = Folder::with(&[("a.xsd", xsd), ("a.xsl", &sheet("1.0", body))]).check();
    found.sort();
    assert_eq!(found, ["assertion-impossible a.xsd:3", "rule-dead a.xsl:3"]);
    let rnc = "namespace s = 'http://purl.oclc.org/dsdl/schematron'
        s:pattern [ s:rule [ context = 'r' s:assert [ test = 'b' ] ] ]
        start = element r { element a { text } }";
    assert_eq!(Folder::with(&[("a.rnc", rnc)]).check(), ["assertion-impossible a.rnc:2"]);
}

#[test]
fn a_diff_lists_the_expressions_that_a_change_kills() {
    let body = "<xsl:template match='chapter'><xsl:call-template name='t'/><xsl:apply-templates select='document(@level)'/></xsl:template>
        <xsl:template name='t'><xsl:value-of select='concat(title, note)'/><xsl:value-of select='title'/></xsl:template>
        <xsl:template match='note'><xsl:value-of select='../title'/></xsl:template>";
    let next = BOOK.replace("title, note*", "title").replace("<!ELEMENT note (#PCDATA)>", "");
    let folder = Folder::with(&[("a.dtd", BOOK), ("next.txt", &next), ("a.xsl", &sheet("1.0", body))]);
    let answer = folder.json(&["diff", "a.dtd", "next.txt"]);
    assert_eq!(each(&answer["affected"], "text"), ["concat(title, note)", "note"]);
    assert_eq!(each(&answer["affected"], "after"), ["dead in note", "dead"]);
}

#[test]
fn instances_with_opposite_verdicts_give_none() {
    for [one, other] in [["chapter", "note"], ["note", "chapter"]] {
        let body = format!(
            "<pattern><rule abstract='true' id='r'><assert test='title'/></rule>
            <rule context='{one}'><extends rule='r'/></rule><rule context='{other}'><extends rule='r'/></rule></pattern>
            <pattern abstract='true' id='p'><rule context='$c'><assert test='title'/></rule></pattern>
            <pattern is-a='p'><param name='c' value='{one}'/></pattern>
            <pattern is-a='p'><param name='c' value='{other}'/></pattern>"
        );
        expect(&[("a.sch", &schematron(&body))]);
    }
}

#[test]
fn the_finer_rules_of_xslt_3_are_kept() {
    let body = "<xsl:import href='gone.xsl' use-when='false()'/>
        <xsl:variable name='value' select='//note'/>
        <xsl:accumulator name='a' initial-value='()'><xsl:accumulator-rule match='*' select='$value/title'/></xsl:accumulator>
        <xsl:template match='/book' expand-text='yes'>{chapter/<!-- one --> <?or two?>title}
        {chapter/<!-- or -->titel}<!--path-empty-->
        <xsl:for-each-group select='chapter' group-by='@level'>
        <xsl:for-each-group select='note' group-by='current-group()/title'>
        <xsl:copy-of select='current-group()/title'/><!--rule-dead-->
        </xsl:for-each-group></xsl:for-each-group>
        <xsl:copy-of select=\"*[name() = 'TITLE']\" default-collation='urn:case-blind'/>
        </xsl:template>";
    expect(&[("a.xsl", &sheet("3.0", body))]);
}

#[test]
fn an_ambiguity_is_shown_with_the_white_space_that_it_needs() {
    let body = "<xsl:template match='chapter[text()]'/><xsl:template match='chapter[note]'/>";
    let out = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &sheet("1.0", body))]).run(&["check"]).out;
    assert!(out.contains("> <") && out.contains("unless its white space is stripped"), "{out}");
}

#[test]
fn a_name_that_a_first_pass_computes_is_no_misspelling() {
    let body = "<xsl:template match='/'><xsl:variable name='first'><xsl:element name='note{count(*)}'/>
        <xsl:element name='{name(*)}s'/></xsl:variable>
        <xsl:apply-templates select='$first/*, *'/></xsl:template>
        <xsl:template match='note2'/>
        <xsl:template match='books'/>
        <xsl:template match='titel'/><!--rule-dead-->
        ";
    expect(&[("a.xsl", &sheet("2.0", body))]);
}

#[test]
fn a_wildcard_is_no_reason_to_take_an_element_for_an_attribute() {
    let xsd = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:f'><element name='ext'/></schema>";
    let body = "<xsl:template match='f:ext'><xsl:copy-of select='f:invoice, @kind'/></xsl:template>";
    let out = Folder::with(&[("a.xsd", xsd), ("a.xsl", &sheet("2.0", body))]).run(&["check"]).out;
    assert!(out.contains("no element is named \"f:invoice\"") && !out.contains("did you mean"), "{out}");
}

#[test]
fn the_initial_template_is_a_start_whoever_else_calls_it() {
    let body = "<xsl:template name='xsl:initial-template'><xsl:copy-of select='book/title'/></xsl:template>
        <xsl:template match='chapter'><xsl:call-template name='xsl:initial-template'/></xsl:template>";
    expect(&[("a.xsl", &sheet("3.0", body))]);
}

#[test]
fn a_path_with_no_name_at_fault_is_not_called_silenced() {
    let body = "<xsl:template match='title'><xsl:copy-of select='@*'/></xsl:template>";
    let answer = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &sheet("1.0", body))]).json(&["check"]);
    assert_eq!(answer["coverage"]["skipped"][0]["reason"], "with nothing to select and no name at fault");
}

#[test]
fn a_name_that_is_compared_is_followed_like_a_step() {
    let body = "<xsl:template match='chapter/*'>
        <xsl:if test=\"name() = 'titel'\"/><!--rule-dead-->
        <xsl:if test=\"local-name() = 'draft'\"/><!--rule-dead-->
        <xsl:if test=\"name() = 'note' or name(..) != 'chapter'\"/>
        </xsl:template><xsl:template match='book'>
        <xsl:copy-of select=\"*[local-name() = 'draft']/title\"/><!--rule-dead-->
        <xsl:copy-of select=\"*[local-name() = 'chapter']/*[local-name() = 'note']\"/>
        <xsl:copy-of select=\"node()[name() = 'stylesheet'] | chapter/@*[name() = 'level']\"/>
        <xsl:copy-of select='*[1]/note'/><!--rule-dead-->
        <xsl:copy-of select='(* except chapter)/note'/><!--rule-dead-->
        </xsl:template>";
    expect(&[("a.xsl", &sheet("3.0", body))]);
}

#[test]
fn schematron_that_a_stylesheet_writes_is_only_output() {
    let body = "<xsl:template match='chapter' xmlns:s='http://purl.oclc.org/dsdl/schematron'>
        <s:report test='{@level}'><s:value-of select='@code'/><s:value-of select='{title}'/></s:report>
        <s:rule context='{titel}'/><!--path-empty-->
        </xsl:template>";
    expect(&[("a.xsl", &sheet("1.0", body))]);
}

#[test]
fn every_option_of_a_result_document_is_a_value_template() {
    let body = "<xsl:template match='chapter'>
        <xsl:result-document method='{@levle}'/><!--path-empty-->
        </xsl:template>";
    expect(&[("a.xsl", &sheet("2.0", body))]);
}

#[test]
fn templates_are_ambiguous_only_in_a_mode_where_none_outranks_them() {
    let body = |second_mode, finding| {
        format!(
            "<xsl:template match='chapter[note]' mode='x y'/>
            <xsl:template match='chapter[@level]' mode='x y'/>{finding}
            <xsl:template match='chapter[note][@level]' mode='x' priority='2'/>
            <xsl:template match='chapter[@level][note]' mode='{second_mode}' priority='2'/>"
        )
    };
    expect(&[("a.xsl", &sheet("2.0", &body("y", "")))]);
    expect(&[("a.xsl", &sheet("2.0", &body("z", "<!--rule-ambiguous-->")))]);
}

#[test]
fn the_name_of_an_attribute_is_compared_with_those_that_can_be_there() {
    let body = "<xsl:template match='chapter/@*'>
        <xsl:if test=\"name() = 'levle'\"/><!--rule-dead-->
        <xsl:if test=\"name() = 'level'\"/>
        </xsl:template>";
    expect(&[("a.xsl", &sheet("1.0", body))]);
}

#[test]
fn no_part_of_a_schematron_is_judged_by_the_constraints_that_it_checks() {
    let body = "<let name='bad' value='//chapter[note][not(@level)]'/>
        <pattern abstract='true' id='in'><rule context='note'><assert test='$axis::chapter and not($bad)'/></rule></pattern>
        <pattern is-a='in'><param name='axis' value='ancestor'/></pattern>";
    let folder =
        Folder::with(&[("a.dtd", BOOK), ("a.xsic", "//chapter(note -> @level)"), ("a.sch", &schematron(body))]);
    assert_eq!(folder.check(), [""; 0]);
}

#[test]
fn a_way_up_is_only_said_to_work_where_every_parent_has_it() {
    let body = "<xsl:template match='book/title'><xsl:value-of select='note'/></xsl:template>
        <xsl:template match='note'><xsl:value-of select='@level'/></xsl:template>";
    let out = Folder::with(&[("a.dtd", BOOK), ("a.xsl", &sheet("1.0", body))]).run(&["check"]).out;
    assert!(out.contains("../note may select one") && out.contains("../@level would select one"), "{out}");
}

#[test]
fn the_body_of_a_rule_for_another_schema_is_not_called_dead() {
    let body = "<xsl:template match='book | chapter | title | para | note'/>
        <xsl:template match='letter'><xsl:value-of select='*'/></xsl:template>";
    let letter = "<!ELEMENT letter (greeting)><!ELEMENT greeting EMPTY>";
    let out = Folder::with(&[("a.dtd", BOOK), ("b.dtd", letter), ("c.xsl", &sheet("1.0", body))]).run(&["check"]).out;
    assert!(out.contains("1 skipped: 1 in a rule for a schema that its file does not go with"), "{out}");
}
