//! PMD as XML.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(model) = soffit_pmd::xml::read(&String::from_utf8_lossy(bytes)) else {
        return;
    };
    if model.first_error(None, &|_| true).is_none() {
        let _ = model.cast();
        let _ = model.to_klv();
        let _ = soffit_pmd::xml::write(&model);
    }
});
