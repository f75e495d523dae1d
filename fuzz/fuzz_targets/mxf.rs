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
        let _ = (
            file.tags(),
            file.start(),
            file.asset(),
            file.duration(),
            file.frame_rate(),
            file.sample_rate(),
        );
    }
});
