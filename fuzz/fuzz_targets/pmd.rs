//! PMD as a KLV set, and as bursts.
#![no_main]

use soffit_pmd::{Follower, Model, Search};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let words: Vec<i32> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8)
        .collect();
    let mut follower = Follower::default();
    let _ = (
        follower.frame(&words, 0, 1),
        Search::of(&[words
            .iter()
            .map(|&word| word as f32 / 8_388_608.0)
            .collect()]),
    );
    for model in Model::from_klv(bytes).into_iter().chain([follower.model]) {
        if model.first_error(None, &|_| true).is_none() {
            model.fill(&mut soffit_scene::Frame::default(), |object| {
                vec![model.place_at(object, 1000)]
            });
            let _ = (model.cast(), model.to_klv(), soffit_pmd::xml::write(&model));
        }
    }
});
