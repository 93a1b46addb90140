//! From the names in a schema file to the globals that they mean.

use super::{Builder, Built, Site, Space};
use crate::schema::SimpleType;
use crate::schema::datatype::Context;
use crate::schema::xsd::components::{Symbol, TypeRef};
use crate::schema::xsd::grammar::LATER_TYPES;
use crate::source::{Code, Diagnostic, Span, limits, names, words};

impl<'a> Builder<'a> {
    /// The namespace and the local part of a name in a schema file.
    pub(super) fn expand<'t>(&mut self, site: Site<'a>, text: &'t str, span: &Span) -> Option<(&'a str, &'t str)> {
        let (prefix, root) = (names::prefix(text).unwrap_or(""), &site.module.root);
        let uri = match site.node.scope.uri(prefix) {
            Some(uri) => uri,
            None if prefix.is_empty() => "",
            None => {
                self.error(format!("the prefix {prefix} is not bound; add xmlns:{prefix}"), span);
                return None;
            }
        };
        // A file without a target namespace takes that of the file that includes it.
        let uri = if uri.is_empty() && root.get("targetNamespace").is_none() { &site.module.namespace } else { uri };
        Some((uri, names::local_name(text)))
    }

    fn is_visible(site: Site<'a>, uri: &str) -> bool {
        let mut imports = site.module.root.children.iter().take_while(|it| Space::of(it.tag).is_none());
        uri == &*site.module.namespace
            || uri == SimpleType::NAMESPACE
            || imports.any(|it| it.tag == "import" && it.get("namespace").unwrap_or("") == uri)
    }

    /// The global that a name refers to.
    pub(super) fn look_up(&mut self, space: Space, site: Site<'a>, text: &str, span: &Span) -> Option<usize> {
        let (uri, local) = self.expand(site, text, span)?;
        let symbol = self.components.symbols.find(uri, local);
        let Some(mut found) = symbol.and_then(|name| self.by_name.get(&(space, name))).copied() else {
            self.report_missing(space, site, (uri, text), span);
            return None;
        };
        if !Self::is_visible(site, uri) {
            let import =
                if uri.is_empty() { "<xs:import/>".into() } else { format!("<xs:import namespace=\"{uri}\"/>") };
            self.error(format!("{text} is in a namespace that this file does not import; add {import}"), span);
        }
        // In a redefinition, its own name means what it redefines. An element's type is the exception.
        let owner = &self.globals[site.owner];
        if (owner.space, Some(owner.name)) == (space, symbol) && !matches!(site.node.tag, "element" | "attribute") {
            found = owner.original.unwrap_or(found);
        }
        if let Some(definition) =
            self.globals[found].definition.filter(|it| !self.used.contains(it) && site.node.tag != "element")
        {
            self.used.push(definition);
        }
        Some(found)
    }

    fn report_missing(&mut self, space: Space, site: Site<'a>, (uri, text): (&str, &str), span: &Span) {
        let (symbols, local) = (&self.components.symbols, names::local_name(text));
        if self.files.damaged.contains(uri) || self.diagnostics.len() >= limits::SCHEMA_ERRORS {
            return;
        }
        if space == Space::Type && uri == SimpleType::NAMESPACE && LATER_TYPES.contains(&local) {
            return self.error(format!("{text} is XML Schema 1.1, and espalier reads 1.0"), span);
        }
        let mut error =
            Diagnostic::new(Code::DeclarationInvalid, format!("no {} is named \"{text}\"", space.noun()), span.clone());
        if !words::is_hint_affordable(self.diagnostics.len(), self.globals.len()) {
            return self.report(error);
        }
        let builtins = self
            .components
            .types
            .iter()
            .filter(|it| space == Space::Type && it.span.is_none())
            .filter_map(|it| it.name);
        let known = self.globals.iter().filter(|it| it.space == space).map(|it| it.name).chain(builtins);
        let bindings: Vec<_> = site.node.scope.bindings().collect();
        let prefix_of = |name: Symbol| match bindings.iter().find(|it| it.1 == symbols.uri(name)) {
            Some((prefix, _)) => Some(prefix.as_str()),
            None => (symbols.uri(name) == uri).then_some(""),
        };
        let spell = |name: Symbol| match prefix_of(name)? {
            "" => Some(symbols.local(name).to_owned()),
            prefix => Some(format!("{prefix}:{}", symbols.local(name))),
        };
        let spellings: Vec<String> = known.clone().filter_map(spell).collect();
        let hint = words::did_you_mean(text, spellings.iter().map(String::as_str));
        if let Some(namesake) = known.clone().find(|&it| symbols.local(it) == local).filter(|_| hint.is_empty()) {
            let shown = |uri: &str| if uri.is_empty() { "no namespace".to_owned() } else { uri.to_owned() };
            error = error.note(format!(
                "there is one in {}, but this name is in {}",
                shown(symbols.uri(namesake)),
                shown(uri)
            ));
        } else if uri != SimpleType::NAMESPACE
            && !self.files.modules.iter().any(|it| &*it.namespace == uri)
            && hint.is_empty()
        {
            error = error
                .note(format!("no file of the schema has the namespace \"{uri}\"; import one, with a schemaLocation"));
        }
        self.report(error.hinting(hint));
    }

    /// Builds the global that an attribute refers to.
    pub(super) fn referred(&mut self, space: Space, site: Site<'a>, attribute: &str) -> Built {
        let found = site.node.setting(attribute).and_then(|it| self.look_up(space, site, &it.value, &it.span));
        found.map_or(Built::Nothing, |index| self.global(index))
    }

    /// The type that a name refers to, which may still be waiting.
    pub(super) fn named_type(&mut self, site: Site<'a>, text: &str, span: &Span) -> Option<TypeRef> {
        let (uri, local) = self.expand(site, text, span)?;
        if uri == SimpleType::NAMESPACE
            && let Some(builtin) = self.builtin(local)
        {
            return Some(builtin);
        }
        let found = self.look_up(Space::Type, site, text, span)?;
        if let Built::Type(id) = self.globals[found].built { Some(id) } else { None }
    }

    /// The name of a local element or attribute.
    pub(super) fn local_name(&mut self, site: Site<'a>, default_form: &str) -> Option<Symbol> {
        let Some(name) = site.node.get("name") else {
            self.error(format!("{} needs @name or @ref", words::a(site.node.tag)), &site.node.span);
            return None;
        };
        let uri = if site.inherited("form", default_form) == "qualified" { &*site.module.namespace } else { "" };
        Some(self.components.symbols.intern(uri, name))
    }
}
