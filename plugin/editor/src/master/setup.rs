//! The head for binaural, and OSC.

use std::net::SocketAddr;

use egui::Ui;
use soffit_engine::{Master, MasterView};

use crate::theme::{DIM, GOOD, WARNING};
use crate::widgets::browser::{Browser, FileRow, SOFA_ENDING};
use crate::widgets::controls;
use crate::widgets::field::{self, PathEdit};
use crate::widgets::layout::{complaint_note, heading, note, row, scrolling};

#[derive(Default)]
pub(super) struct SetupForm {
    browser: Option<Browser>,
    /// Why the last address typed was not taken.
    complaint: Option<String>,
}

/// Reads a whole address, or a port alone, which keeps the IP address of `current`.
fn parse_address(typed: &str, current: SocketAddr) -> Option<SocketAddr> {
    match typed.trim().parse() {
        Ok(port) => Some(SocketAddr::new(current.ip(), port)),
        Err(_) => typed.trim().parse().ok(),
    }
}

impl SetupForm {
    pub fn show(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        scrolling(ui, "setup", |ui| {
            self.head(ui, master, view);
            self.osc(ui, master, view);
        });
    }

    fn head(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        heading(ui, "Binaural");
        let file_row = FileRow {
            name: "SOFA file",
            hint: "Built-in head",
            dialog_title: "Choose a SOFA file",
            ending: SOFA_ENDING,
            file: view.sofa.as_deref(),
        };
        match file_row.show(ui, &mut self.browser) {
            PathEdit::Set(file) => master.set_sofa(Some(file)),
            PathEdit::Cleared => master.set_sofa(None),
            PathEdit::Unchanged => {}
        }
        complaint_note(ui, view.sofa_fault.as_deref());
        let explanation = "Choose Binaural in the monitor to hear it. Each source's Role sets its \
            mode: off, or near, mid or far in a small room. The LFE is low-passed at 120 Hz and \
            10 dB up. This is Soffit's own headphone sound, not Dolby's or Apple's.";
        note(ui, explanation, DIM);
        note(
            ui,
            &format!("The built-in head is {}.", soffit_engine::HEAD_CREDIT),
            DIM,
        );
    }

    fn address_row(&mut self, ui: &mut Ui, name: &str, address: &mut SocketAddr) {
        let Some(typed) = field::text_row(ui, name, name, &address.to_string(), "") else {
            return;
        };
        if let Some(parsed) = parse_address(&typed, *address) {
            *address = parsed;
            self.complaint = None;
        } else {
            let remedy = "give a port, or an address such as 127.0.0.1:4001";
            self.complaint = Some(format!("{name}: {remedy}"));
        }
    }

    fn osc(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        heading(ui, "ADM-OSC and head tracking");
        let mut osc = view.osc;
        row(ui, "OSC", |ui| {
            let label = if osc.on { "On" } else { "Off" };
            if controls::toggle(ui, osc.on, label, "OSC on").clicked() {
                osc.on = !osc.on;
            }
        });
        self.address_row(ui, "Listen on", &mut osc.listen);
        self.address_row(ui, "Send to", &mut osc.send);
        if osc != view.osc {
            master.set_osc(osc);
        }
        complaint_note(ui, self.complaint.as_deref());
        complaint_note(ui, view.osc_fault.as_deref());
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
