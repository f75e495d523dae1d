//! A temporary folder to run the command in.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use soffit_deliver::{Input, Stage, UNWATCHED};
use soffit_iab::{Coding, Encoder};
use soffit_scene::Frame;

use crate::riff;
use crate::signals::TIMING;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The command with these arguments, which spaces keep apart.
    pub fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_soffit"));
        command.args(args.split(' ')).current_dir(self.0.path());
        command
    }

    /// Runs the command, asserts its exit status, and gives all that it printed.
    #[track_caller]
    pub fn run(&self, status: i32, args: &str) -> String {
        let output = self.command(args).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "soffit {args}: {said}");
        said
    }

    /// As `run`, and asserts that it printed all of `phrases`.
    #[track_caller]
    pub fn says(&self, status: i32, args: &str, phrases: &[&str]) {
        assert_has_all(&self.run(status, args), phrases);
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// Writes a bare IAB stream of 24-bit PCM, at 48 kHz and 24 fps.
    pub fn write_iab(&self, name: &str, frames: impl IntoIterator<Item = Frame>) {
        let mut encoder = Encoder::new(TIMING, 24, Coding::Pcm).unwrap();
        let mut bytes = Vec::new();
        for frame in frames {
            let coded = encoder.push(frame).unwrap().unwrap();
            bytes.extend(coded.to_bytes().unwrap());
        }
        self.write(name, bytes);
    }

    /// Writes a WAV file of floats at 48 kHz, without a channel mask.
    pub fn write_wav(&self, name: &str, channels: &[Vec<f32>]) {
        self.write(name, riff::file(&riff::float_chunks(48_000, 0, channels)));
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    /// The channels of a WAV file.
    pub fn wav(&self, name: &str) -> Vec<Vec<f32>> {
        let file = File::open(self.path(name)).unwrap();
        let mut reader = soffit_wav::Reader::new(file).unwrap();
        reader.read(usize::MAX).unwrap()
    }

    /// The frames of a file of any kind.
    pub fn frames(&self, name: &str) -> Vec<Frame> {
        let input = Input::open(&self.path(name)).unwrap();
        let mut frames = Vec::new();
        let keep = |frame| {
            frames.push(frame);
            Ok(())
        };
        input.each_frame(Stage::Checking, UNWATCHED, keep).unwrap();
        frames
    }

    /// The labels of the bed that a file is read as, in the order of its tracks.
    pub fn bed_order(&self, name: &str) -> String {
        let frames = self.frames(name);
        let feeds = frames[0].beds[0].channels.iter();
        let labels: Vec<String> = feeds.map(|feed| feed.channel.to_string()).collect();
        labels.join(" ")
    }

    /// The names of all that it holds, in order.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for entry in fs::read_dir(self.0.path()).unwrap() {
            names.push(entry.unwrap().file_name().into_string().unwrap());
        }
        names.sort();
        names
    }
}

#[track_caller]
pub fn assert_has_all(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in: {text}");
    }
}
