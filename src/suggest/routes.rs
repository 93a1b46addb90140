//! Which sequences of names lead from an element to its descendants: the evidence for `a |-> b`.

use super::Support;
use super::evidence::{Standard, share};
use crate::document::{NodeId, Tree};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// With more routes than this between two names, the target may be just about anywhere.
const MOST_ROUTES: usize = 8;
/// Where two owners take the same route more often than this, the other routes are too rare to tell anything by.
const MOST_ALIKE: f64 = 0.8;

/// The descendants of one name below an element.
#[derive(Clone, Copy)]
pub struct Reach {
    /// A place in [`Tree::names`].
    pub name: usize,
    /// A hash of the names that lead to them; `None` if they are not all on one route.
    route: Option<u64>,
    /// Whether they are below different children, so that they could well have been on different routes.
    is_spread: bool,
}

impl Reach {
    /// Adds what the parent of `child` reaches through it. `below` is what the child itself reaches.
    pub fn through(tree: &Tree, child: NodeId, below: &[Reach], found: &mut FxHashMap<usize, Reach>) {
        let step = |rest: u64| FxBuildHasher.hash_one((tree.name(child), rest));
        let own = Reach { name: tree.name_id(child), route: Some(0), is_spread: false };
        for reach in below.iter().chain([&own]) {
            let route = reach.route.map(step);
            let joined = match found.get(&reach.name) {
                Some(known) => Reach { route: route.filter(|_| known.route == route), is_spread: true, ..*reach },
                None => Reach { route, ..*reach },
            };
            found.insert(reach.name, joined);
        }
    }
}

/// How the owners of one name reach their targets of another.
#[derive(Default)]
pub struct Routes {
    /// The owners that have several targets.
    tried: Support,
    /// Those that have them on different routes.
    mixed: usize,
    /// How many of the others take each route. It stops growing past [`MOST_ROUTES`].
    owners: FxHashMap<u64, usize>,
}

impl Routes {
    /// Counts one more owner in the same document.
    pub fn add(&mut self, reach: Reach) {
        if reach.is_spread {
            self.tried = Support::in_one(self.tried.nodes + 1);
            match reach.route {
                Some(route) => self.count(route, 1),
                None => self.mixed += 1,
            }
        }
    }

    fn count(&mut self, route: u64, owners: usize) {
        if self.owners.len() <= MOST_ROUTES {
            *self.owners.entry(route).or_default() += owners;
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.tried += other.tried;
        self.mixed += other.mixed;
        for (route, owners) in other.owners {
            self.count(route, owners);
        }
    }

    /// The support, if owners differ in their routes and yet each keeps to one.
    pub fn exclusive(&self, standard: &Standard) -> Option<Support> {
        let alike: f64 = self.owners.values().map(|&owners| share(owners, self.tried.nodes).powi(2)).sum();
        let is_exclusive = self.mixed == 0 && self.owners.len() <= MOST_ROUTES && alike <= MOST_ALIKE;
        (is_exclusive && standard.is_widespread(self.tried) && standard.is_surprising(self.tried, 0, alike))
            .then_some(self.tried)
    }
}
