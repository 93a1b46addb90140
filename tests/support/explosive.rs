//! Small projects that would take a reader long, or much memory, if it took them at their word.

use std::fs;
use std::path::Path;

/// Names of files, each with its text.
type Files = Vec<(String, String)>;

/// One project.
pub struct Case {
    pub name: &'static str,
    /// A part of the message of its first finding. `None` if it has no finding.
    pub finding: Option<&'static str>,
    files: fn() -> Files,
}

impl Case {
    pub fn write(&self, folder: &Path) {
        (self.files)().into_iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    }
}

/// Every case.
pub fn cases() -> impl Iterator<Item = Case> {
    [xpath, xml_schema, patterns, relax_ng, inclusions, catalogs, baselines, stylesheets]
        .into_iter()
        .flat_map(|it| it())
}

fn finds(name: &'static str, finding: &'static str, files: fn() -> Files) -> Case {
    Case { name, finding: Some(finding), files }
}

fn clean(name: &'static str, files: fn() -> Files) -> Case {
    Case { name, finding: None, files }
}

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn nested(depth: usize, opening: &str, inside: &str, closing: &str) -> String {
    opening.repeat(depth) + inside + &closing.repeat(depth)
}

fn and(mut files: Files, name: &str, text: String) -> Files {
    files.push((name.into(), text));
    files
}

/// Adds the files `0.part` and on, each made from the name of the next, and a last one.
fn chain(mut files: Files, count: usize, link: impl Fn(&str) -> String, last: String) -> Files {
    files.extend((0..count).map(|n| (format!("{n}.part"), link(&format!("{}.part", n + 1)))));
    and(files, &format!("{count}.part"), last)
}

fn with_dtd(name: &str, text: String) -> Files {
    vec![("a.dtd".into(), "<!ELEMENT a (a | b)*> <!ELEMENT b (#PCDATA)>".into()), (name.into(), text)]
}

fn xpath() -> Vec<Case> {
    fn query(text: String) -> Files {
        with_dtd("a.xpath", text)
    }
    vec![
        finds("nested conditionals", "400 steps", || query("if (a) then a else ".repeat(500) + "a")),
        finds("chained arrows", "400 steps", || query("a".to_owned() + &"=>f()".repeat(900))),
        finds("nested functions", "64 brackets", || query(nested(600, "function(){", "1", "}"))),
        finds("nested types", "64 brackets", || {
            query(format!("a instance of {}", nested(999, "array(", "item()", ")")))
        }),
        clean("nested comments", || query(nested(100_000, "(:", "", ":)") + "a")),
        clean("a huge range", || query("//a[position() = (1 to 2000000000)]".into())),
        clean("doubling variables", || {
            query(format!(
                "let $v0 := a {} return $v60",
                numbered(60, |n| format!(", $v{} := $v{n}[$v{n}]/$v{n}", n + 1))
            ))
        }),
    ]
}

const XSD: &str = "http://www.w3.org/2001/XMLSchema";

fn xsd(body: &str) -> Files {
    vec![("a.xsd".into(), format!("<schema xmlns='{XSD}' xmlns:t='urn:t' targetNamespace='urn:t'>{body}</schema>"))]
}

fn root(model: &str) -> String {
    format!("<element name='a'><complexType>{model}</complexType></element>")
}

fn instance(files: Files, content: &str) -> Files {
    and(files, "a.xml", format!("<t:a xmlns:t='urn:t'>{content}</t:a>"))
}

