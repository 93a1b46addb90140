//! A DTD as the reader of documents needs it.

use crate::schema::{AttributeType, Language, Schema};
use crate::source::{Code, names};
use crate::xml::{Entities, Expander, Meter, Subset};

impl Subset for Schema {
    fn entities(&self) -> Option<&Entities> {
        Some(&self.entities)
    }

    fn default_bindings(&self, element: &str) -> Vec<(&str, &str)> {
        let attributes = self
            .id(element)
            .filter(|_| self.language == Language::Dtd)
            .into_iter()
            .flat_map(|id| self[id].attributes.iter());
        let bindings = attributes.filter(|it| names::is_namespace_declaration(&it.name));
        bindings.filter_map(|it| Some((&*it.name, it.default_value()?))).collect()
    }

    fn is_tokenized(&self, element: &str, attribute: &str) -> bool {
        self.language == Language::Dtd
            && self.attribute(element, attribute).is_some_and(|it| it.kind != AttributeType::Cdata)
    }
}

impl Schema {
    /// An attribute value with the references to this DTD's entities replaced.
    pub fn attribute_value(&self, raw: &str, standalone: bool, meter: &mut Meter) -> Result<String, (Code, String)> {
        let expander = Expander { entities: Some(&self.entities), standalone, undeclared: Code::UnresolvedEntity };
        expander.attribute_value(raw, meter)
    }
}
