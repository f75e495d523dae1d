//! The one look of all the editors.

use egui::{Color32, Context, CornerRadius, FontId, Stroke, TextStyle, Visuals, vec2};

/// Behind everything.
pub const BACKGROUND: Color32 = Color32::from_rgb(0x11, 0x13, 0x17);
pub(crate) const CARD: Color32 = Color32::from_rgb(0x1A, 0x1D, 0x23);
pub(crate) const WELL: Color32 = Color32::from_rgb(0x0C, 0x0E, 0x11);
pub(crate) const CONTROL: Color32 = Color32::from_rgb(0x2A, 0x2F, 0x38);
pub(crate) const LINE: Color32 = Color32::from_rgb(0x36, 0x3C, 0x47);
pub(crate) const SPEAKER: Color32 = Color32::from_rgb(0x4A, 0x52, 0x60);
pub(crate) const ARMED: Color32 = Color32::from_rgb(0x8C, 0x2F, 0x2B);
pub(crate) const TEXT: Color32 = Color32::from_rgb(0xE4, 0xE7, 0xEC);
pub(crate) const DIM: Color32 = Color32::from_rgb(0x9A, 0xA2, 0xB0);
pub(crate) const ACCENT: Color32 = Color32::from_rgb(0x55, 0xB4, 0xF0);
pub(crate) const CHOSEN: Color32 = Color32::from_rgb(0x23, 0x58, 0x7C);
pub(crate) const GOOD: Color32 = Color32::from_rgb(0x5F, 0xCB, 0x8C);
pub(crate) const WARNING: Color32 = Color32::from_rgb(0xF0, 0xB9, 0x50);
pub(crate) const ERROR: Color32 = Color32::from_rgb(0xFF, 0x78, 0x6E);

/// The space between cards, and within them.
pub(crate) const GAP: f32 = 10.0;
/// The height of a control.
pub(crate) const ROW: f32 = 22.0;

/// A darker colour than this cannot be seen against the background.
const LEAST_INTENSITY: f32 = 0.5;

/// A source's colour. Hosts give tracks dark ones too, which are lightened until they can be seen.
pub(crate) fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    let colour = Color32::from_rgb(red, green, blue);
    let share_of_white = (LEAST_INTENSITY - colour.intensity()) / (1.0 - colour.intensity());
    colour.lerp_to_gamma(Color32::WHITE, share_of_white.max(0.0))
}

pub(crate) fn body() -> FontId {
    FontId::proportional(13.0)
}

pub(crate) fn small() -> FontId {
    FontId::proportional(11.0)
}

/// Sets up a window.
pub fn install(context: &Context) {
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        style.text_styles.extend([
            (TextStyle::Body, body()),
            (TextStyle::Button, body()),
            (TextStyle::Small, small()),
            (TextStyle::Heading, FontId::proportional(17.0)),
        ]);
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.interact_size.y = ROW;
        style.spacing.tooltip_width = 320.0;
        style.spacing.combo_height = 400.0;
        style.spacing.scroll = egui::style::ScrollStyle {
            bar_width: 5.0,
            ..egui::style::ScrollStyle::solid()
        };
        style.interaction.selectable_labels = false;
        style.interaction.tooltip_delay = 0.8;
        style.animation_time = 0.0;

        set_colours(&mut style.visuals);
    });
}

fn set_colours(visuals: &mut Visuals) {
    visuals.panel_fill = BACKGROUND;
    visuals.window_fill = CARD;
    visuals.extreme_bg_color = WELL;
    visuals.window_stroke = Stroke::new(1.0, LINE);
    visuals.weak_text_color = Some(DIM.gamma_multiply(0.75));
    visuals.text_cursor.blink = false;
    visuals.selection.bg_fill = CHOSEN;
    visuals.selection.stroke = Stroke::new(1.0, TEXT);
    let widgets = &mut visuals.widgets;
    for (widget, fill) in [
        (&mut widgets.noninteractive, CARD),
        (&mut widgets.inactive, CONTROL),
        (&mut widgets.hovered, LINE),
        (&mut widgets.active, CHOSEN),
        (&mut widgets.open, LINE),
    ] {
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.fg_stroke = Stroke::new(1.0, TEXT);
        widget.bg_stroke = Stroke::NONE;
        widget.corner_radius = CornerRadius::same(4);
        widget.expansion = 0.0;
    }
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, LINE);
}
