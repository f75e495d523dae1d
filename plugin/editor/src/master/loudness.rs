//! The loudness of the delivery: its figures, and a plot of it over time.

use egui::{Align2, FontId, Rect, Role, Sense, Shape, Ui, WidgetInfo, pos2, vec2};
use soffit_engine::master_params::TARGET;
use soffit_engine::param::Values;
use soffit_engine::{DeliveryLoudness, Master, MasterView};

use crate::gestures::Params;
use crate::theme::{self, ACCENT, DIM, ERROR, GOOD, ROW, TEXT, WARNING};
use crate::widgets::controls;
use crate::widgets::layout::{Cut, card, row, text, within};

/// The width of the card, and of its column of figures.
pub(super) const WIDTH: f32 = 404.0;
const FIGURES_WIDTH: f32 = 190.0;

/// How far from its target integrated loudness may be, in LU.
const LOUDNESS_TOLERANCE: f32 = 1.0;
/// The highest true peak that is not flagged, in dBTP.
const PEAK_CEILING: f32 = -1.0;

/// The plot reaches so many LU above the target, and so many below.
const PLOT_ABOVE: f32 = 12.0;
const PLOT_BELOW: f32 = 24.0;
/// A shorter history does not fill the plot, so that it does not start by stretching wildly.
const SHORTEST_PLOT_SECONDS: f32 = 30.0;

const DIALOGUE_HELP: &str = "An estimate: the loudness of the mix while a source whose role or \
    group is dialogue sounds. It is not Dolby's speech detector.";
const LEQ_HELP: &str = "ISO 21727, for cinema trailers and adverts, of all that has played.";

pub(super) fn show(
    ui: &mut Ui,
    rect: Rect,
    params: &mut Params,
    master: &Master,
    view: &MasterView,
    delivery: &DeliveryLoudness,
) {
    let ui = &mut card(ui, rect, "Loudness of the 5.1 render");
    let mut area = ui.available_rect_before_wrap();
    let figures_column = &mut within(ui, area.cut_left(FIGURES_WIDTH), "figures");
    figures(figures_column, params, master, view);

    let leq_row = &mut within(ui, area.cut_bottom(ROW), "leq");
    explained_row(leq_row, "Leq(m)", &reading(delivery.leq_m, "dB"), LEQ_HELP);
    let mut dialogue_help = DIALOGUE_HELP.to_owned();
    if let Some(share) = delivery.speech_share {
        dialogue_help += &format!(" {:.0} % of the time is speech.", 100.0 * share);
    }
    let dialogue_row = &mut within(ui, area.cut_bottom(ROW), "dialogue");
    let estimate = reading(delivery.dialogue, "LUFS");
    explained_row(dialogue_row, "Dialogue, est.", &estimate, &dialogue_help);
    plot(ui, area, delivery, params.get(&TARGET));
}

fn explained_row(ui: &mut Ui, label: &str, figure: &str, help: &str) {
    let response = row(ui, label, |ui| ui.colored_label(TEXT, figure));
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{label}: {figure}")));
    response.on_hover_text(help);
}

/// Short-term loudness since the last reset, around a line at the target.
fn plot(ui: &Ui, rect: Rect, delivery: &DeliveryLoudness, target: f32) {
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 3.0, theme::WELL);
    let height_of = |loudness: f32| {
        let from_top = (target + PLOT_ABOVE - loudness) / (PLOT_ABOVE + PLOT_BELOW);
        rect.top() + rect.height() * from_top.clamp(0.0, 1.0)
    };
    painter.hline(rect.x_range(), height_of(target), (1.0, theme::LINE));

    let filled = delivery.seconds / delivery.seconds.max(SHORTEST_PLOT_SECONDS);
    let step = rect.width() * filled / delivery.history.len().max(1) as f32;
    let mut points = Vec::new();
    for (index, loudness) in delivery.history.iter().enumerate() {
        // Silence lies along the bottom.
        let height = loudness.map_or(rect.bottom(), height_of);
        points.push(pos2(rect.left() + step * (index as f32 + 0.5), height));
    }
    painter.add(Shape::line(points, (1.5, ACCENT)));

    let label = |place, anchor, words: String| {
        painter.text(place, anchor, words, theme::small(), DIM);
    };
    let inner = rect.shrink(4.0);
    label(inner.left_top(), Align2::LEFT_TOP, "Short-term".into());
    let at_target = pos2(inner.right(), height_of(target) - 1.0);
    label(at_target, Align2::RIGHT_BOTTOM, format!("{target:.0}"));
    let seconds = delivery.seconds as u32;
    let played = format!("{}:{:02}", seconds / 60, seconds % 60);
    let response = ui.interact(rect, ui.make_persistent_id("plot"), Sense::hover());
    let name = format!("Loudness over {played}");
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, &name));
    label(inner.right_bottom(), Align2::RIGHT_BOTTOM, played);
}

/// A measurement with its unit, or a dash while there is none.
fn reading(value: Option<f32>, unit: &str) -> String {
    match value {
        Some(value) => format!("{value:.1} {unit}"),
        None => format!("– {unit}"),
    }
}

fn figures(ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
    let measured = view.loudness;
    integrated_loudness(ui, measured.integrated, params.get(&TARGET));
    row(ui, "Momentary", |ui| {
        ui.colored_label(TEXT, reading(measured.momentary, "LUFS"))
    });
    row(ui, "Short-term", |ui| {
        ui.colored_label(TEXT, reading(measured.short_term, "LUFS"))
    });
    row(ui, "True peak", |ui| {
        if measured.true_peak.is_some_and(|peak| peak > PEAK_CEILING) {
            ui.colored_label(ERROR, reading(measured.true_peak, "dBTP !"));
        } else {
            ui.colored_label(TEXT, reading(measured.true_peak, "dBTP"));
        }
    });
    row(ui, "Target", |ui| {
        controls::value(ui, params, &TARGET, ui.available_width())
    });
    row(ui, "", |ui| {
        if controls::named(ui.button("Reset"), "Reset loudness").clicked() {
            master.reset_loudness();
        }
    });
}

/// The large figure, and under it how that compares with the target.
fn integrated_loudness(ui: &mut Ui, integrated: Option<f32>, target: f32) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 46.0), Sense::hover());
    let (verdict, colour) = match integrated.map(|loudness| loudness - target) {
        None => ("Integrated".to_owned(), DIM),
        Some(excess) if excess.abs() <= LOUDNESS_TOLERANCE => {
            ("Integrated, on target".to_owned(), GOOD)
        }
        Some(excess) => {
            let direction = if excess > 0.0 { "over" } else { "under" };
            (
                format!("Integrated, {:.1} LU {direction}", excess.abs()),
                WARNING,
            )
        }
    };
    let figure = reading(integrated, "LUFS");
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{figure}: {verdict}")));
    response.on_hover_text(
        "ITU-R BS.1770, of the whole mix in 5.1 as the report has it, whatever you listen to. \
        It counts while the transport plays, and starts again with each export.",
    );
    let font = FontId::proportional(24.0);
    ui.painter()
        .text(rect.left_top(), Align2::LEFT_TOP, figure, font, TEXT);
    text(ui, rect.with_min_y(rect.bottom() - 18.0), &verdict, colour);
}
