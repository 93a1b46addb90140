//! What the DTD says about the paths below one context.

use crate::constraint::ChildPath;
use crate::dtd::{Content, Dtd, Element};
use crate::solver::Theory;
use crate::source::{Reason, names};

/// The paths below a context of child steps.
#[derive(Clone, Copy)]
pub struct Layout<'a> {
    dtd: Option<&'a Dtd>,
    context: &'a [String],
}

/// `path` with one more step.
pub fn extend(path: &[String], step: impl Into<String>) -> ChildPath {
    path.iter().cloned().chain([step.into()]).collect()
}

impl<'a> Layout<'a> {
    pub fn new(theory: &'a Theory, context: &'a [String]) -> Self {
        Self { dtd: theory.dtd(), context }
    }

    /// The element at the end of a path.
    pub fn element(&self, path: &[String]) -> Option<&'a Element> {
        self.dtd?.declared(path.last().or(self.context.last())?)
    }

    /// Why a path leads to at most one node, if it does.
    pub fn single(&self, path: &[String]) -> Option<Vec<Reason>> {
        let elements = path.iter().enumerate().filter(|(_, step)| !step.starts_with('@'));
        let reasons = elements.map(|(length, step)| {
            let parent = self.element(&path[..length])?;
            let repeats =
                parent.content()?.occurrence(self.dtd?.id(step)?).is_some_and(|occurrence| occurrence.repeats());
            (!repeats).then(|| {
                Reason::at(format!("{} has at most one {step}", crate::source::words::a(&parent.name)), &parent.span)
            })
        });
        reasons.collect()
    }

    /// The paths to the attributes and children of the element at `path`.
    pub fn members(&self, path: &[String]) -> Vec<ChildPath> {
        let (Some(dtd), Some(element)) = (self.dtd, self.element(path)) else { return Vec::new() };
        let attributes = element
            .attributes
            .iter()
            .filter(|it| !names::is_namespace_declaration(&it.name))
            .map(|it| format!("@{}", it.name));
        let children =
            element.content().map(Content::names).unwrap_or_default().into_iter().map(|id| dtd.name(id).to_owned());
        attributes.chain(children).map(|step| extend(path, step)).collect()
    }

    /// Whether the element at `path` is made of its members alone, each at most once and in one order.
    pub fn is_record(&self, path: &[String]) -> bool {
        match self.element(path).and_then(Element::content) {
            Some(content @ Content::Children(particle)) => {
                let names = content.names();
                names.len() == particle.mentions().len()
                    && names.iter().all(|&id| content.occurrence(id).is_some_and(|it| !it.repeats()))
            }
            content => content == Some(&Content::Empty),
        }
    }

    /// The declaration of the `ID` attribute that a path ends in.
    pub fn id(&self, path: &[String]) -> Option<Reason> {
        let (last, owner) = path.split_last()?;
        let attribute = self.element(owner)?.attribute(last.strip_prefix('@')?).filter(|it| it.kind.is_id())?;
        Some(Reason::at(format!("{last} is an ID, so no two elements share it"), &attribute.span))
    }

    /// The declaration of the attribute that a path ends in, if it allows one value only.
    pub fn only_value(&self, path: &[String]) -> Option<Reason> {
        let (last, owner) = path.split_last()?;
        let attribute =
            self.element(owner)?.attribute(last.strip_prefix('@')?).filter(|it| !it.kind.names_entities())?;
        let [value] = &attribute.domain(self.dtd?)?[..] else { return None };
        Some(Reason::at(format!("{last} can only be \"{value}\""), &attribute.span))
    }

    /// The paths to `ID` attributes at `path`, on its element, or on that one's children.
    pub fn ids_below(&self, path: &[String]) -> Vec<ChildPath> {
        let members = self.members(path);
        let required = |member: &&ChildPath| {
            let child = self.dtd.zip(member.last()).and_then(|(dtd, name)| dtd.id(name));
            self.element(path)
                .and_then(Element::content)
                .zip(child)
                .is_some_and(|(content, child)| content.requires(child))
        };
        let deeper: Vec<ChildPath> = members.iter().filter(required).flat_map(|member| self.members(member)).collect();
        [path.to_vec()].into_iter().chain(members).chain(deeper).filter(|path| self.id(path).is_some()).collect()
    }

    /// Up to `most` paths, shortest first and with no name twice; and whether any were left out.
    pub fn paths(&self, most: usize) -> (Vec<ChildPath>, bool) {
        let (mut paths, mut next, mut left_out) = (vec![Vec::new()], 0, false);
        while let Some(path) = paths.get(next).filter(|_| paths.len() <= most) {
            let recurs = path
                .split_last()
                .is_some_and(|(last, before)| before.contains(last) || self.context.last() == Some(last));
            left_out |= recurs;
            paths.extend(if recurs { Vec::new() } else { self.members(path) });
            next += 1;
        }
        left_out |= paths.len() > most;
        paths.truncate(most);
        (paths, left_out)
    }
}
