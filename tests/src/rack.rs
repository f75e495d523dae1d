//! The plugins' engines without bundles or a host, for checks of what only an editor sees.

use std::sync::Arc;

use soffit_engine::param::Param;
use soffit_engine::{
    Clock, Master, Monitor, Sender, Source, Time, Transport, array, bed, master_params, panner,
};
use soffit_link::Link;

use crate::Kind;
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

struct Slot {
    kind: Kind,
    sender: Sender,
    values: Vec<f32>,
    signal: Signal,
    _source: Arc<Source>,
    /// The gain that the host gives it after the plugin.
    fader: f32,
}

impl Slot {
    fn send(&mut self, time: &Time, inputs: &[Vec<f32>]) {
        let (sender, values) = (&mut self.sender, &self.values[..]);
        match self.kind {
            Kind::Bed => bed::send(
                sender,
                values,
                time,
                std::array::from_fn(|channel| &inputs[channel][..]),
            ),
            Kind::Array => array::send(
                sender,
                values,
                time,
                std::array::from_fn(|channel| &inputs[channel][..]),
            ),
            Kind::Panner | Kind::Master => {
                panner::send(sender, values, time, [&inputs[0], &inputs[1]])
            }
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
    slots: Vec<Slot>,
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
            slots: Vec::new(),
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
        let (table, controls): (_, fn(&[f32]) -> _) = match kind {
            Kind::Bed => (bed::ALL, |values| bed::controls(values)),
            Kind::Array => (array::ALL, |values| array::controls(values)),
            Kind::Panner | Kind::Master => (panner::ALL, |values| panner::controls(values)),
        };
        let values = typed(table, settings);
        let controls = controls(&values);
        let (source, mut sender) = (
            Arc::new(Source::new(self.link.clone(), kind.inputs())),
            Sender::default(),
        );
        source.set_track(name, None);
        source.activate(&mut sender, self.sample_rate, BLOCK, &controls);
        self.slots.push(Slot {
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
        self.slots[index].fader = gain;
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
        for slot in &mut self.slots {
            slot.send(&time, &vec![vec![0.0; BLOCK]; slot.kind.inputs()]);
        }
        let mut heard = [[0.0; BLOCK]; 16];
        let mut outputs = heard.each_mut().map(|output| &mut output[..]);
        self.monitor.process(&time, &self.values[..], &mut outputs);
    }

    /// Plays on for at least so many samples, and gives the Master's 16 outputs.
    pub fn play(&mut self, samples: usize) -> Vec<Vec<f32>> {
        let mut heard = vec![vec![0.0; samples.next_multiple_of(BLOCK)]; 16];
        for start in (0..samples).step_by(BLOCK) {
            let (position, looping) = (self.position, self.looping);
            let time = self.clock.advance(
                &Transport {
                    playing: true,
                    position: Some(position),
                    looping,
                    ..Transport::default()
                },
                BLOCK,
            );
            let block_of = |signal: &Signal, channel| {
                (position..)
                    .take(BLOCK)
                    .map(|at| signal(channel, at))
                    .collect()
            };
            let mut add_to_bus = |channels: &[Vec<f32>], gain: f32| {
                for (side, samples) in heard.iter_mut().zip(channels).take(2) {
                    for (sum, sample) in side[start..].iter_mut().zip(samples) {
                        *sum += gain * sample;
                    }
                }
            };
            for slot in &mut self.slots {
                let inputs: Vec<_> = (0..slot.kind.inputs())
                    .map(|channel| block_of(&slot.signal, channel))
                    .collect();
                slot.send(&time, &inputs);
                add_to_bus(&inputs, slot.fader);
            }
            if let Some(signal) = &self.unpanned {
                add_to_bus(&[block_of(signal, 0), block_of(signal, 1)], 1.0);
            }
            let mut outputs: Vec<&mut [f32]> = heard
                .iter_mut()
                .map(|output| &mut output[start..][..BLOCK])
                .collect();
            self.monitor.process(&time, &self.values[..], &mut outputs);
            self.position += BLOCK as i64;
        }
        heard
    }
}
