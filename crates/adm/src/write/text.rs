//! Users' text as the XML holds it.

/// The most characters in a name of the profile.
pub const MAX_NAME_CHARACTERS: usize = 64;

/// The name that a master has for this one: at most [`MAX_NAME_CHARACTERS`] of its [`nearest_text`].
pub fn nearest_name(name: &str) -> String {
    let characters = name.chars().take(MAX_NAME_CHARACTERS);
    characters.map(nearest_character).collect()
}

/// The text with a space for each character that XML cannot hold, even escaped (XML 1.0, 2.2).
pub fn nearest_text(text: &str) -> String {
    text.chars().map(nearest_character).collect()
}

fn nearest_character(character: char) -> char {
    match character {
        '\t' | '\n' | '\r' => character,
        ..' ' | '\u{fffe}' | '\u{ffff}' => ' ',
        _ => character,
    }
}

/// A name for an attribute. The cut comes before escaping, so that it cannot split an entity.
pub(super) fn escaped_name(name: &str) -> String {
    escaped(&nearest_name(name))
}

/// Text for an attribute or an element.
pub(super) fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in quick_xml::escape::escape(nearest_text(text)).chars() {
        // A parser turns a tab or a line break in an attribute into a space (XML 1.0, 3.3.3).
        if character.is_control() {
            escaped.push_str(&format!("&#{};", u32::from(character)));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_line_breaks_are_escaped() {
        assert_eq!(
            escaped("<a b=\"&\">\t\r\n\u{85}\u{1}\u{ffff}é"),
            "&lt;a b=&quot;&amp;&quot;&gt;&#9;&#13;&#10;&#133;  é"
        );
    }

    #[test]
    fn a_name_is_cut_between_characters_and_before_escaping() {
        assert_eq!(escaped_name(&"é".repeat(65)), "é".repeat(64));
        assert_eq!(escaped_name(&"&".repeat(65)), "&amp;".repeat(64));
    }
}
