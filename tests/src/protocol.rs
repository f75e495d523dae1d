//! What can be asked of one plugin instance. A sandbox gets the same as lines of JSON.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::{Block, Kind, OffOutputs, Point};

/// Which of a plugin's two bundles is loaded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Api {
    /// The CLAP bundle.
    Clap,
    /// The VST3 bundle. The host is then as Ardour 7.3 is: it never sends back an edit of a
    /// parameter that is not automatable.
    Vst3,
}

impl Api {
    /// Both.
    pub const ALL: [Self; 2] = [Self::Clap, Self::Vst3];
}

/// A parameter as a host lists it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ListedParam {
    /// The number that projects store.
    pub id: u32,
    /// Its name.
    pub name: String,
    /// The heading that it is under.
    #[serde(default)]
    pub group: String,
    /// Whether the host may automate it.
    pub automatable: bool,
    /// Its first value, as the host stores it.
    pub default: f64,
    /// What it shows for each choice, or else at the bottom, the middle and the top of its range.
    pub texts: Vec<String>,
}

/// How often a plugin has asked something of its host.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Asked {
    /// To be deactivated and activated again.
    pub restarts: usize,
    /// That the project be marked as changed.
    pub saves: usize,
}

/// Each stands for the method of [`Plugin`](crate::Plugin) that sends it.
#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    Activate {
        sample_rate: u32,
        max_block: usize,
    },
    Deactivate,
    Restart,
    Process {
        block: Block,
        inputs: Vec<Vec<f32>>,
        points: Vec<Point>,
    },
    Parse {
        param: String,
        text: String,
    },
    Set {
        param: String,
        value: f64,
    },
    Get {
        param: String,
    },
    Save,
    Load {
        state: Vec<u8>,
    },
    Rename {
        track: String,
    },
    Told,
    Id,
    SetScale(f64),
    Open {
        parent: u32,
    },
    Resize([u32; 2]),
    Close,
    UseMonoBus,
    TurnOffOutputs(OffOutputs),
    SetOffline(bool),
    Tail,
    Params,
    Asked,
}

/// The answer to any request, which fills only the fields that it has a use for.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Reply {
    /// The outputs of a block.
    pub audio: Vec<Vec<f32>>,
    /// The time that the plugin spent in that block.
    pub seconds: f64,
    /// A parameter's value, or the samples of the tail.
    pub value: f64,
    /// The saved state, in the form that CLAP has.
    pub state: Vec<u8>,
    /// The plugin's id, or what it has told the host.
    pub lines: Vec<String>,
    /// The editor's width and height.
    pub size: [u32; 2],
    pub params: Vec<ListedParam>,
    pub asked: Asked,
}

/// The size of the length that the framework puts before a CLAP state, and not before a VST3 one.
pub(crate) const STATE_LENGTH_BYTES: usize = size_of::<u64>();

/// A state in the form that CLAP has.
pub(crate) fn with_length(state: &[u8]) -> Vec<u8> {
    let length = state.len() as u64;
    [&length.to_le_bytes(), state].concat()
}

/// The environment variables that plugins read when they are made, by name.
pub(crate) type Environment = BTreeMap<&'static str, String>;

/// One plugin instance in this process.
pub(crate) trait Instance {
    fn handle(&mut self, request: Request) -> Result<Reply>;
}

/// Makes an instance while the environment has these variables.
#[allow(unsafe_code)]
pub(crate) fn instantiate(
    bundles: &Path,
    kind: Kind,
    api: Api,
    environment: &Environment,
) -> Result<Box<dyn Instance>> {
    for (name, value) in environment {
        // SAFETY: a `Studio` holds a process-wide lock, so no other plugin is being made, and the
        // plugins' own threads do not read the environment.
        unsafe { std::env::set_var(name, value) };
    }
    Ok(match api {
        Api::Clap => Box::new(crate::clap::ClapInstance::new(bundles, kind)?),
        Api::Vst3 => Box::new(crate::vst3::Vst3Instance::new(bundles, kind)?),
    })
}

/// The places in a parameter's range, from 0 to 1, for which [`ListedParam::texts`] has a text.
/// A continuous parameter has 0 steps.
pub(crate) fn listed_places(steps: usize) -> impl Iterator<Item = f64> {
    let steps = if steps == 0 { 2 } else { steps };
    (0..=steps).map(move |step| step as f64 / steps as f64)
}
