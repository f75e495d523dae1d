//! The settings of IAMF that an editor offers.

use soffit_iamf::Layout;

use super::{IamfCodec, IamfSettings};
use crate::formats::menu::{Menu, Setting, label_or};

/// The layouts that IAMF is usually rendered to. Spaces part the layers of a scalable one.
const USUAL_LAYERS: [&str; 10] = [
    "2.0",
    "5.1",
    "5.1.2",
    "5.1.4",
    "7.1",
    "7.1.4",
    "9.1.6",
    "2.0 5.1",
    "2.0 5.1 7.1.4",
    "3.1.2 5.1.2 7.1.4",
];
const HIGHEST_AMBISONIC_ORDER: u16 = 3;

pub(super) fn menus(settings: &IamfSettings) -> Vec<Menu> {
    let codec = Setting {
        name: "Codec",
        help: "Opus is lossy. FLAC and LPCM keep all 24 bits.",
        usual: IamfCodec::ALL.to_vec(),
        current: settings.codec,
        label: ToString::to_string,
        set: |delivery, codec| delivery.iamf.codec = codec,
    };
    let bitrate = Setting {
        name: "Bitrate",
        help: "That of Opus.",
        usual: vec![48, 64, 96, 128, 192],
        current: settings.bitrate,
        label: |bitrate| format!("{bitrate} kbit/s a channel"),
        set: |delivery, bitrate| delivery.iamf.bitrate = bitrate,
    };
    let dialogue = Setting {
        name: "Dialogue",
        help: "A second element for all speech, which a player can turn up.",
        usual: vec![None, Some(Layout::STEREO), Some(Layout::L5_1)],
        current: settings.dialogue,
        label: |&layout| label_or(layout, "In the mix"),
        set: |delivery, layout| delivery.iamf.dialogue = layout,
    };
    let presentations = Setting {
        name: "Presentations",
        help: "Those that the file holds.",
        usual: vec![false, true],
        current: settings.only_chosen,
        label: |only_chosen| match only_chosen {
            true => "Only the chosen one".to_owned(),
            false => "All".to_owned(),
        },
        set: |delivery, only_chosen| delivery.iamf.only_chosen = only_chosen,
    };

    let mut menus = vec![codec.into_menu()];
    if settings.codec == IamfCodec::Opus {
        menus.push(bitrate.into_menu());
    }
    menus.push(rendering(settings).into_menu());
    menus.push(dialogue.into_menu());
    menus.push(presentations.into_menu());
    menus
}

/// What the scene is rendered to: the two settings that one menu sets.
#[derive(Clone, PartialEq)]
struct Rendering {
    /// If there is an order, the layers are kept but not used.
    ambisonic_order: Option<u16>,
    layers: Vec<Layout>,
}

impl Rendering {
    fn label(&self) -> String {
        if let Some(order) = self.ambisonic_order {
            return format!("Ambisonics of order {order}");
        }
        let names: Vec<String> = self.layers.iter().map(ToString::to_string).collect();
        names.join(", then ")
    }
}

fn rendering(settings: &IamfSettings) -> Setting<Rendering> {
    let mut usual = Vec::new();
    for names in USUAL_LAYERS {
        let layers = names.split(' ').filter_map(|name| name.parse().ok());
        usual.push(Rendering {
            ambisonic_order: None,
            layers: layers.collect(),
        });
    }
    for order in 1..=HIGHEST_AMBISONIC_ORDER {
        usual.push(Rendering {
            ambisonic_order: Some(order),
            layers: settings.layers.clone(),
        });
    }
    Setting {
        name: "Render to",
        help: "With several layers, a player decodes only those that it needs.",
        usual,
        current: Rendering {
            ambisonic_order: settings.ambisonics,
            layers: settings.layers.clone(),
        },
        label: Rendering::label,
        set: |delivery, rendering| {
            delivery.iamf.ambisonics = rendering.ambisonic_order;
            delivery.iamf.layers = rendering.layers;
        },
    }
}
