//! A SOFA file, from its bytes to a head that is ready to play.
#![no_main]

use std::io::Write;

use soffit_binaural::Head;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    // A panic that `load` would catch still counts, since the fuzzer aborts in its panic hook.
    let _ = Head::load(Some(file.path()), 48_000);
});
