//! Between a model's codes and the scene.

mod cast;
mod frame;
mod layouts;
mod pan;

use soffit_scene::Class;

use crate::payload::{MUTED, Object, UNITY};

pub(crate) use layouts::channels_of_config;
pub use layouts::{BEDS, speaker_config, target_of};
pub use pan::round_pan;

/// The factor that a gain code stands for.
fn linear_gain(code: u16) -> f32 {
    if code == MUTED {
        return 0.0;
    }
    let half_decibels = f32::from(code) - f32::from(UNITY);
    10f32.powf(half_decibels / 40.0)
}

impl Object {
    /// The scene's classes are in the order of Table 7.
    fn scene_class(&self) -> Class {
        let class = Class::ALL.get(usize::from(self.class));
        class.copied().unwrap_or_default()
    }

    fn is_diverged(&self) -> bool {
        self.diverge != 0
    }

    /// The scene's id for the mirrored clone of a diverged object. It is beyond any id of the model.
    fn clone_id(&self) -> u32 {
        const FIRST_CLONE_ID: u32 = 1 << 12;
        FIRST_CLONE_ID + u32::from(self.id)
    }
}
