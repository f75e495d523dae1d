//! The list of sources.

use egui::{Color32, ProgressBar, Rect, Role, ScrollArea, Sense, TextStyle, Ui, WidgetInfo, vec2};
use soffit_engine::{Master, MasterView, SourceView};
use soffit_link::{Finding, Sides};

use crate::connection::describe_finding;
use crate::role::mode_in_short;
use crate::theme::{self, ACCENT, CONTROL, DIM, ERROR, ROW, TEXT, WARNING};
use crate::widgets::layout::{Cut, note, text};
use crate::widgets::{controls, meter};

/// The width of the buttons that mute and solo.
const BUTTON_WIDTH: f32 = 22.0;
/// The widths of the columns, from the right.
pub(super) const BUTTONS_WIDTH: f32 = 46.0;
const METER_WIDTH: f32 = 48.0;
const MODE_WIDTH: f32 = 44.0;
const GROUP_WIDTH: f32 = 60.0;
/// A narrower list gives the group and the headphone mode only under the pointer.
const WIDTH_FOR_ROLES: f32 = 380.0;

/// The one thing that a line says of its source.
struct Badge {
    /// Empty if all is well.
    label: &'static str,
    colour: Color32,
    help: String,
}

impl Badge {
    fn new(label: &'static str, colour: Color32, help: impl Into<String>) -> Self {
        Self {
            label,
            colour,
            help: help.into(),
        }
    }

    /// Of all that could be said, that which matters most comes first.
    fn of(source: &SourceView) -> Self {
        if let Some(refusal) = &source.refusal {
            Self::new("Refused", ERROR, refusal)
        } else if source.left_out {
            Self::new("Out", DIM, "It is not in the presentation that you hear.")
        } else if source.finding == Some(Finding::Muted) {
            Self::new("muted in the host", DIM, describe_finding(Finding::Muted))
        } else if source.steered {
            Self::new("OSC", WARNING, "OSC overrides its automation.")
        } else if source.pan.gain == 0.0 {
            let help = "It is muted in its own plugin, so it is silent in exports too.";
            Self::new("Off", WARNING, help)
        } else if source.unasked_mean == Some(Sides::Folded) {
            let help =
                "Its track is stereo, and is folded to mono. Its Panner can send it as a pair.";
            Self::new("Folded", WARNING, help)
        } else if source.unasked_mean.is_some() {
            let help = "One side of its track is silent. Its Panner can send it at full level.";
            Self::new("-6 dB", WARNING, help)
        } else if let Some(finding) = source.finding {
            Self::new("Differs", WARNING, describe_finding(finding))
        } else if source.lag > 0 {
            let help = format!(
                "The host runs it after the Master, so you hear it {} samples late. \
                Exports are exact.",
                source.lag
            );
            Self::new("Late", WARNING, help)
        } else if source.folded {
            let help = "The format has no track left for it, so it is rendered into the bed.";
            Self::new("Bed", WARNING, help)
        } else {
            Self::new("", DIM, "Connected.")
        }
    }
}

/// Gives the runtime id of the source that the pointer is on.
pub(super) fn show(ui: &mut Ui, master: &Master, view: &MasterView) -> Option<u64> {
    let shows_roles = ui.available_width() >= WIDTH_FOR_ROLES;
    if shows_roles && !view.sources.is_empty() {
        role_headings(ui);
    }
    objects_in_use(ui, view);
    ui.spacing_mut().item_spacing.y = 2.0;
    let mut pointed_source = None;
    let list = ScrollArea::vertical().auto_shrink(false);
    list.show_rows(ui, ROW, view.sources.len(), |ui, rows| {
        for source in &view.sources[rows] {
            if line(ui, master, source, shows_roles) {
                pointed_source = Some(source.runtime);
            }
        }
    });
    pointed_source
}

/// They share a line with the count of objects.
fn role_headings(ui: &Ui) {
    let line_height = ui.text_style_height(&TextStyle::Body);
    let mut rect = ui.available_rect_before_wrap().cut_top(line_height);
    rect.cut_right(BUTTONS_WIDTH);
    rect.cut_right(METER_WIDTH);
    role_columns(ui, &mut rect, "Group", "Phones");
}

fn role_columns(ui: &Ui, rect: &mut Rect, group: &str, mode: &str) {
    text(ui, rect.cut_right(MODE_WIDTH), mode, DIM);
    text(ui, rect.cut_right(GROUP_WIDTH), group, DIM);
}

