//! Random models through each form, and damaged bytes.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use soffit_pmd::payload::*;
use soffit_pmd::{Follower, Grid, Model, Scheduler, xml};

/// An object that has yet to get its id, with its name and the place that it moves to.
#[derive(Debug)]
struct MovingObject {
    object: Object,
    name: String,
    later_place: Place,
}

fn any_place() -> impl Strategy<Value = Place> {
    [1..1024u16, 1..1024, 1..1024].prop_map(|[x, y, z]| Place { x, y, z })
}

prop_compose! {
    fn any_object()(
        place in any_place(),
        class in 0..7u16,
        size in 0..32u16,
        diverge in 0..2u16,
        source in 1..256u16,
        gain in 0..64u16,
        name in "[a-zA-Z<&\"ñ漢][ -~]{0,30}[a-z]",
        later_place in any_place(),
    ) -> MovingObject {
        let object = Object {
            id: 0,
            class,
            dynamic: 1,
            place,
            size,
            size_3d: diverge,
            diverge,
            source,
            gain,
        };
        MovingObject { object, name, later_place }
    }
}

prop_compose! {
    fn any_model()(
        objects in prop::collection::vec(any_object(), 1..6),
        timestamp in 0..1u64 << 35,
        level in 0..2048u16,
        extension_bits in "[01]{1,70}",
    ) -> Model {
        let mut model = model_of(objects);
        model.identity = Some(Identity {
            timestamp,
            ..Identity::default()
        });
        model.loudness.push(Loudness {
            presentation: 1,
            rel_gated: Some(level),
            extension_bits: Some(extension_bits),
            ..Loudness::default()
        });
        model
    }
}

/// A model with one presentation of all these objects.
fn model_of(objects: Vec<MovingObject>) -> Model {
    let mut model = Model::default();
    let mut updates = Updates {
        sample_time: 7,
        records: Vec::new(),
    };
    for (id, moving) in (1..).zip(objects) {
        model.objects.push(Object {
            id,
            ..moving.object
        });
        model.element_names.push(Name {
            id,
            name: moving.name,
        });
        updates.records.push(Update {
            id,
            place: moving.later_place,
        });
    }
    model.updates.push(updates);
    model.presentations.push(Presentation {
        id: 1,
        speaker_config: 2,
        lang: "de".into(),
        elements: model.objects.iter().map(|object| object.id).collect(),
    });
    model
}

/// The seed is fixed, so that every run tries the same cases.
fn repeatable_config() -> ProptestConfig {
    ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(49),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(repeatable_config())]

    #[test]
    fn a_model_survives_klv_and_xml(model in any_model()) {
        prop_assert_eq!(model.first_error(None, &|_| true), None);
        prop_assert_eq!(&Model::from_klv(&model.to_klv()?)?, &model);
        prop_assert_eq!(&xml::read(&xml::write(&model))?, &model);
    }

    #[test]
    fn a_model_survives_bursts_at_every_rate(
        model in any_model(),
        rate in select(Grid::rates().collect::<Vec<_>>()),
        width in 1..3usize,
    ) {
        let mut scheduler = Scheduler::new(Grid(rate), width);
        let mut follower = Follower::default();
        // At the highest rates the names need several frames, and may arrive in another order.
        for frame in 0..5 {
            let words = scheduler.frame(&model, frame)?;
            follower.frame(&words, 0, width)?;
        }
        follower.model.element_names.sort_by_key(|name| name.id);
        prop_assert_eq!(follower.model, model);
    }

    #[test]
    fn a_flipped_bit_never_reads_as_another_model(
        model in any_model(),
        byte_index in any::<Index>(),
        bit in 0..8u8,
    ) {
        let mut bytes = model.to_klv()?;
        *byte_index.get_mut(&mut bytes) ^= 1u8 << bit;
        if let Ok(mut read_back) = Model::from_klv(&bytes) {
            // A flip in the CRC's tag leaves the payloads whole, with an unknown one after them.
            read_back.unknown.clear();
            prop_assert_eq!(read_back, model);
        }
    }
}
