//! What a master asks of players: its downmixes, its trims and its first frame of action.

use std::str::FromStr;

use egui::{Sense, Ui, vec2};
use soffit_deliver::{Delivery, Format};
use soffit_engine::MasterView;
use soffit_scene::{Playback, StereoDownmix, SurroundDownmix, TrimLayout, Trims};

use super::range;
use crate::theme::{DIM, ROW};
use crate::widgets::controls::{self, pick_row};
use crate::widgets::field;
use crate::widgets::layout::{LABEL, complaint_note, dialog, heading, note, row, text};

const NOT_INDICATED: &str = "Not indicated";
/// The width of each column of trims.
const COLUMN_WIDTH: f32 = 67.0;

/// One of the numbers in a layout's trims.
struct Column {
    heading: &'static str,
    name: &'static str,
    /// What follows the number; empty for a balance.
    unit: &'static str,
    value: fn(&mut Trims) -> &mut f32,
}

const COLUMNS: [Column; 5] = [
    Column {
        heading: "Centre",
        name: "Centre trim",
        unit: " dB",
        value: |trims| &mut trims.centre,
    },
    Column {
        heading: "Surround",
        name: "Surround trim",
        unit: " dB",
        value: |trims| &mut trims.surround,
    },
    Column {
        heading: "Height",
        name: "Height trim",
        unit: " dB",
        value: |trims| &mut trims.height,
    },
    Column {
        heading: "Overhead",
        name: "Overhead balance",
        unit: "",
        value: |trims| &mut trims.overhead_balance,
    },
    Column {
        heading: "Ear height",
        name: "Ear balance",
        unit: "",
        value: |trims| &mut trims.ear_balance,
    },
];

#[derive(Default)]
pub(super) struct PlayersDialog {
    is_open: bool,
    /// Why the last thing typed was not taken.
    complaint: Option<String>,
}

impl PlayersDialog {
    /// Shows a button with this label, and the dialog if that is open.
    pub fn show(&mut self, ui: &mut Ui, label: &str, delivery: &mut Delivery, view: &MasterView) {
        let is_set = delivery.options().instructs_players();
        let is_carried = delivery.formats().any(Format::carries_intent);
        let help = "Downmixes, trims and the first frame of action.";
        let button = controls::toggle(ui, is_set, label, label).on_hover_text(help);
        self.is_open |= button.clicked();
        if !self.is_open {
            return;
        }
        let had_complaint = self.complaint.is_some();
        let mut is_done = false;
        let is_dismissed = dialog(ui, "For players", |ui| {
            let explanation = if is_carried {
                "These are written into the master as instructions to players. \
                The monitor and the fold-downs have the same downmix to 5.1 and the same trims."
            } else {
                "The monitor and the fold-downs have this downmix to 5.1 and these trims, \
                but no format of this export carries them to players."
            };
            note(ui, explanation, DIM);
            self.rows(ui, delivery, view);
            is_done = ui.button("Done").clicked();
        });
        // The click that made a field complain must not hide the complaint.
        let has_new_complaint = self.complaint.is_some() && !had_complaint;
        if is_dismissed || (is_done && !has_new_complaint) {
            *self = Self::default();
        }
    }

    fn rows(&mut self, ui: &mut Ui, delivery: &mut Delivery, view: &MasterView) {
        downmix_rows(ui, &mut delivery.playback);
        let action = &mut delivery.first_frame_of_action;
        let hint = "None; or the first frame of action";
        range::edge_row(ui, "Action starts", hint, action, view, &mut self.complaint);

        heading(ui, "Trims, and balances between front and back");
        row(ui, "Manual for", |ui| {
            for column in &COLUMNS {
                let (rect, _) = ui.allocate_exact_size(vec2(COLUMN_WIDTH, ROW), Sense::hover());
                text(ui, rect, column.heading, DIM);
            }
        });
        for layout in TrimLayout::ALL {
            self.trims_row(ui, &mut delivery.playback, layout);
        }
        let misplaced_action = delivery.check_action().err().map(|error| error.to_string());
        complaint_note(
            ui,
            self.complaint.as_deref().or(misplaced_action.as_deref()),
        );
    }

