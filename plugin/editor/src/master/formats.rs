//! The usual settings of PMD and IAMF. The rest come from a delivery preset.

use egui::Ui;
use soffit_deliver::{IamfCodec, IamfLayout, IamfSettings, PmdSettings};
use soffit_render::Layout;

use crate::widgets::controls::pick;
use crate::widgets::layout::row;

/// A row with a menu, which also has the current value if a preset has set another.
pub(super) fn choose<T: Clone + PartialEq>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    value: &mut T,
    usual: &[T],
    text: impl Fn(&T) -> String,
) {
    let all: Vec<&T> = usual
        .iter()
        .chain((!usual.contains(value)).then_some(&*value))
        .collect();
    if let Some(picked) = row(ui, name, |ui| {
        pick(ui, name, help, &*value, &all, |own| text(own))
    })
    .cloned()
    {
        *value = picked;
    }
}

fn or<T: ToString>(otherwise: &str) -> impl Fn(&Option<T>) -> String {
    move |own| own.as_ref().map_or(otherwise.into(), T::to_string)
}

pub(super) fn pmd(ui: &mut Ui, settings: &mut PmdSettings) {
    let help = "The channels of the file, with those of the bursts. Objects that do not fit are rendered into the bed, speech last.";
    choose(
        ui,
        "Tracks",
        help,
        &mut settings.tracks,
        &[8, 12, 16, 24, 32, 64, 128],
        ToString::to_string,
    );
    let beds: Vec<_> = [None]
        .into_iter()
        .chain(Layout::ALL[..5].iter().copied().map(Some))
        .collect();
    choose(
        ui,
        "Bed",
        "A smaller bed leaves more tracks for objects.",
        &mut settings.bed,
        &beds,
        or("7.1.2, as it is mixed"),
    );
    let practices = [
        None,
        Some("ATSC"),
        Some("EBU"),
        Some("ARIB"),
        Some("FreeTV"),
    ]
    .map(|own| own.map(str::to_owned));
    choose(
        ui,
        "Practice",
        "The loudness practice that the mix keeps to. It changes no sound.",
        &mut settings.practice,
        &practices,
        or("Not indicated"),
    );
}

pub(super) fn iamf(ui: &mut Ui, settings: &mut IamfSettings) {
    choose(
        ui,
        "Codec",
        "Opus is lossy. FLAC and LPCM keep all 24 bits.",
        &mut settings.codec,
        &IamfCodec::ALL,
        ToString::to_string,
    );
    if settings.codec == IamfCodec::Opus {
        choose(
            ui,
            "Bitrate",
            "That of Opus.",
            &mut settings.bitrate,
            &[48, 64, 96, 128, 192],
            |own| format!("{own} kbit/s a channel"),
        );
    }
    let layers = |names: &str| {
        names
            .split(' ')
            .filter_map(|own| own.parse().ok())
            .collect::<Vec<IamfLayout>>()
    };
    let channels = [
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
    ]
    .map(|own| (None, layers(own)));
    let all: Vec<_> = channels
        .into_iter()
        .chain((1..=3).map(|order| (Some(order), settings.layers.clone())))
        .collect();
    let mut own = (settings.ambisonics, settings.layers.clone());
    choose(
        ui,
        "Render to",
        "With several layers, a player decodes only those that it needs.",
        &mut own,
        &all,
        |own| match own {
            (Some(order), _) => format!("Ambisonics of order {order}"),
            (None, layers) => layers
                .iter()
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join(", then "),
        },
    );
    (settings.ambisonics, settings.layers) = own;
    let layouts = [None, Some(IamfLayout::STEREO), Some(IamfLayout::L5_1)];
    choose(
        ui,
        "Dialogue",
        "A second element for all speech, which a player can turn up.",
        &mut settings.dialogue,
        &layouts,
        or("In the mix"),
    );
    let text = |only: &bool| if *only { "Only the chosen one" } else { "All" }.to_owned();
    choose(
        ui,
        "Presentations",
        "Those that the file holds.",
        &mut settings.only_chosen,
        &[false, true],
        text,
    );
}
