//! The parameter changes of one call.

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

use super::pointer_to;

#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub id: ParamID,
    /// Its sample in the block.
    pub offset: usize,
    pub normalised: ParamValue,
}

/// The changes of one parameter, in order of time. There is at least one.
struct Queue(Vec<Change>);

pub(super) struct Changes(Vec<ComWrapper<Queue>>);

impl Changes {
    pub fn new(mut changes: Vec<Change>) -> ComWrapper<Self> {
        changes.sort_by_key(|change| (change.id, change.offset));
        let queues = changes
            .chunk_by(|change, next| change.id == next.id)
            .map(|points| ComWrapper::new(Queue(points.to_vec())))
            .collect();
        ComWrapper::new(Self(queues))
    }
}

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0
            .get(index as usize)
            .map_or(std::ptr::null_mut(), pointer_to)
    }

    unsafe fn addParameterData(
        &self,
        _id: *const ParamID,
        _index: *mut int32,
    ) -> *mut IParamValueQueue {
        std::ptr::null_mut()
    }
}

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0[0].id
    }

    unsafe fn getPointCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getPoint(&self, index: int32, offset: *mut int32, value: *mut ParamValue) -> tresult {
        let Some(change) = self.0.get(index as usize) else {
            return kInvalidArgument;
        };
        // SAFETY: the plugin gives a place for each answer.
        unsafe {
            offset.write(change.offset as int32);
            value.write(change.normalised);
        }
        kResultOk
    }

    unsafe fn addPoint(&self, _offset: int32, _value: ParamValue, _index: *mut int32) -> tresult {
        kNotImplemented
    }
}
