//! Particle Valid (Restriction): whether one content model narrows another, part by part.
//!
//! XML Schema 1.0 does not compare the two languages. It drops the groups that change nothing, and then wants each
//! part of the restriction to narrow a part of the base, in order. So `(a, c)` restricts `(a, b?, c)`, and `(b | a)`
//! does not restrict `(a | b)`.

use super::keeps_fixed;
use crate::schema::Occurrence;
use crate::schema::xsd::components::{Components, Compositor, ElementRef, Methods, Particle, Term};
use crate::source::Reason;

type Outcome = Result<(), Reason>;

/// Why `derived` is not a restriction of `base`, if it is not.
pub fn check_particles(components: &Components, derived: &Particle, base: &Particle) -> Outcome {
    let comparison = Comparison { components };
    match (comparison.simplified(derived), comparison.simplified(base)) {
        (None, None) => Ok(()),
        (None, _) if base.is_emptiable() => Ok(()),
        (None, _) => Err(Reason::at("the base cannot be empty", &base.span)),
        (Some(_), None) => Err(Reason::at("the base holds no elements", &base.span)),
        (Some(derived), Some(base)) => comparison.restricts(&derived, &base),
    }
}

struct Comparison<'a> {
    components: &'a Components,
}

fn is_within(ours: Occurrence, theirs: Occurrence) -> bool {
    ours.min >= theirs.min && theirs.max.is_none_or(|most| ours.max.is_some_and(|max| max <= most))
}

/// How many children a particle matches.
fn total(particle: &Particle) -> Occurrence {
    let totals = particle.items().iter().map(total);
    let round = match particle.compositor() {
        None => Some(Occurrence::ONCE),
        Some(Compositor::Choice) => totals.reduce(Occurrence::or),
        Some(_) => totals.reduce(Occurrence::plus),
    };
    round.unwrap_or(Occurrence::OPTIONAL).times(particle.occurrence)
}

