//! Lowers a grammar into the model. A declaration gets a type for each of its names and each of its [cases](cases).
//!
//! The types never allow less than the grammar. Where they allow more they say so.

mod attributes;
mod cases;
mod content;
mod values;

use super::grammar::{ElementPattern, Grammar};
use super::name_class::NameClass;
use super::pattern::{Node, PatternId, Patterns};
use crate::schema::{AttributeChoices, Content, Declaration, ElementType, NameKind, Namespaces, Schema, TypeId};
use crate::source::{Code, Diagnostic, limits};
use attributes::Attributes;
use cases::{Case, Splitter};
use rustc_hash::FxHashMap;

const LIST_ORDER: &str = "which item goes where in a list";

/// Adds the types of the `reachable` declarations to `schema`, and its start.
pub fn lower(grammar: &Grammar, reachable: &[usize], schema: &mut Schema) -> Result<(), Box<Diagnostic>> {
    let (mut patterns, namespaces) = (grammar.patterns.clone(), schema.namespaces.clone());
    check_attribute_counts(grammar, reachable)?;
    let (types, cases) = add_types(grammar, &mut patterns, reachable, schema)?;
    let attributes = Attributes::new(grammar, &namespaces);
    let mut lowering = Lowering { grammar, patterns, attributes, types, mixed: FxHashMap::default() };
    for (id, element, case) in cases {
        lowering.fill(&mut schema.elements[id], element, case, &namespaces);
    }
    let roots = lowering.patterns.sides(&grammar.start).iter().flat_map(|&root| match lowering.patterns[root] {
        Node::Element(index) => &lowering.types[index][..],
        _ => &[],
    });
    let mut roots: Vec<TypeId> = roots.copied().collect();
    roots.sort_unstable();
    roots.dedup();
    schema.start = Some(roots);
    Ok(())
}

fn check_attribute_counts(grammar: &Grammar, reachable: &[usize]) -> Result<(), Box<Diagnostic>> {
    let patterns = &grammar.patterns;
    let names =
        |leaf| if let Node::Attribute(index) = patterns[leaf] { grammar.attributes[index].names.size() } else { 0 };
    // Most grammars have too few in all.
    if grammar.attributes.iter().map(|it| it.names.size()).sum::<usize>() <= limits::TAG_ATTRIBUTES {
        return Ok(());
    }
    for element in reachable.iter().map(|&index| &grammar.elements[index]) {
        let leaves = patterns.leaves(element.content, |facts| facts.has_attribute);
        if leaves.into_iter().map(names).sum::<usize>() > limits::TAG_ATTRIBUTES {
            let message = format!("this element has more than {} attributes", limits::TAG_ATTRIBUTES);
            return Err(Diagnostic::new(Code::LimitExceeded, message, element.span.clone()).into());
        }
    }
    Ok(())
}

/// A type that has only its name yet, with what it is to be made from.
type Pending<'a> = (TypeId, &'a ElementPattern, Case);

/// For each `element` pattern, the types that it becomes.
type TypesByElement = Vec<Vec<TypeId>>;

/// Gives the types of each declaration. Declarations that are written alike share theirs.
fn add_types<'a>(
    grammar: &'a Grammar,
    patterns: &mut Patterns,
    reachable: &[usize],
    schema: &mut Schema,
) -> Result<(TypesByElement, Vec<Pending<'a>>), Box<Diagnostic>> {
    let (mut types, mut pending) = (vec![Vec::new(); grammar.elements.len()], Vec::new());
    let (mut splitter, mut firsts) = (Splitter::default(), FxHashMap::default());
    for &index in reachable {
        let element = &grammar.elements[index];
        let first = *firsts.entry((&element.names, element.content)).or_insert(index);
        if first != index {
            types[index] = types[first].clone();
            continue;
        }
        let (names, wildcard) = element.names.normalize(NameKind::Element, &schema.namespaces);
        let names = names.iter().map(|name| (name.spell(NameKind::Element, &schema.namespaces), None));
        let open = wildcard.map(|wildcard| (wildcard_name(&element.names, &schema.namespaces).into(), Some(wildcard)));
        let cases = splitter.cases(patterns, element.content);
        for (name, wildcard) in names.chain(open).collect::<Vec<_>>() {
            for &case in &cases {
                let (wildcard, label) = (wildcard.clone(), element.label.clone());
                let id =
                    schema.add(ElementType { wildcard, label, ..ElementType::new(name.clone(), element.span.clone()) });
                types[index].push(id);
                pending.push((id, element, case));
            }
            if pending.len() > limits::ELEMENTS {
                let message = format!("the grammar has more than {} types of element", limits::ELEMENTS);
                return Err(Diagnostic::new(Code::LimitExceeded, message, element.span.clone()).into());
            }
        }
    }
    // One reference stands for every type of its declaration, so the models can be far larger than the patterns.
    let (mut size, mut extras) = (0, FxHashMap::default());
    for &(_, element, case) in &pending {
        let extra = *extras.entry(case.content).or_insert_with(|| {
            let children = patterns.leaves(case.content, |facts| facts.has_element).into_iter();
            let count = |leaf| if let Node::Element(index) = patterns[leaf] { types[index].len() } else { 1 };
            children.map(count).sum::<usize>()
        });
        size += extra + patterns.facts(case.content).size as usize + patterns.facts(case.attributes).size as usize;
        if size > 2 * limits::EXPANDED_PATTERNS {
            return Err(super::too_large(&element.span).into());
        }
    }
    Ok((types, pending))
}

