//! The Panner's controls, in four tabs.

use egui::Ui;
use soffit_engine::panner::{self, *};
use soffit_engine::param::{Param, Values};
use soffit_scene::ZONE_NAMES;

use crate::gestures::Params;
use crate::theme::{DIM, WARNING};
use crate::widgets::controls::{choice, slider, switch, toggle};
use crate::widgets::layout::{capital, heading, note, row, scrolling, tabs};

/// `drawing` is `Some` while the user is to draw a path.
pub(super) fn show(
    ui: &mut Ui,
    params: &mut Params,
    tab: &mut usize,
    drawing: &mut Option<Vec<[f32; 2]>>,
) {
    let shown = tabs(ui, tab, &["Pan", "Move", "Zones", "Advanced"]);
    if shown != 1 {
        *drawing = None;
    }
    scrolling(ui, ("tab", shown), |ui| {
        match shown {
            0 => pan(ui, params),
            1 => motion(ui, params, drawing),
            2 => zones(ui, params),
            _ => advanced(ui, params),
        }
        params
            .marks()
            .iter()
            .for_each(|mark| drop(note(ui, &format!("≈ {mark}"), WARNING)));
    });
}

fn sliders(ui: &mut Ui, params: &mut Params, enabled: bool, list: &[(Param, &str)]) {
    ui.add_enabled_ui(enabled, |ui| {
        list.iter()
            .for_each(|(param, label)| slider(ui, params, param, label))
    });
}

fn pan(ui: &mut Ui, params: &mut Params) {
    heading(ui, "Position");
    sliders(ui, params, true, &[(X, "X"), (Y, "Y")]);
    let height = if params.choice(&SHAPE) == 0 {
        (Z, "Z")
    } else {
        (SHAPE_HEIGHT, "Shape height")
    };
    sliders(ui, params, true, &[height]);
    choice(ui, params, &SHAPE, "Height from");
    sliders(
        ui,
        params,
        true,
        &[(SPREAD, "Spread"), (DECORRELATION, "Decorrelation")],
    );
    heading(ui, "Level");
    sliders(ui, params, true, &[(GAIN, "Gain"), (LFE, "LFE send")]);
    row(ui, "", |ui| {
        [MUTE, SNAP]
            .iter()
            .for_each(|param| switch(ui, params, param, param.name))
    });
    heading(ui, "Source");
    choice(ui, params, &ROUTE, "Send as");
    choice(ui, params, &INPUT, "Input");
    if params.choice(&INPUT) == input::MONO {
        choice(ui, params, &MONO_FROM, "Mono from");
    }
    if panner::is_pair(params) {
        choice(ui, params, &PAIR, "Pair");
        sliders(
            ui,
            params,
            true,
            &[(WIDTH, "Width"), (ROTATION, "Rotation")],
        );
    }
}

fn motion(ui: &mut Ui, params: &mut Params, drawing: &mut Option<Vec<[f32; 2]>>) {
    heading(ui, "In time with the host");
    choice(ui, params, &MOTION, "Figure");
    let figure = params.choice(&MOTION);
    ui.add_enabled_ui(figure != 0, |ui| {
        choice(ui, params, &MOTION_LENGTH, "Length")
    });
    sliders(
        ui,
        params,
        (1..=3).contains(&figure),
        &[(MOTION_SIZE, "Size"), (MOTION_ANGLE, "Angle")],
    );
    sliders(ui, params, figure != 0, &[(MOTION_PHASE, "Phase")]);
    row(ui, "", |ui| {
        ui.add_enabled_ui(figure != 0, |ui| {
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
    ZONES
        .iter()
        .zip(ZONE_NAMES)
        .for_each(|(param, label)| slider(ui, params, param, label));
    note(
        ui,
        "The strips around the room are these zones. Click one to turn it off or on.",
        DIM,
    );
}

fn advanced(ui: &mut Ui, params: &mut Params) {
    slider(ui, params, &OFFSET, "Time offset");
    heading(ui, "Only iab and iamf keep these");
    row(ui, "Spread", |ui| {
        switch(ui, params, &SPREAD_3D, "Three sizes")
    });
    sliders(
        ui,
        params,
        params.is_on(&SPREAD_3D),
        &[
            (SPREAD, "Width"),
            (SPREAD_DEPTH, "Depth"),
            (SPREAD_HEIGHT, "Height"),
        ],
    );
    row(ui, "Snap", |ui| {
        switch(ui, params, &SNAP, "To a loudspeaker")
    });
    sliders(
        ui,
        params,
        params.is_on(&SNAP),
        &[(SNAP_TOLERANCE, "Tolerance")],
    );
    row(ui, "Zones", |ui| {
        switch(ui, params, &USE_FINE_ZONES, "19 zones")
    });
    if params.is_on(&USE_FINE_ZONES) {
        for param in &FINE_ZONES {
            let name = format!("{}.", &param.name["Fine ".len()..]);
            let short = name
                .replace(" left.", " L")
                .replace(" centre.", " C")
                .replace(" right.", " R")
                .replace('.', "");
            slider(ui, params, param, &capital(&short));
        }
    }
}
