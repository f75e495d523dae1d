//! Heads from SOFA files. The fixtures come from `tests/outside/sofa_fixtures.py`.

use std::path::Path;

use soffit_binaural::Head;

fn load(name: &str, sample_rate: u32) -> Head {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    Head::load(Some(&folder.join(name)), sample_rate).unwrap()
}

#[test]
fn single_samples_with_delays_sound_like_whole_responses() {
    /// The source that is straight to the left. The right ear hears it 16 samples late at 48 kHz.
    const LEFT: usize = 2;
    for sample_rate in [44_100, 96_000] {
        let whole = load("plain.sofa", sample_rate);
        let short = load("delays_deflated.sofa", sample_rate);
        for head in [&whole, &short] {
            let lag = head.responses()[LEFT].lag * 48_000.0;
            assert!((lag - 16.0).abs() < 0.5, "{lag}");
        }
        for (whole, short) in whole.responses().iter().zip(short.responses()) {
            assert!((whole.lag - short.lag).abs() * 48_000.0 < 0.5);
            for (first, second) in whole.ears.concat().iter().zip(short.ears.concat()) {
                assert!((first - second).abs() < 1e-3);
            }
        }
    }
}
