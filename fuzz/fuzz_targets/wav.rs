//! A WAV file's chunks and samples.
#![no_main]

/// Where the time reference of a `bext` chunk ends (EBU Tech 3285).
const BEXT_BYTES: u64 = 346;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(mut reader) = soffit_wav::Reader::new(std::io::Cursor::new(bytes)) {
        let _ = reader.chunk(b"bext", BEXT_BYTES);
        let _ = reader.read(100);
        let _ = reader.read(usize::MAX);
    }
});
