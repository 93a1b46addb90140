//! Compares the runs of children of one of our types with those of several of theirs.
//!
//! A symbol is text, or a child with one of its outcomes. All models become expressions over those symbols, and their
//! derivatives are searched side by side, the shortest runs first.

use super::difference::{Difference, Differences, Example, Inside, Item, Outcome, Words};
use super::pairs::{Child, Comparison};
use super::regex::{Regex, Regexes};
use super::side::{INFINITE, Side};
use crate::schema::{Content, Occurrence, Particle, Term, TypeId};
use crate::source::{limits, words};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// From this many of the first states a run is finished the shortest way, which finds most differences at once.
const MOST_FINISHED: usize = 300;
/// The longest run that is finished so.
const LONGEST_FINISH: u64 = limits::WITNESS_NODES;

/// The children that stand in some match of a type's model.
pub fn usable(side: &Side, id: TypeId) -> Vec<TypeId> {
    fn collect(particle: &Particle, is_finite: &impl Fn(TypeId) -> bool, found: &mut FxHashSet<TypeId>) {
        match particle.term {
            Term::Element(id) => drop(found.insert(id)),
            Term::Choice(_) => particle.items().iter().for_each(|item| collect(item, is_finite, found)),
            _ if particle.items().iter().all(|item| item.matches_within(is_finite)) => {
                particle.items().iter().for_each(|item| collect(item, is_finite, found));
            }
            _ => {}
        }
    }
    let mut children = side.children(id);
    if let Some(Content::Children(particle)) = side.schema[id].content() {
        let mut found = FxHashSet::default();
        collect(particle, &|id| side.sizes[id] != INFINITE, &mut found);
        children.retain(|child| found.contains(child));
    }
    children
}

/// The symbols that each type of one side stands for.
struct Alphabet {
    of_types: FxHashMap<TypeId, Vec<usize>>,
    /// The last symbol is text. It is left out where text is a difference already.
    count: usize,
    has_text: bool,
}

impl Alphabet {
    fn leaf(&self, types: impl IntoIterator<Item = TypeId>, with_text: bool, regexes: &mut Regexes) -> Regex {
        let mut symbols = FixedBitSet::with_capacity(self.count);
        symbols.extend(types.into_iter().filter_map(|id| self.of_types.get(&id)).flatten().copied());
        symbols.set(self.count - 1, with_text && self.has_text);
        regexes.leaf(symbols)
    }

    fn model(&self, content: Option<&Content>, regexes: &mut Regexes) -> Regex {
        match content {
            Some(Content::Mixed(types)) => {
                let any = self.leaf(types.iter().copied(), true, regexes);
                regexes.repeat(any, 0, None)
            }
            Some(Content::Children(particle)) => self.particle(particle, regexes),
            _ => Regex::FAIL,
        }
    }

    fn particle(&self, particle: &Particle, regexes: &mut Regexes) -> Regex {
        let single = |item: &Particle| match item.term {
            Term::Element(id) if item.occurrence == Occurrence::ONCE => Some(id),
            _ => None,
        };
        let others =
            particle.items().iter().filter(|item| !matches!(particle.term, Term::Choice(_)) || single(item).is_none());
        let mut items: Vec<Regex> = others.map(|item| self.particle(item, regexes)).collect();
        let once = match particle.term {
            Term::Element(id) => self.leaf([id], false, regexes),
            Term::Text => {
                let text = self.leaf([], true, regexes);
                regexes.repeat(text, 0, None)
            }
            Term::Sequence(_) => regexes.sequence(&items),
            Term::Interleave(_) => regexes.interleave(&items),
            Term::Choice(_) => {
                items.push(self.leaf(particle.items().iter().filter_map(single), false, regexes));
                regexes.choice(&items)
            }
        };
        regexes.repeat(once, particle.occurrence.min, particle.occurrence.max)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    ours: Regex,
    /// By taker of the start tag.
    theirs: Vec<Regex>,
    has_element: bool,
}

struct Search<'a> {
    theirs: &'a Side<'a>,
    tag: &'a Outcome,
    symbols: Vec<&'a Outcome>,
    regexes: Regexes,
    /// Each with the state and the symbol that led to it.
    states: Vec<(State, Option<(usize, usize)>)>,
    outcomes: Vec<Outcome>,
    /// The runs that none of them takes, and whether their fault has a name.
    losses: Vec<(Difference, bool)>,
}

