//! XML as a tree. Reading takes what it uses out of it, so that anything left over is a fault.
//!
//! Names are matched in any letter case.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use quick_xml::escape::escape;
use soffit_fields::{Fault, Result};

use crate::words::{self, Words};

#[derive(Debug)]
pub(super) struct Attribute {
    pub name: String,
    pub value: String,
}

/// An element, or an attribute that was taken from one.
#[derive(Debug, Default)]
pub(super) struct Node {
    /// Empty for the document itself.
    pub name: String,
    pub text: String,
    pub attributes: Vec<Attribute>,
    pub children: Vec<Node>,
    /// Counted from 1, or 0 if it is on no line of a file.
    pub line: usize,
}

/// Building and printing.
impl Node {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }

    /// An element that holds only text.
    pub fn leaf(name: &str, text: impl Display) -> Self {
        Self {
            text: text.to_string(),
            ..Self::new(name)
        }
    }

    /// An element around some others.
    pub fn around(name: &str, children: impl IntoIterator<Item = Self>) -> Self {
        Self {
            children: children.into_iter().collect(),
            ..Self::new(name)
        }
    }

    pub fn with_attribute(mut self, name: &str, value: impl Display) -> Self {
        self.attributes.push(Attribute {
            name: name.into(),
            value: value.to_string(),
        });
        self
    }

    pub fn with_optional_attribute(self, name: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.with_attribute(name, value),
            None => self,
        }
    }

    pub fn push(&mut self, child: Self) {
        self.children.push(child);
    }

    pub fn push_leaf(&mut self, name: &str, text: impl Display) {
        self.push(Self::leaf(name, text));
    }

    /// Adds an element around some others, unless there are none.
    pub fn push_list(&mut self, name: &str, children: impl IntoIterator<Item = Self>) {
        let list = Self::around(name, children);
        if !list.children.is_empty() {
            self.push(list);
        }
    }

    /// Adds its lines to `xml`, indented for `depth` elements around it.
    pub fn print(&self, depth: usize, xml: &mut String) {
        let indent = "  ".repeat(depth);
        xml.push_str(&format!("{indent}<{}", self.name));
        for Attribute { name, value } in &self.attributes {
            xml.push_str(&format!(" {name}=\"{}\"", escaped(value)));
        }
        xml.push('>');
        xml.push_str(&escaped(&self.text));
        if !self.children.is_empty() {
            xml.push('\n');
            for child in &self.children {
                child.print(depth + 1, xml);
            }
            xml.push_str(&indent);
        }
        xml.push_str(&format!("</{}>\n", self.name));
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

/// Reading. Each `read` function must take all that is in the node which it is given.
impl Node {
    /// A fault that names this node and its line.
    pub fn fault(&self, why: impl Display) -> Fault {
        let name = if self.name.is_empty() {
            "the file"
        } else {
            &self.name
        };
        Fault(format!("line {}: {name}: {why}", self.line.max(1)))
    }

    /// Lets `read` take what it knows, and refuses anything else.
    pub fn read_whole<T>(mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = read(&mut self)?;
        if let Some(child) = self.children.first() {
            return Err(child.fault("this element is unknown here, or is here twice"));
        }
        if let Some(attribute) = self.attributes.first() {
            return Err(self.fault(format!("the attribute {} is unknown", attribute.name)));
        }
        if !self.text.trim().is_empty() {
            return Err(self.fault("it has text where there should be none"));
        }
        Ok(value)
    }

    /// Takes the first child of this name, if there is one.
    pub fn take_optional_child(&mut self, name: &str) -> Option<Self> {
        let is_named = |child: &Self| child.name.eq_ignore_ascii_case(name);
        let index = self.children.iter().position(is_named)?;
        Some(self.children.remove(index))
    }

    /// Takes the first child of this name.
    pub fn take_child(&mut self, name: &str) -> Result<Self> {
        self.take_optional_child(name)
            .ok_or_else(|| self.fault(format!("it has no {name}")))
    }

    /// Reads the first child of this name, if there is one.
    pub fn optional_child<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let child = self.take_optional_child(name);
        child.map(|child| child.read_whole(read)).transpose()
    }

    /// Reads the first child of this name.
    pub fn child<T>(&mut self, name: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.take_child(name)?.read_whole(read)
    }

    /// Reads every child of this name.
    pub fn each_child<T>(
        &mut self,
        name: &str,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.children
            .extract_if(.., |child| child.name.eq_ignore_ascii_case(name))
            .map(|child| child.read_whole(&mut read))
            .collect()
    }

    /// Reads the entries of a child that is a list.
    pub fn list<T>(
        &mut self,
        list_name: &str,
        entry_name: &str,
        read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.child(list_name, |list| list.each_child(entry_name, read))
    }

    /// Reads the entries of a child that is a list, which has none if it is missing.
    pub fn optional_list<T>(
        &mut self,
        list_name: &str,
        entry_name: &str,
        read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let entries = self.optional_child(list_name, |list| list.each_child(entry_name, read))?;
        Ok(entries.unwrap_or_default())
    }

    /// Reads an attribute, if it is there, as a node whose text is its value.
    pub fn optional_attribute<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let is_named = |attribute: &Attribute| attribute.name.eq_ignore_ascii_case(name);
        let Some(index) = self.attributes.iter().position(is_named) else {
            return Ok(None);
        };
        let node = Self {
            name: format!("{name} of {}", self.name),
            text: self.attributes.remove(index).value,
            line: self.line,
            ..Self::default()
        };
        node.read_whole(read).map(Some)
    }

    /// Reads an attribute as a node whose text is its value.
    pub fn attribute<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.optional_attribute(name, read)?
            .ok_or_else(|| self.fault(format!("it has no attribute {name}")))
    }

    /// Takes its text. This cannot fail, but has the shape of a `read` function.
    pub fn string(&mut self) -> Result<String> {
        Ok(std::mem::take(&mut self.text))
    }

    /// Takes its text as a number.
    pub fn number<T: FromStr + PartialOrd + Display>(
        &mut self,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        let text = self.string()?;
        let text = text.trim();
        match text.parse() {
            Ok(value) if range.contains(&value) => Ok(value),
            _ => Err(self.fault(format!(
                "\"{text}\" is not a number from {} to {}",
                range.start(),
                range.end()
            ))),
        }
    }

    /// Takes its text as one of some words, and gives the code for that.
    pub fn code(&mut self, words: Words) -> Result<u16> {
        let text = self.string()?;
        words::code(words, &text).map_err(|why| self.fault(why))
    }
}
