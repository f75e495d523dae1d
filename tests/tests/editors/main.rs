//! The editors, driven as a user would, over real engines.

// What the tests share.
mod controls;
mod recorder;
mod rig;

// The tests, by subject.
mod groups;
mod host_mix;
mod loudness;
mod master;
mod players;
mod room;
mod sources;
mod specification;

use controls::names;
use egui::{Event, Key, Modifiers, PointerButton, Vec2, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use rig::{Rig, eventually};
use soffit_engine::param::Param;
