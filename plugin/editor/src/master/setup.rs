//! The head for binaural, and OSC.

use std::net::SocketAddr;

use egui::Ui;
use soffit_engine::{Master, MasterView};

use crate::theme::{DIM, ERROR, GOOD, WARNING};
use crate::widgets::browser::Browser;
use crate::widgets::layout::{heading, note, row, scrolling};
use crate::widgets::{controls, field};

#[derive(Default)]
pub(super) struct Setup {
    browser: Option<Browser>,
    /// Why the last address typed was not taken.
    complaint: Option<String>,
}

impl Setup {
    pub fn show(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        scrolling(ui, "setup", |ui| {
            self.head(ui, master, view);
            self.osc(ui, master, view);
        });
    }

    fn head(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        heading(ui, "Binaural");
        let (typed, browse) = row(ui, "SOFA file", |ui| {
            field::file(ui, "SOFA file", view.sofa.as_deref(), "Built-in head")
        });
        if browse {
            self.browser = Some(Browser::new(
                "Choose a SOFA file",
                "sofa",
                view.sofa.as_deref(),
            ));
        }
        typed
            .or(Browser::show(&mut self.browser, ui).map(Some))
            .into_iter()
            .for_each(|file| master.set_sofa(file));
        view.sofa_fault
            .iter()
            .for_each(|fault| drop(note(ui, fault, ERROR)));
        note(ui, "Choose Binaural in the monitor to hear it.", DIM);
        note(
            ui,
            &format!("The built-in head is {}.", soffit_engine::HEAD_CREDIT),
            DIM,
        );
    }

    fn osc(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        heading(ui, "ADM-OSC and head tracking");
        let mut osc = view.osc;
        osc.on ^= row(ui, "OSC", |ui| {
            controls::toggle(ui, osc.on, if osc.on { "On" } else { "Off" }, "OSC on")
        })
        .clicked();
        for (name, address) in [("Listen on", &mut osc.listen), ("Send to", &mut osc.send)] {
            let edit = |ui: &mut Ui| {
                field::text(ui, name, &address.to_string(), "", ui.available_width()).1
            };
            let Some(typed) = row(ui, name, edit) else {
                continue;
            };
            let port = typed
                .trim()
                .parse()
                .map(|port| SocketAddr::new(address.ip(), port));
            let taken = port
                .or_else(|_| typed.trim().parse())
                .map(|parsed| *address = parsed);
            self.complaint = taken
                .err()
                .map(|_| format!("{name}: give a port, or an address such as 127.0.0.1:4001"));
        }
        if osc != view.osc {
            master.set_osc(osc);
        }
        self.complaint
            .iter()
            .chain(&view.osc_fault)
            .for_each(|fault| drop(note(ui, fault, ERROR)));
        if osc.on && view.osc_fault.is_none() {
            let head = view.head;
            note(
                ui,
                &format!(
                    "Listening. Head: yaw {:.0}°, pitch {:.0}°, roll {:.0}°",
                    head.yaw, head.pitch, head.roll
                ),
                GOOD,
            );
        }
        if !osc.listen.ip().is_loopback() {
            note(
                ui,
                "Anyone on the network can move your objects, in exports too.",
                WARNING,
            );
        }
        note(
            ui,
            "Object positions are sent out. One that comes in overrides the automation until you release it.",
            DIM,
        );
    }
}
