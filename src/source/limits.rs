//! Hard limits on input. `docs/limits.md` lists them for users.

/// Bytes in a document that is read as a stream. Positions have 40 bits, and decoding may triple the size.
pub const STREAM_BYTES: u64 = 256 << 30;
/// Bytes in one tag, comment, CDATA section or processing instruction of such a document.
pub const TOKEN_BYTES: usize = 256 << 20;
/// Bytes in a document that is held in memory.
pub const DOCUMENT_BYTES: u64 = 1 << 30;
/// Bytes of nodes and text in the tree that is kept of a streamed document.
pub const TREE_BYTES: usize = 3 << 30;
/// Bytes in any other file.
pub const FILE_BYTES: u64 = 32 << 20;
/// Files in a project that espalier would read.
pub const PROJECT_FILES: usize = 50_000;
/// Folder entries that the search for those files may pass.
pub const PROJECT_ENTRIES: usize = 250_000;
/// Bytes that entities may expand to in one DTD, or beyond five times its size in one document.
pub const EXPANSION_BYTES: usize = 40 << 20;
/// What one reference costs against [`EXPANSION_BYTES`], so that empty entities count too.
pub const REFERENCE_COST: usize = 32;
/// What one tag or attribute from an entity costs, as it takes more memory than its text.
pub const MARKUP_COST: usize = 128;
/// Entities and modules open inside one another.
pub const ENTITY_DEPTH: usize = 64;
/// Groups inside one another in a content model.
pub const MODEL_DEPTH: usize = 128;
/// Patterns and references inside one another in a RELAX NG grammar, from one element to the next.
pub const GRAMMAR_DEPTH: usize = 500;
/// Patterns in the elements of a RELAX NG grammar, with every reference expanded.
pub const EXPANDED_PATTERNS: usize = 2_000_000;
/// Derivatives and steps that validating one document against a RELAX NG grammar may work out.
pub const DERIVATIVES: usize = 4_000_000;
/// Names in one name class of a RELAX NG grammar.
pub const CLASS_NAMES: usize = 1_000;
/// Prefixes that one file of a RELAX NG grammar binds.
pub const GRAMMAR_PREFIXES: usize = 2_000;
/// Elements in the files of an XML Schema, or elements or tokens in one file of a RELAX NG grammar.
pub const SCHEMA_PARTS: usize = 500_000;
/// Element names in a DTD, or types of element in a RELAX NG grammar.
pub const ELEMENTS: usize = 20_000;
/// Names and groups in content models, attributes and enumerated values, over a whole DTD.
pub const DECLARED_ITEMS: usize = 1_000_000;
/// Attributes in one start tag, or of one element in an XML Schema or a RELAX NG grammar.
pub const TAG_ATTRIBUTES: usize = 2_000;
/// Elements inside one another in a document.
pub const DOCUMENT_DEPTH: usize = 5_000;
/// Brackets inside one another in a query.
pub const QUERY_NESTING: usize = 64;
/// Steps from the start of a query to its deepest leaf.
pub const QUERY_DEPTH: usize = 400;
/// Tokens in a query.
pub const QUERY_TOKENS: usize = 4_000;
/// Catalogs that one lookup may pass through.
pub const CATALOG_DEPTH: usize = 32;
/// Bytes in the entries of a catalog, with their bases written out.
pub const CATALOG_BYTES: usize = 40 << 20;
/// Entries of a catalog that name other catalogs.
pub const CATALOG_LINKS: usize = 10_000;
/// Nodes that one `xpointer()` may look at, beyond a hundred times those of its document.
pub const POINTER_VISITS: usize = 4_000_000;
/// Nodes in a document that is built to be shown.
pub const WITNESS_NODES: u64 = 20_000;
/// Stack for threads that analyse. The limits above keep recursion well below it.
pub const STACK_BYTES: usize = 64 << 20;
/// Groups inside one another in a datatype's pattern.
pub const PATTERN_DEPTH: usize = 64;
/// Character positions in a datatype's pattern, with its counters written out.
pub const PATTERN_POSITIONS: u64 = 200_000;
/// Bytes in a datatype's pattern.
pub const PATTERN_BYTES: usize = 1 << 20;
/// The character classes in a datatype's pattern, times its length. Compiling it takes about that many steps.
pub const PATTERN_AREA: u64 = 10_000_000;
/// Simple types in one list or union, with those inside it written out.
pub const UNION_MEMBERS: usize = 2_000;
/// Files in one XML Schema.
pub const SCHEMA_FILES: usize = 5_000;
/// Elements inside one another in a file of an XML Schema.
pub const SCHEMA_DEPTH: usize = 400;
/// Errors that are reported from each stage of reading an XML Schema, from catalogs, or from a document's inclusions.
pub const SCHEMA_ERRORS: usize = 200;
/// Elements, wildcards and groups in one content model of an XML Schema, with named groups written out.
pub const MODEL_PARTICLES: usize = 20_000;
/// Children and attributes over a whole XML Schema, with substitution groups, derived types and wildcards written out.
pub const LOWERED_ITEMS: usize = 8_000_000;
/// Types of element in an XML Schema, with one for each `xsi:type` that changes what an element holds.
pub const LOWERED_TYPES: usize = 50_000;
/// Elements inside one another that have one identity constraint with `.//`. Each keeps a table of all below it.
pub const KEY_SCOPES: usize = 100;
/// Ways at once in which nested counters may have counted the children of one element.
pub const COUNTER_READINGS: usize = 1_000;
