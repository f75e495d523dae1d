//! Downmixes and trims.

use proptest::prelude::*;
use soffit_render::{Fold, Law, Layout, Output, lo_ro};
use soffit_scene::SurroundDownmix::{Direct, LoRo, ProLogicIIx, RoomBalance};
use soffit_scene::{Channel as C, Pan, Playback, TrimLayout, TrimUse, Trims};

const SURROUND: Output = Output::Speakers(Layout::L5_1);

/// What a bed channel gives each channel of the output.
fn coefficients(fold: Fold, channel: C, trim_use: TrimUse) -> Vec<f32> {
    let law = Law::new(fold.layout().speakers());
    let mut feeds = fold.channel(&law, channel, trim_use).map(|gain| [gain]);
    fold.mix_down(&mut feeds);
    let (heard, rest) = feeds.split_at(fold.output().channels().len());
    assert!(rest.iter().all(|feed| *feed == [0.0]));
    heard.concat()
}

#[track_caller]
fn assert_gives(fold: Fold, channel: C, wanted: &[f32]) {
    let found = coefficients(fold, channel, TrimUse::Applied);
    assert_eq!(found.len(), wanted.len());
    for (&gain, &wanted) in found.iter().zip(wanted) {
        let is_close = if wanted == 0.0 {
            gain.abs() < 1e-6
        } else {
            (20.0 * (gain / wanted).log10()).abs() < 0.1
        };
        assert!(is_close, "{channel} gives {found:?} in {fold:?}");
    }
}

fn db(decibels: f32) -> f32 {
    10f32.powf(decibels / 20.0)
}

#[test]
fn each_downmix_to_5_1_has_its_coefficients() {
    let fold = |downmix| Fold::new(SURROUND, downmix, Trims::default());
    let [a, b, h] = [-1.2, -6.2, -3.0].map(db);
    for downmix in [Direct, RoomBalance, LoRo, ProLogicIIx] {
        for (index, channel) in [C::L, C::R, C::C, C::LFE].into_iter().enumerate() {
            let mut wanted = [0.0; 6];
            wanted[index] = 1.0;
            assert_gives(fold(downmix), channel, &wanted);
        }
    }
    assert_gives(fold(Direct), C::LSS, &[h, 0.0, 0.0, 0.0, h, 0.0]);
    for downmix in [RoomBalance, LoRo, ProLogicIIx] {
        assert_gives(fold(downmix), C::LSS, &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
        assert_gives(fold(downmix), C::RSS, &[0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    }
    assert_gives(fold(LoRo), C::LRS, &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    assert_gives(fold(LoRo), C::RRS, &[0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    assert_gives(fold(ProLogicIIx), C::LRS, &[0.0, 0.0, 0.0, 0.0, a, b]);
    assert_gives(fold(ProLogicIIx), C::RRS, &[0.0, 0.0, 0.0, 0.0, b, a]);
}

#[test]
fn each_downmix_to_two_channels_has_its_coefficients() {
    let [a, b, h] = [-1.2, -6.2, -3.0].map(db);
    let lo_ro = Fold::new(Output::LoRo, LoRo, Trims::default());
    let lt_rt = Fold::direct(Output::LtRt);
    for fold in [lo_ro, lt_rt] {
        assert_gives(fold, C::L, &[1.0, 0.0]);
        assert_gives(fold, C::R, &[0.0, 1.0]);
        assert_gives(fold, C::C, &[h, h]);
        assert_gives(fold, C::LFE, &[0.0, 0.0]);
    }
    for (left, right) in [(C::LSS, C::RSS), (C::LRS, C::RRS)] {
        assert_gives(lo_ro, left, &[h, 0.0]);
        assert_gives(lo_ro, right, &[0.0, h]);
        assert_gives(lt_rt, left, &[-a, b]);
        assert_gives(lt_rt, right, &[-b, a]);
    }
}

#[test]
fn each_trim_changes_its_own_channels_unless_they_bypass_it() {
    let mut trims = Trims::default();
    trims.centre = 3.0;
    trims.surround = -6.0;
    trims.height = -9.0;
    let fold = Fold::new(SURROUND, LoRo, trims);
    assert_gives(fold, C::L, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_gives(fold, C::C, &[0.0, 0.0, db(3.0), 0.0, 0.0, 0.0]);
    assert_gives(fold, C::LFE, &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
    assert_gives(fold, C::LSS, &[0.0, 0.0, 0.0, 0.0, db(-6.0), 0.0]);
    assert_gives(fold, C::RRS, &[0.0, 0.0, 0.0, 0.0, 0.0, db(-6.0)]);
    assert_gives(fold, C::LTS, &[0.0, 0.0, 0.0, 0.0, db(-9.0), 0.0]);
    assert_eq!(coefficients(fold, C::LTS, TrimUse::Bypassed)[4], 1.0);
}

#[test]
fn each_balance_moves_its_own_layer_and_leaves_the_screen() {
    let mut trims = Trims::default();
    trims.overhead_balance = -1.0;
    trims.ear_balance = 1.0;
    let fold = Fold::new(SURROUND, Direct, trims);
    assert_gives(fold, C::LTS, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_gives(fold, C::LSS, &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    assert_gives(fold, C::C, &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0]);
}

#[test]
fn the_trims_of_5_1_serve_two_channels_but_not_binaural_or_7_1() {
    let mut trims = Trims::default();
    trims.height = -3.0;
    let mut playback = Playback::default();
    playback.trims.insert(TrimLayout::Surround5_1, trims);
    for output in [SURROUND, Output::LoRo, Output::LtRt, Output::default()] {
        assert_eq!(Fold::trims_for(output, &playback), trims);
    }
    for output in [Output::Binaural, Output::Speakers(Layout::L7_1)] {
        assert_eq!(Fold::trims_for(output, &playback), Trims::default());
    }
}

proptest! {
    #[test]
    fn trims_of_zero_change_no_pan(position: [f32; 3], gain in 0f32..2.0) {
        let pan = Pan { gain, ..Pan::at(position) };
        prop_assert_eq!(Fold::direct(SURROUND).pan(&pan, TrimUse::Applied), pan);
    }

    #[test]
    fn the_direct_lo_ro_is_that_of_the_plain_function(samples in prop::array::uniform6(-1f32..1.0)) {
        let mut feeds = samples.map(|sample| [sample]);
        let (mut left, mut right) = ([0.0], [0.0]);
        lo_ro(&feeds, [&mut left, &mut right]);
        Fold::direct(Output::LoRo).mix_down(&mut feeds);
        prop_assert_eq!(&feeds[..2], [left, right]);
    }
}
