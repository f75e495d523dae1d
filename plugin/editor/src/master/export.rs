//! The export's settings and its button.

use egui::{Button, Ui, vec2};
use soffit_deliver::{Also, Delivery, Effort, Extra, Format, Tags};
use soffit_engine::preset::{self, Library, Shelf};
use soffit_engine::{Check, Master, MasterView};
use soffit_render::Layout;

use super::{formats, outcome, range};
use crate::presets::{PresetMenu, Wish};
use crate::theme::{self, ERROR};
use crate::widgets::browser::Browser;
use crate::widgets::controls::{self, Entry, pick, pick_explained};
use crate::widgets::field;
use crate::widgets::layout::{Cut, heading, note, row, scrolling, within};

/// The checks look at the disk, so they are made on one poll in this many.
const CHECK_EVERY: u32 = 15;

pub(super) struct Form {
    presets: PresetMenu,
    browser: Option<Browser>,
    /// Whether title, language and the like are shown.
    details: bool,
    /// Why the last thing typed was not taken.
    complaint: Option<String>,
    checks: Vec<(Check, String)>,
    polls: u32,
}

impl Form {
    pub fn new(library: Library) -> Self {
        let presets = PresetMenu::new(library, Shelf::Delivery);
        Self {
            presets,
            browser: None,
            details: false,
            complaint: None,
            checks: Vec::new(),
            polls: 0,
        }
    }

    /// Says whether the checks have changed.
    pub fn poll(&mut self, view: &MasterView) -> bool {
        self.polls = self.polls.wrapping_add(1);
        self.polls % CHECK_EVERY == 1 && self.check(view)
    }

    pub fn check(&mut self, view: &MasterView) -> bool {
        std::mem::replace(&mut self.checks, view.preflight()) != self.checks
    }

    pub fn show(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        let (mut delivery, busy, complained) = (
            view.delivery.clone(),
            view.export.is_busy(),
            self.complaint.is_some(),
        );
        let mut area = ui.available_rect_before_wrap();
        let button = area.cut_bottom(34.0);
        scrolling(&mut within(ui, area, "form"), "form", |ui| {
            ui.add_enabled_ui(!busy, |ui| {
                self.deliverables(ui, &mut delivery);
                range::show(ui, &mut delivery, master, view, &mut self.complaint);
            });
            self.complaint
                .iter()
                .for_each(|complaint| drop(note(ui, complaint, ERROR)));
            outcome::show(ui, view, &self.checks);
        });
        if delivery != view.delivery {
            master.set_delivery(delivery);
        }
        let (label, fill) = if busy {
            ("Cancel export", theme::ARMED)
        } else {
            ("Arm export", theme::CHOSEN)
        };
        match (
            ui.put(button, Button::new(label).fill(fill)).clicked(),
            busy,
        ) {
            (true, true) => master.disarm(),
            // The click that made a field complain must not arm with the old value.
            (true, false) if complained || self.complaint.is_none() => {
                self.complaint = None;
                master.arm_for_range();
            }
            _ => {}
        }
    }

    fn deliverables(&mut self, ui: &mut Ui, delivery: &mut Delivery) {
        heading(ui, "Deliverables");
        row(ui, "Format", |ui| {
            let help = "What the master is for. The monitor plays what this format can carry.";
            let entry = |format: &Format| Entry {
                name: format.to_string(),
                purpose: format.purpose(),
            };
            let size = vec2(ui.available_width() - 68.0, theme::ROW);
            let menu = |ui: &mut Ui| {
                pick_explained(ui, "Format", help, delivery.format, &Format::ALL, entry)
            };
            if let Some(format) = ui.allocate_ui(size, menu).inner {
                delivery.set_format(format);
            }
            match self.presets.show(ui) {
                Some(Wish::Save) => self.presets.save(&preset::delivery_text(delivery)),
                Some(Wish::Load(name, text)) => self.presets.loaded(
                    &name,
                    preset::delivery_from(&text, delivery).map(|new| *delivery = new),
                ),
                None => {}
            }
        });
        let rates = delivery.format.frame_rates();
        let rate = |ui: &mut Ui| {
            pick(
                ui,
                "Frame rate",
                "That of the picture.",
                delivery.frame_rate,
                &rates,
                |rate| format!("{rate} fps"),
            )
        };
        delivery.frame_rate = row(ui, "Frame rate", rate).unwrap_or(delivery.frame_rate);
        self.destination(ui, delivery);
        row(ui, "Also", |ui| {
            ui.horizontal_wrapped(|ui| extras(ui, delivery))
        });
        for format in delivery.formats().collect::<Vec<_>>() {
            match format {
                Format::Pmd => formats::pmd(ui, &mut delivery.pmd),
                Format::Iamf => formats::iamf(ui, &mut delivery.iamf),
                _ => {}
            }
        }
        self.details ^= row(ui, "", |ui| {
            controls::toggle(ui, self.details, "Title and details", "Title and details")
        })
        .clicked();
        if self.details {
            self.more(ui, delivery);
        }
    }

