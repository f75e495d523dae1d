//! IAMF, standalone or MP4, from its descriptors to its first mix.
#![no_main]

use std::io::Cursor;

use soffit_iamf::{Decoder, Layout, Mixer, Sequence};
use soffit_scene::{Findings, Severity};

/// More temporal units would only slow the search.
const MAX_UNITS: usize = 8;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(sequence) = Sequence::open(&mut Cursor::new(bytes)) else {
        return;
    };
    let descriptors = &sequence.descriptors;
    let mut findings = Findings::default();
    descriptors.check(&mut findings);
    let has_error = findings
        .into_list()
        .iter()
        .any(|finding| finding.severity == Severity::Error);
    if has_error {
        // Such a file is never decoded, but its units are still parsed.
        for _unit in sequence.units(Cursor::new(bytes)) {}
        return;
    }

    let mixer = Mixer::new(
        descriptors,
        &descriptors.mixes[0],
        Layout::L7_1_4.channels(),
        |_| vec![vec![1.0; 16]],
    );
    let decoder = Decoder::new(descriptors);
    let codec = descriptors.codec();
    let (Ok(mut mixer), Ok(mut decoder), Ok((_, frame_len))) = (mixer, decoder, codec) else {
        return;
    };
    let units = sequence.units(Cursor::new(bytes)).map_while(Result::ok);
    for unit in units.take(MAX_UNITS) {
        let Ok(decoded) = decoder.decode(&unit) else {
            return;
        };
        let mixed = mixer.mix(&unit, &decoded);
        assert!(mixed[0].get(unit.kept(frame_len)).is_some());
    }
});
