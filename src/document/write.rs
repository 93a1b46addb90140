//! A tree as XML text.

use super::{Kind, NodeId, Tree};
use crate::source::names::escape;

impl Tree {
    /// The document without a DOCTYPE. Indenting adds white space only between elements.
    pub fn to_xml(&self, indented: bool) -> String {
        let mut xml = String::new();
        for child in self.children(Self::DOCUMENT) {
            self.write(child, indented.then_some(0), &mut xml);
            xml.push('\n');
        }
        xml
    }

    /// One node as XML, on one line.
    pub(super) fn fragment(&self, node: NodeId) -> String {
        let mut xml = String::new();
        self.write(node, None, &mut xml);
        xml
    }

    fn write(&self, node: NodeId, depth: Option<usize>, xml: &mut String) {
        let (name, value) = (self.written_name(node), self.value(node));
        match self.kind(node) {
            Kind::Text => xml.push_str(&escape(value)),
            Kind::Comment => xml.extend(["<!--", value, "-->"]),
            Kind::Instruction => xml.extend(["<?", name, if value.is_empty() { "" } else { " " }, value, "?>"]),
            Kind::Attribute | Kind::Binding => xml.extend([" ", name, "=\"", &escape(value), "\""]),
            Kind::Element | Kind::Document => {
                xml.extend(["<", name]);
                self.attributes(node).for_each(|attribute| self.write(attribute, None, xml));
                if self.children(node).next().is_none() {
                    return xml.push_str("/>");
                }
                xml.push('>');
                let depth = depth.filter(|_| self.children(node).all(|child| self.kind(child) != Kind::Text));
                let break_line = |xml: &mut String, depth: Option<usize>| {
                    depth.into_iter().for_each(|depth| xml.extend(["\n", &"  ".repeat(depth.min(60))]));
                };
                for child in self.children(node) {
                    break_line(xml, depth.map(|depth| depth + 1));
                    self.write(child, depth.map(|depth| depth + 1), xml);
                }
                break_line(xml, depth);
                xml.extend(["</", name, ">"]);
            }
        }
    }
}
