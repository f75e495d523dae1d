//! A ring whose memory is written over while it is read. No read may give a sample that was not sent.
#![no_main]

use std::os::unix::fs::FileExt;
use std::sync::Arc;

use soffit_link::{Controls, Link, Moment, Reader, Ring, SourceCard, Writer};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let link = Link::named(&format!("fuzz {}", std::process::id()));
    let ring = Arc::new(Ring::create(&link, 1, 100, 16, &SourceCard::default()).unwrap());
    let file = std::fs::File::options()
        .write(true)
        .open(ring.entry().path())
        .unwrap();
    let (mut writer, mut reader) = (
        Writer::new(ring.clone(), &Controls::default()),
        Reader::new(ring.clone()),
    );
    let (size, mut position, mut lanes) = (file.metadata().unwrap().len(), 0, [vec![0.0; 64]]);
    for &[action, a, b, c] in bytes.as_chunks().0 {
        match action % 8 {
            0 | 1 => {
                let (controls, len) = (
                    Controls {
                        lfe: f32::from(b % 2),
                        ..Controls::default()
                    },
                    usize::from(a % 64),
                );
                writer.write(Moment::Playing(position), &controls, len, |_, at| {
                    ((position + at as i64) % 200) as f32
                });
                position += len as i64;
            }
            2 => file
                .write_all_at(&[c], u64::from(u16::from_le_bytes([a, b])) % size)
                .unwrap(),
            3 => position = a.into(),
            4 => drop(reader.seek_within(i64::from(a)..i64::from(a) + i64::from(b))),
            5 => [Reader::recover, Reader::abandon_pass, Reader::skip_all][usize::from(a % 3)](
                &mut reader,
            ),
            6 => drop((
                ring.current_card(),
                ring.steering(),
                Ring::open(ring.entry()).is_ok(),
            )),
            _ => {
                let Ok(Some(piece)) = reader.peek() else {
                    continue;
                };
                let len = piece.len.min(64);
                if let (Ok(_), Moment::Playing(start)) =
                    (reader.read(len, &mut lanes, 0), piece.moment)
                {
                    assert!(
                        lanes[0][..len]
                            .iter()
                            .zip(start..)
                            .all(|(&sample, at)| sample == (at % 200) as f32)
                    );
                }
            }
        }
    }
});
