//! Other tools take what we write.

use crate::folder::{Folder, Run, path_in};

const SCHEMATRON: &str = "import sys
from lxml import etree, isoschematron
rules = isoschematron.Schematron(etree.parse(sys.argv[1]))
print(' '.join(name for name in sys.argv[2:] if not rules.validate(etree.parse(name))))";

/// Checks that the exported Schematron refuses just the documents that `check` does, and that those are some.
fn expect_agreement(folder: &Folder, names: &[String], constraint: &str) {
    folder.write("rules", folder.run(&["export"]).out);
    let answer = folder.json(&["check"]);
    let mut ours = crate::folder::each(&answer["diagnostics"], "file");
    ours.retain(|file| file.ends_with(".xml"));
    ours.dedup();
    let theirs = Run::of(folder.command(path_in("ESPALIER_PYTHON")).args(["-c", SCHEMATRON, "rules"]).args(names));
    assert_eq!(ours.join(" "), theirs.out.trim(), "{constraint}: {}", theirs.err);
    assert!((1..names.len()).contains(&ours.len()), "{constraint}");
}

fn element(rng: &mut fastrand::Rng) -> String {
    let mut maybe = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
    let attribute = maybe(&["", " k='1'", " k='{'", " k='&lt;&quot;'"]);
    let (name, tag) = (maybe(&["", "<n>x</n>", "<n>y</n>"]), maybe(&["", "<m:t/>"]));
    format!("<a{attribute}>{name}{tag}{}</a>", maybe(&["", "<g/>", "<g><n>x</n></g>", "<g><n>y</n><n>x</n></g>"]))
}

#[test]
#[ignore = "needs a Python with lxml in ESPALIER_PYTHON"]
fn a_schematron_processor_agrees_with_validate() {
    let dtd = "<!ELEMENT r (a*)> <!ATTLIST r xmlns:m CDATA #FIXED 'urn:m'> <!ELEMENT a (n?, m:t?, g?)>
        <!ATTLIST a k CDATA #IMPLIED> <!ELEMENT g (n*)> <!ELEMENT n (#PCDATA)> <!ELEMENT m:t EMPTY>";
    let (folder, mut rng) = (Folder::with(&[("a.dtd", dtd)]), fastrand::Rng::with_seed(1));
    let names: Vec<String> = (100..250).map(|n| format!("{n}.xml")).collect();
    for name in &names {
        folder.write(name, format!("<r xmlns:m='urn:m'>{}{}</r>", element(&mut rng), element(&mut rng)));
    }
    for constraint in [
        "//a(@k = '<\"' -> m:t)",
        "//a(@k = '{' -> m:t)",
        "//a[@k = '{' or @k = '}}'](n -> g)",
        "/r/a(n <-> g/n)",
        "/r(a/m:t !-> .//g)",
        "//m:t -> //g",
        "a => n",
        "a => @k",
        "a |-> n",
        "fd /r/a(@k -> n)",
        "fd /r/a(n, m:t -> @k)",
        "fd /r/a(g/n -> @k, m:t)",
    ] {
        folder.write("a.xsic", constraint);
        expect_agreement(&folder, &names, constraint);
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_accepts_the_graph() {
    let dtd = "<!ELEMENT graph (node+, m:a.b-c?, 論文*)> <!ELEMENT node (graph?)> <!ELEMENT m:a.b-c EMPTY> <!ELEMENT 論文 ANY>";
    let run = Folder::with(&[("a.dtd", dtd)]).shell("espalier graph --format dot | dot -Tplain");
    assert_eq!((run.status, run.out.lines().filter(|line| line.starts_with("node ")).count()), (0, 4), "{}", run.out);
}

#[test]
fn a_graph_that_mermaid_would_refuse_gets_a_warning() {
    let dtd: String = (0..23).map(|n| format!("<!ELEMENT e{n} ANY>")).collect();
    let folder = Folder::with(&[("a.dtd", &dtd)]);
    let whole = folder.run(&["graph", "--format=mermaid"]);
    assert!(
        whole.status == 0 && whole.out.starts_with("flowchart") && whole.err.contains("529 edges"),
        "{}",
        whole.err
    );
    assert_eq!(folder.run(&["graph", "e0", "--format=mermaid"]).err, "");
}

/// One grammar with a main namespace, another, none, and two types of the name `n`.
const NAMESPACED: &str = "default namespace = 'urn:r' namespace m = 'urn:m' namespace none = ''
element r { element a { attribute k { text }?, element n { text }?, element m:t { empty }?,
    element none:g { element n { element b { empty } }? }? }* }";

#[test]
#[ignore = "needs a Python with lxml in ESPALIER_PYTHON"]
fn a_schematron_processor_agrees_under_namespaces_whatever_the_prefixes() {
    let (folder, mut rng) = (Folder::with(&[("a.rnc", NAMESPACED)]), fastrand::Rng::with_seed(1));
    let mut element = || {
        let mut maybe = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
        let (attribute, name) = (maybe(&["", " k='1'"]), maybe(&["", "<x:n>1</x:n>", "<n xmlns='urn:r'>2</n>"]));
        let (tag, group) = (maybe(&["", "<t xmlns='urn:m'/>"]), maybe(&["", "<g/>", "<g><x:n><x:b/></x:n></g>"]));
        format!("<x:a{attribute}>{name}{tag}{group}</x:a>")
    };
    let names: Vec<String> = (100..160).map(|n| format!("{n}.xml")).collect();
    for name in &names {
        folder.write(name, format!("<x:r xmlns:x='urn:r'>{}{}</x:r>", element(), element()));
    }
    for constraint in ["//a(@k -> m:t)", "/r/a(n -> m:*)", "a => b", "a |-> n", "fd /r/a(@k -> n)"] {
        folder.write("a.xsic", constraint);
        expect_agreement(&folder, &names, constraint);
    }
}

#[test]
fn a_name_with_several_types_is_one_node_of_the_graph() {
    let run = Folder::with(&[("a.rnc", NAMESPACED)]).run(&["graph", "n"]);
    let mut lines: Vec<&str> = run.out.lines().collect();
    lines.sort_unstable();
    assert_eq!(lines, ["Q{}g -> n?", "a -> n?", "n -> b?"], "{}", run.err);
}