    fn destination(&mut self, ui: &mut Ui, delivery: &mut Delivery) {
        let (ending, current) = (delivery.format.extension(), delivery.output.as_deref());
        let (typed, browse) = row(ui, "Destination", |ui| {
            field::file(
                ui,
                "Destination",
                current,
                &format!("Folder and name.{ending}"),
            )
        });
        if browse {
            self.browser = Some(Browser::new("Choose the destination", ending, current));
        }
        typed
            .or(Browser::show(&mut self.browser, ui).map(Some))
            .into_iter()
            .for_each(|file| delivery.output = file);
    }

    fn more(&mut self, ui: &mut Ui, delivery: &mut Delivery) {
        let has = |format| delivery.formats().any(|own| own == format);
        let (cinema, imf) = (has(Format::Cinema), has(Format::Imf));
        let (dlc, spoken) = (
            cinema || has(Format::Iab),
            imf || has(Format::Pmd) || has(Format::Iamf),
        );
        let words = |ui: &mut Ui, name: &str, hint: &str, value: &mut Option<String>| {
            let edit = |ui: &mut Ui| {
                field::text(
                    ui,
                    name,
                    value.as_deref().unwrap_or_default(),
                    hint,
                    ui.available_width(),
                )
                .1
            };
            if let Some(typed) = row(ui, name, edit) {
                *value = Some(typed.trim().to_owned()).filter(|text| !text.is_empty());
            }
        };
        words(ui, "Title", "The file's name", &mut delivery.title);
        row(ui, "Timecode", |ui| {
            let (hint, width) = ("Its place on the timeline", ui.available_width());
            range::timecode_field(
                ui,
                "Timecode",
                hint,
                width,
                &mut delivery.timecode,
                &mut self.complaint,
            );
        });
        if cinema || delivery.main_sound.is_some() {
            let (help, layouts) = (
                "A track file of the fold-down, with the sync signal on channel 14.",
                [None, Some(Layout::L5_1), Some(Layout::L7_1)],
            );
            let name = |layout: &Option<Layout>| {
                layout.map_or("None".into(), |layout| format!("{layout} with sync"))
            };
            delivery.main_sound = row(ui, "Main sound", |ui| {
                pick(ui, "Main sound", help, delivery.main_sound, &layouts, name)
            })
            .unwrap_or(delivery.main_sound);
        }
        if dlc {
            let help = "How hard DLC looks for the smallest form. Both are lossless; best is about ten times slower.";
            formats::choose(
                ui,
                "Effort",
                help,
                &mut delivery.effort,
                &[Effort::Fast, Effort::Best],
                ToString::to_string,
            );
        }
        if spoken {
            words(
                ui,
                "Language",
                "Such as en or pt-BR",
                &mut delivery.language,
            );
        }
        if imf {
            words(ui, "Version", "Of the work", &mut delivery.title_version);
            let (help, current) = (
                "PRM is a full mix; ME music and effects; DX, MX and FX are stems.",
                delivery.content.as_deref().unwrap_or(Tags::CONTENTS[0]),
            );
            if let Some(content) = row(ui, "Content", |ui| {
                pick(
                    ui,
                    "Content",
                    help,
                    current,
                    &Tags::CONTENTS,
                    ToString::to_string,
                )
            }) {
                delivery.content = Some(content.into());
            }
        }
    }
}

/// A button for each other format, for the usual fold-downs, and for any other that a preset asks for.
fn extras(ui: &mut Ui, delivery: &mut Delivery) {
    (
        ui.spacing_mut().button_padding.x,
        ui.spacing_mut().item_spacing.x,
    ) = (6.0, 4.0);
    for extra in Extra::all() {
        let on = delivery.also.iter().any(|also| also.format == extra);
        let (usual, help) = match extra {
            Extra::Master(format) => (
                format != delivery.format,
                format!("The same mix as {format}, {}.", format.purpose()),
            ),
            Extra::FoldDown(layout) => (
                matches!(layout, Layout::Stereo | Layout::L5_1 | Layout::L7_1),
                "A fold-down as a WAV file.".into(),
            ),
        };
        if (usual || on)
            && controls::toggle(ui, on, &extra.to_string(), &format!("Also {extra}"))
                .on_hover_text(help)
                .clicked()
        {
            delivery.also.retain(|also| also.format != extra);
            delivery.also.extend((!on).then(|| Also {
                format: extra,
                output: Default::default(),
            }));
        }
    }
}
