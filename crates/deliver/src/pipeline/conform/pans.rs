//! Conforms only the pan values of a scene.

use soffit_scene::{Frame, Object, Pan};

use crate::formats::SceneLimits;
use crate::pipeline::{Log, PipelineStage};
use crate::{Error, Programme};

/// Puts objects where a format would, and leaves every bed and object its own number and settings.
/// That is for a fold-down which needs settings that its master has no place for.
pub(in crate::pipeline) struct PanConformer {
    pub limits: &'static SceneLimits,
    pub programme: Programme,
}

impl PanConformer {
    fn conform(&self, object: &mut Object) {
        for pan in &mut object.pans {
            // A gain sounds the same whether a format has it in the pan values or in the audio.
            *pan = Pan {
                gain: pan.gain,
                ..(self.limits.nearest_pan)(pan).pan
            };
        }
        for alternative in &mut object.alternatives {
            self.conform(alternative);
        }
    }
}

impl PipelineStage for PanConformer {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, mut frame: Frame, _: &mut Log) -> Result<Vec<Frame>, Error> {
        for object in &mut frame.objects {
            self.conform(object);
        }
        Ok(vec![frame])
    }
}
