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

#[derive(Default)]
struct Notes {
    calls: Vec<Call>,
    edits: Vec<Change>,
    asked: Asked,
}

#[derive(Default)]
pub(super) struct Handler(Mutex<Notes>);

impl Handler {
    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note_call(&self, verb: &'static str, id: ParamID) -> tresult {
        self.notes().calls.push(Call { verb, id });
        kResultOk
    }

    pub fn take_calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.notes().calls)
    }

    /// The editor's changes, which a host sends back with the next block.
    pub fn take_edits(&self) -> Vec<Change> {
        std::mem::take(&mut self.notes().edits)
    }

    pub fn asked(&self) -> Asked {
        self.notes().asked
    }
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.note_call("begin", id)
    }

    unsafe fn performEdit(&self, id: ParamID, normalised: ParamValue) -> tresult {
        self.notes().edits.push(Change {
            id,
            offset: 0,
            normalised,
        });
        self.note_call("set", id)
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.note_call("end", id)
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        // New values of parameters only have to be read again.
        if flags != RestartFlags_::kParamValuesChanged as int32 {
            self.notes().asked.restarts += 1;
        }
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, is_dirty: TBool) -> tresult {
        self.notes().asked.saves += usize::from(is_dirty != 0);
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
