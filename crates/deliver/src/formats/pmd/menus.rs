//! The settings of PMD that an editor offers.

use soffit_render::Layout;

use super::PmdSettings;
use crate::formats::menu::{Menu, Setting, label_or};

pub(super) fn menus(settings: &PmdSettings) -> Vec<Menu> {
    let tracks = Setting {
        name: "Tracks",
        help: "The channels of the file, with those of the bursts. \
            Objects that do not fit are rendered into the bed, speech last.",
        usual: vec![8, 12, 16, 24, 32, 64, 128],
        current: settings.tracks,
        label: ToString::to_string,
        set: |delivery, tracks| delivery.pmd.tracks = tracks,
    };
    let bed = Setting {
        name: "Bed",
        help: "A smaller bed leaves more tracks for objects.",
        usual: vec![
            None,
            Some(Layout::Stereo),
            Some(Layout::L5_1),
            Some(Layout::L7_1),
            Some(Layout::L5_1_2),
            Some(Layout::L5_1_4),
        ],
        current: settings.bed,
        label: |&bed| label_or(bed, "7.1.2, as it is mixed"),
        set: |delivery, bed| delivery.pmd.bed = bed,
    };
    let mut practices = vec![None];
    for name in ["ATSC", "EBU", "ARIB", "FreeTV"] {
        practices.push(Some(name.to_owned()));
    }
    let practice = Setting {
        name: "Practice",
        help: "The loudness practice that the mix keeps to. It changes no sound.",
        usual: practices,
        current: settings.practice.clone(),
        label: |practice| label_or(practice.as_ref(), "Not indicated"),
        set: |delivery, practice| delivery.pmd.practice = practice,
    };
    vec![tracks.into_menu(), bed.into_menu(), practice.into_menu()]
}
