//! Random models through each form, and damaged bytes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_pmd::payload::*;
use soffit_pmd::{Follower, Grid, Model, Scheduler, xml};

fn place() -> impl Strategy<Value = Place> {
    [1..1024u16, 1..1024, 1..1024].prop_map(|[x, y, z]| Place { x, y, z })
}

fn model() -> impl Strategy<Value = Model> {
    let object = (
        place(),
        [0..7u16, 0..32, 0..2, 1..256, 0..64],
        "[a-zA-Z<&\"ñ漢][ -~]{0,30}[a-z]",
        place(),
    );
    (
        prop::collection::vec(object, 1..6),
        0..1u64 << 35,
        0..2048u16,
        "[01]{1,70}",
    )
        .prop_map(|(objects, timestamp, level, bits)| {
            let mut model = Model {
                identity: Some(Identity {
                    timestamp,
                    ..Identity::default()
                }),
                updates: vec![Updates {
                    sample_time: 7,
                    records: Vec::new(),
                }],
                ..Model::default()
            };
            for (id, (place, [class, size, diverge, source, gain], name, later)) in
                (1..).zip(objects)
            {
                model.objects.push(Object {
                    id,
                    class,
                    dynamic: 1,
                    place,
                    size,
                    size_3d: diverge,
                    diverge,
                    source,
                    gain,
                });
                model.updates[0].records.push(Update { id, place: later });
                model.element_names.push(Name { id, name });
            }
            model.presentations.push(Presentation {
                id: 1,
                speaker_config: 2,
                lang: "de".into(),
                elements: model.objects.iter().map(|own| own.id).collect(),
            });
            model.loudness.push(Loudness {
                presentation: 1,
                rel_gated: Some(level),
                extension_bits: Some(bits),
                ..Loudness::default()
            });
            model
        })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(49), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_model_survives_klv_and_xml(model in model()) {
        prop_assert_eq!(model.first_error(None, &|_| true), None);
        prop_assert_eq!(&Model::from_klv(&model.to_klv()?)?, &model);
        prop_assert_eq!(&xml::read(&xml::write(&model))?, &model);
    }

    #[test]
    fn a_model_survives_bursts_at_every_rate(model in model(), rate in prop::sample::select(Grid::rates().collect::<Vec<_>>()), width in 1..3usize) {
        let (mut scheduler, mut follower) = (Scheduler::new(Grid(rate), width), Follower::default());
        for frame in 0..5 {
            follower.frame(&scheduler.frame(&model, frame)?, 0, width)?;
        }
        follower.model.element_names.sort_by_key(|own| own.id);
        prop_assert_eq!(follower.model, model);
    }

    #[test]
    fn a_flipped_bit_never_reads_as_another_model(model in model(), at in any::<prop::sample::Index>(), bit in 0..8u8) {
        let mut bytes = model.to_klv()?;
        *at.get_mut(&mut bytes) ^= 1u8 << bit;
        if let Ok(read) = Model::from_klv(&bytes) {
            prop_assert_eq!(Model { unknown: Vec::new(), ..read }, model);
        }
    }
}
