//! What a file holds, for programs.

use anyhow::Result;
use serde_json::{Value, json};
use soffit_scene::ElementId;

use super::scanned::Scanned;

pub fn describe(scanned: &Scanned) -> Result<Value> {
    let Scanned {
        input, programme, ..
    } = scanned;
    let mut json = json!({
        "file": input.path().to_string_lossy(),
        "container": input.container().to_string(),
        "standard": scanned.standard(),
        "asset_id": scanned.asset_id(),
    });
    if let Value::Object(summary) = serde_json::to_value(&scanned.summary)? {
        for (key, value) in summary {
            json[key] = value;
        }
    }
    let mut notes = Vec::new();
    for (subject, note) in &programme.notes {
        notes.push(format!("{subject}: {note}"));
    }
    json["presentations"] = json!(presentations(scanned));
    json["facts"] = json!(input.facts());
    json["tracks"] = json!(programme.roster.tracks);
    json["notes"] = json!(notes);
    json["diagnostics"] = json!(programme.warnings);
    json["drop_frame"] = json!(programme.is_drop_frame());
    json["start_sample"] = json!(programme.start_sample());
    json["first_frame_of_action"] = json!(scanned.first_frame_of_action());
    json["beds"] = json!(beds(scanned));
    json["groups"] = json!(groups(scanned));
    json["sounds"] = json!(sounds(scanned));
    json["playback"] = json!(programme.intent.playback);
    // As in a report, the file's own figures are those of its first presentation.
    if let Some(first) = scanned.measured.first() {
        json["loudness"] = json!(first.loudness);
        json["delivery_loudness"] = json!(first.delivery_loudness);
    }
    Ok(json)
}

fn presentations(scanned: &Scanned) -> Vec<Value> {
    let mut list = Vec::new();
    for (index, presentation) in scanned.programme.cast.presentations.iter().enumerate() {
        let mut entry = json!({
            "number": presentation.number,
            "name": presentation.name,
            "language": presentation.language,
            "members": scanned.names(&presentation.members),
        });
        if let Some(measured) = scanned.measured.get(index) {
            entry["loudness"] = json!(measured.loudness);
            entry["delivery_loudness"] = json!(measured.delivery_loudness);
        }
        list.push(entry);
    }
    list
}

fn beds(scanned: &Scanned) -> Vec<Value> {
    let mut list = Vec::new();
    for bed in &scanned.programme.roster.beds {
        let labels = bed.channels.iter().map(|entry| entry.channel.to_string());
        list.push(json!({
            "name": scanned.programme.name(ElementId::Bed(bed.id)),
            "channels": labels.collect::<Vec<_>>(),
        }));
    }
    list
}

fn groups(scanned: &Scanned) -> Vec<Value> {
    let mut list = Vec::new();
    for group in &scanned.programme.intent.groups {
        list.push(json!({
            "name": group.name,
            "language": group.language,
            "members": scanned.names(&group.members),
        }));
    }
    list
}

fn sounds(scanned: &Scanned) -> Vec<Value> {
    let mut list = Vec::new();
    for sound in scanned.sounds() {
        let settings = scanned.programme.settings(sound);
        list.push(json!({
            "name": scanned.sound_name(sound),
            "headphones": settings.headphones,
            "head_tracking": settings.head_tracking,
            "trims": settings.trims,
        }));
    }
    list
}
