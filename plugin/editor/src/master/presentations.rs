//! Defines presentations, and chooses the one to hear.

use egui::{Button, Ui, vec2};
use soffit_deliver::{Delivery, Rule};
use soffit_engine::{Master, MasterView};
use soffit_scene::Class;

use crate::role::set_language;
use crate::theme::{DIM, ERROR, ROW};
use crate::widgets::controls::{pick, toggle};
use crate::widgets::field;
use crate::widgets::layout::{capital, complaint_note, heading, note, scrolling};

/// The index of the presentation that is heard. A delivery gives it by name or by number, and
/// otherwise it is the first.
fn heard_index(delivery: &Delivery) -> usize {
    let rules = &delivery.presentations;
    let wanted = delivery.presentation.as_deref().unwrap_or_default();
    let wanted = wanted.trim().to_lowercase();
    let has_wanted_name = |rule: &Rule| rule.name.trim().to_lowercase() == wanted;
    if let Some(index) = rules.iter().position(has_wanted_name) {
        return index;
    }
    match wanted.parse::<usize>() {
        Ok(number) if (1..=rules.len()).contains(&number) => number - 1,
        _ => 0,
    }
}

/// A menu of the presentations, if there are any.
pub(super) fn menu(ui: &mut Ui, master: &Master, view: &MasterView) {
    let rules = &view.delivery.presentations;
    if rules.is_empty() {
        return;
    }
    let help = "What you hear and measure, and what formats of a single mix get.";
    let heard = heard_index(&view.delivery);
    let indices: Vec<usize> = (0..rules.len()).collect();
    let name_of = |&index: &usize| rules[index].name.clone();
    ui.add_enabled_ui(!view.export.is_busy(), |ui| {
        ui.allocate_ui(vec2(170.0, ROW), |ui| {
            if let Some(index) = pick(ui, "Presentation", help, heard, &indices, name_of) {
                master.set_delivery(Delivery {
                    presentation: Some(name_of(&index)),
                    ..view.delivery.clone()
                });
            }
        });
    });
}

/// The first numbered name that no presentation has.
fn free_name(rules: &[Rule]) -> String {
    let mut number = 1;
    loop {
        let name = format!("Presentation {number}");
        if rules.iter().all(|rule| rule.name != name) {
            return name;
        }
        number += 1;
    }
}

/// Takes a typed name for the presentation of this index, or says why not.
fn rename(rules: &mut [Rule], index: usize, typed: &str) -> Result<(), String> {
    let name = typed.trim();
    let is_taken = rules.iter().enumerate().any(|(rule_index, rule)| {
        rule_index != index && rule.name.to_lowercase() == name.to_lowercase()
    });
    if name.is_empty() || is_taken {
        return Err("each presentation needs a name of its own".into());
    }
    rules[index].name = name.into();
    Ok(())
}

/// It shows the presentation that is heard.
#[derive(Default)]
pub(super) struct PresentationsForm {
    /// Why the last thing typed was not taken.
    complaint: Option<String>,
}

impl PresentationsForm {
    pub fn show(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        let mut delivery = view.delivery.clone();
        scrolling(ui, "presentations", |ui| {
            ui.add_enabled_ui(!view.export.is_busy(), |ui| {
                self.form(ui, &mut delivery, view)
            });
        });
        if delivery != view.delivery {
            master.set_delivery(delivery);
        }
    }

    fn form(&mut self, ui: &mut Ui, delivery: &mut Delivery, view: &MasterView) {
        let shown = heard_index(delivery);
        let rules = &mut delivery.presentations;
        let mut wanted = shown;
        ui.horizontal_wrapped(|ui| {
            for (index, rule) in rules.iter().enumerate() {
                let name = format!("Hear {}", rule.name);
                if toggle(ui, index == shown, &rule.name, &name).clicked() {
                    wanted = index;
                }
            }
            let add = ui.add_enabled(rules.len() < Rule::LIMIT, Button::new("Add a presentation"));
            if add.clicked() {
                wanted = rules.len();
                self.complaint = None;
                let name = free_name(rules);
                rules.push(Rule::new(&name));
            }
        });
        if view.delivery.presentations.is_empty() {
            let explanation = "There is one mix, of everything. \
                Add presentations for other languages or for music and effects, \
                and give each source its Role in its own plugin.";
            note(ui, explanation, DIM);
        } else {
            ui.add_space(6.0);
            self.name_and_language(ui, rules, shown);
            speech_buttons(ui, &mut rules[shown]);
            source_buttons(ui, &mut rules[shown], view);
            stale_exceptions(ui, &mut rules[shown], view);
            ui.add_space(6.0);
            if ui.button("Remove this presentation").clicked() {
                rules.remove(shown);
                wanted = shown.saturating_sub(1);
            }
        }
        // The choice is kept by name, so it has to follow any change of the list.
        if wanted != shown || *rules != view.delivery.presentations {
            delivery.presentation = rules.get(wanted).map(|rule| rule.name.clone());
        }
    }

    fn name_and_language(&mut self, ui: &mut Ui, rules: &mut [Rule], index: usize) {
        let mut text_row = |label: &str, value: &str, hint: &str| {
            let name = format!("{label} of presentation {}", index + 1);
            field::text_row(ui, label, &name, value, hint)
        };
        if let Some(typed) = text_row("Name", &rules[index].name, "") {
            self.complaint = rename(rules, index, &typed).err();
        }
        let language = &mut rules[index].language;
        let shown = language.as_deref().unwrap_or_default();
        if let Some(typed) = text_row("Language", shown, "Any; or such as en or pt-BR") {
            self.complaint = set_language(language, &typed).err();
        }
        complaint_note(ui, self.complaint.as_deref());
    }
}

fn speech_buttons(ui: &mut Ui, rule: &mut Rule) {
    heading(ui, "Speech");
    ui.horizontal_wrapped(|ui| {
        for class in Class::ALL.into_iter().filter(|class| class.is_speech()) {
            let is_in = rule.speech.contains(&class);
            let label = capital(&class.to_string());
            let button = toggle(ui, is_in, &label, &format!("With {class}"))
                .on_hover_text("With none of these it is music and effects.");
            if button.clicked() {
                if is_in {
                    rule.speech.retain(|&kept| kept != class);
                } else {
                    rule.speech.push(class);
                }
            }
        }
    });
}

fn source_buttons(ui: &mut Ui, rule: &mut Rule, view: &MasterView) {
    heading(ui, "Sources");
    let help = "Their roles decide. Click one to make an exception.";
    note(ui, help, DIM);
    ui.horizontal_wrapped(|ui| {
        for source in &view.sources {
            let is_in = rule.admits(&source.name, &source.role);
            let label = format!("{:.40}", source.name);
            if toggle(ui, is_in, &label, &format!("With {}", source.name)).clicked() {
                rule.set(&source.name, &source.role, !is_in);
            }
        }
    });
}

/// Offers to forget each exception whose source has gone or been renamed.
fn stale_exceptions(ui: &mut Ui, rule: &mut Rule, view: &MasterView) {
    let source_names = view.sources.iter().map(|source| source.name.as_str());
    let stale_names: Vec<String> = rule.strangers(source_names).into_iter().cloned().collect();
    for name in stale_names {
        let text = format!("It makes an exception for \"{name}\", and no source has that name.");
        note(ui, &text, ERROR);
        if ui.button(format!("Forget {name}")).clicked() {
            rule.with.retain(|kept| *kept != name);
            rule.without.retain(|kept| *kept != name);
        }
    }
}
