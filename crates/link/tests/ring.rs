//! Rings in real shared memory.

use std::sync::Arc;

use soffit_link::{
    Controls, Link, Lost, Moment, Outage, OutageCause, Reader, Remarks, Ring, Route, Sides,
    SourceCard, Writer, WriterRefused,
};
use soffit_scene::Pan;

/// A link that no other test uses.
fn private_link() -> Link {
    Link::named(&soffit_link::random_id().to_string())
}

/// A ring of two lanes, which holds 18,400 samples.
fn new_ring(link: &Link) -> Ring {
    Ring::create(link, 2, 8000, 100, &SourceCard::default()).unwrap()
}

/// Both ends of a ring. The reader has a separate mapping, as it would in another process.
struct Ends {
    link: Link,
    writer: Writer,
    reader: Reader,
}

fn ends() -> Ends {
    let link = private_link();
    let writer = Writer::new(Arc::new(new_ring(&link)), &Controls::default());
    let reader = Reader::new(Arc::new(Ring::open(&link.entries()[0]).unwrap()));
    Ends {
        link,
        writer,
        reader,
    }
}

fn play(writer: &mut Writer, position: i64, len: usize, value: f32) {
    writer.write(
        Moment::Playing(position),
        &Controls::default(),
        len,
        |_, _| value,
    );
}

/// The oldest unread sample at a position.
fn sample_at(reader: &mut Reader, position: i64) -> Option<f32> {
    let mut lanes = [vec![0.0]];
    if !reader.seek_within(position..position + 1).unwrap() {
        return None;
    }
    reader.read(1, &mut lanes, 0).unwrap();
    Some(lanes[0][0])
}

#[test]
fn controls_arrive_with_their_samples() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    let pan = Pan {
        snap: Some(0.25),
        spread: [0.1, 0.2, 0.3],
        zones19: Some([1.0; 19]),
        zones: [0.0; 9],
        ..Pan::at([0.4, 0.5, 0.6])
    };
    let controls = Controls {
        route: Route::IntoBed,
        lanes: 2,
        pan,
        second: [0.7, 0.8, 0.9],
        lfe: 0.5,
        right: 1,
        steered: true,
    };
    writer.write(Moment::Playing(-5), &controls, 3, |lane, index| {
        (lane * 10 + index) as f32
    });
    writer.write(Moment::Playing(-2), &controls, 1, |_, _| f32::NAN);
    let piece = reader.peek().unwrap().unwrap();
    let mut lanes = [vec![9.0; 4], vec![9.0; 4]];
    assert_eq!(piece.moment, Moment::Playing(-5));
    assert_eq!(piece.len, 4);
    assert_eq!(reader.read(4, &mut lanes, 0), Ok(2));
    assert_eq!(lanes, [[0.0, 1.0, 2.0, 0.0], [10.0, 11.0, 12.0, 0.0]]);
    assert_eq!(*reader.controls(), controls);
}

#[test]
fn a_loop_is_read_pass_by_pass_and_what_a_jump_left_is_stale() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    for pass in 1..=3 {
        play(&mut writer, 0, 100, pass as f32);
    }
    assert_eq!(
        [0, 50, 0].map(|position| sample_at(&mut reader, position)),
        [Some(1.0), Some(1.0), Some(2.0)]
    );
    reader.abandon_pass();
    assert_eq!(sample_at(&mut reader, 60), Some(3.0));
    reader.abandon_pass();
    assert_eq!(sample_at(&mut reader, 70), None);
    // The source goes on with that pass, so it was the Master alone that skipped.
    play(&mut writer, 100, 100, 3.0);
    assert_eq!(sample_at(&mut reader, 70), Some(3.0));
}

#[test]
fn it_holds_two_seconds_and_an_overrun_is_seen() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    for position in 0..16_000 {
        play(&mut writer, position, 1, 0.5);
    }
    assert_eq!(sample_at(&mut reader, 0), Some(0.5));
    play(&mut writer, 16_000, 8000, 0.25);
    assert_eq!(reader.peek(), Err(Lost));
    reader.recover();
    assert_eq!(sample_at(&mut reader, 23_999), Some(0.25));
}

