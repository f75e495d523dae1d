//! The part of the timeline that is exported.

use egui::{Button, Ui};
use soffit_deliver::Delivery;
use soffit_engine::{Master, MasterView};
use soffit_scene::Timecode;

use crate::widgets::layout::{heading, row};
use crate::widgets::{controls, field};

/// The room that a field leaves for its Here button.
const HERE_WIDTH: f32 = 52.0;

/// A field for a timecode that may be left empty. What cannot be read becomes the `complaint`.
pub(super) fn timecode_field(
    ui: &mut Ui,
    name: &str,
    hint: &str,
    width: f32,
    value: &mut Option<Timecode>,
    complaint: &mut Option<String>,
) {
    let text = value
        .map(|timecode| timecode.to_string())
        .unwrap_or_default();
    let Some(typed) = field::text(ui, name, &text, hint, width).typed else {
        return;
    };
    let parsed = if typed.trim().is_empty() {
        Ok(None)
    } else {
        typed.parse().map(Some)
    };
    match parsed {
        Ok(timecode) => {
            *value = timecode;
            *complaint = None;
        }
        Err(error) => *complaint = Some(format!("{name}: {error}")),
    }
}

pub(super) fn show(
    ui: &mut Ui,
    delivery: &mut Delivery,
    master: &Master,
    view: &MasterView,
    complaint: &mut Option<String>,
) {
    heading(ui, "Range");
    let end_hint = if view.open_end {
        "Where the transport stops"
    } else {
        "Such as 00:03:30:00"
    };
    let start_hint = "Where the transport starts";
    edge_row(
        ui,
        "Start",
        start_hint,
        &mut delivery.start,
        view,
        complaint,
    );
    edge_row(ui, "End", end_hint, &mut delivery.end, view, complaint);
    row(ui, "", |ui| {
        use_loop(ui, delivery, view);
        open_end(ui, delivery, master, view);
    });
    row(ui, "Timeline start", |ui| {
        let hint = if delivery.frame_rate.has_drop_frame() {
            "00:00:00;00 for drop-frame"
        } else {
            "00:00:00:00, or as the ruler says"
        };
        timecode_field(
            ui,
            "Timeline start",
            hint,
            ui.available_width(),
            &mut delivery.timeline_start,
            complaint,
        );
    });

    follow_changes(delivery, master, view);
}

/// A place on the timeline, which can be typed or taken from the playhead.
pub(super) fn edge_row(
    ui: &mut Ui,
    name: &str,
    hint: &str,
    edge: &mut Option<Timecode>,
    view: &MasterView,
    complaint: &mut Option<String>,
) {
    row(ui, name, |ui| {
        let width = ui.available_width() - HERE_WIDTH;
        timecode_field(ui, name, hint, width, edge, complaint);
        let here = controls::named(ui.button("Here"), &format!("{name} at the playhead"))
            .on_hover_text("Takes the place of the host's playhead.");
        if here.clicked() {
            *edge = Some(view.playhead);
        }
    });
}

/// Keeps the rest of the range in step with what the user has changed in this frame.
fn follow_changes(delivery: &mut Delivery, master: &Master, view: &MasterView) {
    let before = &view.delivery;
    let origin = delivery.ruler_start();
    // A range from the top of the timeline stays there when the ruler is given.
    if delivery.timeline_start != before.timeline_start
        && delivery.start == Some(before.ruler_start())
    {
        delivery.start = Some(origin);
    }
    if before.end.is_none() && delivery.end.is_some() {
        // With no start, a listen from the middle to the end would cover the range.
        if delivery.start.is_none() {
            delivery.start = Some(top_of_timeline(delivery));
        }
        if view.open_end {
            master.set_open_end(false);
        }
    }
}

/// The ruler's start. While the user has not given that, it is in the kind of timecode of the end.
fn top_of_timeline(delivery: &Delivery) -> Timecode {
    let origin = delivery.ruler_start();
    if delivery.timeline_start.is_none() && delivery.end.is_some_and(Timecode::is_drop_frame) {
        return origin.drop_frame(delivery.frame_rate).unwrap_or(origin);
    }
    origin
}

fn use_loop(ui: &mut Ui, delivery: &mut Delivery, view: &MasterView) {
    let button = ui
        .add_enabled(view.looping.is_some(), Button::new("Use the host's loop"))
        .on_disabled_hover_text("The host has no loop turned on.");
    if button.clicked()
        && let Some([start, end]) = view.looping
    {
        delivery.start = Some(start);
        delivery.end = Some(end);
    }
}

fn open_end(ui: &mut Ui, delivery: &mut Delivery, master: &Master, view: &MasterView) {
    let is_open = view.open_end && view.delivery.end.is_none();
    let help = "The export ends where the transport stops. The first pass after arming is then the master, even a listen.";
    let button = controls::toggle(ui, is_open, "Open end", "Open end");
    if button.on_hover_text(help).clicked() {
        master.set_open_end(!is_open);
        delivery.end = None;
    }
}
