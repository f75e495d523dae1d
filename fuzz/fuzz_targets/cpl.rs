//! A composition playlist.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = soffit_mxf::cpl::check(&String::from_utf8_lossy(bytes));
});
