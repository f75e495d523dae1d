//! An IAB stream, through every validator and the decoder.
#![no_main]

use soffit_iab::{Profile, Reader, Validator};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut validator = Validator::new(&Profile::ALL);
    for packet in Reader::new(bytes).take(4) {
        match packet.and_then(|packet| packet.parse()) {
            Ok(frame) => {
                validator.frame(&frame);
                let _ = (frame.to_scene(), frame.to_bytes());
            }
            Err(error) => validator.unreadable(&error),
        }
    }
    validator.finish();
});
