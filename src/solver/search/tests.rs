//! The search alone, on grammars small enough to check by eye.

use super::{Search, Solution, Strategy};
use crate::document::Kind;
use crate::schema::{Content, Occurrence, Particle, Schema, Term};
use crate::solver::{Budget, Direction, Formula, Formulas, Grammar};
use crate::source::SourceFile;
use std::sync::Arc;

const BOOK: &str = "<!ELEMENT r (meta, ch+, app*)> <!ELEMENT meta (t, au, au?)> <!ELEMENT ch (t, (p | sec)*)>
    <!ELEMENT sec (t, (p | note), sec*)> <!ELEMENT app (t, p+)> <!ELEMENT note (p)> <!ELEMENT loop (loop)>
    <!ELEMENT t (#PCDATA)> <!ELEMENT au EMPTY> <!ELEMENT p (#PCDATA)> <!ATTLIST p k (x | y) #IMPLIED>";

fn read(text: &str) -> Schema {
    crate::schema::dtd::read_dtd(&SourceFile::from_text("test.dtd", text), &(), false)
}

/// The number of nodes in the document that is found, below the document node. Both strategies must find one or none.
fn solve(schema: Schema, build: impl Fn(&mut Formulas) -> Formula) -> Option<u64> {
    let (grammar, budget) = (Grammar::new(Some(Arc::new(schema)), &["r".into()]), Budget::new(Budget::DEFAULT));
    let [deep, wide] = [Strategy::DepthFirst, Strategy::BreadthFirst].map(|strategy| {
        let (mut formulas, mut search) = (Formulas::default(), Search::new(&grammar, strategy, &budget));
        let somewhere = build(&mut formulas);
        let question = formulas.descendant(somewhere);
        match search.solve(&mut formulas, question) {
            Solution::Proved(goal) => Some(search.measure(goal).0 - 1),
            Solution::Refuted => None,
            Solution::OutOfBudget => panic!("out of budget"),
        }
    });
    assert_eq!(deep.is_some(), wide.is_some());
    wide
}

fn is(formulas: &mut Formulas, name: &str, also: &[Formula]) -> Formula {
    let named = formulas.named(Kind::Element, name);
    formulas.and(also.iter().copied().chain([named]))
}

fn has(formulas: &mut Formulas, name: &str) -> Formula {
    let child = is(formulas, name, &[]);
    formulas.child(child)
}

fn sees(formulas: &mut Formulas, direction: Direction, name: &str) -> Formula {
    let goal = is(formulas, name, &[]);
    formulas.toward(direction, Formula::TRUE, goal)
}

/// A node that passes `test`, with at least `count - 1` others before it.
fn nth(formulas: &mut Formulas, test: Formula, count: usize) -> Formula {
    (1..count).fold(test, |earlier, _| {
        let before = formulas.toward(Direction::Before, Formula::TRUE, earlier);
        formulas.and([test, before])
    })
}

fn nth_named(name: &str, count: usize) -> impl Fn(&mut Formulas) -> Formula {
    move |formulas| {
        let test = is(formulas, name, &[]);
        nth(formulas, test, count)
    }
}

#[test]
fn only_finite_documents_count() {
    assert_eq!(solve(read(BOOK), |f| is(f, "r", &[])), Some(6));
    assert_eq!(solve(read("<!ELEMENT r (loop?)> <!ELEMENT loop (loop)>"), |f| is(f, "loop", &[])), None);
    let endless = |f: &mut Formulas| {
        let (sec, lacks) = (is(f, "sec", &[]), !has(f, "sec"));
        let last = f.and([sec, lacks]);
        let never_ends = !f.descendant(last);
        is(f, "sec", &[never_ends, !lacks])
    };
    assert_eq!(solve(read(BOOK), endless), None);
}

#[test]
fn a_repeated_choice_meets_both_sides_and_a_plain_one_does_not() {
    let both = |parent, one, other| {
        move |f: &mut Formulas| {
            let children = [has(f, one), has(f, other)];
            is(f, parent, &children)
        }
    };
    assert_eq!(solve(read(BOOK), both("ch", "p", "sec")), Some(10));
    assert_eq!(solve(read(BOOK), both("sec", "p", "note")), None);
}

#[test]
fn an_attribute_has_one_of_its_values() {
    let neither = |refused: &'static [&str]| {
        move |f: &mut Formulas| {
            let parts: Vec<Formula> = refused.iter().map(|it| !f.value(it)).collect();
            let other = f.and(parts);
            f.attribute(other)
        }
    };
    assert_eq!(solve(read(BOOK), neither(&["x"])), Some(7));
    assert_eq!(solve(read(BOOK), neither(&["x", "y"])), None);
}