/// The outcomes of the elements with children whose start tags have the outcome `tag`.
pub fn compare(
    comparison: &Comparison,
    tag: &Outcome,
    children: &[Child],
    differences: &mut Differences,
) -> Vec<Outcome> {
    let (ours, theirs) = (comparison.ours, comparison.theirs);
    let Some(content) = ours.schema[tag.example.id].content().filter(|_| !children.is_empty()) else {
        return Vec::new();
    };
    let around = |item| tag.is_shown.then(|| tag.example.holding(Inside::Around(item)));
    let lost: Vec<&Child> = children.iter().filter(|child| child.outcomes.is_empty()).collect();
    if let Some(least) = lost.iter().min_by_key(|child| ours.sizes[child.id]) {
        let example = around(Item::Element(Example::least(least.id, &least.name).into()));
        differences.add(Difference::new(lost_children(ours, &lost), example));
    }
    let has_text = tag.takers.iter().any(|&id| theirs.schema[id].content().is_some_and(Content::allows_text));
    if !has_text && takes_text(content, ours) {
        differences.add(Difference::new(Words::allowed("hold text"), around(Item::Text("text".into()))));
    }
    let mut symbols: Vec<&Outcome> = children.iter().flat_map(|child| &child.outcomes).collect();
    symbols.sort_by_key(|symbol| (!symbol.is_shown, ours.sizes[symbol.example.id]));
    let alphabet = || Alphabet { of_types: FxHashMap::default(), count: symbols.len() + 1, has_text };
    let (mut our_alphabet, mut their_alphabet) = (alphabet(), alphabet());
    for (index, symbol) in symbols.iter().enumerate() {
        our_alphabet.of_types.entry(symbol.example.id).or_default().push(index);
        symbol.takers.iter().for_each(|&id| their_alphabet.of_types.entry(id).or_default().push(index));
    }
    let mut regexes = Regexes::new();
    let start = State {
        ours: our_alphabet.model(Some(content), &mut regexes),
        theirs: tag.takers.iter().map(|&id| their_alphabet.model(theirs.schema[id].content(), &mut regexes)).collect(),
        has_element: false,
    };
    let (outcomes, losses) = (Vec::new(), Vec::new());
    let mut search = Search { theirs, tag, symbols, regexes, states: vec![(start, None)], outcomes, losses };
    if !search.run(comparison.steps) {
        differences.add(Difference::new(Words::too_tangled("content models"), None));
    }
    // A run that is told as it stands is worth telling only where no fault has a name.
    let has_named = search.losses.iter().any(|(loss, is_named)| *is_named && loss.example.is_some());
    let (named, unnamed): (Vec<_>, Vec<_>) = search.losses.into_iter().partition(|loss| loss.1);
    let unnamed = unnamed.into_iter().filter(|_| !has_named).min_by_key(|(loss, _)| loss.example.is_none());
    named.into_iter().chain(unnamed).for_each(|(loss, _)| differences.add(loss));
    search.outcomes
}

/// Whether text stands in some match.
fn takes_text(content: &Content, side: &Side) -> bool {
    let is_finite = |id: TypeId| side.sizes[id] != INFINITE;
    fn stands_in(particle: &Particle, is_finite: &impl Fn(TypeId) -> bool) -> bool {
        let mut items = particle.items().iter();
        let can_match =
            matches!(particle.term, Term::Choice(_)) || items.clone().all(|it| it.matches_within(is_finite));
        particle.term == Term::Text || (can_match && items.any(|item| stands_in(item, is_finite)))
    }
    if let Content::Children(particle) = content { stands_in(particle, &is_finite) } else { content.allows_text() }
}

