//! The Panner's controls, in four tabs.

use egui::Ui;
use soffit_deliver::Format;
use soffit_engine::panner::{self, *};
use soffit_engine::param::{Param, Values};
use soffit_scene::ZONE_NAMES;

use super::pad::height_param;
use crate::gestures::Params;
use crate::theme::{DIM, WARNING};
use crate::widgets::controls::{choice, slider, switch, toggle};
use crate::widgets::layout::{Tab, capital, heading, note, row, scrolling, tabs};

#[derive(Clone, Copy, PartialEq, Default)]
pub(super) enum ControlsTab {
    #[default]
    Pan,
    Move,
    Zones,
    Advanced,
}

impl Tab for ControlsTab {
    const ALL: &'static [Self] = &[Self::Pan, Self::Move, Self::Zones, Self::Advanced];

    fn name(self) -> &'static str {
        match self {
            Self::Pan => "Pan",
            Self::Move => "Move",
            Self::Zones => "Zones",
            Self::Advanced => "Advanced",
        }
    }
}

/// `drawing` is `Some` while the user is to draw a path.
pub(super) fn show(
    ui: &mut Ui,
    params: &mut Params,
    tab: &mut ControlsTab,
    drawing: &mut Option<Vec<[f32; 2]>>,
) {
    let shown = tabs(ui, tab);
    if shown != ControlsTab::Move {
        *drawing = None;
    }
    scrolling(ui, ("tab", shown as usize), |ui| {
        match shown {
            ControlsTab::Pan => pan(ui, params),
            ControlsTab::Move => motion(ui, params, drawing),
            ControlsTab::Zones => zones(ui, params),
            ControlsTab::Advanced => advanced(ui, params),
        }
        for mark in params.marks() {
            note(ui, &format!("≈ {mark}"), WARNING);
        }
    });
}

/// A group of sliders, each labelled with its parameter's name.
fn sliders(ui: &mut Ui, params: &mut Params, group: &[Param]) {
    ui.scope(|ui| {
        for param in group {
            slider(ui, params, param, param.name);
        }
    });
}

fn pan(ui: &mut Ui, params: &mut Params) {
    heading(ui, "Position");
    sliders(ui, params, &[X, Y]);
    let height = height_param(params);
    sliders(ui, params, &[height]);
    choice(ui, params, &SHAPE, "Height from");
    sliders(ui, params, &[SPREAD, DECORRELATION]);
    heading(ui, "Level");
    sliders(ui, params, &[GAIN, LFE]);
    row(ui, "", |ui| {
        switch(ui, params, &MUTE, "Mute");
        switch(ui, params, &SNAP, "Snap");
        switch(ui, params, &LFE_LOW_PASS, "LFE low-pass");
    });
    heading(ui, "Source");
    choice(ui, params, &ROUTE, "Send as");
    choice(ui, params, &INPUT, "Input");
    if params.choice(&INPUT) == input::MONO {
        choice(ui, params, &MONO_FROM, "Mono from");
    }
    if panner::is_pair(params) {
        choice(ui, params, &PAIR, "Pair");
        sliders(ui, params, &[WIDTH, ROTATION]);
    }
}

fn motion(ui: &mut Ui, params: &mut Params, drawing: &mut Option<Vec<[f32; 2]>>) {
    heading(ui, "In time with the host");
    choice(ui, params, &MOTION, "Figure");
    let is_moving = params.choice(&MOTION) != figure::OFF;
    // A drawn path stays where it was drawn.
    let has_size = is_moving && params.choice(&MOTION) != figure::DRAWN_PATH;
    ui.add_enabled_ui(is_moving, |ui| choice(ui, params, &MOTION_LENGTH, "Length"));
    ui.add_enabled_ui(has_size, |ui| {
        slider(ui, params, &MOTION_SIZE, "Size");
        slider(ui, params, &MOTION_ANGLE, "Angle");
    });
    ui.add_enabled_ui(is_moving, |ui| slider(ui, params, &MOTION_PHASE, "Phase"));
    row(ui, "", |ui| {
        ui.add_enabled_ui(is_moving, |ui| {
            switch(ui, params, &MOTION_REVERSE, "Reverse")
        });
        if toggle(ui, drawing.is_some(), "Draw a path", "Draw a path").clicked() {
            *drawing = drawing.is_none().then(Vec::new);
        }
    });
    let help = if drawing.is_some() {
        "Drag in the top view. The end of the path leads back to its start."
    } else {
        "The position depends only on the place on the timeline, so every bounce is the same."
    };
    note(ui, help, DIM);
}

fn zones(ui: &mut Ui, params: &mut Params) {
    heading(ui, "Where the sound may play");
    choice(ui, params, &ZONE_SET, "Set");
    for (param, label) in ZONES.iter().zip(ZONE_NAMES) {
        slider(ui, params, param, label);
    }
    note(
        ui,
        "The strips around the room are these zones. Click one to turn it off or on.",
        DIM,
    );
}

/// Names the formats that can carry the advanced controls.
fn advanced_heading() -> String {
    let keepers = Format::ALL
        .into_iter()
        .filter(|format| format.keeps_every_pan_value());
    let names: Vec<String> = keepers.map(|format| format.to_string()).collect();
    format!("Only {} keep these", names.join(" and "))
}

fn advanced(ui: &mut Ui, params: &mut Params) {
    slider(ui, params, &OFFSET, "Time offset");
    heading(ui, &advanced_heading());
    row(ui, "Spread", |ui| {
        switch(ui, params, &SPREAD_3D, "Three sizes")
    });
    ui.add_enabled_ui(params.is_on(&SPREAD_3D), |ui| {
        slider(ui, params, &SPREAD, "Width");
        slider(ui, params, &SPREAD_DEPTH, "Depth");
        slider(ui, params, &SPREAD_HEIGHT, "Height");
    });
    row(ui, "Snap", |ui| {
        switch(ui, params, &SNAP, "To a loudspeaker")
    });
    ui.add_enabled_ui(params.is_on(&SNAP), |ui| {
        slider(ui, params, &SNAP_TOLERANCE, "Tolerance")
    });
    row(ui, "Zones", |ui| {
        switch(ui, params, &USE_FINE_ZONES, "19 zones")
    });
    if params.is_on(&USE_FINE_ZONES) {
        for param in &FINE_ZONES {
            slider(ui, params, param, &fine_zone_label(param));
        }
    }
}

/// Shortens a name to fit beside its slider: "Fine high screen left" becomes "High screen L".
fn fine_zone_label(param: &Param) -> String {
    let name = param.name.trim_start_matches("Fine ");
    let short = match name.rsplit_once(' ') {
        Some((place, "left")) => format!("{place} L"),
        Some((place, "centre")) => format!("{place} C"),
        Some((place, "right")) => format!("{place} R"),
        _ => name.to_owned(),
    };
    capital(&short)
}
