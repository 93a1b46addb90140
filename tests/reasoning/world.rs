//! Small random DTDs and constraints, and the documents that they allow, found by enumeration.

use crate::oracle::{Document, Element, parse};
use crate::queries::{NAMES, Queries};
use fastrand::Rng;
use std::collections::BTreeSet;

/// The most documents that are kept of one size and root. Past it they are sampled.
const MOST: usize = 120;

#[derive(Clone)]
enum Model {
    Name(usize),
    Sequence(Vec<Model>),
    Choice(Vec<Model>),
    Repeated(Box<Model>, char),
}

impl Model {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let items = |rng: &mut Rng| (0..rng.usize(2..=3)).map(|_| Self::random(rng, depth - 1)).collect();
        let model = match rng.usize(..if depth > 0 { 4 } else { 1 }) {
            0 | 1 => Self::Name(rng.usize(..NAMES.len())),
            2 => Self::Sequence(items(rng)),
            _ => Self::Choice(items(rng)),
        };
        rng.choice("??**+   ".chars().collect::<Vec<_>>())
            .filter(|&sign| sign != ' ')
            .map_or(model.clone(), |sign| Self::Repeated(model.into(), sign))
    }

    fn text(&self) -> String {
        let join = |items: &[Model], sign| format!("({})", items.iter().map(Self::text).collect::<Vec<_>>().join(sign));
        match self {
            Self::Name(name) => NAMES[*name].into(),
            Self::Sequence(items) => join(items, ","),
            Self::Choice(items) => join(items, "|"),
            Self::Repeated(inner, sign) => format!("{}{sign}", inner.text()),
        }
    }

    /// The places where a match that starts at one of `from` can end.
    fn ends(&self, names: &[&str], from: BTreeSet<usize>) -> BTreeSet<usize> {
        match self {
            Self::Name(name) => {
                from.iter().filter(|&&at| names.get(at) == Some(&NAMES[*name])).map(|at| at + 1).collect()
            }
            Self::Sequence(items) => items.iter().fold(from, |from, item| item.ends(names, from)),
            Self::Choice(items) => items.iter().flat_map(|item| item.ends(names, from.clone())).collect(),
            Self::Repeated(inner, sign) => {
                let mut ends = inner.ends(names, from.clone());
                for _ in (0..names.len()).filter(|_| *sign != '?') {
                    ends.extend(inner.ends(names, ends.clone()));
                }
                ends.into_iter().chain(from.into_iter().filter(|_| *sign != '+')).collect()
            }
        }
    }
}

/// A declaration of the attribute `k`, and the values that the tests give it. `None` is no attribute.
const ATTRIBUTES: [(&str, &[Option<&str>]); 8] = [
    ("", &[None]),
    ("", &[None]),
    ("CDATA #IMPLIED", &[None, Some("x"), Some("z")]),
    ("CDATA #REQUIRED", &[Some("x"), Some("y"), Some("z")]),
    ("(x|y) #IMPLIED", &[None, Some("x"), Some("y")]),
    ("(x|y) #REQUIRED", &[Some("x"), Some("y")]),
    ("CDATA #FIXED 'x'", &[None, Some("x")]),
    ("(x|y) 'y'", &[None, Some("x"), Some("y")]),
];

struct Declaration {
    /// `None` for `EMPTY`, or with `has_text`, for `(#PCDATA)`.
    model: Option<Model>,
    has_text: bool,
    attribute: usize,
}

/// A DTD or none, a root or none, and constraints.
pub struct World {
    declarations: Option<Vec<Declaration>>,
    pub root: Option<&'static str>,
    pub constraints: Vec<String>,
}

impl World {
    pub fn random(rng: &mut Rng, constraints: usize) -> Self {
        let declare = |rng: &mut Rng, index| Declaration {
            model: (index < 2 || rng.usize(..5) < 2).then(|| Model::random(rng, 2)),
            has_text: rng.bool(),
            attribute: rng.usize(..ATTRIBUTES.len()),
        };
        let declarations = (rng.usize(..6) > 0).then(|| (0..NAMES.len()).map(|index| declare(rng, index)).collect());
        let root = (declarations.is_some() && rng.usize(..4) > 0).then_some("a");
        Self { declarations, root, constraints: (0..constraints).map(|_| Queries::decided(rng).constraint()).collect() }
    }

    /// A world with a DTD whose root repeats its children, as dependencies need.
    pub fn with_records(rng: &mut Rng) -> Self {
        let repeated = |name, sign| Model::Repeated(Model::Name(name).into(), sign);
        let mut field = |name| {
            rng.choice([Model::Name(name), Model::Name(name), repeated(name, '?'), repeated(name, '*')]).unwrap()
        };
        let models = [Some(repeated(1, '*')), Some(Model::Sequence(vec![field(2), field(3)])), Some(field(3)), None];
        let declarations =
            models.into_iter().map(|model| Declaration { model, has_text: true, attribute: rng.usize(..6) });
        Self { declarations: Some(declarations.collect()), root: Some("a"), constraints: Vec::new() }
    }