#[test]
fn a_racing_reader_gets_right_samples_or_is_told_of_the_loss() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    let value = |position: i64| (position % 251) as f32;
    let mut checked = 0;
    std::thread::scope(|scope| {
        let writing = scope.spawn(|| {
            for start in (0..6_000_000).step_by(60) {
                let controls = Controls {
                    lfe: (start / 600 % 2) as f32,
                    ..Controls::default()
                };
                writer.write(Moment::Playing(start), &controls, 60, |_, index| {
                    value(start + index as i64)
                });
            }
        });
        let mut lanes = [vec![0.0; 500]];
        while !writing.is_finished() || checked == 0 {
            let piece = match reader.peek() {
                Ok(Some(piece)) => piece,
                Ok(None) => continue,
                Err(Lost) => {
                    reader.recover();
                    continue;
                }
            };
            let Moment::Playing(start) = piece.moment else {
                continue;
            };
            let len = piece.len.min(500);
            if reader.read(len, &mut lanes, 0).is_ok() {
                for (&sample, position) in lanes[0][..len].iter().zip(start..) {
                    assert_eq!(sample, value(position));
                }
                assert_eq!(reader.controls().lfe, (start / 600 % 2) as f32);
                checked += len;
            }
        }
    });
}

#[test]
fn samples_that_are_overwritten_between_peek_and_read_are_lost() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    let (capacity, _) = writer.ring().capacity();
    play(&mut writer, 0, capacity as usize, 0.5);
    reader.peek().unwrap().unwrap();
    let mut lanes = [vec![0.0; 32]];
    assert_eq!(reader.clone().read(32, &mut lanes, 0), Ok(0));
    play(&mut writer, capacity as i64, 1, 0.5);
    assert_eq!(reader.read(32, &mut lanes, 0), Err(Lost));
}

fn try_writer(ring: &Arc<Ring>) -> Result<Writer, WriterRefused> {
    Writer::try_new(ring.clone(), &Controls::default())
}

#[test]
fn a_second_writer_is_refused_and_leaves_the_first_alone() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    play(&mut writer, 0, 10, 0.5);
    let opened = Arc::new(Ring::open(writer.ring().entry()).unwrap());
    assert_eq!(
        try_writer(&opened).err(),
        Some(WriterRefused::NotTheCreator)
    );
    // A refusal must not free the claim for the next to ask.
    for _ in 0..2 {
        assert_eq!(
            try_writer(writer.ring()).err(),
            Some(WriterRefused::AlreadyHasWriter)
        );
    }
    play(&mut writer, 10, 10, 0.5);
    assert_eq!(reader.peek().unwrap().unwrap().len, 20);
}

#[test]
#[should_panic(expected = "the ring has a writer already")]
fn new_panics_rather_than_make_a_second_writer() {
    let writer = ends().writer;
    Writer::new(writer.ring().clone(), &Controls::default());
}

#[test]
fn of_several_threads_only_one_gets_the_writer() {
    let ring = Arc::new(new_ring(&private_link()));
    let attempts = std::thread::scope(|scope| {
        let threads = [(); 8].map(|()| scope.spawn(|| try_writer(&ring)));
        threads.map(|thread| thread.join().unwrap())
    });
    assert_eq!(attempts.iter().flatten().count(), 1);
}

#[test]
fn a_writer_goes_on_from_one_that_was_dropped() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    play(&mut writer, 0, 100, 1.0);
    assert_eq!(sample_at(&mut reader, 50), Some(1.0));
    reader.abandon_pass();
    let ring = writer.ring().clone();
    drop(writer);
    let mut successor = try_writer(&ring).unwrap();
    play(&mut successor, 0, 100, 2.0);
    assert_eq!(sample_at(&mut reader, 60), Some(2.0));
}

#[test]
fn links_are_apart_and_a_ring_goes_with_its_owner() {
    let Ends {
        link,
        writer,
        reader: _reader,
    } = ends();
    assert_eq!(link.entries().len(), 1);
    assert!(private_link().entries().is_empty());
    let entry = link.entries().remove(0);
    assert!(entry.is_alive());
    drop(writer);
    assert!(!entry.is_alive());
    assert!(link.entries().is_empty());
}

#[test]
fn every_simd_level_delivers_each_sample_as_tame_does() {
    let value = |index: usize| f32::from_bits((index as u32).wrapping_mul(0x9E37_79B9));
    soffit_simd::each_level(|| {
        let Ends {
            mut writer,
            mut reader,
            ..
        } = ends();
        let mut start = 0;
        // These lengths go round the ring several times, and leave every kind of remainder.
        for len in 1..400 {
            writer.write(
                Moment::Playing(start as i64),
                &Controls::default(),
                len,
                |_, index| value(start + index),
            );
            let mut lanes = [vec![7.0; 3 + len + len % 23]];
            let mut expected = lanes[0].clone();
            for index in 0..len {
                expected[3 + index] = soffit_link::tame(value(start + index));
            }
            let nan_count = (start..start + len)
                .filter(|&index| value(index).is_nan())
                .count();
            reader.peek().unwrap();
            assert_eq!(reader.read(len, &mut lanes, 3), Ok(nan_count));
            assert_eq!(lanes[0], expected);
            start += len;
        }
    });
}

