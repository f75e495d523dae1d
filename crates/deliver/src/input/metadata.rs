//! PMD without audio: one frame's model as KLV or XML.

use std::io::Read;
use std::path::Path;

use soffit_pmd::payload::Loudness;
use soffit_pmd::{Model, Set, limits};
use soffit_scene::{Frame, FrameRate, Timing};

use crate::{Error, Programme, Roster};

/// A file of metadata. The set is there if it is KLV.
pub(super) fn read(path: &Path, klv: bool) -> Result<(Model, Option<Set>), Error> {
    let damaged = |why| Error::damaged(path, why);
    if !klv {
        return Ok((
            soffit_pmd::xml::read(&crate::text::read(path, limits::FILE_BYTES)?)
                .map_err(damaged)?,
            None,
        ));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::read(path, error))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(Error::read(
            path,
            format!(
                "it is larger than the limit of {} bytes",
                limits::FILE_BYTES
            ),
        ));
    }
    Ok((
        Model::from_klv(&bytes).map_err(damaged)?,
        Set::read(&bytes, &[]).ok(),
    ))
}

/// Notes in a programme what a model has. Its presentations become the model's.
pub(super) fn add(model: &Model, programme: &mut Programme) -> Result<(), String> {
    let (mut frame, cast) = (Frame::default(), model.cast());
    model.fill(&mut frame, |object| vec![object.place]);
    programme.roster.add(&frame)?;
    // Names may come some frames after their elements.
    programme.roster.objects.extend(
        frame
            .objects
            .into_iter()
            .filter(|own| own.description.name.is_some())
            .map(|own| (own.id, own.description)),
    );
    programme.cast.roles.extend(cast.roles);
    (programme.cast.presentations, programme.tags.title) =
        (cast.presentations, model.title().map(str::to_owned));
    Ok(())
}

/// What a model that has no errors describes. It has no length.
pub(super) fn programme(model: &Model) -> Result<Programme, String> {
    let timing = Timing {
        sample_rate: 48_000,
        frame_rate: FrameRate::default(),
    };
    let mut programme = Programme {
        samples: Some(0),
        ..Programme::new(timing, Roster::default())
    };
    add(model, &mut programme)?;
    programme.roster.tracks = model.tracks().into_iter().map(u32::from).collect();
    Ok(programme)
}

pub(super) fn facts(model: &Model) -> Vec<(&'static str, String)> {
    let stated = |own: &Loudness| {
        let levels = [
            (own.rel_gated, "LUFS"),
            (own.speech_gated, "LUFS of speech"),
            (own.max_true_peak, "dBTP"),
        ];
        let levels: Vec<String> = levels
            .into_iter()
            .filter_map(|(level, unit)| Some(format!("{:.1} {unit}", Loudness::decibels(level?))))
            .collect();
        (!levels.is_empty()).then(|| {
            (
                "Stated",
                format!("presentation {}: {}", own.presentation, levels.join(", ")),
            )
        })
    };
    let encoders = [
        (model.encodings.len(), "E-AC-3 parameter sets"),
        (model.turnarounds.len(), "turnarounds"),
    ];
    let encoders: Vec<String> = encoders
        .into_iter()
        .filter(|own| own.0 > 0)
        .map(|(count, what)| format!("{what}: {count}"))
        .collect();
    model
        .loudness
        .iter()
        .filter_map(stated)
        .chain((!encoders.is_empty()).then(|| ("Encoders", encoders.join(", "))))
        .collect()
}