    pub fn dtd(&self) -> Option<String> {
        let lines = self.declarations.as_ref()?.iter().zip(NAMES).map(|(it, name)| {
            let model = it
                .model
                .as_ref()
                .map_or(if it.has_text { "(#PCDATA)" } else { "EMPTY" }.into(), |model| format!("({})", model.text()));
            let attribute = Some(ATTRIBUTES[it.attribute].0)
                .filter(|text| !text.is_empty())
                .map(|text| format!("<!ATTLIST {name} k {text}>"));
            format!("<!ELEMENT {name} {model}>{}\n", attribute.unwrap_or_default())
        });
        Some(lines.collect())
    }

    pub fn schema(&self) -> espalier::Schema {
        espalier::Schema::from_text(self.dtd().as_deref(), self.root, &self.constraints.join("\n")).unwrap()
    }

    pub fn describe(&self) -> String {
        format!("\n{}root {:?}\n{}\n", self.dtd().unwrap_or_default(), self.root, self.constraints.join("\n"))
    }

    fn declaration(&self, name: &str) -> Option<&Declaration> {
        self.declarations.as_ref()?.get(NAMES.iter().position(|it| *it == name)?)
    }

    fn content_fits(&self, element: &Element) -> bool {
        let Some(declaration) = self.declaration(&element.name) else { return self.declarations.is_none() };
        let (texts, children): (Vec<&Element>, Vec<&Element>) =
            element.children.iter().partition(|it| it.name.starts_with('#'));
        let names: Vec<&str> = children.iter().map(|it| it.name.as_str()).collect();
        match &declaration.model {
            Some(model) => {
                texts.iter().all(|it| it.text.trim().is_empty())
                    && model.ends(&names, [0].into()).contains(&names.len())
            }
            None => names.is_empty() && (declaration.has_text || texts.is_empty()),
        }
    }

    fn is_valid(&self, element: &Element) -> bool {
        let attributes_fit = self.declaration(&element.name).is_none_or(|declaration| {
            let (text, values) = ATTRIBUTES[declaration.attribute];
            match &element.attributes[..] {
                [] => values.contains(&None),
                [(name, value)] => {
                    name == "k"
                        && (values.contains(&Some(value)) || (text.starts_with("CDATA") && !text.contains("FIXED")))
                }
                _ => false,
            }
        });
        element.name.starts_with('#')
            || (attributes_fit
                && self.content_fits(element)
                && element.children.iter().all(|child| self.is_valid(child)))
    }

    pub fn allows(&self, document: &Document) -> bool {
        self.root.is_none_or(|root| document.root.name == root)
            && self.is_valid(&document.root)
            && self.constraints.iter().all(|constraint| satisfies(document, constraint))
    }

    /// The allowed documents of up to `size` elements: all the smallest, and a sample of the rest.
    pub fn documents(&self, rng: &mut Rng, size: usize) -> Vec<Document> {
        let names: Vec<&str> = NAMES.into_iter().chain(self.declarations.is_none().then_some("other")).collect();
        // By size: the valid trees, and the runs of valid trees.
        let (mut trees, mut runs): (Vec<Vec<Element>>, Vec<Vec<Vec<Element>>>) =
            (vec![Vec::new()], vec![vec![Vec::new()]]);
        for size in 1..=size {
            let mut found = Vec::new();
            for name in &names {
                let values =
                    self.declaration(name).map_or(&[None, Some("x"), Some("y")][..], |it| ATTRIBUTES[it.attribute].1);
                let texts = ["x", "y", " "]
                    .map(|text| vec![Element { name: "#text".into(), text: text.into(), ..Element::default() }]);
                let bare = runs[size - 1].iter().chain(texts.iter().filter(|_| size == 1)).map(|children| Element {
                    name: name.to_string(),
                    children: children.clone(),
                    ..Element::default()
                });
                let with_values = |it: Element| {
                    values.iter().map(move |value| Element {
                        attributes: value.iter().map(|it| ("k".into(), it.to_string())).collect(),
                        ..it.clone()
                    })
                };
                let valid: Vec<Element> = bare.filter(|it| self.content_fits(it)).flat_map(with_values).collect();
                found.extend(rng.choose_multiple(valid, MOST));
            }
            trees.push(found);
            let pairs = (1..=size).flat_map(|first| {
                rng.choose_multiple((0..trees[first].len() * runs[size - first].len()).map(|at| (first, at)), 4 * MOST)
            });
            let longer = pairs.map(|(first, at)| {
                [&[trees[first][at % trees[first].len()].clone()], &runs[size - first][at / trees[first].len()][..]]
                    .concat()
            });
            runs.push(longer.collect());
        }
        trees.into_iter().flatten().map(Document::new).filter(|document| self.allows(document)).collect()
    }