fn objects_in_use(ui: &mut Ui, view: &MasterView) {
    let used = view.objects();
    let limit = view.object_limit.max(1);
    note(ui, &format!("{used} of {limit} objects in use"), TEXT);
    let fill = if used == 0 {
        theme::WELL
    } else if used < limit {
        ACCENT
    } else {
        WARNING
    };
    let bar = ProgressBar::new(used as f32 / limit as f32);
    ui.add(bar.desired_height(4.0).fill(fill));
}

/// Its object numbers, or that it is in the bed.
fn place_label(source: &SourceView) -> String {
    if source.refusal.is_some() {
        return "–".to_owned();
    }
    match source.numbers {
        [0, _] => "Bed".to_owned(),
        [number, 0] => number.to_string(),
        [first, last] if source.array.is_some() => format!("{first}–{last}"),
        [left, right] => format!("{left},{right}"),
    }
}

/// Shows one source, and says whether the pointer is on it.
fn line(ui: &mut Ui, master: &Master, source: &SourceView, shows_roles: bool) -> bool {
    let (mut rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::hover());
    let is_pointed_at = ui.rect_contains_pointer(rect);
    if is_pointed_at {
        ui.painter()
            .rect_filled(rect, 3.0, CONTROL.gamma_multiply(0.5));
    }
    let place = place_label(source);
    let badge = Badge::of(source);
    let mode = source.settings.headphones;
    // A source that is missing has told nothing but its name.
    let has_role = !source.group.is_empty();
    let mut role = String::new();
    if has_role {
        role = format!("\nGroup: {}. Headphones: {mode}.", source.group);
    }
    response.widget_info(|| {
        let summary = format!("{place}: {} {}", source.name, badge.label);
        WidgetInfo::labeled(Role::Label, true, format!("{}{role}", summary.trim_end()))
    });
    response.on_hover_text(format!("{}{role}\n{}", source.name, badge.help));

    let colour_strip = rect.cut_left(3.0).shrink2(vec2(0.0, 3.0));
    ui.painter()
        .rect_filled(colour_strip, 1.0, theme::rgb(source.colour));
    text(ui, rect.cut_left(42.0).expand2(vec2(4.0, 0.0)), &place, DIM);
    let before = Listening {
        muted: source.muted,
        soloed: source.soloed,
    };
    let buttons = rect.cut_right(BUTTONS_WIDTH);
    if let Some(after) = mute_and_solo(ui, buttons, &source.name, source.runtime, before) {
        master.set_listening(source.runtime, after.muted, after.soloed);
    }
    // Nothing is heard of a source that the host mutes, and its badge needs the room.
    if source.finding != Some(Finding::Muted) {
        let meter_rect = rect.cut_right(METER_WIDTH).shrink2(vec2(0.0, 8.0));
        meter::bar(ui.painter(), meter_rect, source.peak);
        if shows_roles && has_role {
            let mode = mode_in_short(mode).unwrap_or("–");
            role_columns(ui, &mut rect, &source.group, mode);
        }
    }
    if !badge.label.is_empty() {
        let width = 8.0 + 6.0 * badge.label.len() as f32;
        text(ui, rect.cut_right(width), badge.label, badge.colour);
    }
    text(ui, rect, &source.name, TEXT);
    is_pointed_at
}

/// The buttons M and S of a source or a group.
#[derive(Clone, Copy)]
pub(super) struct Listening {
    pub muted: bool,
    pub soloed: bool,
}

/// Shows the two buttons of `subject`, and gives their new state if one is clicked.
pub(super) fn mute_and_solo(
    ui: &Ui,
    rect: Rect,
    subject: &str,
    row_id: u64,
    Listening { muted, soloed }: Listening,
) -> Option<Listening> {
    let is_clicked = |rect: Rect, is_on: bool, letter: &str, verb: &str| {
        let name = format!("{verb} {subject}");
        let help = format!("{verb} in the monitor. Exports are not changed.");
        let button = controls::letter_button(ui, rect, is_on, letter, &name, row_id);
        button.on_hover_text(help).clicked()
    };
    let mute_rect = rect.with_max_x(rect.left() + BUTTON_WIDTH);
    let solo_rect = rect.with_min_x(rect.right() - BUTTON_WIDTH);
    let flips_mute = is_clicked(mute_rect, muted, "M", "Mute");
    let flips_solo = is_clicked(solo_rect, soloed, "S", "Solo");
    (flips_mute || flips_solo).then_some(Listening {
        muted: muted != flips_mute,
        soloed: soloed != flips_solo,
    })
}
