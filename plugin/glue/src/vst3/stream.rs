//! Some bytes as a VST3 stream, for the framework to read a state from.

use std::cell::Cell;
use std::ffi::c_void;

use nice_plug::wrapper::vst3::vst3::Class;
use nice_plug::wrapper::vst3::vst3::Steinberg::IBStream_::IStreamSeekMode_::{
    kIBSeekCur, kIBSeekEnd,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

pub(super) struct ByteStream {
    bytes: Vec<u8>,
    position: Cell<usize>,
}

impl ByteStream {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self {
            bytes,
            position: Cell::new(0),
        }
    }
}

impl Class for ByteStream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for ByteStream {
    unsafe fn read(&self, buffer: *mut c_void, wanted: int32, read: *mut int32) -> tresult {
        let rest = &self.bytes[self.position.get()..];
        let count = rest.len().min(wanted.max(0) as usize);
        self.position.set(self.position.get() + count);
        // SAFETY: the buffer holds `wanted` bytes, and `read` is null or can be written.
        unsafe {
            std::ptr::copy_nonoverlapping(rest.as_ptr(), buffer.cast(), count);
            if let Some(read) = read.as_mut() {
                *read = count as int32;
            }
        }
        kResultOk
    }

    unsafe fn write(&self, _buffer: *mut c_void, _count: int32, _written: *mut int32) -> tresult {
        kNotImplemented
    }

    #[allow(
        clippy::unnecessary_cast,
        reason = "the type of these constants differs between systems"
    )]
    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let origin = if mode == kIBSeekEnd as int32 {
            self.bytes.len()
        } else if mode == kIBSeekCur as int32 {
            self.position.get()
        } else {
            0
        };
        let target = origin.saturating_add_signed(offset as isize);
        self.position.set(target.min(self.bytes.len()));
        // SAFETY: the same holds for `position` in both calls.
        unsafe { self.tell(position) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: `position` is null or can be written.
        if let Some(position) = unsafe { position.as_mut() } {
            *position = self.position.get() as int64;
        }
        kResultOk
    }
}