fn xml_schema() -> Vec<Case> {
    vec![
        finds("nested sequences", "400 elements", || xsd(&root(&nested(100_000, "<sequence>", "", "</sequence>")))),
        finds("a huge schema", "500000 elements", || {
            xsd(&root(&format!("<choice>{}</choice>", "<any/>".repeat(500_000))))
        }),
        finds("a chain of modules", "5000 files", || {
            let link = |next: &str| format!("<schema xmlns='{XSD}'><include schemaLocation='{next}'/></schema>");
            chain(xsd("<include schemaLocation='0.part'/>"), 5_001, link, String::new())
        }),
        finds("a module of many namespaces", "500000 elements", || {
            let mut files = xsd(&numbered(200, |n| format!("<import namespace='urn:{n}' schemaLocation='{n}.part'/>")));
            let user =
                |n| format!("<schema xmlns='{XSD}' targetNamespace='urn:{n}'><include schemaLocation='c'/></schema>");
            files.extend((0..200).map(|n| (format!("{n}.part"), user(n))));
            and(
                files,
                "c",
                format!("<schema xmlns='{XSD}'>{}</schema>", numbered(5_000, |n| format!("<element name='e{n}'/>"))),
            )
        }),
        finds("doubling groups", "20000 parts", || {
            let twice = |n| format!("<group ref='t:g{}'/>", n + 1).repeat(2);
            let groups = numbered(60, |n| format!("<group name='g{n}'><sequence>{}</sequence></group>", twice(n)));
            xsd(&(root("<group ref='t:g0'/>") + &groups + "<group name='g60'><choice><any/></choice></group>"))
        }),
        clean("doubling attribute groups", || {
            let twice = |n| format!("<attributeGroup ref='t:g{}'/>", n + 1).repeat(2);
            let groups = numbered(60, |n| format!("<attributeGroup name='g{n}'>{}</attributeGroup>", twice(n)));
            let last = "<attributeGroup name='g60'><attribute name='k'/></attributeGroup>";
            xsd(&(root("<attributeGroup ref='t:g0'/>") + &groups + last))
        }),
        finds("doubling unions", "2000 others", || {
            let union = |n| format!("<simpleType name='t{n}'><union memberTypes='t:t{0} t:t{0}'/></simpleType>", n + 1);
            xsd(&(root("") + &numbered(60, union) + "<simpleType name='t60'><list itemType='int'/></simpleType>"))
        }),
        finds("elements times derived types", "50000 types", || {
            let derived = |n| {
                format!("<complexContent><extension base='t:b'><attribute name='k{n}'/></extension></complexContent>")
            };
            let pair =
                |n| format!("<element name='e{n}' type='t:b'/><complexType name='t{n}'>{}</complexType>", derived(n));
            xsd(&(numbered(1_500, pair) + "<complexType name='b'/>"))
        }),
        finds("elements times wildcards", "8000000 children", || {
            xsd(&numbered(10_000, |n| format!("<element name='e{n}'/>")))
        }),
        clean("huge counters", || {
            let opening = "<sequence minOccurs='4000000000' maxOccurs='4000000000'>";
            xsd(&root(&nested(9, opening, "<element name='b' type='int'/>", "</sequence>")))
        }),
        finds("ambiguous counters", "1000 ways", || {
            let opening = "<sequence minOccurs='20' maxOccurs='40'>";
            let model = nested(6, opening, "<element name='b' maxOccurs='9'/>", "</sequence>");
            instance(xsd(&root(&model)), &"<b/>".repeat(10_000))
        }),
        clean("a long optional sequence", || {
            let item = |n| format!("<element name='e{n}' type='int' minOccurs='0' maxOccurs='unbounded'/>");
            xsd(&root(&format!("<sequence>{}<any namespace='##other'/></sequence>", numbered(9_000, item))))
        }),
        clean("prefixes times elements", || {
            let prefixes = numbered(1_900, |n| format!(" xmlns:p{n}='urn:{n}'"));
            let attributes = numbered(15_000, |n| format!("<attribute name='k{n}' xmlns:q='urn:q'/>"));
            vec![("a.xsd".into(), format!("<schema xmlns='{XSD}'{prefixes}>{}{attributes}</schema>", root("")))]
        }),
        finds("nested keys", "100 deep", || {
            let schema = "<element name='a'><complexType><sequence><element ref='t:a' minOccurs='0'/></sequence>
                <attribute name='k'/></complexType><unique name='u'><selector xpath='.//t:a'/><field xpath='@k'/></unique></element>";
            instance(xsd(schema), &(numbered(1_000, |n| format!("<t:a k='{n}'>")) + &"</t:a>".repeat(1_000)))
        }),
    ]
}

