//! Using the control of every parameter, in every way that it can be used.

use std::collections::BTreeSet;

use egui::accesskit::Role;
use egui::{Key, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use soffit_editor::Panel;
use soffit_engine::param::{Kind, Param};

use crate::rig::Rig;

/// The names of all the parameters of a table, to compare with what [`Rig::drive`] gives.
pub fn names(table: &[Param]) -> BTreeSet<&'static str> {
    table.iter().map(|param| param.name).collect()
}

impl<P: Panel> Rig<P> {
    /// Uses the control of each parameter that has one on show, and gives their names.
    pub fn drive(&mut self, table: &[Param]) -> BTreeSet<&'static str> {
        let mut driven = BTreeSet::new();
        for param in table {
            let field = format!("{} value", param.name);
            let has_control = self.is_usable(param.name);
            match param.kind {
                Kind::Switch if has_control => self.drive_switch(param),
                Kind::Choice(options) if has_control => self.drive_menu(param, options),
                _ if self.is_usable(&field) => {
                    self.drive_field(param, &field);
                    if has_control {
                        self.drive_slider(param);
                    }
                }
                _ => continue,
            }
            driven.insert(param.name);
        }
        driven
    }

    /// Whether something with this label is enabled, and is more than text.
    fn is_usable(&self, label: &str) -> bool {
        self.ui.query_all_by_label(label).any(|node| {
            let node = node.accesskit_node();
            !node.is_disabled() && !matches!(node.role(), Role::Label | Role::TextRun)
        })
    }

    /// Clicks a switch there and back.
    fn drive_switch(&mut self, param: &Param) {
        let before = self.get(param);
        for wanted in [1.0 - before, before] {
            self.assert_sets(param, Some(wanted), |rig| rig.click(param.name));
        }
    }

    /// Picks every option, and last the one that was chosen before.
    fn drive_menu(&mut self, param: &Param, options: &[&str]) {
        assert!(!options.is_empty(), "{}", param.name);
        let before = self.get(param) as usize;
        for offset in 1..=options.len() {
            let index = (before + offset) % options.len();
            self.assert_sets(param, Some(index as f32), |rig| {
                rig.pick(param.name, options[index])
            });
        }
    }

    fn drive_field(&mut self, param: &Param, field: &str) {
        let (low, high) = param.range();
        let text = param.text(low + 0.375 * (high - low));
        self.assert_sets(param, param.parse(&text), |rig| rig.type_in(field, &text));
    }

    fn drive_slider(&mut self, param: &Param) {
        self.assert_sets(param, None, |rig| rig.drag(param.name, vec2(-24.0, 0.0)));
        self.assert_sets(param, None, |rig| rig.press(Key::ArrowRight));
        self.assert_sets(param, Some(param.default), |rig| {
            rig.double_click(param.name)
        });
    }

    /// Asserts that an action is one gesture, which sets a parameter to `wanted`, or with `None` to any new value.
    #[track_caller]
    fn assert_sets(&mut self, param: &Param, wanted: Option<f32>, action: impl FnOnce(&mut Self)) {
        let before = self.get(param);
        action(self);
        self.assert_gestures(&[*param]);
        let after = self.get(param);
        match wanted {
            Some(wanted) => assert!((after - wanted).abs() < 1e-4, "{}", param.name),
            None => assert_ne!(after, before, "{}", param.name),
        }
    }
}
