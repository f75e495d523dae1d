//! Headphones, fold-downs, the monitor's level, motion and OSC, through the bundles.

use std::net::UdpSocket;
use std::sync::Arc;
use std::time::Duration;

use soffit_host::signal::mono;
use soffit_host::{Kind, read_frames};

use crate::*;

fn energy(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample * sample).sum()
}

#[test]
fn binaural_and_lo_ro_null_against_the_command_from_the_first_sample() {
    for layout in ["Binaural", "Lo/Ro"] {
        let mut studio = studio(441);
        let mut master = studio
            .load(Kind::Master, Some(&preset("cinema", "")))
            .unwrap();
        master
            .set("Layout", layout)
            .unwrap()
            .activate(48_000, 441)
            .unwrap();
        studio.master = Some(master);
        studio
            .add(
                Kind::Panner,
                "",
                &[
                    ("Motion", "Circle"),
                    ("Motion length", "1 beat"),
                    ("Z", "30"),
                    ("LFE send", "-6"),
                ],
                mono(1, 20),
            )
            .unwrap();
        let heard = studio.play(0..24_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, layout, &heard);
    }
}

#[test]
fn lo_ro_has_the_surrounds_and_centre_at_minus_three_decibels() {
    let mut studio = studio(500);
    studio
        .add_master(None)
        .unwrap()
        .set("Layout", "Lo/Ro")
        .unwrap();
    let levels = [0.5, 0.25, 0.125, 1.0, 0.0625, 0.0, 0.0, 0.0, 0.0, 0.0];
    studio
        .add(
            Kind::Bed,
            "",
            &[("Layout", "5.1")],
            Arc::new(move |channel, _| levels[channel]),
        )
        .unwrap();
    let heard = studio.play(0..500).unwrap();
    assert!(
        (heard[0][499] - 0.632_583).abs() < 1e-5
            && (heard[1][499] - 0.338_388).abs() < 1e-5
            && energy(&heard[2..].concat()) == 0.0
    );
}

#[test]
fn a_source_at_the_left_is_earlier_and_louder_there_and_its_mirror_is_mirrored() {
    let ears = |x: &str, sample_rate| {
        let mut studio = studio(512);
        studio.sample_rate = sample_rate;
        let mut master = studio.load(Kind::Master, None).unwrap();
        master
            .set("Layout", "Binaural")
            .unwrap()
            .activate(sample_rate, 512)
            .unwrap();
        studio.master = Some(master);
        studio
            .add(
                Kind::Panner,
                "",
                &[("X", x), ("Y", "37.5"), ("Z", "25")],
                Arc::new(|_, at| f32::from(at == 100) / 2.0),
            )
            .unwrap();
        studio.play(0..1024).unwrap()
    };
    for sample_rate in [44_100, 96_000] {
        let (left, right) = (ears("0", sample_rate), ears("100", sample_rate));
        let [near, far] = [0, 1].map(|ear| {
            left[ear]
                .iter()
                .position(|sample| sample.abs() > 1e-3)
                .unwrap()
        });
        assert!(
            near == 100 && far > 108 && energy(&left[0]) > 4.0 * energy(&left[1]),
            "{near} {far}"
        );
        assert!(difference_db(&left[..2], &[right[1].clone(), right[0].clone()]) < -100.0);
    }
}