fn patterns() -> Vec<Case> {
    fn facets(facets: &str, value: &str) -> Files {
        let datatype = format!("<simpleType><restriction base='string'>{facets}</restriction></simpleType>");
        instance(xsd(&format!("<element name='a'>{datatype}</element>")), value)
    }
    fn pattern(pattern: &str, value: &str) -> Files {
        facets(&format!("<pattern value='{pattern}'/>"), value)
    }
    vec![
        finds("nested groups in a pattern", "too large", || pattern(&nested(100_000, "(", "", ")"), "")),
        finds("nested subtractions", "too large", || pattern(&"[a-z-".repeat(100), "")),
        finds("counters in a pattern", "too large", || pattern("((a{1000}){1000}){1000}", "")),
        finds("a long pattern", "too large", || pattern(&"()".repeat(1 << 20), "")),
        finds("many large classes", "too large", || pattern(&r"\w".repeat(100_000), "")),
        finds("many large members of a class", "too large", || pattern(&format!("[{}]", r"\p{L}".repeat(100_000)), "")),
        finds("many patterns", "too large", || facets(&"<pattern value='a{100000}'/>".repeat(1_000), "")),
        clean("many Unicode blocks", || pattern(&r"\p{IsTags}?".repeat(900), "")),
        clean("a pattern that backtracks", || pattern("(a*)*(a|aa)+b|a*", &"a".repeat(100_000))),
        clean("a pattern with 2^200 states", || pattern("[ab]*a[ab]{200}", &"ba".repeat(10_000))),
    ]
}

fn relax_ng() -> Vec<Case> {
    fn grammar(body: &str) -> String {
        format!("<grammar xmlns='http://relaxng.org/ns/structure/1.0'>{body}</grammar>")
    }
    fn rng(content: &str, rest: &str) -> Files {
        vec![("a.rng".into(), grammar(&format!("<start><element name='a'>{content}</element></start>{rest}")))]
    }
    fn rnc(content: &str, rest: &str) -> Files {
        vec![("a.rnc".into(), format!("start = element a {{ {content} }}\n{rest}"))]
    }
    vec![
        finds("nested patterns", "500 deep", || rng(&nested(4_000, "<group>", "", "</group>"), "")),
        finds("a huge grammar", "500000 elements", || rng(&"<text/>".repeat(500_000), "")),
        finds("a huge compact grammar", "500000 tokens", || rnc(&"text|".repeat(500_000), "")),
        finds("nested compact patterns", "128 deep", || rnc(&nested(100_000, "(", "empty", ")"), "")),
        finds("nested annotations", "128 deep", || rnc("empty", &nested(100_000, "a [", "", "]"))),
        finds("doubling includes", "40 MiB", || {
            let link = |next: &str| grammar(&format!("<include href='{next}'/>").repeat(2));
            chain(rng("<empty/>", "<include href='0.part'/>"), 40, link, grammar(""))
        }),
        finds("doubling external references", "40 MiB", || {
            let link = |next: &str| format!("grammar {{ start = external '{next}' }}, ").repeat(2) + "empty";
            chain(rnc("external '0.part'", ""), 40, link, "empty".into())
        }),
        finds("doubling references", "2000000 patterns", || {
            rnc("p0", &(numbered(60, |n| format!("p{n} = p{0}, p{0}\n", n + 1)) + "p60 = element b { empty }?"))
        }),
        finds("a chain of references", "500 deep", || {
            rnc("p0", &(numbered(10_000, |n| format!("p{n} = p{}\n", n + 1)) + "p10000 = empty"))
        }),
        finds("many prefixes", "2000 prefixes", || {
            rng(&numbered(60_000, |n| format!("<empty xmlns:p{n}='urn:{n}'/>")), "")
        }),
        finds("many compact prefixes", "2000 prefixes", || {
            vec![(
                "a.rnc".into(),
                numbered(60_000, |n| format!("namespace p{n} = 'urn:{n}'\n")) + "element a { empty }",
            )]
        }),
        finds("a huge name class", "1000 names", || {
            rnc(&format!("element {}b {{ empty }}", numbered(50_000, |n| format!("e{n}|"))), "")
        }),
        finds("many attributes", "2000 attributes", || {
            rnc(&format!("({}empty)*", numbered(20_000, |n| format!("attribute k{n} {{ text }} | "))), "")
        }),
        clean("attributes tied to content in 2^200 ways", || {
            rnc(
                &(numbered(200, |n| format!("(attribute e{n} {{ text }} | element e{n} {{ empty }}) & ")) + "empty"),
                "",
            )
        }),
        finds("order in a wide interleave", "not fully decided", || {
            let files = rnc(&(numbered(3_000, |n| format!("element e{n} {{ empty }} & ")) + "empty"), "");
            and(files, "a.xpath", "/a/e1[following-sibling::e2]/preceding-sibling::e3".into())
        }),
        finds("a list with 2^40 states", "too many ways", || {
            let mut rng = fastrand::Rng::with_seed(1);
            let items: String = (0..1_000_000).map(|_| ["b ", "c "][rng.usize(..2)]).collect();
            let list = format!("list {{ item*, 'b'{} }}", ", item".repeat(40));
            and(rnc(&list, "item = 'b' | 'c'"), "a.xml", format!("<a>{items}</a>"))
        }),
    ]
}

