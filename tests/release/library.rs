//! A program that uses each public Rust item, with its types written out.

use crate::frozen;
use espalier::{
    Answer, Comparison, Diagnostic, Error, Minimization, Phase, Reason, Relation, Schema, Severity, Status, Step,
};
use std::fmt::{Debug, Display};

const BOOK: &str = "<!ELEMENT book (title, note?)>\n<!ELEMENT title (#PCDATA)>\n<!ELEMENT note EMPTY>";

fn book() -> Schema {
    Schema::from_text(Some(BOOK), Some("book"), "").unwrap()
}

// The traits and the entry point are checked by compiling.
const _: () = {
    const fn shared<T: Send + Sync + Unpin + 'static>() {}
    const fn value<T: Debug + Clone + Send + Sync + Unpin + 'static>() {}
    const fn comparable<T: Debug + Clone + PartialEq + Send + Sync + Unpin + 'static>() {}
    const fn word<T: Debug + Copy + Eq + Send + Sync + 'static>() {}
    const fn ordered<T: Debug + Copy + Ord + Send + Sync + 'static>() {}
    const fn printed<T: Display>() {}
    const fn error<T: std::error::Error>() {}
    shared::<Schema>();
    value::<Answer>();
    value::<Comparison>();
    value::<Error>();
    comparable::<Diagnostic>();
    comparable::<Minimization>();
    comparable::<Reason>();
    comparable::<Step>();
    word::<Relation>();
    word::<Status>();
    ordered::<Phase>();
    ordered::<Severity>();
    printed::<Diagnostic>();
    printed::<Reason>();
    error::<Error>();
    let _: fn() -> std::io::Result<std::process::ExitCode> = espalier::run;
};

#[test]
fn a_query_is_minimized() {
    let result: Minimization = book().minimize("/book[title]/note").unwrap();
    assert_eq!((result.status(), result.minimized()), (Status::Reduced, Some("/book/note")));
    let steps: &[Step] = result.steps();
    assert_eq!((steps[0].phase(), steps[0].after()), (Phase::Inclusion, Some("/book/note")));
    let explanation: String = steps[0].explanation();
    let reasons: &[Reason] = steps[0].because();
    let (text, location): (&str, Option<(&str, usize)>) = (reasons[0].text(), reasons[0].location());
    assert!(explanation.contains("title") && reasons[0].to_string().contains(text));
    assert_eq!(location, Some(("<dtd>", 1)));
    assert_eq!(book().minimize("/book/note").unwrap().status(), Status::Irreducible);
    assert_eq!(book().minimize("/note").unwrap().minimized(), None);
}

#[test]
fn questions_are_answered_with_evidence() {
    let shown: Answer = book().example("/book/note").unwrap();
    assert_eq!(shown.verdict(), Some(true));
    assert!(book().validate(shown.document().unwrap()).is_empty());
    let proved: Answer = book().implies("/book(note -> title)").unwrap();
    let reasons: &[Reason] = proved.because();
    assert_eq!((proved.verdict(), proved.document(), reasons.is_empty()), (Some(true), None, false));
    assert_eq!(book().implies("/book(title -> note)").unwrap().verdict(), Some(false));
    let comparison: Comparison = book().compare("/book[note]", "/book").unwrap();
    assert_eq!((comparison.relation(), comparison.only_left()), (Relation::Subset, None));
    assert!(comparison.only_right().is_some_and(|it: &str| !it.contains("note")));
}

#[test]
fn a_schema_is_loaded_from_files_and_given_a_budget() {
    let (dtd, constraints) = (frozen("projects/starter/recipes.dtd"), frozen("projects/starter/recipes.xsic"));
    let schema: Schema = Schema::load(&dtd, Some("recipes"), &[&constraints]).unwrap();
    assert_eq!(schema.example("//recipe[oven][not(.//timer)]").unwrap().verdict(), Some(false));
    assert_eq!(schema.with_budget(1_u64).example("//recipe[oven][note]//item").unwrap().verdict(), None);
    assert!(Schema::load(&frozen("nowhere.dtd"), None, &[]).is_err());
}

#[test]
fn findings_and_errors_have_a_code_and_a_place() {
    let found: Vec<Diagnostic> = book().validate("<book>\n<title/>\n<title/></book>");
    let (code, message): (&'static str, &str) = (found[0].code(), found[0].message());
    assert_eq!((found[0].severity(), code), (Severity::Error, "document-invalid"));
    assert_eq!(found[0].location(), ("<document>", 3_usize, 1_usize));
    assert!(found[0].to_string().contains(message));
    let error: Error = book().minimize("/book[").unwrap_err();
    let diagnostics: &[Diagnostic] = error.diagnostics();
    assert_eq!(diagnostics[0].code(), "syntax");
    assert!(Schema::from_text(Some("<!ELEMENT"), None, "").is_err());
}

#[test]
fn the_variants_keep_their_names_and_their_order() {
    let phases = [Phase::Satisfiability, Phase::Fold, Phase::Inclusion, Phase::Closure, Phase::Exact, Phase::Shorten];
    assert_eq!(phases.map(Phase::name), ["satisfiability", "fold", "inclusion", "closure", "exact", "shorten"]);
    let statuses = [Status::Reduced, Status::Irreducible, Status::Empty, Status::Unknown];
    assert_eq!(statuses.map(Status::name), ["reduced", "irreducible", "empty", "unknown"]);
    let relations =
        [Relation::Equivalent, Relation::Subset, Relation::Superset, Relation::Different, Relation::Unknown];
    assert_eq!(relations.map(Relation::name), ["equivalent", "subset", "superset", "different", "unknown"]);
    let severities = [Severity::Error, Severity::Warning, Severity::Note];
    assert_eq!(severities.map(Severity::name), ["error", "warning", "note"]);
    assert!(phases.is_sorted() && severities.is_sorted());
}
