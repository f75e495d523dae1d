//! The table with a row for each loudspeaker.

use egui::Ui;
use soffit_engine::room::{Limits, RoomSettings, Speaker};
use soffit_render::{MAX_SPEAKERS, Output};
use soffit_scene::Channel;

use super::cells::{self, Cells, NUMBER_WIDTH, cell};
use crate::theme::{DIM, ROW, TEXT};
use crate::widgets::controls;
use crate::widgets::layout::text;

pub const WIDTH: f32 = 524.0;
const NAME_WIDTH: f32 = 70.0;
const OUTPUT_WIDTH: f32 = 84.0;
/// From one row to the next, with the outline of its buttons and the gap.
const PITCH: f32 = ROW + 6.0;

/// That of the table with so many loudspeakers.
pub fn height(count: usize) -> f32 {
    PITCH * (count + 1) as f32
}

/// The LFE's loudspeaker also plays the bass of the others, and may be there for that alone.
pub fn name_of(label: Channel) -> String {
    if label == Channel::LFE {
        "Subwoofer".into()
    } else {
        label.to_string()
    }
}

pub fn headings(ui: &mut Ui) {
    ui.horizontal(|ui| {
        cells::heading(ui, NAME_WIDTH, "Speaker");
        cells::heading(ui, OUTPUT_WIDTH, "Output");
        cells::heading(ui, NUMBER_WIDTH, "Gain");
        cells::heading(ui, NUMBER_WIDTH, "Delay");
    });
}

/// Says whether the user asks for its equaliser.
pub fn row(
    ui: &mut Ui,
    cells: &mut Cells,
    settings: &mut RoomSettings,
    output: Output,
    label: Channel,
    is_chosen: bool,
) -> bool {
    let can_be_managed = settings.manages_bass && label != Channel::LFE;
    let Some(speaker) = settings.speaker_mut(label) else {
        return false;
    };
    let name = name_of(label);
    let content = |ui: &mut Ui| {
        let name_cell = cell(ui, NAME_WIDTH, &name);
        let colour = if is_chosen { TEXT } else { DIM };
        text(&name_cell, name_cell.max_rect(), &name, colour);
        let usual = RoomSettings::usual_output(output, label);
        output_menu(ui, &name, speaker, usual);
        let gain = &mut speaker.gain_db;
        cells.number(ui, &format!("{name} gain"), gain, Limits::GAIN);
        let delay = &mut speaker.delay_ms;
        cells.number(ui, &format!("{name} delay"), delay, Limits::DELAY);
        let is_inverted = &mut speaker.is_inverted;
        cells::switch(ui, is_inverted, "Invert", &format!("{name} invert"))
            .on_hover_text("Reverses its polarity.");
        ui.add_enabled_ui(can_be_managed, |ui| {
            let is_full_range = &mut speaker.is_full_range;
            let switch_name = format!("{name} full range");
            cells::switch(ui, is_full_range, "Full range", &switch_name)
                .on_hover_text("It keeps its bass under bass management.");
        });
        let caption = match speaker.bands.iter().filter(|band| band.is_on()).count() {
            0 => "EQ".to_owned(),
            count => format!("EQ {count}"),
        };
        controls::toggle(ui, is_chosen, &caption, &format!("{name} EQ"))
            .on_hover_text("Shows its equaliser. The number counts the bands that are in use.")
            .clicked()
    };
    ui.horizontal(content).inner
}

/// `usual` is the index of the output that the layout gives it.
fn output_menu(ui: &mut Ui, name: &str, speaker: &mut Speaker, usual: usize) {
    let name = format!("{name} output");
    let help = "The Master's output that feeds it. Auto is its place in the monitor's layout.";
    let mut options = vec![None];
    options.extend((1..=MAX_SPEAKERS).map(Some));
    let label = |option: &Option<usize>| match option {
        Some(number) => format!("Out {number}"),
        None => format!("Auto {}", usual + 1),
    };
    let ui = &mut cell(ui, OUTPUT_WIDTH, &name);
    if let Some(picked) = controls::pick(ui, &name, help, speaker.output, &options, label) {
        speaker.output = picked;
    }
}

/// A warning about the first output that several loudspeakers have.
pub fn first_clash(settings: &RoomSettings, output: Output) -> Option<String> {
    (0..MAX_SPEAKERS).find_map(|index| {
        let names: Vec<String> = settings
            .loudspeakers(output)
            .filter(|&label| settings.output_of(output, label) == index)
            .map(name_of)
            .collect();
        let number = index + 1;
        (names.len() > 1).then(|| format!("Output {number} plays {}.", names.join(" and ")))
    })
}
