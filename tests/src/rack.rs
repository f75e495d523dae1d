//! The plugins' engines without bundles or a host, for checks of what only an editor sees.

use std::sync::Arc;

use soffit_engine::param::Param;
use soffit_engine::{Clock, Master, Monitor, Sender, Source, Transport, bed, master_params, panner};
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
}

/// A Master and its sources, on a link of their own.
pub struct Rack {
    /// The Master.
    pub master: Arc<Master>,
    /// Its parameters.
    pub values: Vec<f32>,
    /// The host's loop.
    pub looping: Option<[i64; 2]>,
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
            link_name,
            link,
            sample_rate,
            monitor,
            slots: Vec::new(),
            clock,
            position: 0,
        }
    }

    /// Adds an active Panner or Bed.
    pub fn add(&mut self, kind: Kind, name: &str, settings: &[(Param, &str)], signal: Signal) -> Arc<Source> {
        let values = typed(if kind == Kind::Bed { bed::ALL } else { panner::ALL }, settings);
        let controls =
            if kind == Kind::Bed { bed::controls(&values[..]) } else { panner::controls(&values[..]) };
        let (source, mut sender) =
            (Arc::new(Source::new(self.link.clone(), kind.inputs())), Sender::default());
        source.set_track(name, None);
        source.activate(&mut sender, self.sample_rate, BLOCK, &controls);
        self.slots.push(Slot { kind, sender, values, signal, _source: source.clone() });
        source
    }

    /// Moves the playhead.
    pub fn locate(&mut self, position: i64) {
        self.position = position;
    }

    /// Runs one block of silence with the transport stopped.
    pub fn stop(&mut self) {
        let transport =
            Transport { position: Some(self.position), looping: self.looping, ..Transport::default() };
        let time = self.clock.advance(&transport, BLOCK);
        let silence = [0.0; BLOCK];
        for Slot { kind, sender, values, .. } in &mut self.slots {
            match kind {
                Kind::Bed => bed::send(sender, &values[..], &time, [&silence[..]; bed::LANES]),
                _ => panner::send(sender, &values[..], &time, [&silence, &silence]),
            }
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
                &Transport { playing: true, position: Some(position), looping, ..Transport::default() },
                BLOCK,
            );
            for Slot { kind, sender, values, signal, .. } in &mut self.slots {
                let input = |channel| (position..).take(BLOCK).map(|at| signal(channel, at)).collect();
                let inputs: Vec<Vec<f32>> = (0..kind.inputs()).map(input).collect();
                (0..2).for_each(|side| {
                    heard[side][start..]
                        .iter_mut()
                        .zip(&inputs[side])
                        .for_each(|(sum, sample)| *sum += sample)
                });
                match kind {
                    Kind::Bed => bed::send(
                        sender,
                        &values[..],
                        &time,
                        std::array::from_fn(|channel| &inputs[channel][..]),
                    ),
                    _ => panner::send(sender, &values[..], &time, [&inputs[0], &inputs[1]]),
                }
            }
            let mut outputs: Vec<&mut [f32]> =
                heard.iter_mut().map(|output| &mut output[start..][..BLOCK]).collect();
            self.monitor.process(&time, &self.values[..], &mut outputs);
            self.position += BLOCK as i64;
        }
        heard
    }
}
