//! What an element inherits from those around it.

use crate::stylesheet::markup::{Element, Text};
use crate::stylesheet::module::Mode;
use crate::stylesheet::site::{Prefixes, Within};
use std::sync::Arc;

/// The XPath that a file asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edition {
    One,
    /// 2.0 to 3.1.
    Three,
    /// One that we do not know, so that what does not parse may be no error.
    Future,
}

#[derive(Clone)]
pub struct Scope {
    pub edition: Edition,
    pub prefixes: Prefixes,
    pub within: Within,
    pub default_mode: Mode,
    /// What `#current` may be.
    pub current_modes: Arc<[Mode]>,
    pub expands_text: bool,
    /// The namespaces of extension instructions.
    pub extensions: Arc<[Arc<str>]>,
    /// The prefixes of Schematron's `ns` elements.
    pub declared: Arc<[(Arc<str>, Arc<str>)]>,
    /// The parameters of the abstract pattern that is being instantiated.
    pub parameters: Arc<[(String, Text)]>,
    pub is_unsure: bool,
    pub is_collated: bool,
    pub is_silenced: bool,
}

impl Edition {
    /// By the `version` of a stylesheet.
    fn of_version(version: &str) -> Self {
        match version.parse::<f64>() {
            Ok(number) if number < 2.0 => Self::One,
            Ok(number) if number > 3.1 => Self::Future,
            _ => Self::Three,
        }
    }

    /// By the `queryBinding` of a Schematron.
    pub fn of_binding(binding: &str) -> Self {
        match binding.to_lowercase().as_str() {
            "xslt" | "xslt1" | "xslt1.1" | "exslt" | "xpath" => Self::One,
            "xslt2" | "xslt3" | "xpath2" | "xpath3" | "xpath31" => Self::Three,
            _ => Self::Future,
        }
    }
}

impl Scope {
    pub fn new(edition: Edition) -> Self {
        Self {
            edition,
            prefixes: Prefixes::default(),
            within: Within::Anywhere,
            default_mode: Mode::Unnamed,
            current_modes: Arc::new([Mode::Any]),
            expands_text: false,
            extensions: Arc::default(),
            declared: Arc::default(),
            parameters: Arc::default(),
            is_unsure: false,
            is_collated: false,
            is_silenced: false,
        }
    }

    /// The scope of an element's own attributes, and of what is in it.
    pub fn inside(&self, element: &Element) -> Self {
        let mut scope = self.clone();
        scope.prefixes.bindings = element.bindings.with(&self.declared);
        scope.is_silenced |= element.is_silenced;
        for attribute in element.xslt_attributes() {
            let value = attribute.text.value.trim();
            match attribute.local.as_str() {
                "version" if !matches!(element.xslt(), Some("output" | "result-document")) => {
                    scope.edition = Edition::of_version(value);
                }
                "xpath-default-namespace" => {
                    scope.prefixes.default = value.into();
                    scope.is_unsure |= value.starts_with("##");
                }
                "default-mode" => scope.default_mode = scope.mode(value),
                "expand-text" => scope.expands_text = is_yes(value),
                "default-collation" => scope.is_collated = !value.ends_with("/collation/codepoint"),
                "extension-element-prefixes" => {
                    let prefixes = value.split_whitespace().map(|it| it.trim_start_matches("#default"));
                    let uris = prefixes.filter_map(|prefix| element.bindings.uri(prefix));
                    scope.extensions = uris.chain(self.extensions.iter()).cloned().collect();
                }
                "_default-mode" => (scope.default_mode, scope.is_unsure) = (Mode::Any, true),
                name => scope.is_unsure |= name == "use-when" || name.starts_with('_'),
            }
        }
        scope
    }

    /// The scope at the nodes of a site, or at unknown ones.
    pub fn at(&self, site: Option<usize>) -> Self {
        Self { within: site.map_or(Within::Anywhere, Within::Site), ..self.clone() }
    }

    /// The mode that a token other than `#current` names.
    pub fn mode(&self, token: &str) -> Mode {
        match token {
            "#default" => self.default_mode,
            "#unnamed" => Mode::Unnamed,
            "#all" => Mode::Any,
            name => Mode::Named(self.prefixes.symbol(name)),
        }
    }
}

pub fn is_yes(value: &str) -> bool {
    matches!(value, "yes" | "true" | "1")
}
