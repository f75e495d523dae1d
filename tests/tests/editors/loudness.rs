//! The Master shows the loudness of the delivery, whatever is listened to.

use std::sync::Arc;

use soffit_engine::master_params::{LAYOUT, LT_RT};
use soffit_engine::panner::{SPREAD, X, Y, Z};
use soffit_engine::{ExportState, bed};
use soffit_host::signal::{mono, multi, noise};
use soffit_host::{Kind, Rack};
use soffit_scene::{Class, Role};

use crate::master::open_master;
use crate::rig::eventually;

const SECOND: usize = 48_000;

/// A bed, an object overhead, and a voice that speaks in the first second of every two.
fn film(layout: &str) -> Rack {
    let mut rack = Rack::new(48_000, &[(LAYOUT, layout)]);
    rack.add(Kind::Bed, "Music", &[(bed::LAYOUT, "5.1")], multi(1, 18));
    let overhead = [(X, "10"), (Y, "80"), (Z, "100"), (SPREAD, "30")];
    rack.add(Kind::Panner, "Rain", &overhead, mono(20, 19));
    let speech = |_, at: i64| f32::from(at % 96_000 < 48_000) * noise(30, at, 21);
    let voice = rack.add(Kind::Panner, "Voice", &[], Arc::new(speech));
    voice.set_role(Role {
        class: Class::Dialogue,
        ..Role::default()
    });
    rack
}

#[test]
fn live_loudness_is_that_of_the_report_on_any_output_and_under_a_solo() {
    for (layout, button) in [
        ("2.0", "Solo Rain"),
        ("Binaural", "Mute Voice"),
        ("7.1.4", "Dim"),
    ] {
        let mut rack = film(layout);
        let mut rig = open_master(&rack);
        // What was played before the export must not count.
        rack.play(SECOND / 2);
        rack.locate(0);
        let reel = rig.folder.path().join("reel.iab");
        rig.type_path("Destination", &reel);
        rig.type_in("End", "00:00:04:00");
        rig.click(button);
        rig.click("Arm export");
        rack.play(4 * SECOND);
        let live = rack.master.view().loudness;
        let delivery = rack.master.delivery_loudness();
        rack.stop();
        assert!(eventually(|| !rack.master.view().export.is_busy()));
        let ExportState::Done(reports) = rack.master.view().export else {
            panic!("there is no report");
        };

        let report: serde_json::Value = serde_json::from_str(&reports[0].json()).unwrap();
        for (figure, key) in [
            (live.integrated, "/loudness/integrated"),
            (live.true_peak, "/loudness/true_peak"),
            (delivery.dialogue, "/delivery_loudness/dialogue_estimate"),
            (delivery.leq_m, "/delivery_loudness/leq_m"),
        ] {
            let reported = report.pointer(key).and_then(|value| value.as_f64());
            let difference = f64::from(figure.unwrap()) - reported.expect(key);
            assert!(difference.abs() < 0.1, "{layout}, {key}: {difference}");
        }
        let dialogue = format!("Dialogue, est.: {:.1} LUFS", delivery.dialogue.unwrap());
        rig.wait_for(&dialogue);
        assert!(rig.shows("Leq(m): ") && rig.shows("Loudness over 0:04"));
    }
}

#[test]
fn the_monitor_has_a_way_to_the_downmix() {
    let mut rack = Rack::new(48_000, &[(LAYOUT, "5.1")]);
    let at_the_side = [(X, "0"), (Y, "50")];
    rack.add(Kind::Panner, "Side", &at_the_side, Arc::new(|_, _| 0.5));
    let mut rig = open_master(&rack);
    let mut front_and_surround = || {
        let heard = rack.play(2400);
        [0, 4].map(|output| heard[output][2399])
    };
    assert!(front_and_surround()[0] > 0.35);
    rig.click("Downmix");
    rig.pick("Down to 5.1", "Lo/Ro");
    rig.click("Done");
    assert_eq!(front_and_surround(), [0.0, 0.5]);
}

#[test]
fn lt_rt_is_in_the_menu_of_layouts() {
    let rack = Rack::new(48_000, &[]);
    let mut rig = open_master(&rack);
    rig.pick("Layout", "Lt/Rt");
    rig.assert_gestures(&[LT_RT, LAYOUT]);
    assert!(rig.shows("Solo output Lt"));
    rig.pick("Layout", "Lo/Ro");
    assert_eq!(rig.get(&LT_RT), 0.0);
    assert!(rig.shows("Solo output Lo"));
}
