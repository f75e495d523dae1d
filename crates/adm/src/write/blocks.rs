//! The audioBlockFormat elements of a bed channel and of an object.

use std::io::{Result, Write};

use soffit_scene::{Channel, Position};

use super::spool::{Change, ProfilePan};
use crate::profile;
use crate::time::Ticks;
use crate::zones::{self, Region};

/// The profile puts the LFE under the left loudspeaker.
const LFE_POSITION: Position = [0.0, 0.0, -1.0];

/// Writes the one block of a bed channel. `format_digits` ends its audioChannelFormatID.
pub(super) fn write_speaker(
    out: &mut impl Write,
    format_digits: &str,
    speaker: Channel,
) -> Result<()> {
    let position = speaker.position().unwrap_or(LFE_POSITION);
    write!(
        out,
        r#"<audioBlockFormat audioBlockFormatID="AB_{format_digits}_00000001">"#
    )?;
    write!(out, "<speakerLabel>RC_{speaker}</speakerLabel>")?;
    write_x_and_y(out, position)?;
    write_coordinate(out, "Z", position[2].into())?;
    writeln!(out, "</audioBlockFormat>")
}

/// Writes an object's blocks. A block lasts until the next change, so each is written one change late.
pub(super) struct ObjectBlocks<'a, W> {
    out: &'a mut W,
    /// The end of the object's audioChannelFormatID.
    format_digits: &'a str,
    sample_rate: u32,
    pending: Option<Change>,
    blocks_written: u32,
}

impl<'a, W: Write> ObjectBlocks<'a, W> {
    pub fn new(out: &'a mut W, format_digits: &'a str, sample_rate: u32) -> Self {
        Self {
            out,
            format_digits,
            sample_rate,
            pending: None,
            blocks_written: 0,
        }
    }

    pub fn push(&mut self, change: Change) -> Result<()> {
        self.end_block(change.sample)?;
        self.pending = Some(change);
        Ok(())
    }

    /// Writes the pending block, if there is one, as ending at a sample.
    pub fn end_block(&mut self, end_sample: u64) -> Result<()> {
        let Some(change) = self.pending.take() else {
            return Ok(());
        };
        self.blocks_written += 1;
        // The ends are rounded and not the duration, so that each block meets the next.
        let start = Ticks::of_samples(change.sample, self.sample_rate);
        let end = Ticks::of_samples(end_sample, self.sample_rate);
        let duration = Ticks(end.0 - start.0);
        write!(
            self.out,
            r#"<audioBlockFormat audioBlockFormatID="AB_{}_{:08x}" rtime="{start}" duration="{duration}">"#,
            self.format_digits, self.blocks_written
        )?;
        // The first block has nothing to ramp from.
        let ramp = if self.blocks_written == 1 {
            0.0
        } else {
            profile::RAMP
        };
        write_pan(self.out, change.pan, ramp)?;
        writeln!(self.out, "</audioBlockFormat>")
    }
}

/// Elements that would have their default values are left out.
fn write_pan(out: &mut impl Write, pan: ProfilePan, ramp: f64) -> Result<()> {
    let [_, _, z] = pan.position;
    let size = pan.size;
    write_x_and_y(out, pan.position)?;
    if z != 0.0 {
        write_coordinate(out, "Z", z.into())?;
    }
    if size != 0.0 {
        write!(
            out,
            "<width>{size:.10}</width><depth>{size:.10}</depth><height>{size:.10}</height>"
        )?;
    }
    if pan.diffuse {
        write!(out, "<diffuse>1</diffuse>")?;
    }
    if pan.snap {
        write!(out, "<channelLock>1</channelLock>")?;
    }
    write!(
        out,
        r#"<jumpPosition interpolationLength="{ramp:.6}">1</jumpPosition>"#
    )?;
    if pan.zone_set != 0 {
        write!(out, "<zoneExclusion>")?;
        for region in zones::excluded_regions(pan.zone_set.into()) {
            write_zone(out, region)?;
        }
        write!(out, "</zoneExclusion>")?;
    }
    Ok(())
}

/// In ADM's cube, X and Y run from -1 to 1 and the screen is at Y = 1. Z is as in the scene.
fn write_x_and_y(out: &mut impl Write, [x, y, _]: Position) -> Result<()> {
    write!(out, "<cartesian>1</cartesian>")?;
    write_coordinate(out, "X", 2.0 * f64::from(x) - 1.0)?;
    write_coordinate(out, "Y", 1.0 - 2.0 * f64::from(y))
}

fn write_coordinate(out: &mut impl Write, axis: &str, value: f64) -> Result<()> {
    write!(
        out,
        r#"<position coordinate="{axis}">{value:.10}</position>"#
    )
}

fn write_zone(out: &mut impl Write, region: &Region) -> Result<()> {
    let Region { name, x, y, z } = region;
    write!(out, r#"<zone minX="{}" maxX="{}""#, x.start(), x.end())?;
    write!(out, r#" minY="{}" maxY="{}""#, y.start(), y.end())?;
    write!(out, r#" minZ="{}" maxZ="{}""#, z.start(), z.end())?;
    write!(out, ">{name}</zone>")
}
