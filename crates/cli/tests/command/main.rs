//! The command as a user runs it.

mod adm;
mod deliverables;
mod help;
mod iab;
mod iamf;
mod limits;
mod pmd;
mod wav;

use std::path::PathBuf;

use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate, Timing};

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};

/// A sine on the 24-bit grid.
fn tone(hertz: f64, rate: u32, len: usize, level: f64) -> Vec<f32> {
    let mut samples: Vec<f32> = (0..len)
        .map(|at| {
            (level * (std::f64::consts::TAU * hertz * at as f64 / f64::from(rate)).sin()) as f32
        })
        .collect();
    soffit_scene::sample::round(&mut samples, 24);
    samples
}

/// A folder to run the command in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write_iab(&self, name: &str, timing: Timing, frames: impl IntoIterator<Item = Frame>) {
        let mut encoder = Encoder::new(timing, 24, Coding::Pcm).unwrap();
        let bytes: Vec<u8> = frames
            .into_iter()
            .flat_map(|frame| encoder.push(frame).unwrap().unwrap().to_bytes().unwrap())
            .collect();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// Runs the command, asserts its exit status, and gives all that it printed.
    #[track_caller]
    fn run(&self, status: i32, args: &str) -> String {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_soffit"));
        let output = command
            .args(args.split(' '))
            .current_dir(self.0.path())
            .output()
            .unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "soffit {args}: {said}");
        said
    }

    /// As `run`, and asserts that it printed all of `words`.
    #[track_caller]
    fn says(&self, status: i32, args: &str, words: &[&str]) {
        let said = self.run(status, args);
        assert!(
            words.iter().all(|word| said.contains(word)),
            "soffit {args} lacks one of {words:?}: {said}"
        );
    }

    fn wav(&self, name: &str) -> Vec<Vec<f32>> {
        soffit_wav::Reader::new(std::fs::File::open(self.path(name)).unwrap())
            .unwrap()
            .read(usize::MAX)
            .unwrap()
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&std::fs::read(self.path(name)).unwrap()).unwrap()
    }

    fn frames(&self, name: &str) -> Vec<Frame> {
        let (input, mut frames) = (
            soffit_deliver::Input::open(&self.path(name)).unwrap(),
            Vec::new(),
        );
        let keep = |frame| {
            frames.push(frame);
            Ok(())
        };
        input
            .each_frame(
                soffit_deliver::Stage::Checking,
                soffit_deliver::UNWATCHED,
                keep,
            )
            .unwrap();
        frames
    }

    /// Writes a WAV file from the content of its `fmt ` and `data` chunks, and further chunks.
    fn write_riff(&self, name: &str, format: &[u8], data: &[u8], more: &[(&[u8; 4], &[u8])]) {
        let mut bytes = b"WAVE".to_vec();
        for (id, content) in [(b"fmt ", format), (b"data", data)].iter().chain(more) {
            bytes.extend(
                [
                    &id[..],
                    &(content.len() as u32).to_le_bytes(),
                    content,
                    &[0][..content.len() % 2],
                ]
                .concat(),
            );
        }
        std::fs::write(
            self.path(name),
            [b"RIFF", &(bytes.len() as u32).to_le_bytes()[..], &bytes].concat(),
        )
        .unwrap();
    }

    /// Writes a float WAV file, extensible if it has a mask.
    fn write_wav(
        &self,
        name: &str,
        rate: u32,
        mask: u32,
        channels: &[Vec<f32>],
        more: &[(&[u8; 4], &[u8])],
    ) {
        let (count, tag) = (channels.len() as u32, if mask == 0 { 3 } else { 0xFFFE });
        let mut format = [
            tag | count << 16,
            rate,
            rate * count * 4,
            (count * 4) | (32 << 16),
        ]
        .map(u32::to_le_bytes)
        .concat();
        format.extend(
            [
                22 | 32 << 16,
                mask,
                3,
                0x0010_0000,
                0xAA00_0080,
                0x719B_3800,
            ]
            .map(u32::to_le_bytes)
            .concat()
            .iter()
            .filter(|_| mask != 0),
        );
        let data: Vec<u8> = (0..channels[0].len())
            .flat_map(|at| channels.iter().flat_map(move |c| c[at].to_le_bytes()))
            .collect();
        self.write_riff(name, &format, &data, more);
    }

    fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.0.path())
            .unwrap()
            .map(|e| e.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }
}
