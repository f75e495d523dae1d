//! A ring whose memory is written over while it is read. No read may give a sample that was not sent.
#![no_main]

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use soffit_link::{Controls, Link, Moment, Reader, Ring, SourceCard, Writer};

/// The most samples that are written or read at a time.
const MAX_BLOCK: usize = 64;

/// The sample that is sent at a position.
fn sample_at(position: i64) -> f32 {
    (position % 200) as f32
}

struct FuzzedRing {
    ring: Arc<Ring>,
    writer: Writer,
    reader: Reader,
    /// On Linux the ring's file is its memory.
    file: File,
    file_len: u64,
    /// Where on the timeline the next block is written.
    position: i64,
}

impl FuzzedRing {
    /// The ring is small, so that a short input goes round it.
    fn new() -> Self {
        let link = Link::named(&format!("fuzz {}", std::process::id()));
        let ring = Arc::new(Ring::create(&link, 1, 100, 16, &SourceCard::default()).unwrap());
        let file = File::options()
            .write(true)
            .open(ring.entry().path())
            .unwrap();
        Self {
            writer: Writer::new(ring.clone(), &Controls::default()),
            reader: Reader::new(ring.clone()),
            ring,
            file_len: file.metadata().unwrap().len(),
            file,
            position: 0,
        }
    }

    /// Takes one step, which the first byte chooses and the others give the details of.
    fn step(&mut self, [action, first, second, third]: [u8; 4]) {
        match action % 8 {
            0 | 1 => self.write(usize::from(first) % MAX_BLOCK, f32::from(second % 2)),
            2 => {
                let offset = u64::from(u16::from_le_bytes([first, second])) % self.file_len;
                self.file.write_all_at(&[third], offset).unwrap();
            }
            3 => self.position = first.into(),
            4 => {
                let start = i64::from(first);
                let _ = self.reader.seek_within(start..start + i64::from(second));
            }
            5 => match first % 3 {
                0 => self.reader.recover(),
                1 => self.reader.abandon_pass(),
                _ => self.reader.skip_all(),
            },
            6 => {
                let _ = self.ring.current_card();
                let _ = self.ring.steering();
                let _ = Ring::open(self.ring.entry());
            }
            _ => self.read_and_check(),
        }
    }

    /// A change of `lfe` starts a new run.
    fn write(&mut self, len: usize, lfe: f32) {
        let controls = Controls {
            lfe,
            ..Controls::default()
        };
        let start = self.position;
        self.writer
            .write(Moment::Playing(start), &controls, len, |_, index| {
                sample_at(start + index as i64)
            });
        self.position += len as i64;
    }

    fn read_and_check(&mut self) {
        let Ok(Some(piece)) = self.reader.peek() else {
            return;
        };
        let len = piece.len.min(MAX_BLOCK);
        let mut lanes = [vec![0.0; MAX_BLOCK]];
        if self.reader.read(len, &mut lanes, 0).is_err() {
            return;
        }
        if let Moment::Playing(start) = piece.moment {
            for (&sample, position) in lanes[0][..len].iter().zip(start..) {
                assert_eq!(sample, sample_at(position));
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut fuzzed = FuzzedRing::new();
    for &step in bytes.as_chunks().0 {
        fuzzed.step(step);
    }
});
