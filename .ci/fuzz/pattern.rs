//! Any two lines as the pattern of a datatype, and as a value to hold to it.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let (pattern, value) = escaped.split_once('\n').unwrap_or((&escaped, ""));
    let schema = format!(
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"><simpleType>
        <restriction base="string"><pattern value="{pattern}"/></restriction></simpleType></element></schema>"#
    );
    espalier::fuzzing::check(&["a.xsd", "a.xml", "a.xpath"], format!("{schema}\0<a>{value}</a>\0/a").as_bytes());
});
