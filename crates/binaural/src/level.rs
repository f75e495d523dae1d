//! How loud a response makes pink noise and speech, by ITU-R BS.1770.

/// Two sounds that stand for all: one has much treble, and the other little.
pub(crate) struct Spectra {
    /// The share of each bin in the loudness of pink noise.
    pink: Vec<f32>,
    /// The same for speech.
    speech: Vec<f32>,
}

/// The gain in power of a response for each of those sounds.
#[derive(Clone, Copy)]
pub(crate) struct Powers {
    pub pink: f32,
    pub speech: f32,
}

impl Powers {
    /// The figure that is held the same for every source. Each sound then errs by half as much.
    pub fn mean(self) -> f32 {
        (self.pink + self.speech) / 2.0
    }

    /// By how many decibels it favours pink noise over speech.
    pub fn brightness_db(self) -> f32 {
        10.0 * (self.pink / self.speech).log10()
    }
}

impl Spectra {
    /// For so many bins of one width, from 0 Hz up.
    pub fn new(bins: usize, bin_hertz: f32) -> Self {
        let shares = |density: fn(f32) -> f32| {
            let mut powers = Vec::new();
            for bin in 0..bins {
                let hertz = bin as f32 * bin_hertz;
                powers.push(k_weighting(hertz) * density(hertz));
            }
            let total: f32 = powers.iter().sum();
            powers.iter().map(|power| power / total).collect()
        };
        Self {
            pink: shares(pink_density),
            speech: shares(speech_density),
        }
    }

    /// What a response does to each sound, given its gain in power in each bin.
    pub fn through(&self, powers: impl IntoIterator<Item = f32>) -> Powers {
        let mut sums = Powers {
            pink: 0.0,
            speech: 0.0,
        };
        for (bin, power) in powers.into_iter().enumerate() {
            sums.pink += power * self.pink[bin];
            sums.speech += power * self.speech[bin];
        }
        sums
    }
}

/// The power of the two filters of BS.1770 Annex 1, in their analogue forms.
fn k_weighting(hertz: f32) -> f32 {
    const SHELF_HERTZ: f32 = 1682.0;
    /// This is 4 dB.
    const TREBLE_POWER: f32 = 2.512;
    const HIGH_PASS_HERTZ: f32 = 38.0;
    let treble = (hertz / SHELF_HERTZ).powi(4);
    let shelf = (1.0 + TREBLE_POWER * treble) / (1.0 + treble);
    let bass = (hertz / HIGH_PASS_HERTZ).powi(2);
    shelf * (bass / (1.0 + bass)).powi(2)
}

fn pink_density(hertz: f32) -> f32 {
    if (20.0..=20_000.0).contains(&hertz) {
        1.0 / hertz
    } else {
        0.0
    }
}

/// Over a long time, speech is about flat from 100 to 500 Hz, and then falls by 9 dB an octave.
fn speech_density(hertz: f32) -> f32 {
    let bass = (hertz / 100.0).powi(4);
    bass / (1.0 + bass) / (1.0 + (hertz / 500.0).powi(3))
}
