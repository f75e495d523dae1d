//! RDD 57 section 7, on a cinema composition playlist.

use quick_xml::events::Event;
use soffit_scene::{Finding, Findings, Severity};

use super::{PROFILE_1, SCOPE};
use crate::labels::IAB_CODING;

/// The deepest that elements may nest.
const DEPTH: usize = 64;

/// What the check needs from a playlist.
#[derive(Default)]
struct Playlist {
    title: Option<String>,
    /// The DataType of each AuxData entry.
    data_types: Vec<String>,
    extensions: Vec<Extension>,
}

#[derive(Default)]
struct Extension {
    in_place: bool,
    scope: String,
    name: String,
    properties: Vec<(String, String)>,
}

/// Checks that a playlist identifies its IAB track as Profile 1. One with no identification is
/// legacy content by 7.3, and gets warnings only. Fails if the text is not a cinema CPL.
pub fn check(xml: &str) -> Result<Vec<Finding>, String> {
    let playlist = read(xml)?;
    let mut findings = Findings::default();
    let mut add = |severity, clause, element, message: String| {
        findings.add(severity, clause, None, element, message)
    };
    let legacy = "so it counts as legacy content under 7.3";

    if !playlist
        .data_types
        .iter()
        .any(|label| label.eq_ignore_ascii_case(&IAB_CODING.to_string()))
    {
        add(
            Severity::Error,
            "RDD 57 6.1",
            "AuxData",
            format!("no reel has an AuxData entry with DataType {IAB_CODING}"),
        );
    }
    match &playlist.title {
        None => add(
            Severity::Error,
            "RDD 57 7.1",
            "ContentTitleText",
            "it is missing".into(),
        ),
        // The first field is the name of the work, which may hold anything.
        Some(title)
            if title
                .split('_')
                .skip(1)
                .flat_map(|field| field.split('-'))
                .any(|word| word == "IAB") => {}
        Some(_) => add(
            Severity::Warning,
            "RDD 57 7.1",
            "ContentTitleText",
            format!("its Audio Type field lacks IAB, {legacy}"),
        ),
    }
    let element = "ExtensionMetadata";
    let mut identified = false;
    for extension in &playlist.extensions {
        for (_, value) in extension
            .properties
            .iter()
            .filter(|(name, _)| name.eq_ignore_ascii_case("IAB Profile"))
        {
            identified = true;
            let named = extension
                .properties
                .iter()
                .any(|(name, _)| name == "IAB Profile");
            let faults = [
                (
                    value != PROFILE_1,
                    format!("IAB Profile is \"{value}\", not \"{PROFILE_1}\""),
                ),
                (
                    !named,
                    "the property's Name is not spelled \"IAB Profile\"".into(),
                ),
                (
                    extension.scope != SCOPE,
                    format!("its scope is not {SCOPE}"),
                ),
                (
                    extension.name != "Application",
                    "its Name is not \"Application\"".into(),
                ),
                (
                    !extension.in_place,
                    "it is not within the CompositionMetadataAsset".into(),
                ),
            ];
            faults
                .into_iter()
                .filter(|fault| fault.0)
                .for_each(|fault| add(Severity::Error, "RDD 57 7.2", element, fault.1));
        }
    }
    if !identified {
        add(
            Severity::Warning,
            "RDD 57 7.2",
            element,
            format!("there is no IAB Profile property, {legacy}"),
        );
    }
    Ok(findings.into_list())
}

fn read(xml: &str) -> Result<Playlist, String> {
    let mut reader = quick_xml::Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let (mut playlist, mut path, mut text) =
        (Playlist::default(), Vec::<String>::new(), String::new());
    let mut rooted = false;
    loop {
        let event = reader.read_event();
        let fail = |why: &dyn std::fmt::Display| {
            let end = (reader.buffer_position() as usize).min(xml.len());
            format!(
                "line {}: {why}",
                1 + xml.as_bytes()[..end]
                    .iter()
                    .filter(|&&byte| byte == b'\n')
                    .count()
            )
        };
        match event.map_err(|error| fail(&error))? {
            Event::Start(tag) => {
                let name = tag.local_name().as_ref().to_owned();
                if path.is_empty() && (name != "CompositionPlaylist" || tag.contains("2067-3")) {
                    return Err(
                        "this XML file is not the composition playlist of a cinema package".into(),
                    );
                } else if path.len() >= DEPTH {
                    return Err(fail(&format!(
                        "elements nest deeper than the limit of {DEPTH}"
                    )));
                } else if name == "ExtensionMetadata" {
                    let scope = tag
                        .try_get_attribute("scope")
                        .ok()
                        .flatten()
                        .map(|scope| scope.value.trim().to_owned());
                    let in_place = path.iter().any(|outer| outer == "CompositionMetadataAsset");
                    playlist.extensions.push(Extension {
                        in_place,
                        scope: scope.unwrap_or_default(),
                        ..Extension::default()
                    });
                } else if let Some(extension) = playlist
                    .extensions
                    .last_mut()
                    .filter(|_| name == "Property")
                {
                    extension.properties.push(Default::default());
                }
                rooted = true;
                path.push(name);
                text.clear();
            }
            Event::Text(part) => text.push_str(&part),
            Event::CData(part) => text.push_str(&part),
            Event::GeneralRef(name) => text.push_str(
                &quick_xml::escape::unescape(&format!("&{};", &*name)).map_err(|e| fail(&e))?,
            ),
            Event::End(_) => {
                playlist.take(&path, text.trim().to_owned());
                path.pop();
                text.clear();
            }
            Event::Eof if rooted && path.is_empty() => return Ok(playlist),
            Event::Eof => return Err(fail(&"the file is cut short")),
            _ => {}
        }
    }
}

impl Playlist {
    fn take(&mut self, path: &[String], text: String) {
        let [.., parent, name] = path else { return };
        let extension = self.extensions.last_mut();
        match (parent.as_str(), name.as_str(), extension) {
            ("CompositionPlaylist", "ContentTitleText", _) => self.title = Some(text),
            ("AuxData", "DataType", _) => self.data_types.push(text),
            ("ExtensionMetadata", "Name", Some(extension)) => extension.name = text,
            ("Property", name @ ("Name" | "Value"), Some(extension)) => {
                if let Some((key, value)) = extension.properties.last_mut() {
                    *(if name == "Name" { key } else { value }) = text;
                }
            }
            _ => {}
        }
    }
}