fn inclusions() -> Vec<Case> {
    fn part(content: &str) -> String {
        format!("<a xmlns:xi='http://www.w3.org/2001/XInclude'>{content}</a>")
    }
    fn whole(content: &str) -> Files {
        let mut files = with_dtd("a.xml", format!("<!DOCTYPE a SYSTEM 'a.dtd'>{}", part(content)));
        files[0].1 += "<!ATTLIST a xmlns:xi CDATA #IMPLIED xml:id ID #IMPLIED>";
        files
    }
    fn include(href: &str) -> String {
        format!("<xi:include href='{href}'/>")
    }
    vec![
        finds("multiplying inclusions", "40 MB", || {
            chain(whole(&include("0.part")), 12, |next| part(&include(next).repeat(10)), part(""))
        }),
        finds("a chain of inclusions", "64 deep", || {
            chain(whole(&include("0.part")), 70, |next| part(&include(next)), part(""))
        }),
        finds("repeated text", "40 MB", || {
            and(whole(&"<xi:include href='t' parse='text'/>".repeat(10_000)), "t", "x".repeat(1_000_000))
        }),
        finds("doubling pointers", "40 MB", || {
            let twice = |n| format!("<xi:include xpointer='x{}'/>", n + 1).repeat(2);
            whole(&(numbered(40, |n| format!("<a xml:id='x{n}'>{}</a>", twice(n))) + "<a xml:id='x40'/>"))
        }),
        clean("pointers times IDs", || {
            let pointers = numbered(20_000, |n| format!("<xi:include href='t' xpointer='x{n}'/>"));
            and(whole(&pointers), "t", part(&numbered(20_000, |n| format!("<a xml:id='x{n}'/>"))))
        }),
        finds("a dear pointer", "4000000 nodes", || {
            let pointer = "xpointer(//*[count(../*[count(../*[count(../*) > 1]) > 1]) = 0])";
            and(whole(&format!("<xi:include href='t' xpointer='{pointer}'/>")), "t", part(&"<a/>".repeat(5_000)))
        }),
        finds("nested bases", "5000 elements", || whole(&nested(100_000, "<a xml:base='x/'>", &include("t"), "</a>"))),
    ]
}

