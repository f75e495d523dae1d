//! Writes a cinema package's main sound: a 5.1 or 7.1 render, and the signal that keeps the
//! immersive processor in step with it.

use std::fs::File;
use std::io;

use soffit_mxf::{Kind, sync};
use soffit_render::Layout;
use soffit_scene::{Frame, sample};

use super::track_file;
use crate::files::names;
use crate::formats::{Opened, Output, Writer};
use crate::pipeline::{Comparison, FoldDown, Log, PipelineStage};
use crate::{Container, Error, Format, Programme, Target};

/// The channel of the file, from 1, for each of L R C LFE Lss Rss Lrs Rrs. 5.1 uses the first six.
pub(super) const CHANNEL_NUMBERS: [usize; 8] = [1, 2, 3, 4, 5, 6, 11, 12];

/// Puts `NAME_sound.mxf` straight after the first cinema track file of a pass.
pub(crate) fn add_main_sound(targets: &mut Vec<Target>, layout: Layout) -> Result<(), Error> {
    let is_cinema_track_file =
        |target: &Target| target.format == Format::Cinema && target.container == Container::Mxf;
    let master = targets.iter().position(is_cinema_track_file);
    let (Some(index), Layout::L5_1 | Layout::L7_1) = (master, layout) else {
        return Err(Error::Refused(
            "main sound is 5.1 or 7.1, and goes with a cinema .mxf file".into(),
        ));
    };
    let sound = Target {
        path: names::sibling(&targets[index].path, "sound", "mxf"),
        format: Format::Cinema,
        container: Container::Sound,
        layout: Some(layout),
    };
    targets.insert(index + 1, sound);
    Ok(())
}

pub(super) fn open(output: &Output) -> Result<Opened, Error> {
    let signal = sync::Signal::new(output.id, output.programme.timing.frame_rate);
    let (Some(recipe), Some(signal)) = (output.recipe, signal) else {
        return Err(output.error("main sound needs a layout, and a frame rate of the cinema"));
    };
    let fold_down = FoldDown::new(recipe, output.programme)?;
    let rendered = Output {
        programme: fold_down.programme(),
        ..*output
    };
    // The sync signal is on the last channel.
    let description = track_file::describe(Kind::Sound(sync::CHANNEL as u32), &rendered);
    let wrapper = soffit_mxf::Writer::new(output.file()?, description)
        .map_err(|error| output.error(error))?;
    Ok(Opened {
        renderer: Some(Box::new(MainSoundRenderer { fold_down, signal })),
        writer: Box::new(MainSoundWriter { wrapper }),
        comparison: Comparison::Tracks,
    })
}

/// Gives frames with one track for each channel of the file.
struct MainSoundRenderer {
    fold_down: FoldDown,
    signal: sync::Signal,
}

impl PipelineStage for MainSoundRenderer {
    fn programme(&self) -> &Programme {
        self.fold_down.programme()
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let feeds = self.fold_down.feeds(&frame, log);
        let silence = vec![0.0; feeds[0].len()];
        let mut channels = vec![silence; sync::CHANNEL];
        for (number, feed) in CHANNEL_NUMBERS.into_iter().zip(feeds) {
            channels[number - 1] = feed;
        }
        channels[sync::CHANNEL - 1] = self.signal.next_frame();
        Ok(vec![FoldDown::frame_of(channels)])
    }
}

struct MainSoundWriter {
    wrapper: soffit_mxf::Writer<File>,
}

impl Writer for MainSoundWriter {
    fn write(&mut self, frame: Frame) -> io::Result<()> {
        let len = frame.tracks[0].samples.len();
        let mut interleaved = Vec::with_capacity(3 * len * frame.tracks.len());
        for index in 0..len {
            for track in &frame.tracks {
                let value = sample::to_int(track.samples[index], 24);
                interleaved.extend_from_slice(&value.to_le_bytes()[..3]);
            }
        }
        self.wrapper.write(&interleaved)
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        self.wrapper.finish()?;
        Ok(())
    }
}
