//! What can be asked of one plugin instance. A sandbox gets the same as lines of JSON.

use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::{Block, Kind, OffOutputs, Point};

/// Which of a plugin's two bundles is loaded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Api {
    Clap,
    /// The host is then as Ardour 7.3 is: it never sends back an edit of a parameter that is not automatable.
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

#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    Activate(u32, usize),
    Deactivate,
    Restart,
    Process(Block, Vec<Vec<f32>>, Vec<Point>),
    Type(String, String),
    Set(String, f64),
    Get(String),
    Save,
    Load(Vec<u8>),
    Rename(String),
    Told,
    Id,
    Scale(f64),
    Open(u32),
    Resize([u32; 2]),
    Close,
    MonoBus,
    TurnOff(OffOutputs),
    Offline(bool),
    Tail,
    Params,
    Asked,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Reply {
    pub audio: Vec<Vec<f32>>,
    pub value: f64,
    pub bytes: Vec<u8>,
    pub lines: Vec<String>,
    pub size: [u32; 2],
    pub params: Vec<ListedParam>,
    pub asked: Asked,
}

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
    environment: &[(String, String)],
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
pub(crate) fn listed_places(steps: usize) -> impl Iterator<Item = f64> {
    let steps = if steps == 0 { 2 } else { steps };
    (0..=steps).map(move |step| step as f64 / steps as f64)
}