/// `p:*` for the names of one namespace, and else `*`.
fn wildcard_name(names: &NameClass, namespaces: &Namespaces) -> String {
    match names {
        NameClass::Namespace(uri, _) => NameClass::Namespace(uri.clone(), None).display(NameKind::Element, namespaces),
        _ => "*".into(),
    }
}

struct Lowering<'a> {
    grammar: &'a Grammar,
    /// The grammar's patterns, and the parts that they were split into.
    patterns: Patterns,
    attributes: Attributes<'a>,
    types: TypesByElement,
    /// The children of the patterns that are mixed content. Many elements have the same long list.
    mixed: FxHashMap<PatternId, Vec<TypeId>>,
}

impl Lowering<'_> {
    fn fill(&mut self, lowered: &mut ElementType, element: &ElementPattern, case: Case, namespaces: &Namespaces) {
        let content = if self.patterns.facts(case.content).has_data {
            let datatype = self.attributes.values.simple_type(&self.patterns, case.content);
            if !datatype.is_exact {
                self.leave_out(lowered, LIST_ORDER, case.content);
            }
            Content::Data(datatype.value)
        } else if let Some(children) = self.mixed.get(&case.content) {
            Content::Mixed(children.clone())
        } else {
            let content = content::content(&self.patterns, case.content, &self.types);
            if let Content::Mixed(children) = &content {
                self.mixed.insert(case.content, children.clone());
            }
            content
        };
        let (comments, through) = (element.documentation.iter().cloned().collect(), element.through.clone());
        lowered.declaration = Some(Declaration { content, comments, through, external: false });
        self.fill_attributes(lowered, case.attributes, namespaces);
        if !case.is_exact {
            lowered.approximation = Some("which attributes go with which content");
            lowered.conditions.clear();
        }
    }

    fn fill_attributes(&mut self, lowered: &mut ElementType, id: PatternId, namespaces: &Namespaces) {
        let (mut members, mut choices, mut open) = (Vec::new(), Vec::new(), Vec::new());
        self.attributes.members(&mut self.patterns, id, &mut members);
        lowered.attributes_mut().reserve_exact(members.iter().map(|(_, member)| member.attributes.len()).sum());
        for (pattern, member) in members {
            choices.extend(member.choices.iter().map(|it| attributes::shifted(it, lowered.attributes.len())));
            lowered.attributes_mut().extend_from_slice(&member.attributes);
            open.extend_from_slice(&member.open);
            if let Some(what) = member.approximation {
                self.leave_out(lowered, what, pattern);
            }
        }
        lowered.attribute_choices =
            if choices.len() > 1 { Some(AttributeChoices::All(choices)) } else { choices.pop() };
        if !open.is_empty() {
            lowered.other_attributes = NameClass::Choice(open).normalize(NameKind::Attribute, namespaces).1;
        }
    }

    /// Notes that the type allows more than `pattern`, which has no elements in it.
    fn leave_out(&self, lowered: &mut ElementType, what: &'static str, pattern: PatternId) {
        lowered.approximation = Some(what);
        lowered.conditions.push(self.grammar.display(&self.patterns, pattern, &Namespaces::default()).into());
    }
}
