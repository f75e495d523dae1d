//! The list of sources.

use egui::{ProgressBar, Role, Sense, Ui, WidgetInfo, vec2};
use soffit_engine::{Master, MasterView, SourceView};
use soffit_link::{Finding, Sides};

use crate::source::describe_finding;
use crate::theme::{self, ACCENT, CONTROL, DIM, ERROR, ROW, TEXT, WARNING};
use crate::widgets::layout::{Cut, note, text};
use crate::widgets::{controls, meter};

/// Gives the source that the pointer is on.
pub(super) fn show(ui: &mut Ui, master: &Master, view: &MasterView) -> Option<u64> {
    let (used, limit) = (view.objects(), view.object_limit.max(1));
    note(ui, &format!("{used} of {limit} objects in use"), TEXT);
    let fill = if used == 0 {
        theme::WELL
    } else if used < limit {
        ACCENT
    } else {
        WARNING
    };
    ui.add(
        ProgressBar::new(used as f32 / limit as f32)
            .desired_height(4.0)
            .fill(fill),
    );
    ui.spacing_mut().item_spacing.y = 2.0;
    let lines = |ui: &mut Ui, rows: std::ops::Range<usize>| {
        view.sources[rows].iter().fold(None, |pointed, source| {
            line(ui, master, source)
                .then_some(source.runtime)
                .or(pointed)
        })
    };
    egui::ScrollArea::vertical()
        .auto_shrink(false)
        .show_rows(ui, ROW, view.sources.len(), lines)
        .inner
}

fn line(ui: &mut Ui, master: &Master, source: &SourceView) -> bool {
    let (mut rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::hover());
    let pointed = ui.rect_contains_pointer(rect);
    if pointed {
        ui.painter()
            .rect_filled(rect, 3.0, CONTROL.gamma_multiply(0.5));
    }
    let place = match source.numbers {
        _ if source.refusal.is_some() => "–".to_owned(),
        [0, _] => "Bed".to_owned(),
        [number, 0] => number.to_string(),
        [first, last] if source.array.is_some() => format!("{first}–{last}"),
        [left, right] => format!("{left},{right}"),
    };
    let late = format!(
        "The host runs it after the Master, so you hear it {} samples late. Exports are exact.",
        source.lag
    );
    let finding = source.finding.map(describe_finding).unwrap_or_default();
    let (state, colour, help) = match &source.refusal {
        Some(refusal) => ("Refused", ERROR, refusal.as_str()),
        None if source.left_out => ("Out", DIM, "It is not in the presentation that you hear."),
        None if source.finding == Some(Finding::Muted) => {
            ("muted in the host", DIM, finding.as_str())
        }
        None if source.steered => ("OSC", WARNING, "OSC overrides its automation."),
        None if source.pan.gain == 0.0 => (
            "Off",
            WARNING,
            "It is muted in its own plugin, so it is silent in exports too.",
        ),
        None if source.unasked_mean == Some(Sides::Folded) => (
            "Folded",
            WARNING,
            "Its track is stereo, and is folded to mono. Its Panner can send it as a pair.",
        ),
        None if source.unasked_mean.is_some() => (
            "-6 dB",
            WARNING,
            "One side of its track is silent. Its Panner can send it at full level.",
        ),
        None if source.finding.is_some() => ("Differs", WARNING, finding.as_str()),
        None if source.lag > 0 => ("Late", WARNING, late.as_str()),
        None if source.folded => (
            "Bed",
            WARNING,
            "PMD has no track left for it, so it is rendered into the bed.",
        ),
        None => ("", DIM, "Connected."),
    };
    response.widget_info(|| {
        WidgetInfo::labeled(
            Role::Label,
            true,
            format!("{place}: {} {state}", source.name).trim_end(),
        )
    });
    response.on_hover_text(format!("{}\n{help}", source.name));

    ui.painter().rect_filled(
        rect.cut_left(3.0).shrink2(vec2(0.0, 3.0)),
        1.0,
        theme::rgb(source.colour),
    );
    text(ui, rect.cut_left(42.0).expand2(vec2(4.0, 0.0)), &place, DIM);
    let mut buttons = rect.cut_right(46.0);
    let button = |rect, on: bool, letter, verb: &str| {
        let response = controls::key(
            ui,
            rect,
            on,
            letter,
            &format!("{verb} {}", source.name),
            source.runtime,
        );
        on != response
            .on_hover_text(format!("{verb} in the monitor. Exports are not changed."))
            .clicked()
    };
    let muted = button(
        buttons.with_max_x(buttons.left() + 22.0),
        source.muted,
        "M",
        "Mute",
    );
    let soloed = button(buttons.cut_right(22.0), source.soloed, "S", "Solo");
    if (muted, soloed) != (source.muted, source.soloed) {
        master.set_listening(source.runtime, muted, soloed);
    }
    // Nothing is heard of a source that the host mutes, and its state needs the room.
    if source.finding != Some(Finding::Muted) {
        meter::bar(
            ui.painter(),
            rect.cut_right(48.0).shrink2(vec2(0.0, 8.0)),
            source.peak,
        );
    }
    if !state.is_empty() {
        text(
            ui,
            rect.cut_right(8.0 + 6.0 * state.len() as f32),
            state,
            colour,
        );
    }
    text(ui, rect, &source.name, TEXT);
    pointed
}
