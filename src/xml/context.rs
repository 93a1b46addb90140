//! What a stream of events remembers: names, the open elements, and the prefixes in scope.
//!
//! Every name is looked up once, by its text. All else is indexing: each prefix has a slot with its present
//! namespace, and a binding saves what it hides so that the end of its element can put that back.

use super::event::{Attribute, Consumer, Name, StartTag};
use super::{Entities, Fault, Mark, Position};
use crate::source::{Code, limits, names};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;

const XML: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// What a document's DTD says about how to read the document.
pub trait Subset {
    /// The general entities.
    fn entities(&self) -> Option<&Entities> {
        None
    }

    /// The `xmlns` attributes that have a default on an element, as names and values.
    fn default_bindings(&self, _element: &str) -> Vec<(&str, &str)> {
        Vec::new()
    }

    /// Whether an attribute has a type other than `CDATA`, so that it loses spare spaces.
    fn is_tokenized(&self, _element: &str, _attribute: &str) -> bool {
        false
    }
}

/// No DTD.
impl Subset for () {}

/// A name as it is written. Ids count up from 0 within a document, so that they can index a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct WrittenId(u32);

/// A namespace with a local name. Ids count up from 0 within a document.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct NameId(u32);

impl WrittenId {
    /// Its place in a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl NameId {
    /// Its place in a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Texts with numbers. The empty text is 0.
struct Table {
    texts: Vec<Rc<str>>,
    numbers: FxHashMap<Rc<str>, usize>,
}

impl Table {
    fn new() -> Self {
        let mut table = Self { texts: Vec::new(), numbers: FxHashMap::default() };
        table.number("");
        table
    }

    fn number(&mut self, text: &str) -> usize {
        if let Some(&number) = self.numbers.get(text) {
            return number;
        }
        self.texts.push(text.into());
        self.numbers.insert(self.texts[self.texts.len() - 1].clone(), self.texts.len() - 1);
        self.texts.len() - 1
    }
}

/// The number of no prefix, and of no namespace.
const NONE: usize = 0;

/// A prefix and a namespace, by their numbers.
#[derive(Clone, Copy)]
struct Binding {
    prefix: usize,
    uri: usize,
}

/// What is known of a name as it is written.
struct Written {
    text: Rc<str>,
    prefix: usize,
    /// Whether it has the form that namespaces ask for.
    is_qualified: bool,
    /// For `xmlns` and `xmlns:p`, the prefix that it binds.
    binds: Option<usize>,
    /// The namespace that it had last, and the name that this made.
    last: Option<(usize, NameId)>,
    /// The last tag that had it as an attribute.
    tag: u64,
    /// What the DTD binds on elements of this name, once one has been met.
    defaults: Option<Box<[Binding]>>,
}

/// An attribute of the tag that is being read.
struct Pending {
    written: WrittenId,
    id: NameId,
    value: Range<usize>,
    position: Position,
    value_mark: Mark,
    lost_spaces: bool,
}

/// The state between events. Whatever produces events calls [`Self::attribute`], [`Self::start`] and [`Self::end`].
pub struct Context<'a> {
    subset: &'a dyn Subset,
    is_strict: bool,
    written: Vec<Written>,
    written_ids: FxHashMap<Rc<str>, WrittenId>,
    /// Each name's namespace and local part.
    expanded: Vec<(usize, Rc<str>)>,
    expanded_ids: FxHashMap<(usize, Rc<str>), NameId>,
    prefixes: Table,
    uris: Table,
    /// By prefix, its present namespace.
    scope: Vec<usize>,
    /// The bindings that those of the open elements hide.
    hidden: Vec<Binding>,
    /// The open elements, each with the length of `hidden` before it.
    open: Vec<(WrittenId, usize)>,
    /// The number of the tag that is being read, from 1.
    tag: u64,
    pending: Vec<Pending>,
    values: String,
}

type Step = Result<(), Box<Fault>>;

fn fault(code: Code, mark: Mark, message: String) -> Step {
    Err(Box::new(Fault::new(code, message, mark)))
}

impl<'a> Context<'a> {
    /// The context before the first event for `consumer`.
    pub fn new(subset: &'a dyn Subset, consumer: &dyn Consumer) -> Self {
        let mut context = Self {
            subset,
            is_strict: consumer.needs_namespaces(),
            written: Vec::new(),
            written_ids: FxHashMap::default(),
            expanded: Vec::new(),
            expanded_ids: FxHashMap::default(),
            prefixes: Table::new(),
            uris: Table::new(),
            scope: vec![NONE],
            hidden: Vec::new(),
            open: Vec::new(),
            tag: 1,
            pending: Vec::new(),
            values: String::new(),
        };
        for (prefix, uri) in [("xml", XML), ("xmlns", XMLNS)] {
            let prefix = context.prefix(prefix);
            context.scope[prefix] = context.uris.number(uri);
        }
        context
    }