    fn trims_row(&mut self, ui: &mut Ui, playback: &mut Playback, layout: TrimLayout) {
        ui.horizontal(|ui| {
            manual_switch(ui, playback, layout);
            let Some(mut trims) = playback.trims.get(&layout).copied() else {
                ui.colored_label(DIM, "Automatic");
                return;
            };
            for column in &COLUMNS {
                let name = format!("{} for {layout}", column.name);
                let shown = format!("{}{}", (column.value)(&mut trims), column.unit);
                let field = field::text(ui, &name, &shown, "", COLUMN_WIDTH);
                field::select_on_focus(ui, &field.response);
                field.response.on_hover_text(&name);
                if let Some(typed) = field.typed {
                    self.complaint = set_trim(playback, layout, column, &typed).err();
                }
            }
        });
    }
}

/// The button that makes a layout's trims manual, in the place of a row's label.
fn manual_switch(ui: &mut Ui, playback: &mut Playback, layout: TrimLayout) {
    ui.scope(|ui| {
        ui.set_width(LABEL);
        let is_manual = playback.trims.contains_key(&layout);
        let name = format!("Manual trims for {layout}");
        if controls::toggle(ui, is_manual, &layout.to_string(), &name).clicked() {
            if is_manual {
                playback.trims.remove(&layout);
            } else {
                playback.trims.insert(layout, Trims::default());
            }
        }
    });
}

/// A number as a user types it, with or without its unit.
pub(super) fn typed_number<T: FromStr>(typed: &str, unit: &str) -> Option<T> {
    let plain = typed
        .trim()
        .to_lowercase()
        .replace(',', ".")
        .replace('−', "-");
    let unit = unit.trim().to_lowercase();
    let digits = plain.strip_suffix(&unit).unwrap_or(&plain);
    digits.trim().parse().ok()
}

/// Takes a typed number if it is in range. Otherwise says why not.
fn set_trim(
    playback: &mut Playback,
    layout: TrimLayout,
    column: &Column,
    typed: &str,
) -> Result<(), String> {
    let Some(number) = typed_number(typed, column.unit) else {
        let name = column.name;
        return Err(format!("{name} for {layout}: \"{typed}\" is not a number"));
    };
    let mut edited = playback.clone();
    *(column.value)(edited.trims.entry(layout).or_default()) = number;
    edited.check().map_err(|error| error.to_string())?;
    *playback = edited;
    Ok(())
}

/// Not indicated, and then each of these.
fn or_none<T: Copy>(choices: &[T]) -> Vec<Option<T>> {
    let mut options = vec![None];
    options.extend(choices.iter().copied().map(Some));
    options
}

fn surround_label(downmix: &Option<SurroundDownmix>) -> String {
    match downmix {
        None => NOT_INDICATED.into(),
        Some(SurroundDownmix::Direct) => "Direct render".into(),
        Some(SurroundDownmix::RoomBalance) => "Direct render with room balance".into(),
        Some(SurroundDownmix::ProLogicIIx) => "Pro Logic IIx".into(),
        Some(SurroundDownmix::LoRo) => "Lo/Ro".into(),
        Some(other) => other.to_string(),
    }
}

fn stereo_label(downmix: &Option<StereoDownmix>) -> String {
    match downmix {
        None => NOT_INDICATED.into(),
        Some(StereoDownmix::LoRo) => "Lo/Ro".into(),
        Some(StereoDownmix::ProLogic) => "Lt/Rt, Pro Logic".into(),
        Some(StereoDownmix::ProLogicII) => "Lt/Rt, Pro Logic II".into(),
        Some(StereoDownmix::Direct) => "Direct render".into(),
        Some(other) => other.to_string(),
    }
}

fn downmix_rows(ui: &mut Ui, playback: &mut Playback) {
    let help = "How players make 5.1 of the mix. Other programs call this the warp mode.";
    let options = or_none(&SurroundDownmix::ALL);
    let downmix = &mut playback.surround_downmix;
    pick_row(ui, "Down to 5.1", help, downmix, &options, surround_label);

    let help = "How players make stereo of that 5.1.";
    let options = or_none(&StereoDownmix::ALL);
    let downmix = &mut playback.stereo_downmix;
    pick_row(ui, "Down to stereo", help, downmix, &options, stereo_label);

    let help = "Whether the surrounds are shifted in phase on their way into stereo.";
    let label = |is_shifted: &Option<bool>| match is_shifted {
        None => NOT_INDICATED.to_owned(),
        Some(false) => "Off".to_owned(),
        Some(true) => "90 degrees".to_owned(),
    };
    let options = or_none(&[false, true]);
    pick_row(
        ui,
        "Phase shift",
        help,
        &mut playback.phase_shift,
        &options,
        label,
    );
}
