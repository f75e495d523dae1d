//! What holds for every source at once: Master gain, and the host's mutes.

use egui::{Button, Ui};
use soffit_deliver::{Delivery, HostMutes};
use soffit_engine::master_params::{GAIN, TARGET};
use soffit_engine::param::Values;
use soffit_engine::{Master, MasterView};

use crate::gestures::Params;
use crate::theme::ROW;
use crate::widgets::controls;

/// The height of its two rows.
pub(super) const HEIGHT: f32 = 2.0 * ROW + 6.0;

/// Both reach an export, so they stay as they are while one is armed.
pub(super) fn show(ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
    ui.add_enabled_ui(!view.export.is_busy(), |ui| {
        controls::slider(ui, params, &GAIN, "Master gain");
        ui.horizontal(|ui| {
            follow_switch(ui, master, view);
            match_target(ui, params, master, view);
        });
    });
}

fn follow_switch(ui: &mut Ui, master: &Master, view: &MasterView) {
    let follows = view.delivery.follows_host_mutes();
    let help = "Drops the tracks that the host mutes, or that its solos silence, from the monitor and from exports.";
    let button = controls::toggle(ui, follows, "Follow host mutes", "Follow host mutes");
    if button.on_hover_text(help).clicked() {
        let host_mutes = Some(if follows {
            HostMutes::Ignore
        } else {
            HostMutes::Follow
        });
        master.set_delivery(Delivery {
            host_mutes,
            ..view.delivery.clone()
        });
    }
}

fn match_target(ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
    let button = ui
        .add_enabled(
            view.loudness.integrated.is_some(),
            Button::new("Match target"),
        )
        .on_hover_text(
            "Sets Master gain so that the integrated loudness that was measured meets the target.",
        )
        .on_disabled_hover_text("Play the mix first, so that there is a loudness to go by.");
    if button.clicked()
        && let Some(integrated) = view.loudness.integrated
    {
        let gain = params.get(&GAIN) + params.get(&TARGET) - integrated;
        params.put(&GAIN, gain);
        // Otherwise a second click would add the same again.
        master.reset_loudness();
    }
}