impl Comparison<'_> {
    /// The particle without pointless groups, and with a choice for each substitution group. `None` if it is empty.
    fn simplified(&self, particle: &Particle) -> Option<Particle> {
        let (compositor, parts): (_, Vec<Particle>) = match &particle.term {
            Term::Group(group) => (group.compositor, group.items.iter().filter_map(|it| self.simplified(it)).collect()),
            Term::Element(id) if !self.components[*id].substitutes.is_empty() => {
                let mut members: Vec<ElementRef> =
                    self.components[*id].substitutes.iter().copied().chain([*id]).collect();
                members.sort();
                let leaf = |id| Particle {
                    term: Term::Element(id),
                    occurrence: Occurrence::ONCE,
                    span: particle.span.clone(),
                };
                (Compositor::Choice, members.into_iter().map(leaf).collect())
            }
            _ => return Some(particle.clone()),
        };
        if parts.len() <= 1 && (parts.is_empty() || particle.occurrence == Occurrence::ONCE) {
            return parts.into_iter().next();
        }
        let mut items = Vec::new();
        for part in parts {
            if part.compositor() == Some(compositor) && part.occurrence == Occurrence::ONCE {
                items.extend_from_slice(part.items());
            } else {
                items.push(part);
            }
        }
        Some(Particle::group(compositor, items, particle.occurrence, &particle.span))
    }

    fn title(&self, particle: &Particle) -> String {
        match &particle.term {
            Term::Element(id) => self.components.name(*id).into(),
            Term::Any(_) => "this wildcard".into(),
            Term::Group(_) => "this group".into(),
        }
    }

    fn refuse(&self, particle: &Particle, problem: &str) -> Outcome {
        Err(Reason::at(format!("{} {problem}", self.title(particle)), &particle.span))
    }

    fn check_range(&self, derived: &Particle, ours: Occurrence, theirs: Occurrence) -> Outcome {
        match is_within(ours, theirs) {
            true => Ok(()),
            false if ours.min < theirs.min => self.refuse(derived, "may occur less often than in the base"),
            false => self.refuse(derived, "may occur more often than in the base"),
        }
    }

    fn restricts(&self, derived: &Particle, base: &Particle) -> Outcome {
        match (&derived.term, &base.term) {
            (Term::Element(ours), Term::Element(theirs)) => self.check_elements(derived, *ours, *theirs)?,
            (Term::Element(id), Term::Any(any))
                if any.namespaces.contains(self.components.symbols.uri(self.components[*id].name)) => {}
            (Term::Any(ours), Term::Any(theirs)) if ours.is_within(theirs) && ours.processing >= theirs.processing => {}
            (Term::Group(group), Term::Any(_)) => {
                let any_number = Particle { occurrence: Occurrence::ANY, ..base.clone() };
                group.items.iter().try_for_each(|item| self.restricts(item, &any_number))?;
                return self.check_range(derived, total(derived), base.occurrence);
            }
            (Term::Element(_), Term::Group(group)) => {
                let wrapped = Particle::group(group.compositor, vec![derived.clone()], Occurrence::ONCE, &derived.span);
                // By the letter, `a*` does not restrict `(a | b)*`. But it does narrow it, and validators accept it.
                let once = Particle { occurrence: Occurrence::ONCE, ..derived.clone() };
                let repeated = || Particle::group(group.compositor, vec![once], derived.occurrence, &derived.span);
                return self.restricts(&wrapped, base).or_else(|reason| match group.compositor {
                    Compositor::Choice if derived.occurrence != Occurrence::ONCE => {
                        self.restricts(&repeated(), base).or(Err(reason))
                    }
                    _ => Err(reason),
                });
            }
            (Term::Group(ours), Term::Group(theirs)) => match (ours.compositor, theirs.compositor) {
                (one, other) if one == other => {
                    self.map_in_order(&ours.items, &theirs.items, one == Compositor::Choice)?
                }
                (Compositor::Sequence, Compositor::All) => self.map_in_any_order(&ours.items, &theirs.items)?,
                (Compositor::Sequence, Compositor::Choice) => {
                    if let Some(stray) =
                        ours.items.iter().find(|it| !theirs.items.iter().any(|side| self.restricts(it, side).is_ok()))
                    {
                        return self.refuse(stray, "matches no side of the choice in the base");
                    }
                    let length = Occurrence { min: ours.items.len() as u32, max: Some(ours.items.len() as u32) };
                    return self.check_range(derived, length.times(derived.occurrence), base.occurrence);
                }
                _ => return self.refuse(derived, "is of a kind that cannot restrict the group in the base"),
            },
            _ => return self.refuse(derived, "allows what the base does not have at this place"),
        }
        self.check_range(derived, derived.occurrence, base.occurrence)
    }

    fn check_elements(&self, derived: &Particle, ours: ElementRef, theirs: ElementRef) -> Outcome {
        let (components, ours, theirs) = (self.components, &self.components[ours], &self.components[theirs]);
        let methods = [Methods::EXTENSION, Methods::RESTRICTION, Methods::SUBSTITUTION];
        let problem = if ours.name != theirs.name {
            &format!("stands where the base has {}", components.symbols.local(theirs.name))
        } else if ours.is_nillable && !theirs.is_nillable {
            "is not nillable in the base"
        } else if !keeps_fixed(&ours.preset, &theirs.preset) {
            "is fixed in the base, and must keep that value"
        } else if methods.iter().any(|&it| theirs.blocked.has(it) && !ours.blocked.has(it)) {
            "blocks less than in the base"
        } else if !components.derives(ours.of_type, theirs.of_type, Methods::EXTENSION) {
            "has a type that is not a restriction of its type in the base"
        } else {
            return Ok(());
        };
        self.refuse(derived, problem)
    }

    fn is_namesake(&self, one: &Particle, other: &Particle) -> bool {
        matches!((&one.term, &other.term), (Term::Element(a), Term::Element(b)) if self.components[*a].name == self.components[*b].name)
    }

    /// What is passed over in the base must be optional, unless these are the sides of a choice.
    fn map_in_order(&self, ours: &[Particle], theirs: &[Particle], is_choice: bool) -> Outcome {
        let mut rest = theirs.iter();
        for item in ours {
            let mut nearest = None;
            loop {
                let Some(candidate) = rest.next() else {
                    return nearest.unwrap_or_else(|| self.refuse(item, "is not in the base, or not in this order"));
                };
                match self.restricts(item, candidate) {
                    Ok(()) => break,
                    failure if !is_choice && !candidate.is_emptiable() => return nearest.unwrap_or(failure),
                    failure if self.is_namesake(item, candidate) => nearest = Some(failure),
                    _ => {}
                }
            }
        }
        self.check_left_out(rest.filter(|_| !is_choice))
    }

    fn map_in_any_order(&self, ours: &[Particle], theirs: &[Particle]) -> Outcome {
        let mut rest: Vec<&Particle> = theirs.iter().collect();
        for item in ours {
            match rest.iter().position(|candidate| self.restricts(item, candidate).is_ok()) {
                Some(found) => drop(rest.remove(found)),
                None => return self.refuse(item, "restricts nothing in the all group of the base"),
            }
        }
        self.check_left_out(rest.into_iter())
    }

    fn check_left_out<'p>(&self, mut rest: impl Iterator<Item = &'p Particle>) -> Outcome {
        rest.find(|it| !it.is_emptiable()).map_or(Ok(()), |lost| self.refuse(lost, "is required in the base"))
    }
}