    /// What a prefix stands for here. The empty prefix gives the default namespace, which may be empty.
    pub fn uri(&self, prefix: &str) -> Option<&str> {
        let uri = self.scope[*self.prefixes.numbers.get(prefix)?];
        (uri != NONE || prefix.is_empty()).then(|| &*self.uris.texts[uri])
    }

    /// Each prefix in scope with its namespace. The default namespace has the empty prefix.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.prefixes.texts.iter().zip(&self.scope);
        all.filter(|&(prefix, &uri)| uri != NONE && &**prefix != "xmlns")
            .map(|(it, &uri)| (&**it, &*self.uris.texts[uri]))
    }

    /// The text of a name that has been met.
    pub fn written(&self, id: WrittenId) -> &str {
        &self.written[id.index()].text
    }

    /// The namespace and the local part of a name that has been met.
    pub fn expanded(&self, id: NameId) -> (&str, &str) {
        let (uri, local) = &self.expanded[id.index()];
        (&self.uris.texts[*uri], local)
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The name of the innermost open element, as written.
    pub fn open_element(&self) -> Option<&str> {
        self.open.last().map(|&(id, _)| self.written(id))
    }

    pub(super) fn has_namespace(&self, id: NameId) -> bool {
        self.expanded[id.index()].0 != NONE
    }

    pub(super) fn is_unbound(&self, id: WrittenId) -> bool {
        let prefix = self.written[id.index()].prefix;
        prefix != NONE && self.scope[prefix] == NONE
    }

    pub(super) fn attributes(&self) -> impl Iterator<Item = Attribute<'_>> {
        self.pending.iter().map(|it| Attribute {
            name: Name { context: self, written_id: it.written, id: it.id },
            value: &self.values[it.value.clone()],
            position: it.position,
            value_mark: it.value_mark,
            is_binding: self.written[it.written.index()].binds.is_some(),
            lost_spaces: it.lost_spaces,
        })
    }

    fn prefix(&mut self, text: &str) -> usize {
        let prefix = self.prefixes.number(text);
        self.scope.resize(self.prefixes.texts.len(), NONE);
        prefix
    }

    #[inline]
    fn intern(&mut self, text: &str) -> WrittenId {
        match self.written_ids.get(text) {
            Some(&id) => id,
            None => self.add_name(text),
        }
    }

    #[cold]
    fn add_name(&mut self, text: &str) -> WrittenId {
        let (prefix, local) = (names::prefix(text).unwrap_or(""), names::local_name(text));
        let name = Written {
            text: text.into(),
            prefix: self.prefix(prefix),
            is_qualified: !text.starts_with(':') && names::is_name(local) && !local.contains(':'),
            binds: names::is_namespace_declaration(text)
                .then(|| self.prefix(if prefix.is_empty() { "" } else { local })),
            last: None,
            tag: 0,
            defaults: None,
        };
        let id = WrittenId(self.written.len() as u32);
        self.written_ids.insert(name.text.clone(), id);
        self.written.push(name);
        id
    }

    /// The expanded name that a written one has in the namespace `uri`.
    #[inline]
    fn expand(&mut self, id: WrittenId, uri: usize) -> NameId {
        let written = &mut self.written[id.index()];
        if let Some((last, name)) = written.last
            && last == uri
        {
            return name;
        }
        // A name whose prefix is not bound has no parts.
        let local = if uri == NONE { written.text.clone() } else { names::local_name(&written.text).into() };
        let name = *self.expanded_ids.entry((uri, local)).or_insert_with_key(|key| {
            self.expanded.push(key.clone());
            NameId(self.expanded.len() as u32 - 1)
        });
        written.last = Some((uri, name));
        name
    }

    /// Forgets the attributes that were added since the last tag.
    pub(super) fn clear_tag(&mut self) {
        self.pending.clear();
        self.values.clear();
        self.tag += 1;
    }

    /// Adds an attribute to the next tag. `lost_spaces` is for a value that has been normalised by its type before.
    #[inline]
    pub fn attribute(
        &mut self,
        name: &str,
        value: &str,
        position: Position,
        value_mark: Mark,
        lost_spaces: bool,
    ) -> Step {
        let written = self.intern(name);
        if std::mem::replace(&mut self.written[written.index()].tag, self.tag) == self.tag {
            return fault(Code::Syntax, Mark::new(position, name.len()), format!("this tag has @{name} twice"));
        }
        let start = self.values.len();
        self.values.push_str(value);
        let value = start..self.values.len();
        self.pending.push(Pending { written, id: NameId(0), value, position, value_mark, lost_spaces });
        Ok(())
    }

    /// Opens an element with the attributes that were added, and tells the consumer.
    #[inline]
    pub fn start(&mut self, name: &str, position: Position, consumer: &mut dyn Consumer) -> Step {
        let past = |limit: usize, what| {
            fault(Code::LimitExceeded, Mark::new(position, 1), format!("more than {limit} {what}"))
        };
        if self.open.len() >= limits::DOCUMENT_DEPTH {
            return past(limits::DOCUMENT_DEPTH, "elements are nested here");
        } else if self.pending.len() > limits::TAG_ATTRIBUTES {
            return past(limits::TAG_ATTRIBUTES, "attributes stand in this tag");
        }
        let written_id = self.intern(name);
        self.open.push((written_id, self.hidden.len()));
        if self.written[written_id.index()].defaults.as_ref().is_none_or(|it| !it.is_empty()) {
            self.bind_defaults(written_id);
        }
        if !self.pending.is_empty() {
            self.settle_attributes(name)?;
        }
        if self.is_strict {
            self.check_name(written_id, Mark::new(position, name.len() + 1))?;
        }
        let id = self.expand(written_id, self.scope[self.written[written_id.index()].prefix]);
        consumer.start(&StartTag { name: Name { context: self, written_id, id }, position });
        self.clear_tag();
        Ok(())
    }

    /// Tells the consumer that the open element ends, and closes it.
    #[inline]
    pub fn end(&mut self, position: Position, consumer: &mut dyn Consumer) {
        consumer.end(position, self);
        let Some((_, hidden)) = self.open.pop() else { return };
        while self.hidden.len() > hidden
            && let Some(binding) = self.hidden.pop()
        {
            self.scope[binding.prefix] = binding.uri;
        }
    }

    fn bind(&mut self, Binding { prefix, uri }: Binding) {
        self.hidden.push(Binding { prefix, uri: std::mem::replace(&mut self.scope[prefix], uri) });
    }

    fn bind_defaults(&mut self, element: WrittenId) {
        let defaults = self.written[element.index()].defaults.take().unwrap_or_else(|| {
            let subset = self.subset;
            let declared = subset.default_bindings(self.written(element));
            let binding = |(name, uri): (&str, &str)| Binding {
                prefix: self.prefix(name.strip_prefix("xmlns:").unwrap_or("")),
                uri: self.uris.number(uri),
            };
            declared.into_iter().map(binding).collect()
        });
        defaults.iter().for_each(|&binding| self.bind(binding));
        self.written[element.index()].defaults = Some(defaults);
    }

    /// Normalises the values of the tag, makes its bindings, and then expands its names.
    fn settle_attributes(&mut self, element: &str) -> Step {
        for index in 0..self.pending.len() {
            let attribute = &mut self.pending[index];
            let (written, value) = (&self.written[attribute.written.index()], &self.values[attribute.value.clone()]);
            if has_spare_spaces(value) && self.subset.is_tokenized(element, &written.text) {
                let tidy = value.split(' ').filter(|token| !token.is_empty()).collect::<Vec<_>>().join(" ");
                attribute.value = self.values.len()..self.values.len() + tidy.len();
                attribute.lost_spaces = true;
                self.values.push_str(&tidy);
            }
            if let Some(prefix) = written.binds {
                let uri = &self.values[attribute.value.clone()];
                if self.is_strict
                    && let Some(message) = misbinding(&self.prefixes.texts[prefix], uri)
                {
                    return fault(Code::Syntax, Mark::new(attribute.position, written.text.len()), message);
                }
                let uri = self.uris.number(uri);
                self.bind(Binding { prefix, uri });
            }
        }
        for index in 0..self.pending.len() {
            let (written, position) = (self.pending[index].written, self.pending[index].position);
            let prefix = self.written[written.index()].prefix;
            // The default namespace is not for attributes.
            let id = self.expand(written, if prefix == NONE { NONE } else { self.scope[prefix] });
            self.pending[index].id = id;
            if self.is_strict {
                let mark = Mark::new(position, self.written(written).len());
                self.check_name(written, mark)?;
                if prefix != NONE
                    && let Some(first) = self.pending[..index].iter().find(|it| it.id == id)
                {
                    let (first, second) = (self.written(first.written), self.written(written));
                    return fault(Code::Syntax, mark, format!("@{first} and @{second} are the same attribute"));
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn check_name(&self, id: WrittenId, mark: Mark) -> Step {
        let name = &self.written[id.index()];
        if !name.is_qualified {
            fault(Code::Syntax, mark, format!("{} is neither a name nor a prefix, a colon and a name", name.text))
        } else if self.is_unbound(id) {
            let prefix = &self.prefixes.texts[name.prefix];
            fault(Code::Syntax, mark, format!("the prefix {prefix} is not bound; add xmlns:{prefix}"))
        } else {
            Ok(())
        }
    }
}

#[inline]
fn has_spare_spaces(value: &str) -> bool {
    let bytes = value.as_bytes();
    bytes.first() == Some(&b' ') || bytes.last() == Some(&b' ') || bytes.windows(2).any(|pair| pair == b"  ")
}

/// Why Namespaces in XML forbids a binding, if it does.
fn misbinding(prefix: &str, uri: &str) -> Option<String> {
    if prefix == "xmlns" || uri == XMLNS || (prefix == "xml") != (uri == XML) {
        Some("the prefixes xml and xmlns, and their namespaces, are reserved".into())
    } else if !prefix.is_empty() && uri.is_empty() {
        Some(format!("the prefix {prefix} cannot be bound to nothing"))
    } else {
        None
    }
}