#[test]
fn changing_layout_level_or_dim_does_not_click_or_reach_the_export() {
    let mut studio = studio(100);
    let mut master = studio.load(Kind::Master, Some(&preset("iab", ""))).unwrap();
    master
        .set("Layout", "Binaural")
        .unwrap()
        .activate(48_000, 100)
        .unwrap();
    studio.master = Some(master);
    let tone = |at: i64| ((at as f32 * 0.01).sin() * 4e6).round() / 8_388_608.0;
    studio
        .add(
            Kind::Panner,
            "",
            &[("X", "20"), ("Y", "60"), ("Z", "40")],
            Arc::new(move |_, at| tone(at)),
        )
        .unwrap();
    let mut heard = vec![Vec::new(); 16];
    let layouts = ["9.1.6", "2.0", "Binaural", "Lo/Ro", "5.1"].map(|layout| ("Layout", layout));
    for (start, (param, text)) in (0..).step_by(1100).zip(layouts.into_iter().chain([
        ("Dim", "On"),
        ("Monitor level", "-inf"),
        ("Dim", "Off"),
    ])) {
        heard
            .iter_mut()
            .zip(studio.play(start..start + 1100).unwrap())
            .for_each(|(all, part)| all.extend(part));
        studio.master().unwrap().set(param, text).unwrap();
    }
    let steepest = heard
        .iter()
        .flat_map(|output| output.windows(2))
        .map(|pair| (pair[1] - pair[0]).abs())
        .fold(0.0, f32::max);
    assert!(steepest < 0.01, "{steepest}");
    let last = |part: usize| {
        heard
            .iter()
            .map(|output| energy(&output[part * 1100 + 786..][..314]))
            .sum::<f32>()
    };
    assert!(
        (last(6) / last(5) - 0.01).abs() < 1e-4
            && last(7) == 0.0
            && (0..7).all(|part| last(part) > 0.0)
    );
    assert_clean(&studio.finish(REEL).unwrap());
    assert_eq!(
        extract(&studio, REEL)[0][..8800],
        (0..8800).map(tone).collect::<Vec<_>>()
    );
}

#[test]
fn motion_depends_only_on_the_place_on_the_timeline() {
    let bounce = |block, from| {
        let mut studio = studio(block);
        studio
            .add_master(Some(&preset(
                "iab",
                "start = \"00:00:01:00\"\nend = \"00:00:01:12\"",
            )))
            .unwrap();
        let circle = [
            ("Motion", "Circle"),
            ("Motion length", "1 beat"),
            ("Height shape", "Wedge"),
        ];
        studio.add(Kind::Panner, "", &circle, mono(1, 20)).unwrap();
        let drawn = &mut studio
            .add(Kind::Panner, "", &[("Motion", "Drawn path")], mono(2, 20))
            .unwrap()
            .plugin;
        drawn
            .amend(|state| {
                state["path"] = (0..32)
                    .map(|step| serde_json::json!([step as f32 / 32.0, 0.25]))
                    .collect()
            })
            .unwrap();
        studio.play(from..72_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        (
            std::fs::read(studio.path(REEL)).unwrap(),
            read_frames(&studio.path(REEL)).unwrap(),
        )
    };
    let (bytes, frames) = bounce(4096, 0);
    assert!(bytes == bounce(37, 47_001).0 && bytes == bounce(512, 48_000).0);
    let near = |frame: usize, object: usize, expected: [f32; 3]| {
        let found = frames[frame].objects[object].pans[0].position;
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 3e-3),
            "{found:?}"
        );
    };
    near(0, 0, [0.5, 0.0, 0.0]);
    near(3, 0, [1.0, 0.5, 0.5]);
    near(6, 0, [0.5, 1.0, 1.0]);
    near(0, 1, [0.25, 0.25, 0.0]);
}

