//! What a VST3 plugin can call in this host. Its editor does so from a thread of its own.

use std::sync::{Mutex, MutexGuard, PoisonError};

use vst3::Class;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::changes::Change;
use crate::Asked;

/// One step of a gesture.
pub(super) struct Call {
    /// `begin`, `set` or `end`.
    pub verb: &'static str,
    pub id: ParamID,
}

/// What the plugin has called, until the host takes it.
#[derive(Default)]
struct Received {
    calls: Vec<Call>,
    edits: Vec<Change>,
    asked: Asked,
}

#[derive(Default)]
pub(super) struct Handler(Mutex<Received>);

impl Handler {
    fn received(&self) -> MutexGuard<'_, Received> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record_call(&self, verb: &'static str, id: ParamID) -> tresult {
        self.received().calls.push(Call { verb, id });
        kResultOk
    }

    pub fn take_calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.received().calls)
    }

    /// The editor's changes, which a host sends back with the next block.
    pub fn take_edits(&self) -> Vec<Change> {
        std::mem::take(&mut self.received().edits)
    }

    pub fn asked(&self) -> Asked {
        self.received().asked
    }
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.record_call("begin", id)
    }

    unsafe fn performEdit(&self, id: ParamID, normalised: ParamValue) -> tresult {
        self.received().edits.push(Change {
            id,
            offset: 0,
            normalised,
        });
        self.record_call("set", id)
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.record_call("end", id)
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        // New values of parameters only have to be read again.
        if flags != RestartFlags_::kParamValuesChanged as int32 {
            self.received().asked.restarts += 1;
        }
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, is_dirty: TBool) -> tresult {
        self.received().asked.saves += usize::from(is_dirty != 0);
        kResultOk
    }

    unsafe fn requestOpenEditor(&self, _name: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}
