//! WAV files as programs really save them.
