//! PMD as a KLV set, and as bursts.
#![no_main]

use soffit_pmd::{Follower, Model, Search};

/// The full scale of a 24-bit sample.
const FULL_SCALE: f32 = 8_388_608.0;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let words: Vec<i32> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&[low, middle, high]| i32::from_le_bytes([0, low, middle, high]) >> 8)
        .collect();
    let mut follower = Follower::default();
    let _ = follower.frame(&words, 0, 1);
    let samples = words.iter().map(|&word| word as f32 / FULL_SCALE).collect();
    let _ = Search::of(&[samples]);
    for model in Model::from_klv(bytes).into_iter().chain([follower.model]) {
        if model.first_error(None, &|_| true).is_none() {
            model.fill(&mut soffit_scene::Frame::default(), |object| {
                vec![model.place_at(object, 1000)]
            });
            let _ = model.cast();
            let _ = model.to_klv();
            let _ = soffit_pmd::xml::write(&model);
        }
    }
});
