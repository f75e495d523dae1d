//! PMD as XML.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(model) = soffit_pmd::xml::read(&String::from_utf8_lossy(bytes))
        .ok()
        .filter(|own| own.first_error(None, &|_| true).is_none())
    {
        let _ = (model.cast(), model.to_klv(), soffit_pmd::xml::write(&model));
    }
});
