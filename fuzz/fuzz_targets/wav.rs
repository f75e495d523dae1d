//! A WAV file's chunks and samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(mut reader) = soffit_wav::Reader::new(std::io::Cursor::new(bytes)) {
        let _ = (
            reader.chunk(b"bext", 346),
            reader.read(100),
            reader.read(usize::MAX),
        );
    }
});
