//! What the Master saves with the project.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use soffit_deliver::{Delivery, HostMutes};

/// The ports that it uses for OSC unless the user gives others.
const LISTEN_PORT: u16 = 4001;
const SEND_PORT: u16 = 4002;

/// The names of these fields are stored in projects. Being armed is not saved.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SavedSettings {
    /// The id by which sources remember this Master.
    pub id: u64,
    pub delivery: Delivery,
    pub sofa: Option<PathBuf>,
    #[serde(default)]
    pub osc: OscSettings,
    /// Whether the user has chosen to export without an end.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub open_end: bool,
    /// The name of a built-in delivery specification, or the path of the user's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spec: Option<PathBuf>,
}

impl SavedSettings {
    /// Those of a Master that has just been added to a project.
    pub fn new() -> Self {
        let delivery = Delivery {
            host_mutes: Some(HostMutes::Follow),
            ..Delivery::default()
        };
        Self {
            id: soffit_link::random_id(),
            delivery,
            sofa: None,
            osc: OscSettings::default(),
            open_end: false,
            spec: None,
        }
    }
}

/// Whether and where the Master speaks OSC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct OscSettings {
    /// Whether it does.
    pub on: bool,
    /// Where it listens.
    pub listen: SocketAddr,
    /// Where it sends positions. A query is answered at this port of whoever asked.
    pub send: SocketAddr,
}

impl Default for OscSettings {
    fn default() -> Self {
        Self {
            on: false,
            listen: (Ipv4Addr::LOCALHOST, LISTEN_PORT).into(),
            send: (Ipv4Addr::LOCALHOST, SEND_PORT).into(),
        }
    }
}
