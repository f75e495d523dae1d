//! A VST3 editor in an X11 window.

use std::cell::RefCell;
use std::ffi::c_void;

use anyhow::{Context, Result};
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait, ViewType};
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::{check, pointer_to};

const EMPTY: ViewRect = ViewRect {
    left: 0,
    top: 0,
    right: 0,
    bottom: 0,
};

/// It is open for as long as this lives.
pub(super) struct Editor {
    view: ComPtr<IPlugView>,
    frame: ComWrapper<Frame>,
}

fn size_of_rect(rect: ViewRect) -> [u32; 2] {
    [
        (rect.right - rect.left) as u32,
        (rect.bottom - rect.top) as u32,
    ]
}

impl Editor {
    pub fn open(controller: &ComPtr<IEditController>, parent: u32, scale: f64) -> Result<Self> {
        let frame = ComWrapper::new(Frame::default());
        // SAFETY: the view is ours to release, the frame outlives it, and the caller keeps its window
        // until it has asked for `Close`.
        unsafe {
            let view = ComPtr::from_raw(controller.createView(ViewType::kEditor))
                .context("there is no editor")?;
            check(view.setFrame(pointer_to(&frame)), "setFrame")?;
            if let Some(scalable) = view.cast::<IPlugViewContentScaleSupport>() {
                // A host goes on whether or not the editor takes the scale.
                scalable.setContentScaleFactor(scale as f32);
            }
            // An X11 window is passed as a pointer whose value is its id.
            let parent = parent as usize as *mut c_void;
            let result = view.attached(parent, kPlatformTypeX11EmbedWindowID);
            check(result, "attached")?;
            Ok(Self { view, frame })
        }
    }

    pub fn size(&self) -> Result<[u32; 2]> {
        let mut rect = EMPTY;
        // SAFETY: the rectangle can be written.
        check(unsafe { self.view.getSize(&mut rect) }, "getSize")?;
        Ok(size_of_rect(rect))
    }

    pub fn resize(&self, [width, height]: [u32; 2]) -> Result<[u32; 2]> {
        let mut rect = ViewRect {
            right: width as i32,
            bottom: height as i32,
            ..EMPTY
        };
        // SAFETY: the rectangle can be read and written.
        unsafe {
            // It says whether the size was right as it came, and makes it right in any case.
            self.view.checkSizeConstraint(&mut rect);
            check(self.view.onSize(&mut rect), "onSize")?;
        }
        Ok(size_of_rect(rect))
    }

    /// One turn of the host's run loop. The plugin's descriptors do not block, so they are not polled first.
    pub fn run_handlers(&self) {
        let watches = self.frame.watches.borrow().clone();
        for Watch {
            handler,
            descriptor,
        } in watches
        {
            // SAFETY: the handler is kept alive by its pointer, and this is the main thread.
            unsafe { handler.onFDIsSet(descriptor) };
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // SAFETY: the view is attached, and is not used again.
        unsafe {
            self.view.removed();
            self.view.setFrame(std::ptr::null_mut());
        }
    }
}

/// A descriptor that the plugin wants the run loop to watch.
#[derive(Clone)]
struct Watch {
    handler: ComPtr<IEventHandler>,
    descriptor: FileDescriptor,
}

/// The host's side of an editor, which on Linux includes the run loop.
#[derive(Default)]
struct Frame {
    watches: RefCell<Vec<Watch>>,
}

impl Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes its view and a size.
        unsafe { ComRef::from_raw(view).map_or(kInvalidArgument, |view| view.onSize(size)) }
    }
}

impl IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        descriptor: FileDescriptor,
    ) -> tresult {
        // SAFETY: the plugin passes null or its handler.
        let Some(handler) = (unsafe { ComRef::from_raw(handler) }) else {
            return kInvalidArgument;
        };
        self.watches.borrow_mut().push(Watch {
            handler: handler.to_com_ptr(),
            descriptor,
        });
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
        // Releasing a handler may call back here, so the list is not borrowed meanwhile.
        let mut watches = self.watches.take();
        watches.retain(|watch| watch.handler.as_ptr() != handler);
        self.watches.borrow_mut().extend(watches);
        kResultOk
    }

    unsafe fn registerTimer(
        &self,
        _handler: *mut ITimerHandler,
        _milliseconds: TimerInterval,
    ) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _handler: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }
}
