//! `redefine`: a type or group takes the name of the one that it builds on.

use super::{Builder, Built, Site, Space};
use crate::schema::xsd::load::Module;
use crate::schema::xsd::rules;
use crate::schema::xsd::syntax::Node;
use rustc_hash::FxHashSet;

impl<'a> Builder<'a> {
    /// Puts each redefinition in the place of its original, the innermost files first.
    pub(super) fn redefine_all(&mut self) {
        let modules = &self.files.modules;
        let redefining = modules.iter().enumerate().filter(|(_, module)| !module.redefined.is_empty());
        let mut order: Vec<(usize, &Module)> = redefining.map(|(index, it)| (self.parts(index).len(), it)).collect();
        order.sort_by_key(|it| it.0);
        for (_, module) in order {
            for (index, redefine) in module.root.children.iter().enumerate() {
                if let Some(&target) = module.redefined.get(&index) {
                    let parts = self.parts(target);
                    redefine.children.iter().for_each(|node| self.redefine(node, module, &parts));
                }
            }
        }
    }

    /// A module, and all that it includes or redefines.
    fn parts(&self, module: usize) -> FxHashSet<usize> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![module]);
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                pending.extend(&self.files.modules[next].parts);
            }
        }
        seen
    }

    fn redefine(&mut self, node: &'a Node, module: &'a Module, parts: &FxHashSet<usize>) {
        let Some(mut global) = self.new_global(node, module) else { return };
        let (key, site, name) = ((global.space, global.name), global.site, node.get("name").unwrap_or(""));
        let is_in_parts = |it: &usize| {
            parts.iter().any(|&part| std::ptr::eq(&self.files.modules[part], self.globals[*it].site.module))
        };
        global.original = self.by_name.get(&key).copied().filter(is_in_parts);
        if global.original.is_none() {
            let problem = if self.by_name.contains_key(&key) {
                "is defined or redefined elsewhere"
            } else {
                "is not in that file"
            };
            return self.error(
                format!("the {} {name} cannot be redefined, as it {problem}", key.0.noun()),
                node.span_of("name"),
            );
        }
        self.by_name.insert(key, self.globals.len());
        self.globals.push(global);
        let own = self.self_references(site);
        let is_once =
            |it: &Node| ["minOccurs", "maxOccurs"].iter().all(|name| it.get(name).is_none_or(|count| count == "1"));
        match own[..] {
            [] if key.0 == Space::Type => {
                self.error(format!("a redefinition of {name} must have {name} as its base"), &node.span)
            }
            [once] if !is_once(once) => {
                self.error(format!("{name} must occur exactly once in its redefinition"), &once.span)
            }
            [_, again, ..] => self.error(format!("a redefinition can refer to {name} only once"), &again.span),
            _ => {}
        }
    }

    fn self_references(&mut self, site: Site<'a>) -> Vec<&'a Node> {
        let (candidates, attribute): (Vec<&Node>, _) = match site.node.tag {
            "simpleType" => (site.node.children.iter().collect(), "base"),
            "complexType" => (site.node.children.iter().flat_map(|it| &it.children).collect(), "base"),
            tag => (site.node.descendants().filter(|it| it.tag == tag).collect(), "ref"),
        };
        let own = Some((&*site.module.namespace, site.node.get("name").unwrap_or("")));
        let is_own = |node: &&'a Node| {
            node.setting(attribute).is_some_and(|it| self.expand(site.at(node), &it.value, &it.span) == own)
        };
        candidates.into_iter().filter(is_own).collect()
    }

    /// A group that does not build on its original must restrict it.
    pub(super) fn check_redefined_groups(&mut self) {
        for index in 0..self.globals.len() {
            let site = self.globals[index].site;
            let Some(original) = self.globals[index].original.filter(|_| self.self_references(site).is_empty()) else {
                continue;
            };
            let outcome = match (&self.globals[index].built, &self.globals[original].built) {
                (Built::Group(new), Built::Group(old)) => rules::check_particles(&self.components, new, old),
                (Built::Attributes(new), Built::Attributes(old)) => {
                    rules::check_attributes(&self.components, (&new.uses, &new.others), (&old.uses, &old.others))
                }
                _ => Ok(()),
            };
            if let Err(reason) = outcome {
                let message = "a redefinition that does not refer to its original must restrict it";
                self.error_citing(message, site.node.span_of("name"), reason);
            }
        }
    }
}
