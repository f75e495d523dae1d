//! Says in a WAV file where it starts and which channel is which.
//!
//! There is no channel mask. It cannot put the side pair before the rear one and has no bits for
//! the top side pair. Where it could be true, it would need the extensible format, which some
//! readers refuse.

use std::io::{self, Seek, Write};

use soffit_render::Output;
use soffit_scene::Channel;
use soffit_wav::{Bext, Ixml, IxmlTrack, Writer};

use super::names;
use super::reader::WavReader;
use crate::pipeline::Recipe;
use crate::{Input, Programme};

/// The originator in the `bext` chunk.
pub(super) const ORIGINATOR: &str = "Soffit";

/// What a file's channels are.
pub(crate) struct Labels {
    description: String,
    tracks: Vec<IxmlTrack>,
    states_frame_rate: bool,
}

impl Labels {
    pub(super) fn new(description: String, tracks: Vec<IxmlTrack>) -> Self {
        Self {
            description,
            tracks,
            states_frame_rate: true,
        }
    }

    /// Leaves out the frame rate of an input that has none. Stating the default would make a later
    /// conversion read the start at that rate.
    pub fn made_from(mut self, input: &Input) -> Self {
        let plain_wav = input.reader_as::<WavReader>();
        self.states_frame_rate = plain_wav.map_or(!input.is_premixed(), |wav| wav.has_frame_rate);
        self
    }

    /// Those of a render or a fold-down.
    pub fn of_render(output: Output) -> Self {
        let layout = match output {
            Output::Speakers(layout) => layout.to_string(),
            Output::LoRo => names::LO_RO.to_owned(),
            Output::LtRt => names::LT_RT.to_owned(),
            Output::Binaural => names::BINAURAL.to_owned(),
        };
        let channels = output.channels();
        let order: Vec<String> = channels.iter().map(Channel::to_string).collect();
        let tracks = channels
            .iter()
            .map(|&channel| feed(channel, &layout))
            .collect();
        Self::new(format!("{output} render: {}", order.join(" ")), tracks)
    }

    /// Adds any group, downmix, trims and limiter to the description.
    pub fn with_particulars(mut self, recipe: &Recipe) -> Self {
        for part in recipe.particulars() {
            self.description.push_str("; ");
            self.description.push_str(&part);
        }
        self
    }

    /// Appends the `bext` and `iXML` chunks to a file that holds a programme.
    pub fn write<W: Write + Seek>(
        self,
        wav: &mut Writer<W>,
        programme: &Programme,
    ) -> io::Result<()> {
        let mut bext = Bext::default();
        bext.description.clone_from(&self.description);
        bext.originator = ORIGINATOR.to_owned();
        bext.time_reference = programme.start_sample();
        wav.chunk(b"bext", |file| file.write_all(&bext.to_bytes()))?;

        let mut ixml = Ixml::default();
        ixml.note = self.description;
        ixml.frame_rate = self
            .states_frame_rate
            .then_some(programme.timing.frame_rate);
        ixml.is_drop_frame = programme.is_drop_frame();
        ixml.tracks = self.tracks;
        wav.chunk(b"iXML", |file| file.write_all(&ixml.to_bytes()))
    }
}

/// The track of a loudspeaker in a layout.
pub(super) fn feed(channel: Channel, layout: &str) -> IxmlTrack {
    IxmlTrack::new(channel.to_string(), format!("{channel}-{layout}"))
}
