//! An ADM file's XML and track list, to its first frames.
#![no_main]

use std::io::Cursor;

/// More frames would only slow the search.
const MAX_FRAMES: usize = 6;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut wav) = soffit_wav::Reader::new(Cursor::new(bytes.to_vec())) else {
        return;
    };
    let Ok(Some(document)) = soffit_adm::Document::read(&mut wav, Cursor::new(bytes.to_vec()))
    else {
        return;
    };
    document.findings();
    if let Ok(mut frames) = document.frames(document.frame_rate().unwrap_or_default()) {
        for _ in 0..MAX_FRAMES {
            if frames.next_frame().is_err() {
                break;
            }
        }
    }
});
