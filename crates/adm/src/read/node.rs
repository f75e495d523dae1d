//! An XML element in memory, and the ADM values that it holds.

use crate::time;

/// The highest linear gain, which is +80 dB.
const MAX_GAIN: f64 = 1e4;

#[derive(Debug, Clone)]
pub(super) struct Attribute {
    pub name: String,
    pub value: String,
}

/// An element. Names have no namespace prefix.
///
/// A getter gives `None` for a value that is absent, and the reason for one that cannot be read.
#[derive(Debug, Clone, Default)]
pub(super) struct Node {
    pub name: String,
    pub attributes: Vec<Attribute>,
    /// With any white space around it.
    pub raw_text: String,
    pub children: Vec<Node>,
}

impl Node {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let mut attributes = self.attributes.iter();
        let attribute = attributes.find(|attribute| attribute.name == name)?;
        Some(&attribute.value)
    }

    pub fn text(&self) -> &str {
        self.raw_text.trim()
    }

    pub fn children_named(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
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

    /// A child that is a flag, if it is there and set.
    pub fn flag(&self, name: &'static str) -> Option<&Self> {
        let child = self.child(name)?;
        let is_set = child.text().parse() == Ok(1.0) || child.text().eq_ignore_ascii_case("true");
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

/// A finite number. `name` is what the message calls it.
pub(super) fn parse_number(text: &str, name: &str) -> Result<f64, String> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(format!("{name} \"{text}\" is not a number")),
    }
}
