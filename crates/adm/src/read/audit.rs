//! Once the programmes have been read, lists what is left over of the ADM elements.

use std::collections::{BTreeMap, BTreeSet};

use super::elements::Elements;
use super::unkept::{Kinds, Ledger, Names, quoted};

const UNUSED: &str = "nothing that plays uses this, so it is left out";
/// How the name of a stream or track format starts, if it only repeats that of its channel.
const PCM_PREFIX: &str = "PCM_";
/// With that prefix, so many characters of a channel's name fit in the profile's 64.
const PCM_NAME_CHARACTERS: usize = 60;

/// The notes on all that was not used. `owners` has what messages call the pack and channel formats
/// that play, by their ids.
pub(super) fn notes(
    elements: &Elements,
    owners: &BTreeMap<String, String>,
    mut ledger: Ledger,
) -> Vec<(String, &'static str)> {
    let formats = elements.channel_formats.values();
    let channel_names: BTreeSet<String> = formats
        .filter_map(|format| format.node.peek_name())
        .map(pcm_stem)
        .collect();
    let mut unused: BTreeMap<&str, Names> = BTreeMap::new();

    for (id, node) in &elements.nodes {
        let name = quoted(elements.name_of(id));
        let mut kinds = Kinds::new();
        match node.name.as_str() {
            "audioStreamFormat" | "audioTrackFormat" | "audioTrackUID" => {
                node.keep_name_if(|name| channel_names.contains(&pcm_stem(name)));
                ledger.sweep(node, &mut kinds);
            }
            _ if node.is_used() => ledger.sweep(node, &mut kinds),
            // A programme that is left out has a line already, which says why.
            "audioProgramme" => {}
            "audioContent" | "audioObject" | "audioPackFormat" => {
                unused.entry(&node.name).or_default().add(name.clone());
            }
            unknown => {
                kinds.insert(ledger.kind(unknown, "audioFormatExtended"));
            }
        }
        ledger.charge(&kinds, owners.get(id).unwrap_or(&name));
    }

    for (id, format) in &elements.channel_formats {
        let node = &format.node;
        if let Some(owner) = owners.get(id) {
            let mut kinds = format.unkept.clone();
            ledger.sweep(node, &mut kinds);
            ledger.charge(&kinds, owner);
        } else {
            let name = quoted(node.peek_name().unwrap_or(id));
            unused.entry(&node.name).or_default().add(name);
        }
    }

    let mut notes = ledger.into_notes();
    for (kind, names) in unused {
        notes.push((format!("{kind} ({names})"), UNUSED));
    }
    notes
}

/// What the names of a channel and of its stream and track formats have in common.
fn pcm_stem(name: &str) -> String {
    let stem = name.trim_start_matches(PCM_PREFIX).chars();
    let stem: String = stem.take(PCM_NAME_CHARACTERS).collect();
    stem.trim_end().to_owned()
}
