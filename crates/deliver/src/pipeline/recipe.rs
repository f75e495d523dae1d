//! How a scene becomes the channels of a render or a fold-down. The two share all of this.

use soffit_binaural::Head;
use soffit_render::{Fold, Output, Renderer};
use soffit_scene::{
    Code, Diagnostic, Frame, Headphones, Playback, StereoDownmix, SurroundDownmix, TrimUse, Trims,
};

use crate::options::check_ceiling;
use crate::programme::Stem;
use crate::{Error, FoldDownFile, Options, Programme};

const FOLD_NOT_AS_STATED: Code = Code::new("fold-not-as-stated");

/// All that is decided about one render.
#[derive(Debug, Clone)]
pub(crate) struct Recipe {
    pub fold: Fold,
    /// Without one, it is of the whole mix.
    pub stem: Option<Stem>,
    /// That of its limiter, in dBTP.
    pub ceiling: Option<f64>,
    /// The headphone mode of sounds that state none.
    headphones: Headphones,
    /// What the user should know of it.
    pub warnings: Vec<Diagnostic>,
}

impl Recipe {
    /// The recipe for a file that is made from a programme.
    pub fn new(file: &FoldDownFile, input: &Programme, options: &Options) -> Result<Self, Error> {
        options.playback.check()?;
        file.ceiling.map_or(Ok(()), check_ceiling)?;
        let stated = &input.intent.playback;
        let fold = if options.folds_as_stated {
            Fold::of_playback(file.format, &options.playback.or(stated))
        } else {
            Fold::of_playback(file.format, &options.playback)
        };
        let group = file.group.as_deref();
        let stem = group.map(|name| Stem::find(input, name)).transpose()?;
        let mut warnings = departures(fold, stated);
        warnings.extend(stem.as_ref().and_then(Stem::warning));
        Ok(Self {
            fold,
            stem,
            ceiling: file.ceiling,
            headphones: options.headphones,
            warnings,
        })
    }

    pub fn output(&self) -> Output {
        self.fold.output()
    }

    pub fn has_trims(&self) -> bool {
        self.fold.trims() != Trims::default()
    }

    /// Whether the settings of single sounds of this programme change what comes out.
    pub fn needs_settings(&self, programme: &Programme) -> bool {
        let mut settings = programme.intent.sounds.values();
        self.output() == Output::Binaural
            || self.has_trims() && settings.any(|settings| settings.trims == TrimUse::Bypassed)
    }

    /// Whatever sets it apart from a direct render of the whole mix, in words.
    pub fn particulars(&self) -> Vec<String> {
        let mut parts = Vec::new();
        if let Some(stem) = &self.stem {
            parts.push(format!("group {}", stem.name));
        }
        if self.fold.downmix() != SurroundDownmix::Direct {
            parts.push(format!("downmix {}", self.fold.downmix()));
        }
        if self.has_trims() {
            parts.push(trims_in_words(self.fold.trims()));
        }
        if let Some(ceiling) = self.ceiling {
            parts.push(format!("limited to {ceiling} dBTP"));
        }
        parts
    }

    /// A mixer for the frames of a scene. `head` is called only for binaural.
    pub fn mixer(
        &self,
        scene: &Programme,
        head: impl FnOnce() -> Result<Head, Error>,
    ) -> Result<Mixer, Error> {
        if self.output() != Output::Binaural {
            let renderer = Renderer::folding(self.fold, &scene.intent, scene.timing);
            return Ok(Mixer::Speakers(Box::new(renderer)));
        }
        Ok(Mixer::Headphones {
            renderer: Box::new(soffit_binaural::Renderer::new(head()?, scene.timing)),
            scene: Box::new(scene.clone()),
            default_mode: self.headphones,
        })
    }
}

/// Renders a stream of frames, in order and from frame 0.
pub(crate) enum Mixer {
    Speakers(Box<Renderer>),
    Headphones {
        renderer: Box<soffit_binaural::Renderer>,
        scene: Box<Programme>,
        default_mode: Headphones,
    },
}

impl Mixer {
    /// The next frame of each output channel.
    pub fn render(&mut self, frame: &Frame) -> Vec<Vec<f32>> {
        match self {
            Self::Speakers(renderer) => renderer.render(frame),
            Self::Headphones {
                renderer,
                scene,
                default_mode,
            } => {
                let settings_of = |sound| {
                    let mut settings = scene.settings(sound);
                    if settings.headphones == Headphones::NotIndicated {
                        settings.headphones = *default_mode;
                    }
                    settings
                };
                renderer.render(frame, settings_of).into()
            }
        }
    }
}

/// A warning for each way in which players that follow `stated` will fold the mix differently.
fn departures(fold: Fold, stated: &Playback) -> Vec<Diagnostic> {
    let as_stated = Fold::of_playback(fold.output(), stated);
    let mut messages = Vec::new();
    if let Some(downmix) = stated.surround_downmix
        && as_stated.downmix() != fold.downmix()
    {
        messages.push(format!(
            "the input asks players for the {downmix} downmix to 5.1, and this has {}; --as-stated follows the input",
            fold.downmix()
        ));
    }
    if as_stated.trims() != Trims::default() && as_stated.trims() != fold.trims() {
        messages.push(format!(
            "the input asks players for {}, and this has {}; --as-stated follows the input",
            trims_in_words(as_stated.trims()),
            trims_in_words(fold.trims())
        ));
    }
    let is_plain_matrix =
        stated.phase_shift != Some(true) && stated.stereo_downmix != Some(StereoDownmix::ProLogic);
    if fold.output() == Output::LtRt && !is_plain_matrix {
        messages.push(
            "the input asks players for another Lt/Rt than this, which has the matrix of Pro Logic II and no phase shift".into(),
        );
    }
    let warning = |message| Diagnostic::warning(FOLD_NOT_AS_STATED, message);
    messages.into_iter().map(warning).collect()
}

fn trims_in_words(trims: Trims) -> String {
    let mut parts = Vec::new();
    let mut add = |name: &str, value: f32, unit: &str| {
        if value != 0.0 {
            // A file stores a balance in steps of 1/127, which have no short decimal.
            let rounded = (100.0 * value).round() / 100.0;
            parts.push(format!("{name} {rounded:+}{unit}"));
        }
    };
    add("centre trim", trims.centre, " dB");
    add("surround trim", trims.surround, " dB");
    add("height trim", trims.height, " dB");
    add("overhead balance", trims.overhead_balance, "");
    add("ear balance", trims.ear_balance, "");
    if parts.is_empty() {
        return "no trims".into();
    }
    parts.join(", ")
}
