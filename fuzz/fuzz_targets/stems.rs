//! A FLAC, AIFF or CAF file, or one that is refused by name, as the command opens it.
#![no_main]

use std::io::Write;

use soffit_deliver::{Input, Stage, UNWATCHED};

/// The first byte chooses one of these to start the file, so that few inputs are turned away at once.
const STARTS: [&[u8]; 7] = [
    b"",
    b"fLaC",
    b"FORM\0\0\0\0AIFF",
    b"FORM\0\0\0\0AIFC",
    b"caff\0\x01\0\0",
    b"ID3",
    b"\0\0\0\x08free",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, rest)) = bytes.split_first() else {
        return;
    };
    let start = STARTS[usize::from(choice) % STARTS.len()];
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&[start, rest].concat()).unwrap();

    if let Ok(input) = Input::open(file.path()) {
        let _ = input.validate(&[], UNWATCHED);
        if input.scan(UNWATCHED).is_ok() {
            let _ = input.each_frame(Stage::Checking, UNWATCHED, |_| Ok(()));
        }
    }
});
