//! The room's sound, and its file.

mod file;
mod sound;