    /// The document with comments and white space strewn before, between and after children, if that is allowed.
    pub fn strewn(&self, rng: &mut Rng, document: &Document) -> Option<Document> {
        fn strew(world: &World, rng: &mut Rng, element: &mut Element) {
            let is_empty = world.declaration(&element.name).is_some_and(|it| it.model.is_none() && !it.has_text);
            if element.name.starts_with('#') || is_empty {
                return;
            }
            element.children.iter_mut().for_each(|child| strew(world, rng, child));
            for _ in 0..rng.usize(..4) {
                let leaf = if rng.bool() { Element::leaf("#comment", "") } else { Element::leaf("#text", " ") };
                element.children.insert(rng.usize(..=element.children.len()), leaf);
            }
            element.children.dedup_by(|next, before| next.name == "#text" && before.name == "#text");
        }
        let mut top = vec![document.root.clone()];
        strew(self, rng, &mut top[0]);
        for _ in 0..rng.usize(..3) {
            top.insert(rng.usize(..=top.len()), Element::leaf("#comment", ""));
        }
        Some(Document::of(top)).filter(|document| self.allows(document))
    }

    /// A valid document made top-down, which reaches sizes that enumeration does not. The DTD must not recurse.
    pub fn grow(&self, rng: &mut Rng, name: usize) -> Element {
        fn children(world: &World, model: &Model, rng: &mut Rng) -> Vec<Element> {
            match model {
                Model::Name(name) => vec![world.grow(rng, *name)],
                Model::Sequence(items) | Model::Choice(items) => {
                    items.iter().flat_map(|item| children(world, item, rng)).collect()
                }
                Model::Repeated(inner, sign) => (0..rng.usize(..if *sign == '?' { 2 } else { 3 }))
                    .flat_map(|_| children(world, inner, rng))
                    .collect(),
            }
        }
        let declaration = self.declaration(NAMES[name]).unwrap();
        let text = Element { name: "#text".into(), text: rng.choice(["x", "y"]).unwrap().into(), ..Element::default() };
        let value = rng.choice(ATTRIBUTES[declaration.attribute].1).unwrap();
        let children = declaration.model.as_ref().map_or(vec![text], |model| children(self, model, rng));
        Element {
            name: NAMES[name].into(),
            attributes: value.iter().map(|it| ("k".into(), it.to_string())).collect(),
            children,
            text: String::new(),
        }
    }
}

/// Whether a document satisfies one line of a constraint file, straight from the definitions.
pub fn satisfies(document: &Document, constraint: &str) -> bool {
    let select = |path: &str, node| document.select(&parse(path), node);
    if let Some((owner, target)) = constraint.split_once(" => ") {
        return select(&format!("//{owner}[not(.//{target})]"), 0).is_empty();
    } else if let Some((owner, target)) = constraint.split_once(" |-> ") {
        return select(&format!("//{owner}"), 0).into_iter().all(|owner| {
            let path = |node| {
                std::iter::successors(Some(node), |&it: &usize| document.nodes[it].parent)
                    .take_while(|&it| it != owner)
                    .map(|it| &document.nodes[it].name)
                    .collect()
            };
            select(&format!(".//{target}"), owner).into_iter().map(path).collect::<BTreeSet<Vec<_>>>().len() <= 1
        });
    }
    let (context, sides) = constraint[..constraint.len() - 1].split_once('(').unwrap();
    let (arrow, (left, right)) =
        [" <-> ", " !-> ", " -> "].into_iter().find_map(|arrow| Some((arrow, sides.split_once(arrow)?))).unwrap();
    let Some(context) = context.strip_prefix("fd ") else {
        let (left, right) = (parse(left), parse(right));
        return select(context, 0).into_iter().all(|node| {
            match (arrow, document.holds(&left, node), document.holds(&right, node)) {
                (" <-> ", left, right) => left == right,
                (" !-> ", left, right) => !(left && right),
                (_, left, right) => !left || right,
            }
        });
    };
    let values =
        |path: &str, node| select(path, node).into_iter().map(|it| &document.nodes[it].value).collect::<BTreeSet<_>>();
    let nodes = select(context, 0);
    nodes.iter().flat_map(|&one| nodes.iter().map(move |&other| (one, other))).all(|(one, other)| {
        let share = |path: &str| !values(path, one).is_disjoint(&values(path, other));
        !left.split(", ").all(share)
            || share(right)
            || (values(right, one).is_empty() && values(right, other).is_empty())
    })
}