#[test]
fn ancestors_lie_on_one_path() {
    let under = |one, other, holds| {
        move |f: &mut Formulas| {
            let above = [sees(f, Direction::Up, one), sees(f, Direction::Up, other).signed(holds)];
            is(f, "p", &above)
        }
    };
    assert_eq!(solve(read(BOOK), under("note", "ch", true)), Some(10));
    assert_eq!(solve(read(BOOK), under("app", "ch", true)), None);
    assert_eq!(solve(read(BOOK), under("note", "sec", false)), None);
}

#[test]
fn a_parent_keeps_what_it_grants() {
    let disowned = |f: &mut Formulas| {
        let childless = !has(f, "p");
        let parent = f.toward(Direction::Up, Formula::FALSE, childless);
        is(f, "p", &[parent])
    };
    assert_eq!(solve(read(BOOK), disowned), None);
}

#[test]
fn siblings_keep_the_order_of_the_model() {
    let next_to = |direction| {
        move |f: &mut Formulas| {
            let sibling = sees(f, direction, "ch");
            is(f, "app", &[sibling])
        }
    };
    assert_eq!(solve(read(BOOK), next_to(Direction::Before)), Some(9));
    assert_eq!(solve(read(BOOK), next_to(Direction::After)), None);
}

#[test]
fn positions_are_counted() {
    assert_eq!(solve(read(BOOK), nth_named("au", 2)), Some(7));
    assert_eq!(solve(read(BOOK), nth_named("au", 3)), None);
    assert_eq!(solve(read(BOOK), nth_named("p", 16)), Some(22));
}

#[test]
fn two_texts_are_never_adjacent() {
    let texts = |through| {
        move |f: &mut Formulas| {
            let text = f.is(Kind::Text);
            let next = f.toward(Direction::After, through, text);
            f.and([text, next])
        }
    };
    assert_eq!(solve(read(BOOK), texts(Formula::FALSE)), None);
    assert_eq!(solve(read(BOOK), texts(Formula::TRUE)), Some(8));
}

/// A schema whose root has the model that `change` makes of `(a, b)`.
fn reshaped(change: impl Fn(Vec<Particle>) -> Term) -> Schema {
    let mut schema = read("<!ELEMENT r (a, b)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>");
    let content = &mut schema.elements[0].declaration.as_mut().unwrap().content;
    let Content::Children(particle) = content else { panic!("r has children") };
    particle.term = change(particle.items().to_vec());
    schema
}

#[test]
fn a_counter_bounds_both_ways() {
    let counted = || {
        reshaped(|mut items| {
            items[0].occurrence = Occurrence { min: 2, max: Some(3) };
            Term::Sequence(items)
        })
    };
    assert_eq!(solve(counted(), nth_named("a", 1)), Some(4));
    assert_eq!(solve(counted(), nth_named("a", 3)), Some(5));
    assert_eq!(solve(counted(), nth_named("a", 4)), None);
}

#[test]
fn an_interleave_allows_either_order_once() {
    let b_first = |f: &mut Formulas| {
        let later = sees(f, Direction::After, "a");
        is(f, "b", &[later])
    };
    assert_eq!(solve(reshaped(Term::Sequence), b_first), None);
    assert_eq!(solve(reshaped(Term::Interleave), b_first), Some(3));
    assert_eq!(solve(reshaped(Term::Interleave), nth_named("a", 2)), None);
}

#[test]
fn a_question_that_ran_out_of_steps_leaves_no_false_refutation() {
    let (grammar, budget) = (Grammar::new(Some(Arc::new(read(BOOK))), &["r".into()]), Budget::new(Budget::DEFAULT));
    let (mut formulas, mut search) = (Formulas::default(), Search::new(&grammar, Strategy::DepthFirst, &budget));
    let third = nth_named("note", 1)(&mut formulas);
    let question = formulas.descendant(third);
    search.fuel = 5;
    assert!(matches!(search.solve(&mut formulas, question), Solution::OutOfBudget));
    search.fuel = Budget::DEFAULT;
    assert!(matches!(search.solve(&mut formulas, question), Solution::Proved(_)));
}
