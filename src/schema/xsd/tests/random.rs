//! Small random schemas that use every feature that matters to a proof.

use fastrand::Rng;

/// The names of elements. The last is never declared.
pub const NAMES: [&str; 5] = ["a", "b", "c", "d", "z"];

pub struct Maker(pub Rng);

impl Maker {
    pub fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.0.usize(..choices.len())]
    }

    /// One of the choices, once in `odds` times.
    fn rarely<'a>(&mut self, odds: usize, choices: &[&'a str]) -> &'a str {
        if self.0.usize(..odds) == 0 { self.pick(choices) } else { "" }
    }

    fn occurrence(&mut self) -> &'static str {
        self.pick(&[
            "",
            "",
            "minOccurs='0'",
            "minOccurs='0'",
            "minOccurs='0' maxOccurs='unbounded'",
            "maxOccurs='2'",
            "minOccurs='0' maxOccurs='2'",
            "minOccurs='2' maxOccurs='3'",
        ])
    }

    fn typing(&mut self) -> String {
        let typing = self.pick(&[
            "type='t:base'",
            "type='t:base'",
            "type='t:more'",
            "type='t:other'",
            "type='t:other'",
            "type='string'",
            "type='integer'",
            "type='integer' default='1'",
            "type='boolean' fixed='true'",
            "type='t:word'",
            "",
        ]);
        let block = self.rarely(6, &["block='extension'", "block='restriction'", "block='substitution'"]);
        format!("{typing} {} {block}", self.rarely(4, &["nillable='true'"]))
    }

    fn leaf(&mut self, name: &str, occurrence: &str) -> String {
        match self.0.bool() {
            true => format!("<element ref='t:{name}' {occurrence}/>"),
            false => format!("<element name='{name}' {} {occurrence}/>", self.typing()),
        }
    }

    fn group(&mut self, names: &mut Vec<&str>, is_top: bool) -> String {
        let (tag, mut items) = (self.pick(&["sequence", "sequence", "choice"]), String::new());
        for _ in 0..self.0.usize(1..=2) {
            let occurrence = self.occurrence();
            match self.0.usize(..10) {
                0 => {
                    let (processing, namespace) =
                        (self.pick(&["skip", "lax", "strict"]), self.pick(&["##any", "##any", "##other"]));
                    items += &format!("<any processContents='{processing}' namespace='{namespace}' {occurrence}/>");
                }
                1 | 2 if is_top => items += &self.group(names, false),
                _ => items += &names.pop().map(|name| self.leaf(name, occurrence)).unwrap_or_default(),
            }
        }
        format!("<{tag} {}>{items}</{tag}>", if self.0.bool() { self.occurrence() } else { "" })
    }

    fn names(&mut self) -> Vec<&'static str> {
        let mut names = NAMES[..4].to_vec();
        self.0.shuffle(&mut names);
        names
    }

    fn attribute(&mut self, name: &str) -> String {
        let typing = self.pick(&["type='integer'", "type='boolean'", "type='t:word'", "type='integer' fixed='1'", ""]);
        let wildcard = self.rarely(
            6,
            &["<anyAttribute processContents='skip'/>", "<anyAttribute processContents='lax'/>", "<anyAttribute/>"],
        );
        let attribute = format!("<attribute name='{name}' {typing} {}/>", self.rarely(4, &["use='required'"]));
        format!("{}{wildcard}", if self.0.bool() { &attribute } else { "" })
    }

    fn any_model(&mut self) -> String {
        let mut names = self.names();
        if self.0.usize(..4) > 0 {
            return self.group(&mut names, true);
        }
        format!("<all>{}{}</all>", self.leaf(names[0], "minOccurs='0'"), self.leaf(names[1], ""))
    }

    /// The content of a main file, and of a file without a namespace that it includes as `part.xsd`.
    pub fn schema(&mut self) -> (String, String) {
        let mut names = self.names();
        let (inherited, mixed) = (self.group(&mut names, true), self.rarely(5, &["mixed='true'"]));
        let traits = self.rarely(5, &["abstract='true'", "block='extension'"]);
        let mut main = String::from("<include schemaLocation='part.xsd'/>");
        let key = self.rarely(3, &["key", "unique"]);
        let key = match key {
            "" => String::new(),
            _ => {
                format!("<{key} name='key'><selector xpath='t:{}'/><field xpath='@k'/></{key}>", self.pick(&NAMES[..4]))
            }
        };
        main += &format!("<element name='r'><complexType>{}</complexType>{key}</element>", self.any_model());
        main += &format!("<complexType name='base' {mixed} {traits}>{inherited}{}</complexType>", self.attribute("k"));
        let derive = |name: &str, method: &str, content: String| {
            let content = format!("<complexContent><{method} base='t:base'>{content}</{method}></complexContent>");
            format!("<complexType name='{name}' {mixed}>{content}</complexType>")
        };
        main += &derive("more", "extension", self.group(&mut names, false) + &self.attribute("m"));
        main += &derive("less", "restriction", inherited);
        main += &format!("<complexType name='other'>{}{}</complexType>", self.any_model(), self.attribute("k"));
        main += "<complexType name='measure'><simpleContent><extension base='integer'><attribute name='m'/></extension></simpleContent></complexType>";
        main += &format!(
            "<element name='a' type='t:base' {}/>",
            self.rarely(2, &["abstract='true'", "block='extension'", "nillable='true'"])
        );
        main += &format!(
            "<element name='b' type='t:{}' {}/>",
            self.pick(&["base", "more"]),
            self.rarely(2, &["substitutionGroup='t:a'"])
        );
        main += &format!("<element name='c' {}/><element name='d' {}/>", self.typing(), self.typing());
        let word = "<simpleType name='word'><restriction base='token'><enumeration value='x'/><enumeration value='1'/></restriction></simpleType>";
        (main, word.into())
    }
}
