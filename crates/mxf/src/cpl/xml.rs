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
        // XML cannot hold most of these even when they are escaped.
        let is_unprintable = |character: char| {
            character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}')
        };
        let value = value.to_string().replace(is_unprintable, " ");
        self.line(&format!("<{name}>{}</{name}>", escape(value)));
    }

    /// Closes the elements that are still open, and gives the text.
    pub fn finish(mut self) -> String {
        while !self.open_elements.is_empty() {
            self.close();
        }
        self.text
    }
}