fn catalogs() -> Vec<Case> {
    fn sgml(text: String) -> Files {
        vec![("CATALOG".into(), text)]
    }
    vec![
        finds("a chain of SGML catalogs", "32 deep", || {
            chain(sgml("CATALOG 0.part".into()), 40, |next| format!("CATALOG {next}"), String::new())
        }),
        clean("multiplying catalogs", || {
            let files = and(sgml("CATALOG 0.part".into()), "a.xml", "<!DOCTYPE a PUBLIC 'a' 'b.dtd'><a/>".into());
            let files = and(files, "b.dtd", "<!ELEMENT a EMPTY>".into());
            chain(files, 30, |next| format!("CATALOG {next}\n").repeat(100), String::new())
        }),
        finds("a growing base", "40 MiB", || sgml("BASE 'x/' PUBLIC 'a' 'b'\n".repeat(200_000))),
        finds("a long base", "40 MiB", || {
            let (namespace, base) = ("urn:oasis:names:tc:entity:xmlns:xml:catalog", "x".repeat(1_000_000));
            let entries = "<public publicId='a' uri='b'/>".repeat(10_000);
            vec![(
                "catalog.xml".into(),
                format!("<catalog xmlns='{namespace}'><group xml:base='{base}/'>{entries}</group></catalog>"),
            )]
        }),
        finds("many links to catalogs", "10000 entries", || sgml(numbered(100_000, |n| format!("CATALOG n{n}\n")))),
    ]
}

fn baselines() -> Vec<Case> {
    fn baseline(text: String) -> Files {
        and(with_dtd("b.json", text), "espalier.toml", "baseline = 'b.json'".into())
    }
    vec![
        finds("a huge baseline", "32 MB", || baseline(" ".repeat(33 << 20))),
        clean("a nested baseline", || {
            baseline(format!(r#"{{"version":1,"findings":[],"x":{}}}"#, nested(1_000_000, "[", "", "]")))
        }),
        clean("huge counts in a baseline", || {
            let entry = format!(r#"{{"file":"a","code":"","message":"","fingerprint":"0","count":{}}}"#, usize::MAX);
            baseline(format!(r#"{{"version":1,"findings":[{entry},{entry}]}}"#))
        }),
    ]
}

fn stylesheets() -> Vec<Case> {
    fn sheet(body: &str) -> String {
        format!("<stylesheet version='3.0' xmlns='http://www.w3.org/1999/XSL/Transform'>{body}</stylesheet>")
    }
    fn template(body: &str) -> Files {
        with_dtd("a.xsl", sheet(&format!("<template match='a'>{body}</template>")))
    }
    fn schematron(body: &str) -> String {
        format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron'>{body}</schema>")
    }
    vec![
        finds("nested instructions", "5000 elements", || template(&nested(100_000, "<if test='a'>", "", "</if>"))),
        clean("the deepest instructions", || template(&nested(4_900, "<for-each select='a'>", "", "</for-each>"))),
        clean("doubling imports", || {
            let link = |next: &str| sheet(&format!("<import href='{next}'/>").repeat(2));
            chain(with_dtd("a.xsl", link("0.part")), 60, link, sheet("<template match='a'/>"))
        }),
        clean("doubling variables in a template", || {
            let variable = |n| format!("<variable name='v{}' select='$v{n}[$v{n}]/a | $v{n}/b'/>", n + 1);
            template(&format!("<variable name='v0' select='a'/>{}<if test='$v100/b'/>", numbered(100, variable)))
        }),
        finds("doubling parts of a Schematron", "2000 parts", || {
            let link = |next: &str| schematron(&format!("<include href='{next}'/>").repeat(2));
            chain(with_dtd("a.sch", link("0.part")), 40, link, schematron(""))
        }),
        finds("doubling abstract rules", "too many expressions", || {
            let twice = |n| format!("<extends rule='r{}'/>", n + 1).repeat(2);
            let rules = numbered(60, |n| format!("<rule abstract='true' id='r{n}'>{}</rule>", twice(n)));
            let ends = "<rule abstract='true' id='r60'/><rule context='a'><extends rule='r0'/></rule>";
            with_dtd("a.sch", schematron(&format!("<pattern>{rules}{ends}</pattern>")))
        }),
    ]
}
