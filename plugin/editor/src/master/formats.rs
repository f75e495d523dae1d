//! All that the editors know of single formats: the usual settings of PMD and IAMF, and which
//! formats use which details. Rarer settings come from a delivery preset.

use egui::Ui;
use soffit_deliver::conform::Kind;
use soffit_deliver::{Delivery, Format, IamfCodec, IamfLayout, IamfSettings, PmdSettings};
use soffit_render::Layout;

use crate::widgets::controls::pick_row;

/// The layouts that IAMF is usually rendered to. Spaces part the layers of a scalable one.
const USUAL_IAMF_LAYERS: [&str; 10] = [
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

/// Whether a change is that a format has no snap, zones or decorrelation at all.
pub(crate) fn drops_rendering_controls(change: Kind) -> bool {
    change == Kind::NotInPmd
}

/// Whether its audio is coded by DLC, for which there is a choice of effort.
pub(super) fn has_effort(format: Format) -> bool {
    matches!(format, Format::Cinema | Format::Iab)
}

/// Whether its file states a language.
pub(super) fn has_language(format: Format) -> bool {
    matches!(format, Format::Imf | Format::Pmd | Format::Iamf)
}

/// Whether its file states the version of the work, and what kind of mix it holds.
pub(super) fn has_version_and_content(format: Format) -> bool {
    format == Format::Imf
}

/// The settings that only this format has.
pub(super) fn settings(ui: &mut Ui, format: Format, delivery: &mut Delivery) {
    match format {
        Format::Pmd => pmd(ui, &mut delivery.pmd),
        Format::Iamf => iamf(ui, &mut delivery.iamf),
        _ => {}
    }
}

/// Labels a setting that may be left out.
fn label_or<T: ToString>(left_out: &str) -> impl Fn(&Option<T>) -> String {
    move |setting| setting.as_ref().map_or(left_out.into(), T::to_string)
}

fn pmd(ui: &mut Ui, settings: &mut PmdSettings) {
    let help = "The channels of the file, with those of the bursts. \
        Objects that do not fit are rendered into the bed, speech last.";
    let tracks = [8, 12, 16, 24, 32, 64, 128];
    pick_row(
        ui,
        "Tracks",
        help,
        &mut settings.tracks,
        &tracks,
        ToString::to_string,
    );

    let help = "A smaller bed leaves more tracks for objects.";
    let beds = [
        None,
        Some(Layout::Stereo),
        Some(Layout::L5_1),
        Some(Layout::L7_1),
        Some(Layout::L5_1_2),
        Some(Layout::L5_1_4),
    ];
    let label = label_or("7.1.2, as it is mixed");
    pick_row(ui, "Bed", help, &mut settings.bed, &beds, label);

    let help = "The loudness practice that the mix keeps to. It changes no sound.";
    let mut practices = vec![None];
    practices.extend(["ATSC", "EBU", "ARIB", "FreeTV"].map(|name| Some(name.to_owned())));
    let label = label_or("Not indicated");
    pick_row(
        ui,
        "Practice",
        help,
        &mut settings.practice,
        &practices,
        label,
    );
}

fn iamf(ui: &mut Ui, settings: &mut IamfSettings) {
    let help = "Opus is lossy. FLAC and LPCM keep all 24 bits.";
    pick_row(
        ui,
        "Codec",
        help,
        &mut settings.codec,
        &IamfCodec::ALL,
        ToString::to_string,
    );
    if settings.codec == IamfCodec::Opus {
        let bitrates = [48, 64, 96, 128, 192];
        let label = |bitrate: &_| format!("{bitrate} kbit/s a channel");
        pick_row(
            ui,
            "Bitrate",
            "That of Opus.",
            &mut settings.bitrate,
            &bitrates,
            label,
        );
    }
    iamf_rendering(ui, settings);

    let help = "A second element for all speech, which a player can turn up.";
    let layouts = [None, Some(IamfLayout::STEREO), Some(IamfLayout::L5_1)];
    let label = label_or("In the mix");
    pick_row(
        ui,
        "Dialogue",
        help,
        &mut settings.dialogue,
        &layouts,
        label,
    );

    let help = "Those that the file holds.";
    let label = |&only_chosen: &bool| {
        let text = if only_chosen {
            "Only the chosen one"
        } else {
            "All"
        };
        text.to_owned()
    };
    pick_row(
        ui,
        "Presentations",
        help,
        &mut settings.only_chosen,
        &[false, true],
        label,
    );
}

/// What IAMF is rendered to: the two settings that one menu sets.
#[derive(Clone, PartialEq)]
struct Rendering {
    /// If there is an order, the layers are kept but not used.
    ambisonic_order: Option<u16>,
    layers: Vec<IamfLayout>,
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

fn iamf_rendering(ui: &mut Ui, settings: &mut IamfSettings) {
    let mut usual = Vec::new();
    for names in USUAL_IAMF_LAYERS {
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
    let mut rendering = Rendering {
        ambisonic_order: settings.ambisonics,
        layers: settings.layers.clone(),
    };
    let help = "With several layers, a player decodes only those that it needs.";
    pick_row(
        ui,
        "Render to",
        help,
        &mut rendering,
        &usual,
        Rendering::label,
    );
    settings.ambisonics = rendering.ambisonic_order;
    settings.layers = rendering.layers;
}
