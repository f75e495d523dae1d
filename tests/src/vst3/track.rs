//! Tells a VST3 plugin the name of its track.

use std::ffi::{CStr, c_void};

use anyhow::{Context, Result};
use vst3::Steinberg::Vst::ChannelContext::{IInfoListener, IInfoListenerTrait, kChannelNameKey};
use vst3::Steinberg::Vst::IAttributeList_::AttrID;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper};

use super::{check, pointer_to, units_of};

pub(super) fn rename(component: &ComPtr<IComponent>, name: &str) -> Result<()> {
    let listener = component
        .cast::<IInfoListener>()
        .context("the plugin does not listen to its track")?;
    let attributes = ComWrapper::new(TrackName(units_of(name)));
    // SAFETY: the list outlives the call.
    let result = unsafe { listener.setChannelContextInfos(pointer_to(&attributes)) };
    check(result, "setChannelContextInfos")
}

/// A list of attributes that holds only the name.
struct TrackName(Vec<TChar>);

impl Class for TrackName {
    type Interfaces = (IAttributeList,);
}

impl IAttributeListTrait for TrackName {
    unsafe fn getString(&self, id: AttrID, text: *mut TChar, room_in_bytes: uint32) -> tresult {
        // SAFETY: both ids end in a zero, and the text has the room that the plugin says.
        unsafe {
            let fits = size_of_val(&self.0[..]) <= room_in_bytes as usize;
            if CStr::from_ptr(id) != CStr::from_ptr(kChannelNameKey) || !fits {
                return kResultFalse;
            }
            std::ptr::copy_nonoverlapping(self.0.as_ptr(), text, self.0.len());
        }
        kResultOk
    }

    unsafe fn getInt(&self, _: AttrID, _: *mut int64) -> tresult {
        kResultFalse
    }

    unsafe fn getFloat(&self, _: AttrID, _: *mut f64) -> tresult {
        kResultFalse
    }

    unsafe fn getBinary(&self, _: AttrID, _: *mut *const c_void, _: *mut uint32) -> tresult {
        kResultFalse
    }

    unsafe fn setString(&self, _: AttrID, _: *const TChar) -> tresult {
        kNotImplemented
    }

    unsafe fn setInt(&self, _: AttrID, _: int64) -> tresult {
        kNotImplemented
    }

    unsafe fn setFloat(&self, _: AttrID, _: f64) -> tresult {
        kNotImplemented
    }

    unsafe fn setBinary(&self, _: AttrID, _: *const c_void, _: uint32) -> tresult {
        kNotImplemented
    }
}
