//! An IAB stream, through every validator and the decoder.
#![no_main]

use soffit_iab::{Profile, Reader, Validator};

/// More frames would only slow the search.
const MAX_FRAMES: usize = 4;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut validator = Validator::new(&Profile::ALL);
    for packet in Reader::new(bytes).take(MAX_FRAMES) {
        match packet.and_then(|packet| packet.parse()) {
            Ok(frame) => {
                validator.frame(&frame);
                let _ = frame.to_scene();
                let _ = frame.to_bytes();
            }
            Err(error) => validator.unreadable(&error),
        }
    }
    validator.finish();
});
