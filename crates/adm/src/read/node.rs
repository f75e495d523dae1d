//! An XML element in memory, and the ADM values that it holds.

use std::cell::Cell;

use crate::time;

/// The highest linear gain, which is +80 dB.
const MAX_GAIN: f64 = 1e4;

#[derive(Debug, Clone)]
pub(super) struct Attribute {
    pub name: String,
    pub value: String,
    is_used: Cell<bool>,
}

impl Attribute {
    pub fn new(name: String, value: String) -> Self {
        Self {
            name,
            value,
            is_used: Cell::new(false),
        }
    }

    pub fn is_used(&self) -> bool {
        self.is_used.get()
    }
}

/// An element. Names have no namespace prefix.
///
/// A getter gives `None` for a value that is absent, and the reason for one that cannot be read.
/// It also marks what it gives as used, unless its name starts with `peek`. What is never used is
/// listed for the user: see [`Ledger`](super::unkept::Ledger).
#[derive(Debug, Clone, Default)]
pub(super) struct Node {
    pub name: String,
    pub attributes: Vec<Attribute>,
    /// With any white space around it.
    pub raw_text: String,
    pub children: Vec<Node>,
    is_used: Cell<bool>,
}

impl Node {
    pub fn new(name: String) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    pub fn is_used(&self) -> bool {
        self.is_used.get()
    }

    pub fn mark_used(&self) {
        self.is_used.set(true);
    }

    fn find_attribute(&self, name: &str) -> Option<&Attribute> {
        let mut attributes = self.attributes.iter();
        attributes.find(|attribute| attribute.name == name)
    }

    pub fn peek_attribute(&self, name: &str) -> Option<&str> {
        Some(&self.find_attribute(name)?.value)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attribute_if(name, Some)
    }

    /// What `understand` makes of an attribute, which is used only if that is something.
    pub fn attribute_if<'a, T>(
        &'a self,
        name: &str,
        understand: impl FnOnce(&'a str) -> Option<T>,
    ) -> Option<T> {
        let attribute = self.find_attribute(name)?;
        let meaning = understand(&attribute.value)?;
        attribute.is_used.set(true);
        Some(meaning)
    }

    /// Marks an attribute as used, because it has nothing to say here.
    pub fn pass_over(&self, name: &str) {
        self.attribute(name);
    }

    /// Its ADM name.
    pub fn peek_name(&self) -> Option<&str> {
        self.peek_attribute(&format!("{}Name", self.name))
    }

    /// Marks its ADM name as used if that is kept, or is empty.
    pub fn keep_name_if(&self, is_kept: impl FnOnce(&str) -> bool) {
        let attribute = format!("{}Name", self.name);
        if let Some(name) = self.peek_attribute(&attribute)
            && (name.is_empty() || is_kept(name))
        {
            self.pass_over(&attribute);
        }
    }

    pub fn text(&self) -> &str {
        self.raw_text.trim()
    }

    pub fn peek_children(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn peek_child(&self, name: &'static str) -> Option<&Self> {
        self.peek_children(name).next()
    }

    pub fn children_named(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.peek_children(name).inspect(|child| child.mark_used())
    }

    pub fn child(&self, name: &'static str) -> Option<&Self> {
        self.children_named(name).next()
    }

    /// Its ADM id. Hex digits come in either case, so every id is made upper case.
    pub fn id(&self) -> Option<String> {
        let id_attribute = format!("{}ID", self.name);
        let id = self.attribute(&id_attribute).or(self.attribute("UID"))?;
        Some(id.trim().to_ascii_uppercase())
    }

    /// The ids that children of this name refer to.
    pub fn references(&self, name: &'static str) -> impl Iterator<Item = String> {
        self.children_named(name)
            .map(|child| child.text().to_ascii_uppercase())
    }

    /// The value of a child that is a flag. One that is neither set nor clear stays unused.
    pub fn child_flag(&self, name: &'static str) -> Option<bool> {
        let child = self.peek_child(name)?;
        let is_set = parse_flag(child.text())?;
        child.mark_used();
        Some(is_set)
    }

    /// A child that is a flag, if it is there and set.
    pub fn flag(&self, name: &'static str) -> Option<&Self> {
        let is_set = self.child_flag(name)?;
        let child = self.child(name)?;
        if !is_set {
            // Its attributes qualify something that does not happen.
            for attribute in &child.attributes {
                attribute.is_used.set(true);
            }
        }
        is_set.then_some(child)
    }

    pub fn is_set(&self, name: &'static str) -> bool {
        self.flag(name).is_some()
    }

    pub fn child_number(&self, name: &'static str) -> Result<Option<f64>, String> {
        self.child(name)
            .map(|child| parse_number(child.text(), name))
            .transpose()
    }

    pub fn attribute_number(&self, name: &str) -> Result<Option<f64>, String> {
        self.attribute(name)
            .map(|text| parse_number(text, name))
            .transpose()
    }

    pub fn attribute_seconds(&self, name: &str) -> Result<Option<f64>, String> {
        self.attribute(name)
            .map(|text| time::parse(text).ok_or_else(|| format!("{name} \"{text}\" is not a time")))
            .transpose()
    }

    /// The linear value of its `gain` child, or 1.
    pub fn gain(&self) -> Result<f32, String> {
        let Some(child) = self.child("gain") else {
            return Ok(1.0);
        };
        let unit = child.attribute("gainUnit").unwrap_or("linear");
        let gain = if !unit.eq_ignore_ascii_case("dB") {
            parse_number(child.text(), "gain")?
        } else if child.text().eq_ignore_ascii_case("-inf") {
            0.0
        } else {
            10f64.powf(parse_number(child.text(), "gain")? / 20.0)
        };
        if !(0.0..=MAX_GAIN).contains(&gain) {
            return Err(format!("a gain of {gain} is negative or above +80 dB"));
        }
        Ok(gain as f32)
    }
}

pub(super) fn parse_flag(text: &str) -> Option<bool> {
    let text = text.trim();
    if text.parse() == Ok(1.0) || text.eq_ignore_ascii_case("true") {
        Some(true)
    } else if text.parse() == Ok(0.0) || text.eq_ignore_ascii_case("false") {
        Some(false)
    } else {
        None
    }
}

/// A finite number. `name` is what the message calls it.
pub(super) fn parse_number(text: &str, name: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(format!("{name} \"{text}\" is not a number")),
    }
}