#[test]
fn remarks_arrive_with_their_samples_and_leave_the_controls_alone() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    let controls = Controls {
        pan: Pan {
            zones19: Some([1.0; 19]),
            ..Pan::default()
        },
        ..Controls::default()
    };
    let sent_remarks = [
        Remarks {
            sides: Sides::Folded,
            mean_is_chosen: true,
            slip: -48,
        },
        Remarks {
            sides: Sides::One,
            mean_is_chosen: false,
            slip: 768,
        },
        Remarks::default(),
    ];
    for (position, remarks) in (0..).zip(sent_remarks) {
        writer.set_remarks(remarks);
        writer.write(Moment::Playing(position), &controls, 1, |_, _| 0.5);
    }
    for (position, remarks) in (0..).zip(sent_remarks) {
        assert_eq!(sample_at(&mut reader, position), Some(0.5));
        assert_eq!(reader.remarks(), remarks);
        assert_eq!(*reader.controls(), controls);
    }
}

#[test]
fn a_reader_can_go_back_to_the_latest_pass_that_the_ring_still_holds() {
    let Ends {
        mut writer,
        mut reader,
        ..
    } = ends();
    play(&mut writer, 0, 100, 1.0);
    play(&mut writer, 0, 50, 2.0);
    assert_eq!(reader.latest_moment(), Moment::Playing(50));
    for (position, value) in [(49, 2.0), (0, 2.0)] {
        assert!(reader.seek_latest(position));
        assert_eq!(sample_at(&mut reader, position), Some(value));
    }
    assert!(
        !reader.seek_latest(50),
        "only an earlier pass has this position"
    );
    play(&mut writer, 1000, 20_000, 3.0);
    assert!(!reader.seek_latest(70));
    assert!(!reader.seek_latest(1000));
    assert!(reader.seek_latest(20_000));
}

#[test]
fn an_outage_is_seen_with_any_name_for_as_long_as_its_notice_lives() {
    let link = private_link();
    let long_name = "é".repeat(200);
    for (name, seen) in [
        ("../a_b.c/ \"雨\"", "../a_b.c/ \"雨\""),
        ("", ""),
        (&long_name, &long_name[..80]),
    ] {
        let outage = |name: &str| Outage {
            cause: OutageCause::NoMemory,
            card: SourceCard {
                name: name.into(),
                master: Some(u64::MAX),
                chosen: Some(u64::MAX),
                ..SourceCard::default()
            },
        };
        let notice = outage(name).publish(&link).unwrap();
        assert_eq!(Outage::live(&link), [outage(seen)]);
        assert!(link.entries().is_empty());
        drop(notice);
        assert!(Outage::live(&link).is_empty());
    }
}

/// On Linux this needs the feature `posix-shm`, since otherwise each ring is a file of its own.
#[cfg(any(target_os = "macos", all(unix, feature = "posix-shm")))]
#[test]
fn many_sources_share_one_descriptor_and_each_is_alive_for_itself() {
    let open_descriptors = || std::fs::read_dir("/dev/fd").unwrap().count();
    let link = private_link();
    let before = open_descriptors();
    let mut rings: Vec<Ring> = (0..120).map(|_| new_ring(&link)).collect();
    // Other tests open a few meanwhile.
    assert!(open_descriptors() < before + 20);
    let entries = link.entries();
    rings.truncate(100);
    assert_eq!(entries.iter().filter(|entry| entry.is_alive()).count(), 100);
}

#[test]
fn the_longest_card_fits_in_a_ring() {
    let mut card = SourceCard {
        revision: u64::MAX,
        id: u64::MAX,
        // JSON takes six bytes for such a character, which is the most for any.
        name: "\u{1}".repeat(300),
        colour: [255; 3],
        content: 255,
        master: Some(u64::MAX),
        chosen: Some(u64::MAX),
        numbers: [255; 2],
        ..SourceCard::default()
    };
    card.role.class = soffit_scene::Class::EmergencyInformation;
    card.role.language = Some(card.name.clone());
    card.intent.group = Some("🎻".repeat(300));
    card.intent.follows_head = Some(false);

    let link = private_link();
    let ring = Ring::create(&link, 2, 8000, 100, &card).unwrap();
    assert_eq!(ring.card().unwrap().intent.group, Some("🎻".repeat(64)));
}

#[test]
fn a_card_of_the_first_release_has_no_intent() {
    let card = r#"{"revision":1,"id":2,"name":"Harp","colour":[1,2,3],"content":4,
        "master":null,"chosen":null,"numbers":[0,0]}"#;
    let card: SourceCard = serde_json::from_str(card).unwrap();
    assert_eq!(card.intent, soffit_link::SourceIntent::default());
}
