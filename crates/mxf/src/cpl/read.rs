//! Reads what the check needs from a cinema composition playlist.

use std::fmt::Display;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

/// The deepest that elements may nest.
const MAX_DEPTH: usize = 64;
/// The most language tags that are checked, and the most that is kept of their elements' names.
const MAX_LANGUAGES: usize = 1 << 16;
const MAX_NAME_BYTES: usize = 64;
/// An IMF playlist has the same root element as a cinema one, in a namespace that names this standard.
const IMF_CPL_STANDARD: &str = "2067-3";

#[derive(Default)]
pub(super) struct Playlist {
    pub title: Option<String>,
    /// The DataType of each AuxData entry.
    pub data_types: Vec<String>,
    pub extensions: Vec<Extension>,
    pub languages: Vec<StatedLanguage>,
}

/// Text that should be a language tag.
pub(super) struct StatedLanguage {
    /// The element that has it, as its text or as an attribute.
    pub element: String,
    pub tag: String,
}

/// An ExtensionMetadata element.
pub(super) struct Extension {
    pub is_in_metadata_asset: bool,
    pub scope: String,
    pub name: String,
    pub properties: Vec<Property>,
}

#[derive(Default)]
pub(super) struct Property {
    pub name: String,
    pub value: String,
}

impl Playlist {
    pub fn read(xml: &str) -> Result<Self, String> {
        let mut reader = quick_xml::Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        let mut playlist = Self::default();
        // The names of the open elements, and the text since the last tag.
        let mut path: Vec<String> = Vec::new();
        let mut text = String::new();
        let mut has_root = false;
        loop {
            let event = reader.read_event();
            let position = reader.buffer_position() as usize;
            match event.map_err(|error| at_line(xml, position, error))? {
                Event::Start(tag) => {
                    let name = tag.local_name().as_ref().to_owned();
                    if path.is_empty()
                        && (name != "CompositionPlaylist" || tag.contains(IMF_CPL_STANDARD))
                    {
                        let message =
                            "this XML file is not the composition playlist of a cinema package";
                        return Err(message.into());
                    }
                    if path.len() >= MAX_DEPTH {
                        let message = format!("elements nest deeper than the limit of {MAX_DEPTH}");
                        return Err(at_line(xml, position, message));
                    }
                    playlist.start_element(&path, &name, &tag);
                    has_root = true;
                    path.push(name);
                    text.clear();
                }
                Event::Text(part) => text.push_str(&part),
                Event::CData(part) => text.push_str(&part),
                Event::GeneralRef(name) => {
                    let entity = format!("&{};", &*name);
                    let part = unescape(&entity).map_err(|error| at_line(xml, position, error))?;
                    text.push_str(&part);
                }
                Event::End(_) => {
                    playlist.end_element(&path, text.trim().to_owned());
                    path.pop();
                    text.clear();
                }
                Event::Eof if has_root && path.is_empty() => return Ok(playlist),
                Event::Eof => return Err(at_line(xml, position, "the file is cut short")),
                _ => {}
            }
        }
    }

    fn start_element(&mut self, ancestors: &[String], name: &str, tag: &BytesStart) {
        if let Ok(Some(language)) = tag.try_get_attribute("language") {
            self.add_language(name, language.value.trim());
        }
        if name == "ExtensionMetadata" {
            let scope = match tag.try_get_attribute("scope") {
                Ok(Some(scope)) => scope.value.trim().to_owned(),
                Ok(None) | Err(_) => String::new(),
            };
            self.extensions.push(Extension {
                is_in_metadata_asset: ancestors
                    .iter()
                    .any(|name| name == "CompositionMetadataAsset"),
                scope,
                name: String::new(),
                properties: Vec::new(),
            });
        } else if name == "Property"
            && let Some(extension) = self.extensions.last_mut()
        {
            extension.properties.push(Property::default());
        }
    }

    /// Keeps the text of the last element of `path`, if the check needs it.
    fn end_element(&mut self, path: &[String], text: String) {
        let [.., parent, name] = path else { return };
        match (parent.as_str(), name.as_str()) {
            ("CompositionPlaylist", "ContentTitleText") => self.title = Some(text),
            ("AuxData", "DataType") => self.data_types.push(text),
            (_, "Language") => self.add_language(parent, &text),
            (_, "MainSubtitleLanguageList") => {
                for tag in text.split_whitespace() {
                    self.add_language(name, tag);
                }
            }
            ("ExtensionMetadata", "Name") => {
                if let Some(extension) = self.extensions.last_mut() {
                    extension.name = text;
                }
            }
            ("Property", "Name") => {
                if let Some(property) = self.last_property() {
                    property.name = text;
                }
            }
            ("Property", "Value") => {
                if let Some(property) = self.last_property() {
                    property.value = text;
                }
            }
            _ => {}
        }
    }

    fn add_language(&mut self, element: &str, tag: &str) {
        if self.languages.len() < MAX_LANGUAGES {
            // The name is cut, since a long one could otherwise be copied for each of its children.
            let element = &element[..element.floor_char_boundary(MAX_NAME_BYTES)];
            self.languages.push(StatedLanguage {
                element: element.to_owned(),
                tag: tag.to_owned(),
            });
        }
    }

    fn last_property(&mut self) -> Option<&mut Property> {
        self.extensions.last_mut()?.properties.last_mut()
    }
}

/// A message, after the number of the line that holds a byte.
fn at_line(xml: &str, position: usize, message: impl Display) -> String {
    let earlier_lines = xml
        .bytes()
        .take(position)
        .filter(|&byte| byte == b'\n')
        .count();
    format!("line {}: {message}", earlier_lines + 1)
}
