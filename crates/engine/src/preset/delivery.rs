//! Delivery presets, which hold an export's settings but not what belongs to one project.

use std::path::Path;

use soffit_deliver::Delivery;
use soffit_scene::Playback;

/// The text of a delivery preset: all of the settings but the destination and the places on the
/// timeline, which belong to a project.
pub fn delivery_text(delivery: &Delivery) -> String {
    let preset = Delivery {
        output: None,
        start: None,
        end: None,
        timeline_start: None,
        first_frame_of_action: None,
        ..delivery.clone()
    };
    toml::to_string(&preset).unwrap_or_default()
}

/// The settings after loading a delivery preset. Destination, places on the timeline, presentations, the
/// settings for players, a bed for each group and the rule for the host's mutes stay unless it gives them.
pub fn delivery_from(source: &str, current: &Delivery) -> Result<Delivery, String> {
    let mut preset = Delivery::parse(source)?;
    let mut project = current.clone();
    // This gives the project's destination the ending of the preset's format.
    project.set_format(preset.format);

    let folder = project
        .output
        .as_deref()
        .and_then(Path::parent)
        .unwrap_or(Path::new(""));
    preset.output = match preset.output {
        Some(output) => Some(folder.join(output)),
        None => project.output,
    };
    preset.start = preset.start.or(project.start);
    preset.end = preset.end.or(project.end);
    preset.timeline_start = preset.timeline_start.or(project.timeline_start);
    preset.first_frame_of_action = preset
        .first_frame_of_action
        .or(project.first_frame_of_action);
    if preset.playback == Playback::default() {
        preset.playback = project.playback;
    }
    // A preset that is silent on this must not merge the beds of a project that keeps them apart.
    preset.bed_per_group |= project.bed_per_group;
    preset.host_mutes = preset.host_mutes.or(project.host_mutes);
    if preset.presentations.is_empty() {
        preset.presentations = project.presentations;
        preset.presentation = preset.presentation.or(project.presentation);
    }
    Ok(preset)
}
