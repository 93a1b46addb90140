//! Catalogs written in XML.

use super::entry::Kind::{Delegate, Exact, Next, Rewrite, Suffix};
use super::entry::Subject::{Public, System, Uri};
use super::entry::{Entries, Entry, Kind};
use crate::document::{Document, NodeId};
use crate::source::{Code, Diagnostic, SourceFile, names};
use crate::xml::Prolog;
use std::sync::Arc;

/// The namespace of a catalog's elements.
pub const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// Each entry's element, the attribute that it matches by, and the one that it leads to.
const ENTRIES: [(&str, Kind, Option<&str>, &str); 11] = [
    ("public", Exact(Public), Some("publicId"), "uri"),
    ("system", Exact(System), Some("systemId"), "uri"),
    ("uri", Exact(Uri), Some("name"), "uri"),
    ("rewriteSystem", Rewrite(System), Some("systemIdStartString"), "rewritePrefix"),
    ("rewriteURI", Rewrite(Uri), Some("uriStartString"), "rewritePrefix"),
    ("systemSuffix", Suffix(System), Some("systemIdSuffix"), "uri"),
    ("uriSuffix", Suffix(Uri), Some("uriSuffix"), "uri"),
    ("delegatePublic", Delegate(Public), Some("publicIdStartString"), "catalog"),
    ("delegateSystem", Delegate(System), Some("systemIdStartString"), "catalog"),
    ("delegateURI", Delegate(Uri), Some("uriStartString"), "catalog"),
    ("nextCatalog", Next, None, "catalog"),
];

/// Whether the root element is `catalog` in the catalogs' namespace. The text may end after its start tag.
pub fn has_catalog_root(file: &Arc<SourceFile>) -> bool {
    let Ok(prolog) = Prolog::read(file, true) else { return false };
    let mut rest = &file.text()[prolog.start..];
    if let Some(doctype) = &prolog.doctype {
        if names::local_name(doctype.name.text()) != "catalog" {
            return false;
        }
        // The catalogs' own DTD supplies the namespace.
        let public = doctype.id.as_ref().and_then(|id| id.public.as_deref());
        if public.is_some_and(|it| it.starts_with("-//OASIS//DTD") && it.contains("XML Catalog")) {
            return true;
        }
        rest = &file.text()[doctype.end..];
    }
    let Some(tag) = first_start_tag(rest) else { return false };
    let name = names::leading_name(tag);
    let declaration = names::namespace_declaration(names::prefix(name));
    names::local_name(name) == "catalog"
        && names::written_attributes(&tag[name.len()..]).any(|attribute| attribute == (&declaration, NAMESPACE))
}

/// The text after the first `<` that starts an element.
fn first_start_tag(mut text: &str) -> Option<&str> {
    loop {
        text = text.split_once('<')?.1;
        if let Some(comment) = text.strip_prefix("!--") {
            text = comment.split_once("-->")?.1;
        } else if text.starts_with('?') {
            text = text.split_once("?>")?.1;
        } else if !text.starts_with('!') {
            return Some(text);
        }
    }
}

/// The entries of a catalog, in order. One that lacks an attribute is ignored, as in every resolver.
pub fn read(file: &Arc<SourceFile>) -> Result<Vec<Entry>, Diagnostic> {
    let document = Document::read_alone(file, None).map_err(|error| *error)?;
    let Some(root) = document.tree.root() else { return Ok(Vec::new()) };
    if names::local_name(document.tree.name(root)) != "catalog" {
        return Err(Diagnostic::new(Code::Syntax, "the root element of a catalog is <catalog>", document.span(root)));
    }
    let mut entries = Entries::default();
    collect(&document, root, "", true, &mut entries).map_err(|error| *error)?;
    Ok(entries.list)
}

/// Adds the entries at and below `node`. `base` and `prefers_public` are in force around it.
fn collect(
    document: &Document,
    node: NodeId,
    base: &str,
    prefers_public: bool,
    entries: &mut Entries,
) -> Result<(), Box<Diagnostic>> {
    let (tree, span) = (&document.tree, document.span(node));
    let namespace = |node| tree.namespace(node, names::prefix(tree.name(node)));
    let own_base = tree.attribute(node, "xml:base").map(|own| entries.join(base, own, &span)).transpose()?;
    let base = own_base.as_deref().unwrap_or(base);
    let prefers_public = tree.attribute(node, "prefer").map_or(prefers_public, |it| it.trim() != "system");
    match names::local_name(tree.name(node)) {
        "catalog" | "group" => {
            // An element of another namespace is ignored with all that it holds (section 6).
            for child in tree.child_elements(node).filter(|&child| namespace(child) == namespace(node)) {
                collect(document, child, base, prefers_public, entries)?;
            }
        }
        name => {
            let Some(&(_, kind, key, target)) = ENTRIES.iter().find(|entry| entry.0 == name) else { return Ok(()) };
            let key = key.map_or(Some(""), |key| tree.attribute(node, key));
            if let (Some(key), Some(target)) = (key, tree.attribute(node, target)) {
                let target = entries.join(base, target.trim(), &span)?;
                entries.add(Entry::new(kind, key, target, prefers_public, span))?;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_catalog_is_known_by_its_root_element() {
        for (text, is_catalog) in [
            ("<?xml version='1.0'?><!-- <a> --><catalog prefer='a>b'\nxmlns = \"NS\"><pub", true),
            ("<c:catalog xmlns:c='NS'/>", true),
            ("<!DOCTYPE catalog [<!ENTITY e 'x'>]><catalog xmlns='NS'/>", true),
            ("<!DOCTYPE catalog PUBLIC '-//OASIS//DTD XML Catalogs V1.1//EN' 'catalog.dtd'><catalog/>", true),
            ("<catalog><book xmlns='NS'/></catalog>", false),
            ("<catalog xmlns:c='NS'/>", false),
            ("<manual><![CDATA[<catalog xmlns='NS'/>]]></manual>", false),
            ("<!-- <catalog xmlns='NS'/> --><manual/>", false),
        ] {
            let file = SourceFile::from_text("f", &text.replace("NS", NAMESPACE));
            assert_eq!(has_catalog_root(&file), is_catalog, "{text}");
        }
    }
}
