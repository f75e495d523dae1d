//! The command as a user runs it.

mod iab;

use std::path::PathBuf;

use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate, Timing};

const TIMING: Timing = Timing { sample_rate: 48_000, frame_rate: FrameRate::Fps24 };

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
        let output = command.args(args.split(' ')).current_dir(self.0.path()).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "soffit {args}: {said}");
        said
    }

    /// As `run`, and asserts that it printed all of `words`.
    #[track_caller]
    fn says(&self, status: i32, args: &str, words: &[&str]) {
        let said = self.run(status, args);
        assert!(words.iter().all(|word| said.contains(word)), "soffit {args} lacks one of {words:?}: {said}");
    }

    fn wav(&self, name: &str) -> Vec<Vec<f32>> {
        soffit_wav::Reader::new(std::fs::File::open(self.path(name)).unwrap())
            .unwrap()
            .read(usize::MAX)
            .unwrap()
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
