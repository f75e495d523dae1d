//! IAB frames, from whatever file holds them.

use soffit_iab::{Fault, Profile, Validator};
use soffit_scene::{Finding, Frame, Timing};

use super::{Input, Stream};
use crate::{Error, Programme, Roster, Stage, Watch, step};

/// The coded frames. All have the rates and depth of the first.
fn coded(input: &Input) -> Result<Stream<'_, soffit_iab::Frame>, Error> {
    let mut first: Option<(Timing, u32)> = None;
    Ok(Box::new(input.packets()?.map(move |packet| {
        let (packet, done) = packet.map_err(|error| input.error(error))?;
        let frame = packet.parse().map_err(|error| input.error(error))?;
        if *first.get_or_insert((frame.timing, frame.bits)) != (frame.timing, frame.bits) {
            let (index, offset) = (packet.index, packet.offset);
            return Err(input.error(format!(
                "frame {index}, byte {offset}: sample rate, bit depth or frame rate changes"
            )));
        }
        Ok((frame, done))
    })))
}

pub(super) fn scan(input: &Input, watch: Watch) -> Result<Programme, Error> {
    let (mut roster, mut samples, mut rates) = (Roster::default(), 0, None);
    for item in coded(input)? {
        let (frame, done) = item?;
        let metadata = frame.to_metadata().map_err(|error| input.error(error))?;
        roster.add(&metadata).map_err(|cause| input.error(cause))?;
        samples += frame.sample_count() as u64;
        rates = Some((frame.timing, frame.bits));
        step(watch, Stage::Scanning, done)?;
    }
    let (timing, bits) = rates.ok_or_else(|| input.error("it holds no frames"))?;
    Ok(Programme { timing, bits, start: 0, samples: Some(samples), roster })
}

pub(super) fn frames(input: &Input) -> Result<Stream<'_, Frame>, Error> {
    Ok(Box::new(coded(input)?.map(|item| {
        let (frame, done) = item?;
        Ok((frame.to_scene().map_err(|error| input.error(error))?, done))
    })))
}

pub(super) fn validate(
    input: &Input,
    profiles: &[Profile],
    watch: Watch,
    mut take: Option<&mut dyn FnMut(&Frame)>,
) -> Result<Vec<Finding>, Error> {
    let mut validator = Validator::new(profiles);
    for packet in input.packets()? {
        let frame = packet.and_then(|(packet, done)| Ok((packet.parse()?, done)));
        match (frame, &mut take) {
            (Ok((frame, done)), take) => {
                if let Some(take) = take {
                    validator.metadata(&frame);
                    take(&frame.to_scene().map_err(|error| input.error(error))?);
                } else {
                    validator.frame(&frame);
                }
                step(watch, Stage::Checking, done)?;
            }
            (Err(error), None) if !matches!(error.fault, Fault::Io(_)) => validator.unreadable(&error),
            (Err(error), _) => return Err(input.error(error)),
        }
    }
    Ok(validator.finish())
}
