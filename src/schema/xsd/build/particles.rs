//! Content models.

use super::{Builder, Built, Site, Space};
use crate::schema::Occurrence;
use crate::schema::xsd::components::{Compositor, Particle, Term};
use crate::schema::xsd::grammar::count;
use crate::schema::xsd::syntax::Node;
use crate::schema::xsd::wildcard::AnyName;
use crate::source::limits;
use std::sync::Arc;

impl<'a> Builder<'a> {
    /// `None` for what never occurs.
    fn occurrence(&mut self, node: &Node) -> Option<Occurrence> {
        let min = node.get("minOccurs").and_then(count).unwrap_or(1);
        let max = node.get("maxOccurs").map_or(Some(1), count);
        if let Some(max) = max.filter(|&max| max < min) {
            self.error(format!("minOccurs is {min}, which is more than maxOccurs, {max}"), node.span_of("minOccurs"));
            return None;
        }
        (max != Some(0)).then_some(Occurrence { min, max })
    }

    /// The particle of an `element`, `any`, `group`, `sequence`, `choice` or `all`, unless it never occurs.
    pub(super) fn particle(&mut self, site: Site<'a>) -> Option<Particle> {
        let (node, occurrence) = (site.node, self.occurrence(site.node));
        let span = node.setting("ref").or(node.setting("name")).map_or(&node.span, |it| &it.span);
        let term = match node.tag {
            "element" => Term::Element(self.local_element(site)?),
            "any" => Term::Any(Arc::new(AnyName::read(node, &site.module.namespace))),
            "group" => match self.referred(Space::Group, site, "ref") {
                Built::Group(group) => group.term,
                _ => return None,
            },
            "sequence" => self.group(Compositor::Sequence, site)?,
            "choice" => self.group(Compositor::Choice, site)?,
            _ => self.group(Compositor::All, site)?,
        };
        let is_all = matches!(&term, Term::Group(group) if group.compositor == Compositor::All);
        if is_all && occurrence.is_none_or(Occurrence::repeats) {
            self.error("an all group must have maxOccurs=\"1\"", node.span_of("maxOccurs"));
        }
        Some(Particle { term, occurrence: occurrence?, span: span.clone() })
    }

    fn group(&mut self, compositor: Compositor, site: Site<'a>) -> Option<Term> {
        let (items, used) = self
            .nested(site, |builder| Some(site.children().filter_map(|it| builder.particle(it)).collect::<Vec<_>>()));
        self.used.extend(used.into_iter().filter(|it| !self.used.contains(it)).collect::<Vec<_>>());
        let items = items?;
        for item in &items {
            if item.compositor() == Some(Compositor::All) {
                self.error("an all group must be the whole content model, not a part of one", &item.span);
            } else if compositor == Compositor::All && item.occurrence.repeats() && !self.files.is_version_1_1 {
                self.error("an element in an all group can repeat only in XML Schema 1.1", &item.span);
            }
        }
        self.within_limits(Particle::group(compositor, items, Occurrence::ONCE, &site.node.span)).map(|it| it.term)
    }

    pub(super) fn within_limits(&mut self, particle: Particle) -> Option<Particle> {
        if particle.depth() > limits::MODEL_DEPTH {
            self.past_limit(format!("more than {} groups are nested here", limits::MODEL_DEPTH), &particle.span);
        } else if particle.size() > limits::MODEL_PARTICLES {
            self.past_limit(
                format!("this content model has more than {} parts", limits::MODEL_PARTICLES),
                &particle.span,
            );
        } else {
            return Some(particle);
        }
        None
    }
}
