//! The plugins' engines without bundles or a host, for checks of what only an editor sees.

use std::sync::Arc;

use soffit_engine::param::Param;
use soffit_engine::{
    Clock, Master, Monitor, Sender, Source, Time, Transport, array, bed, master_params, panner,
};
use soffit_link::Link;

use crate::Kind;
use crate::plugin::MASTER_CHANNELS;
use crate::signal::Signal;

const BLOCK: usize = 480;

/// A table's values: the defaults, but for some that are typed in.
pub fn typed(table: &[Param], settings: &[(Param, &str)]) -> Vec<f32> {
    let mut values: Vec<f32> = table.iter().map(|param| param.default).collect();
    for (param, text) in settings {
        values[param.index] = param.parse(text).expect("the parameter takes this text");
    }
    values
}

/// A source, with what its plugin and its track would hold.
struct RackTrack {
    kind: Kind,
    sender: Sender,
    values: Vec<f32>,
    signal: Signal,
    /// This keeps it on the link.
    _source: Arc<Source>,
    /// The gain that the host gives it after the plugin.
    fader: f32,
}

impl RackTrack {
    fn send(&mut self, time: &Time, inputs: &[Vec<f32>]) {
        let sender = &mut self.sender;
        let values = &self.values[..];
        let input = |channel: usize| &inputs[channel][..];
        match self.kind {
            Kind::Bed => bed::send(sender, values, time, std::array::from_fn(input)),
            Kind::Array => array::send(sender, values, time, std::array::from_fn(input)),
            Kind::Panner | Kind::Master => panner::send(sender, values, time, [input(0), input(1)]),
        }
    }
}

/// One block of so many channels of a signal.
fn block_of(signal: &Signal, channels: usize, start: i64) -> Vec<Vec<f32>> {
    let samples_of = |channel| {
        (start..)
            .take(BLOCK)
            .map(|position| signal(channel, position))
            .collect()
    };
    (0..channels).map(samples_of).collect()
}

/// Adds the first two channels to the host's stereo bus, which the Master gets in its first two outputs.
fn add_to_bus(outputs: &mut [&mut [f32]], channels: &[Vec<f32>], gain: f32) {
    for (side, samples) in outputs.iter_mut().zip(channels).take(2) {
        for (sum, sample) in side.iter_mut().zip(samples) {
            *sum += gain * sample;
        }
    }
}

/// A Master and its sources, on a link of their own.
pub struct Rack {
    /// The Master.
    pub master: Arc<Master>,
    /// Its parameters.
    pub values: Vec<f32>,
    /// The host's loop.
    pub looping: Option<[i64; 2]>,
    /// What reaches the host's bus from tracks that have no source.
    pub unpanned: Option<Signal>,
    /// The name of its link, for plugins that are to join it.
    pub link_name: String,
    link: Link,
    sample_rate: u32,
    monitor: Monitor,
    tracks: Vec<RackTrack>,
    clock: Clock,
    position: i64,
}

impl Rack {
    /// An active Master with these settings.
    pub fn new(sample_rate: u32, settings: &[(Param, &str)]) -> Self {
        let link_name = soffit_link::random_id().to_string();
        let link = Link::named(&link_name);
        let values = typed(master_params::ALL, settings);
        let master = Arc::new(Master::new(link.clone(), None));
        let monitor = master.activate(sample_rate, BLOCK);
        master.prepare(master_params::output(&values[..]));
        let clock = Clock::new(sample_rate, BLOCK);
        Self {
            master,
            values,
            looping: None,
            unpanned: None,
            link_name,
            link,
            sample_rate,
            monitor,
            tracks: Vec::new(),
            clock,
            position: 0,
        }
    }

    /// Adds an active source.
    pub fn add(
        &mut self,
        kind: Kind,
        name: &str,
        settings: &[(Param, &str)],
        signal: Signal,
    ) -> Arc<Source> {
        let table = match kind {
            Kind::Bed => bed::ALL,
            Kind::Array => array::ALL,
            Kind::Panner | Kind::Master => panner::ALL,
        };
        let values = typed(table, settings);
        let controls = match kind {
            Kind::Bed => bed::controls(&values[..]),
            Kind::Array => array::controls(&values[..]),
            Kind::Panner | Kind::Master => panner::controls(&values[..]),
        };
        let source = Arc::new(Source::new(self.link.clone(), kind.inputs()));
        let mut sender = Sender::default();
        source.set_track(name, None);
        source.activate(&mut sender, self.sample_rate, BLOCK, &controls);
        self.tracks.push(RackTrack {
            kind,
            sender,
            values,
            signal,
            _source: source.clone(),
            fader: 1.0,
        });
        source
    }

    /// Sets the host's fader after the source of this index. At 0 it is muted.
    pub fn set_fader(&mut self, index: usize, gain: f32) {
        self.tracks[index].fader = gain;
    }

    /// Moves the playhead.
    pub fn locate(&mut self, position: i64) {
        self.position = position;
    }

    /// Runs one block of silence with the transport stopped.
    pub fn stop(&mut self) {
        let transport = Transport {
            position: Some(self.position),
            looping: self.looping,
            ..Transport::default()
        };
        let time = self.clock.advance(&transport, BLOCK);
        for track in &mut self.tracks {
            track.send(&time, &vec![vec![0.0; BLOCK]; track.kind.inputs()]);
        }
        let mut heard = [[0.0; BLOCK]; MASTER_CHANNELS];
        let mut outputs = heard.each_mut().map(|output| &mut output[..]);
        self.monitor.process(&time, &self.values[..], &mut outputs);
    }

    /// Plays on for at least so many samples, and gives the Master's 16 outputs.
    pub fn play(&mut self, samples: usize) -> Vec<Vec<f32>> {
        let mut heard = vec![vec![0.0; samples.next_multiple_of(BLOCK)]; MASTER_CHANNELS];
        for start in (0..samples).step_by(BLOCK) {
            let mut outputs: Vec<&mut [f32]> = heard
                .iter_mut()
                .map(|output| &mut output[start..][..BLOCK])
                .collect();
            self.play_block(&mut outputs);
        }
        heard
    }

    fn play_block(&mut self, outputs: &mut [&mut [f32]]) {
        let transport = Transport {
            playing: true,
            position: Some(self.position),
            looping: self.looping,
            ..Transport::default()
        };
        let time = self.clock.advance(&transport, BLOCK);
        for track in &mut self.tracks {
            let inputs = block_of(&track.signal, track.kind.inputs(), self.position);
            track.send(&time, &inputs);
            add_to_bus(outputs, &inputs, track.fader);
        }
        if let Some(signal) = &self.unpanned {
            add_to_bus(outputs, &block_of(signal, 2, self.position), 1.0);
        }
        self.monitor.process(&time, &self.values[..], outputs);
        self.position += BLOCK as i64;
    }
}