fn lost_children(ours: &Side, lost: &[&Child]) -> Words {
    let name = |child: &&Child| match ours.schema[child.id].wildcard {
        Some(_) => format!("elements such as {}", child.name),
        None => child.name.to_string(),
    };
    let mut names: Vec<String> = lost.iter().map(name).collect();
    names.sort();
    names.dedup();
    Words::allowed(&format!("hold {}", words::list(names, "or", 8)))
}

/// How often children of a name stand in one of their types.
fn occurrence(theirs: &Side, id: TypeId, name: &str) -> Option<Occurrence> {
    theirs.schema[id].content()?.occurrence_among(&theirs.schema.types_for(name).collect::<Vec<_>>())
}

/// Words the children that each of the `takers` requires, and that a run with these `names` lacks.
pub fn missing_children(theirs: &Side, takers: &[TypeId], first: TypeId, names: &[&str]) -> Option<Words> {
    let (mut named, mut pending) = (Vec::new(), Vec::new());
    if let Some(Content::Children(particle)) = theirs.schema[first].content() {
        pending.push(particle);
    }
    // What is required stands in any one match.
    while let Some(particle) = pending.pop() {
        match particle.term {
            _ if particle.occurrence.optional() => {}
            Term::Element(id) if theirs.schema[id].wildcard.is_none() => named.push(id),
            Term::Choice(_) => pending.extend(particle.items().first()),
            _ => pending.extend(particle.items().iter().rev()),
        }
    }
    let mut missing: Vec<&str> = Vec::new();
    for name in named.into_iter().map(|id| theirs.schema.name(id)).filter(|name| !names.contains(name)) {
        let is_required = |id: &TypeId| {
            let model =
                theirs.schema[*id].content().and_then(|it| it.occurrence_among(theirs.schema.types_named(name)));
            model.is_some_and(|it| !it.optional())
        };
        if !missing.contains(&name) && takers.iter().all(is_required) {
            missing.push(name);
        }
    }
    (!missing.is_empty()).then(|| Words::required(&format!("hold {}", words::list(missing, "and", 8))))
}

