//! IAMF, standalone or MP4, from its descriptors to its first mix.
#![no_main]

use std::io::Cursor;

use soffit_iamf::{Decoder, Layout, Mixer, Sequence};
use soffit_scene::{Findings, Severity};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(sequence), mut findings) =
        (Sequence::open(&mut Cursor::new(bytes)), Findings::default())
    else {
        return;
    };
    let own = &sequence.descriptors;
    own.check(&mut findings);
    if findings
        .into_list()
        .iter()
        .any(|own| own.severity == Severity::Error)
    {
        return sequence.units(Cursor::new(bytes)).for_each(drop);
    }
    let mixer = Mixer::new(own, &own.mixes[0], Layout::L7_1_4.channels(), |_| {
        vec![vec![1.0; 16]]
    });
    let (Ok(mut decoder), Ok(mut mixer), Ok((_, frame))) = (Decoder::new(own), mixer, own.codec())
    else {
        return;
    };
    for unit in sequence
        .units(Cursor::new(bytes))
        .map_while(Result::ok)
        .take(8)
    {
        let Ok(stored) = decoder.decode(&unit) else {
            return;
        };
        assert!(mixer.mix(&unit, &stored)[0].get(unit.kept(frame)).is_some());
    }
});
