//! A state on its way to or from the plugin.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use vst3::Class;
use vst3::Steinberg::IBStream_::IStreamSeekMode_::{kIBSeekCur, kIBSeekEnd};
use vst3::Steinberg::*;

#[derive(Default)]
pub(super) struct Stream(RefCell<Cursor<Vec<u8>>>);

impl Stream {
    pub fn of(bytes: &[u8]) -> Self {
        Self(RefCell::new(Cursor::new(bytes.to_vec())))
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.0.borrow().get_ref().clone()
    }
}

/// Gives the plugin what came of a call, if it wants to know.
///
/// # Safety
///
/// `place` is null, or can be written.
unsafe fn answer<T>(outcome: std::io::Result<T>, place: *mut T) -> tresult {
    let Ok(value) = outcome else {
        return kResultFalse;
    };
    if !place.is_null() {
        // SAFETY: the caller says so.
        unsafe { place.write(value) };
    }
    kResultOk
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, wanted: int32, count: *mut int32) -> tresult {
        let mut bytes = vec![0; wanted as usize];
        let outcome = self.0.borrow_mut().read(&mut bytes);
        // SAFETY: the buffer holds `wanted` bytes, and `count` is null or can be written.
        unsafe {
            std::ptr::copy_nonoverlapping(bytes.as_ptr(), buffer.cast(), bytes.len());
            answer(outcome.map(|read| read as int32), count)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, given: int32, count: *mut int32) -> tresult {
        // SAFETY: the buffer holds `given` bytes, and `count` is null or can be written.
        unsafe {
            let bytes = std::slice::from_raw_parts(buffer.cast(), given as usize);
            answer(self.0.borrow_mut().write_all(bytes).map(|()| given), count)
        }
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let target = if mode == kIBSeekEnd as int32 {
            SeekFrom::End(offset)
        } else if mode == kIBSeekCur as int32 {
            SeekFrom::Current(offset)
        } else {
            SeekFrom::Start(offset as u64)
        };
        let outcome = self.0.borrow_mut().seek(target);
        // SAFETY: `position` is null or can be written.
        unsafe { answer(outcome.map(|reached| reached as int64), position) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: `position` is null or can be written.
        unsafe { answer(Ok(self.0.borrow().position() as int64), position) }
    }
}
