//! The user's room: calibration of each loudspeaker, bass management, and the routing of outputs.
//!
//! It is the last thing that the monitor does, so no meter and no export has any of it. It is kept
//! in a file of the user's, and not in the project. [`Room`] is for ordinary threads, and
//! [`RoomProcessor`] for the audio thread.

mod chain;
mod file;
mod processor;
mod settings;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::queue::ArrayQueue;
use parking_lot::Mutex;
pub use processor::RoomProcessor;
pub use settings::{BANDS, Band, Limits, RoomSettings, Shape, Speaker};

use crate::preset::{Library, Shelf};

/// How often the file is read for what another Master, or the user, has written.
const READ_EVERY: Duration = Duration::from_millis(250);

/// The latest settings that the audio thread has not taken yet.
type Mailbox = ArrayQueue<RoomSettings>;

/// Why the settings in use are not those of the file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum RoomFault {
    /// The file cannot be used. Nothing is saved until it is mended, or [replaced](Room::replace_file).
    Unusable(String),
    /// The latest change could not be saved.
    Unsaved(String),
}

impl RoomFault {
    /// What to tell the user.
    pub fn message(&self) -> &str {
        match self {
            Self::Unusable(message) | Self::Unsaved(message) => message,
        }
    }
}

/// The room at one instant.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct RoomView {
    /// The settings in use.
    pub settings: RoomSettings,
    /// Where they are kept, if anywhere.
    pub file: Option<PathBuf>,
    /// Why the file does not hold them.
    pub fault: Option<RoomFault>,
}

#[derive(Default)]
struct State {
    view: RoomView,
    /// What the file held when it was last read or written.
    known_contents: Option<file::Contents>,
    read_at: Option<Instant>,
    mailbox: Option<Arc<Mailbox>>,
}

/// A Master's room. Every method locks. It has no file until it is told to [follow](Self::follow) one.
#[derive(Default)]
pub struct Room(Mutex<State>);

impl Room {
    /// The file that lies beside these presets.
    pub fn file_in(library: &Library) -> PathBuf {
        library.folder(Shelf::Monitor).with_file_name("room.toml")
    }

    /// The file that `SOFFIT_ROOM` names, or else the one beside the user's presets.
    pub fn file_of_user() -> PathBuf {
        match std::env::var_os("SOFFIT_ROOM") {
            Some(path) if !path.is_empty() => path.into(),
            _ => Self::file_in(&Library::of_user()),
        }
    }

    /// Takes its settings from a file, which need not exist, and saves every change there.
    pub fn follow(&self, file: PathBuf) {
        let mut state = self.0.lock();
        state.view.file = Some(file);
        state.known_contents = None;
        state.read();
    }

    /// Takes up any change to the file. However often this is called, it seldom reads.
    pub fn poll(&self) {
        let mut state = self.0.lock();
        if state.read_at.is_none_or(|at| at.elapsed() >= READ_EVERY) {
            state.read();
        }
    }

    /// What an editor shows.
    pub fn view(&self) -> RoomView {
        self.0.lock().view.clone()
    }

    /// Plays and saves these settings. If one is out of range, this says so and changes nothing.
    pub fn set(&self, settings: RoomSettings) -> Result<(), String> {
        settings.check()?;
        let mut state = self.0.lock();
        // The file may have been damaged, or written by a newer Soffit, since it was last read.
        state.read();
        state.play(settings);
        if !matches!(state.view.fault, Some(RoomFault::Unusable(_))) {
            state.save();
        }
        Ok(())
    }

    /// Saves the settings in use in place of a file that cannot be used, and keeps that under
    /// another name.
    pub fn replace_file(&self) -> Result<(), String> {
        let mut state = self.0.lock();
        state.read();
        if let (Some(path), Some(RoomFault::Unusable(_))) = (&state.view.file, &state.view.fault) {
            file::set_aside(path)?;
            state.known_contents = Some(file::Contents::Missing);
            state.save();
        }
        Ok(())
    }

    /// The part for the audio thread. Any earlier one gets no more changes.
    pub fn processor(&self, sample_rate: u32) -> RoomProcessor {
        let mut state = self.0.lock();
        state.read();
        let mailbox = Arc::new(Mailbox::new(1));
        state.mailbox = Some(mailbox.clone());
        RoomProcessor::new(state.view.settings, mailbox, sample_rate)
    }
}

impl State {
    fn play(&mut self, settings: RoomSettings) {
        if settings == self.view.settings {
            return;
        }
        self.view.settings = settings;
        if let Some(mailbox) = &self.mailbox {
            mailbox.force_push(settings);
        }
    }

    /// Plays what the file holds, if that has changed. An unusable file leaves the sound as it is.
    fn read(&mut self) {
        let Some(path) = &self.view.file else {
            return;
        };
        self.read_at = Some(Instant::now());
        let contents = file::Contents::of(path);
        if self.known_contents.as_ref() == Some(&contents) {
            return;
        }
        match contents.settings(path) {
            Ok(settings) => {
                self.view.fault = None;
                self.play(settings);
            }
            Err(why) => {
                let message = format!("The room's file is not used, and no change is saved: {why}");
                self.view.fault = Some(RoomFault::Unusable(message));
            }
        }
        self.known_contents = Some(contents);
    }

    fn save(&mut self) {
        let Some(path) = &self.view.file else {
            return;
        };
        let text = file::text_of(&self.view.settings);
        match file::write(path, &text) {
            Ok(()) => {
                self.view.fault = None;
                self.known_contents = Some(file::Contents::Text(text));
            }
            Err(error) => {
                let path = path.display();
                let message = format!("The room is not saved: cannot write {path}: {error}");
                self.view.fault = Some(RoomFault::Unsaved(message));
            }
        }
    }
}
