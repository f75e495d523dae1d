//! The part of a plugin's saved state that is not parameters.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// The version of the state that this release writes.
const VERSION: u64 = 1;

/// Something that a host saves with its project, as JSON. Not for audio threads.
pub trait Stateful: Send + Sync + 'static {
    /// The state as it is now.
    fn save(&self) -> String;

    /// Takes a saved state. One that cannot be read changes nothing, is reported in the editor,
    /// and is saved again as it came until the user changes a setting.
    fn load(&self, json: &str);

    /// A number that goes up whenever the user changes what is saved. Loading does not count.
    fn edits(&self) -> u64 {
        0
    }
}

/// A saved state that could not be read.
#[derive(Debug, Clone)]
pub(crate) struct Unread {
    pub json: String,
    pub why: String,
}

/// Writes a state, with the version of its layout.
pub(crate) fn to_json(state: &impl Serialize) -> String {
    let mut value = serde_json::to_value(state).unwrap_or_default();
    value["version"] = VERSION.into();
    value.to_string()
}

/// Reads a state of the version that this release writes.
pub(crate) fn from_json<T: DeserializeOwned>(json: &str) -> Result<T, Unread> {
    let unread = |why: String| Unread {
        json: json.to_owned(),
        why: format!("The saved settings were not loaded: {why}."),
    };
    let damaged = |error: serde_json::Error| unread(format!("they are damaged ({error})"));
    let value: serde_json::Value = serde_json::from_str(json).map_err(damaged)?;
    match value.get("version").and_then(serde_json::Value::as_u64) {
        Some(VERSION) => serde_json::from_value(value).map_err(damaged),
        Some(version) if version > VERSION => Err(unread(format!(
            "they are version {version}, from a newer Soffit"
        ))),
        _ => Err(unread("they have no version".into())),
    }
}
