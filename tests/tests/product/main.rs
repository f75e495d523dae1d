//! The whole product: the built bundles in the headless host, and the built command on what they write.

// What the tests share.
mod checks;
#[path = "../shared/dice.rs"]
mod dice;
mod setup;

// The tests, by subject.
mod arrays;
mod deliverables;
mod destinations;
mod disk;
mod edits;
mod full_scene;
mod group_beds;
mod groups;
mod hosts;
mod installing;
mod lfe_send;
mod listening;
mod master_gain;
mod mix_check;
mod mixing;
mod monitoring;
mod mutes;
mod osc;
mod outages;
mod parameters;
mod presentations;
mod processes;
mod projects;
mod random;
mod ranges;
mod room;
mod scheduling;
mod sides;
mod slips;
mod state;
mod takes;
mod transport;

use checks::*;
use serde_json::{Value, json};
use setup::*;
use soffit_host::signal::{difference_db, noise};
use soffit_host::{Studio, read_wav};
