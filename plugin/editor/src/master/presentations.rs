//! Defines presentations, and chooses the one to hear.

use egui::{Button, Ui};
use soffit_deliver::{Delivery, Rule, Tags};
use soffit_engine::{Master, MasterView};
use soffit_scene::Class;

use crate::theme::{DIM, ERROR};
use crate::widgets::controls::{self, toggle};
use crate::widgets::field;
use crate::widgets::layout::{capital, heading, note, row, scrolling};

/// The index of the presentation that is heard.
fn chosen(delivery: &Delivery) -> usize {
    let wanted = delivery
        .presentation
        .as_deref()
        .unwrap_or_default()
        .trim()
        .to_lowercase();
    let named = delivery
        .presentations
        .iter()
        .position(|own| own.name.trim().to_lowercase() == wanted);
    named
        .or_else(|| {
            wanted
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&index| index < delivery.presentations.len())
        })
        .unwrap_or(0)
}

/// A menu of the presentations, if there are any.
pub(super) fn menu(ui: &mut Ui, master: &Master, view: &MasterView) {
    let (all, help) = (
        &view.delivery.presentations,
        "What you hear and measure, and what formats of a single mix get.",
    );
    let indices: Vec<usize> = (0..all.len()).collect();
    let pick = |ui: &mut Ui| {
        controls::pick(
            ui,
            "Presentation",
            help,
            chosen(&view.delivery),
            &indices,
            |&index| all[index].name.clone(),
        )
    };
    if !all.is_empty()
        && let Some(index) = ui
            .add_enabled_ui(!view.export.is_busy(), |ui| {
                ui.allocate_ui(egui::vec2(170.0, crate::theme::ROW), pick)
                    .inner
            })
            .inner
    {
        master.set_delivery(Delivery {
            presentation: Some(all[index].name.clone()),
            ..view.delivery.clone()
        });
    }
}

#[derive(Default)]
pub(super) struct Editor {
    /// Why the last thing typed was not taken.
    complaint: Option<String>,
}

impl Editor {
    pub fn show(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        let mut delivery = view.delivery.clone();
        scrolling(ui, "presentations", |ui| {
            _ = ui.add_enabled_ui(!view.export.is_busy(), |ui| {
                self.form(ui, &mut delivery, view)
            })
        });
        if delivery != view.delivery {
            master.set_delivery(delivery);
        }
    }

    fn form(&mut self, ui: &mut Ui, delivery: &mut Delivery, view: &MasterView) {
        let (shown, rules) = (chosen(delivery), &mut delivery.presentations);
        let mut wanted = shown;
        ui.horizontal_wrapped(|ui| {
            for (index, rule) in rules.iter().enumerate() {
                wanted = if toggle(
                    ui,
                    index == shown,
                    &rule.name,
                    &format!("Hear {}", rule.name),
                )
                .clicked()
                {
                    index
                } else {
                    wanted
                };
            }
            if ui
                .add_enabled(rules.len() < Rule::LIMIT, Button::new("Add a presentation"))
                .clicked()
            {
                let mut free = (1..)
                    .map(|number| format!("Presentation {number}"))
                    .filter(|name| rules.iter().all(|own| own.name != *name));
                (wanted, self.complaint) = (rules.len(), None);
                let name = free.next().unwrap_or_default();
                rules.push(Rule::new(&name));
            }
        });
        if view.delivery.presentations.is_empty() {
            note(
                ui,
                "There is one mix, of everything. Add presentations for other languages or for music and effects, and give each source its Role in its own plugin.",
                DIM,
            );
        } else if self.details(ui, rules, shown, view) {
            rules.remove(shown);
            wanted = shown.saturating_sub(1);
        }
        if wanted != shown || delivery.presentations != view.delivery.presentations {
            delivery.presentation = delivery
                .presentations
                .get(wanted)
                .map(|own| own.name.clone());
        }
    }

    /// Says whether the presentation is to be removed.
    fn details(
        &mut self,
        ui: &mut Ui,
        rules: &mut [Rule],
        index: usize,
        view: &MasterView,
    ) -> bool {
        ui.add_space(6.0);
        let mut typed = |name, value: &str, hint| {
            row(ui, name, |ui| {
                field::text(
                    ui,
                    &format!("{name} of presentation {}", index + 1),
                    value,
                    hint,
                    ui.available_width(),
                )
                .1
            })
        };
        let [name, language] = [
            typed("Name", &rules[index].name, ""),
            typed(
                "Language",
                rules[index].language.as_deref().unwrap_or_default(),
                "Any; or such as en or pt-BR",
            ),
        ];
        if let Some(name) = name.as_deref().map(str::trim) {
            let taken = name.is_empty()
                || rules.iter().enumerate().any(|(other, own)| {
                    other != index && own.name.to_lowercase() == name.to_lowercase()
                });
            self.complaint = taken.then(|| "each presentation needs a name of its own".into());
            rules[index].name = if taken {
                rules[index].name.clone()
            } else {
                name.into()
            };
        }
        let rule = &mut rules[index];
        if let Some(tag) = language
            .as_deref()
            .map(|tag| Some(tag.trim()).filter(|tag| !tag.is_empty()))
        {
            self.complaint = Tags::check_language(tag)
                .map(|()| rule.language = tag.map(Into::into))
                .err()
                .map(|error| error.to_string());
        }
        self.complaint
            .iter()
            .for_each(|complaint| drop(note(ui, complaint, ERROR)));
        heading(ui, "Speech");
        ui.horizontal_wrapped(|ui| {
            for class in Class::ALL.into_iter().filter(|own| own.is_speech()) {
                let on = rule.speech.contains(&class);
                if toggle(
                    ui,
                    on,
                    &capital(&class.to_string()),
                    &format!("With {class}"),
                )
                .on_hover_text("With none of these it is music and effects.")
                .clicked()
                {
                    rule.speech.retain(|&own| own != class);
                    rule.speech.extend((!on).then_some(class));
                }
            }
        });
        heading(ui, "Sources");
        note(
            ui,
            "Their roles decide. Click one to make an exception.",
            DIM,
        );
        ui.horizontal_wrapped(|ui| {
            for source in &view.sources {
                let on = rule.admits(&source.name, &source.role);
                if toggle(
                    ui,
                    on,
                    &format!("{:.40}", source.name),
                    &format!("With {}", source.name),
                )
                .clicked()
                {
                    rule.set(&source.name, &source.role, !on);
                }
            }
        });
        for name in rule
            .strangers(view.sources.iter().map(|own| own.name.as_str()))
            .into_iter()
            .cloned()
            .collect::<Vec<_>>()
        {
            note(
                ui,
                &format!("It makes an exception for \"{name}\", and no source has that name."),
                ERROR,
            );
            if ui.button(format!("Forget {name}")).clicked() {
                [&mut rule.with, &mut rule.without]
                    .into_iter()
                    .for_each(|names| names.retain(|own| *own != name));
            }
        }
        ui.add_space(6.0);
        ui.button("Remove this presentation").clicked()
    }
}