#[test]
fn the_advanced_fields_reach_a_full_iab_file() {
    let mut studio = studio(500);
    studio
        .add_master(Some(&preset("iab", "")))
        .unwrap()
        .set("Layout", "7.1.4")
        .unwrap();
    let settings = [
        ("3D spread", "On"),
        ("Spread", "20"),
        ("Spread depth", "40"),
        ("Spread height", "60"),
        ("Snap", "On"),
        ("Snap tolerance", "30"),
        ("19 zones", "On"),
        ("Fine high rear right", "50"),
        ("Fine screen left", "0"),
    ];
    studio
        .add(Kind::Panner, "", &settings, mono(1, 20))
        .unwrap();
    let heard = studio.play(0..4000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    let pan = read_frames(&studio.path(REEL)).unwrap()[0].objects[0].pans[0];
    let zones = pan.zones19.unwrap();
    let found = [
        &pan.spread[..],
        &[pan.snap.unwrap(), zones[11], zones[0], zones[1]],
    ]
    .concat();
    assert!(
        found
            .iter()
            .zip([0.2, 0.4, 0.6, 0.3, 0.5, 0.0, 1.0])
            .all(|(a, b)| (a - b).abs() < 1e-3),
        "{found:?}"
    );
    assert_null(&studio, "7.1.4", &heard);
}

/// An OSC message of floats.
fn message(address: &str, values: &[f32]) -> Vec<u8> {
    let padded = |text: &str| [text.as_bytes(), &[0; 4][text.len() % 4..]].concat();
    [
        padded(address),
        padded(&format!(",{}", "f".repeat(values.len()))),
        values
            .iter()
            .flat_map(|value| value.to_be_bytes())
            .collect(),
    ]
    .concat()
}

/// Sends packets, and returns once the Master has answered a query that follows them.
fn tell(socket: &UdpSocket, port: u16, packets: &[Vec<u8>]) {
    let (query, mut reply) = (message("/adm/obj/1/dist", &[]), [0; 256]);
    socket
        .set_read_timeout(Some(Duration::from_secs(30)))
        .unwrap();
    // It sends only once it listens.
    socket.recv(&mut reply).unwrap();
    packets
        .iter()
        .chain([&query])
        .for_each(|packet| _ = socket.send_to(packet, ("127.0.0.1", port)).unwrap());
    while reply[..16] != query[..16] {
        socket.recv(&mut reply).unwrap();
    }
}

#[test]
fn osc_moves_an_object_in_monitor_and_export_and_junk_does_not() {
    let mut studio = studio(500);
    let [port, own] = studio
        .add_master(Some(&preset("cinema", "")))
        .unwrap()
        .speak_osc()
        .unwrap();
    let socket = UdpSocket::bind(("127.0.0.1", own)).unwrap();
    studio.add(Kind::Panner, "Bee", &[], mono(1, 20)).unwrap();
    let mut heard = studio.play(0..2000).unwrap();
    let whole = message("/adm/obj/1/xyz", &[1.0, 1.0, 1.0]);
    let nest = |inner: Vec<u8>, _| {
        [
            b"#bundle\0\0\0\0\0\0\0\0\x01",
            &(inner.len() as u32).to_be_bytes()[..],
            &inner,
        ]
        .concat()
    };
    let mut packets = vec![
        (0..3).fold(message("/adm/obj/1/xyz", &[-1.0, 0.0, 0.5]), nest),
        (0..2000).fold(whole.clone(), nest),
    ];
    packets.extend((0..whole.len()).map(|len| whole[..len].to_vec()));
    packets.extend([
        message("/adm/obj/1/x", &[f32::NAN]),
        message("/adm/obj/2/x", &[1.0]),
        message("/adm/obj/[/{", &[1.0]),
    ]);
    tell(&socket, port, &packets);
    heard
        .iter_mut()
        .zip(studio.play(2000..4000).unwrap())
        .for_each(|(all, part)| all.extend(part));

    assert_says(
        &studio.finish(REEL).unwrap(),
        "warnings",
        &["\"Bee\"", "OSC", "00:00:00:01", "00:00:00:02"],
    );
    let found: Vec<_> = read_frames(&studio.path(REEL))
        .unwrap()
        .iter()
        .map(|frame| {
            frame.objects[0].pans[0]
                .position
                .map(|v| (v * 100.0).round())
        })
        .collect();
    assert_eq!(found, [[50.0, 0.0, 0.0], [0.0, 50.0, 50.0]]);
    assert_null(&studio, "2.0", &heard);
}

#[test]
fn a_head_turned_left_hears_the_screen_on_the_right() {
    let mut studio = studio(500);
    let [port, own] = studio
        .add_master(None)
        .unwrap()
        .set("Layout", "Binaural")
        .unwrap()
        .speak_osc()
        .unwrap();
    let socket = UdpSocket::bind(("127.0.0.1", own)).unwrap();
    studio.add(Kind::Panner, "", &[], mono(1, 20)).unwrap();
    tell(&socket, port, &[message("/adm/lis/ypr", &[90.0, 0.0, 0.0])]);
    let heard = studio.play(0..4000).unwrap();
    assert!(energy(&heard[1]) > 4.0 * energy(&heard[0]));
}
