//! A track file's structure.
#![no_main]

use soffit_mxf::{Essence, TrackFile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(file) = TrackFile::read(&mut std::io::Cursor::new(bytes)) {
        let offsets = file.essence.iter().map(|range| range.start).collect();
        file.check(&Essence {
            offsets,
            ..Essence::default()
        });
        let _ = file.tags();
        let _ = file.start();
        let _ = file.asset();
        let _ = file.duration();
        let _ = file.frame_rate();
        let _ = file.sample_rate();
    }
});