impl Search<'_> {
    /// Whether it came to an end, or found a difference, within the steps.
    fn run(&mut self, steps: usize) -> bool {
        let mut symbols = FixedBitSet::new();
        self.regexes.symbols(self.states[0].0.ours, &mut symbols);
        let alphabet = self.regexes.representatives(&symbols);
        let mut seen = FxHashSet::from_iter([self.states[0].0.clone()]);
        for place in 0.. {
            let Some((state, _)) = self.states.get(place).cloned() else { break };
            let has_shown_loss = self.losses.iter().any(|(loss, _)| loss.example.is_some());
            if has_shown_loss && place > MOST_FINISHED {
                break;
            } else if self.regexes.work() + self.states.len() > steps {
                return has_shown_loss;
            }
            // Those that are left take every way to go on, so the way makes no difference.
            let mut left = state.theirs.iter().filter(|&&rest| rest != Regex::FAIL);
            let is_whole = state.has_element || left.clone().count() == state.theirs.len();
            let is_settled = is_whole && left.all(|&rest| self.regexes.covers(rest, state.ours));
            if is_settled || place <= MOST_FINISHED || self.regexes.is_nullable(state.ours) {
                self.finish(place, is_settled);
            }
            for &symbol in alphabet.iter().filter(|_| !is_settled) {
                let ours = self.regexes.derive(state.ours, symbol);
                if ours == Regex::FAIL {
                    continue;
                }
                let theirs = state.theirs.iter().map(|&rest| self.regexes.derive(rest, symbol)).collect();
                let next = State { ours, theirs, has_element: state.has_element || symbol < self.symbols.len() };
                if seen.insert(next.clone()) {
                    self.states.push((next, Some((place, symbol))));
                }
            }
        }
        true
    }

    /// Finishes the run that leads to a state, the shortest way, and notes who takes it.
    fn finish(&mut self, place: usize, is_settled: bool) {
        let state = self.states[place].0.clone();
        let ending = self.regexes.shortest(state.ours, LONGEST_FINISH);
        let has_element = state.has_element || ending.iter().flatten().any(|&symbol| symbol < self.symbols.len());
        if !has_element || (ending.is_none() && !is_settled) {
            return;
        }
        let takers = self.tag.takers.iter().zip(state.theirs).filter(|&(_, rest)| {
            if is_settled {
                return rest != Regex::FAIL;
            }
            let rest = ending.iter().flatten().fold(rest, |rest, &symbol| self.regexes.derive(rest, symbol));
            self.regexes.is_nullable(rest)
        });
        let takers: Vec<TypeId> = takers.map(|(&id, _)| id).collect();
        if self.outcomes.iter().any(|known| known.is_shown && known.takers == takers) {
            return;
        }
        let led_here = std::iter::successors(self.states[place].1, |&(before, _)| self.states[before].1);
        let mut run: Vec<usize> = led_here.map(|(_, symbol)| symbol).collect();
        run.reverse();
        run.extend(ending.iter().flatten());
        let children = || run.iter().map(|&symbol| self.symbols.get(symbol));
        let is_shown = self.tag.is_shown && ending.is_some() && children().flatten().all(|child| child.is_shown);
        let items =
            children().map(|it| it.map_or(Item::Text("text".into()), |child| Item::Element(child.example.clone())));
        let example = self.tag.example.holding(Inside::Exactly(items.collect()));
        if !takers.is_empty() {
            self.outcomes.push(Outcome { takers, example: example.into(), is_shown });
            return;
        }
        let names: Vec<&str> = children().map(|child| child.map_or("text", |child| &child.example.name)).collect();
        let named = self.fault(&children().flatten().map(|child| &*child.example.name).collect::<Vec<_>>());
        let is_named = named.is_some();
        let words = named.unwrap_or_else(|| {
            let is_by_content = children().flatten().any(|child| self.is_divided(child));
            let how = if is_by_content { "as the document has them" } else { "in this order" };
            Words::allowed(&format!("hold just these children, {how}: {}", words::excerpt(&names.join(", "), 200)))
        });
        self.losses.push((Difference::new(words, is_shown.then_some(example)), is_named));
    }

    /// Whether they have a type of the child's name here that does not take it.
    fn is_divided(&self, child: &Outcome) -> bool {
        let mut theirs = self.tag.takers.iter().flat_map(|&id| self.theirs.children(id));
        theirs.any(|id| self.theirs.schema.takes_name(id, &child.example.name) && !child.takers.contains(&id))
    }

    /// Words a run that they refuse by a child that is missing, or that stands too seldom or too often.
    fn fault(&self, names: &[&str]) -> Option<Words> {
        let (theirs, takers) = (self.theirs, &self.tag.takers[..]);
        let mut distinct = names.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        missing_children(theirs, takers, *takers.first()?, &distinct).or_else(|| {
            distinct.iter().find_map(|name| {
                let count = names.iter().filter(|it| *it == name).count() as u32;
                let bounds: Vec<Option<Occurrence>> = takers.iter().map(|&id| occurrence(theirs, id, name)).collect();
                let least = bounds.iter().flatten().map(|it| it.min).min()?;
                let most = bounds.iter().flatten().map(|it| it.max.unwrap_or(u32::MAX)).max()?;
                match most {
                    _ if count < least && bounds.iter().all(Option::is_some) => {
                        Some(Words::required(&format!("hold at least {least} of {name}")))
                    }
                    1 if count > 1 => Some(Words::allowed(&format!("hold more than one {name}"))),
                    _ => (count > most).then(|| Words::allowed(&format!("hold more than {most} of {name}"))),
                }
            })
        })
    }
}
