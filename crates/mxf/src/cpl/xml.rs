//! Builds indented XML.

use quick_xml::escape::escape;

#[derive(Default)]
pub(super) struct Xml {
    text: String,
    /// The names of the elements that are open, the outermost first.
    open_elements: Vec<String>,
}

impl Xml {
    /// Adds a line as it is, without escaping.
    pub fn line(&mut self, line: &str) {
        self.text += &"  ".repeat(self.open_elements.len());
        self.text += line;
        self.text.push('\n');
    }

    /// Opens an element; `tag` may have attributes.
    pub fn open(&mut self, tag: &str) {
        self.line(&format!("<{tag}>"));
        let name = tag.split(' ').next().unwrap_or_default();
        self.open_elements.push(name.to_owned());
    }

    /// Closes the innermost element.
    pub fn close(&mut self) {
        if let Some(name) = self.open_elements.pop() {
            self.line(&format!("</{name}>"));
        }
    }

    /// Adds an element that holds only text.
    pub fn leaf(&mut self, name: &str, value: impl ToString) {
        let text = escaped(&value.to_string());
        self.line(&format!("<{name}>{text}</{name}>"));
    }

    /// Closes the elements that are still open, and gives the text.
    pub fn finish(mut self) -> String {
        while !self.open_elements.is_empty() {
            self.close();
        }
        self.text
    }
}

/// Text that an XML parser gives back as it is, but for spaces in place of what XML 1.0 cannot hold.
fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for character in escape(text).chars() {
        match character {
            // A parser may change these if they stand as they are (XML 1.0 2.11 and 3.3.3).
            '\t' | '\n' | '\r' | '\u{7f}'..='\u{9f}' => {
                xml += &format!("&#{};", u32::from(character))
            }
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => xml.push(' '),
            _ => xml.push(character),
        }
    }
    xml
}
