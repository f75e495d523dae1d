//! An editor as a VST3 host sees it: the framework's, which forgets a scale that it is given before
//! its window is open, and does not ask for the new size when it is given one afterwards.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::sync::Arc;

use nice_plug::wrapper::vst3::vst3::Steinberg::IPlugViewContentScaleSupport_::ScaleFactor;
use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use crate::host::HostSide;

/// Hosts use a view on their main thread only.
struct View {
    inner: ComPtr<IPlugView>,
    host_side: Arc<HostSide>,
    /// The pointer by which the host knows this view.
    outer_pointer: Cell<*mut IPlugView>,
    host_frame: RefCell<Option<ComPtr<IPlugFrame>>>,
}

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

/// Our view around the framework's.
pub(super) fn around(
    inner: ComPtr<IPlugView>,
    host_side: Arc<HostSide>,
) -> Option<ComPtr<IPlugView>> {
    let view = ComWrapper::new(View {
        inner,
        host_side,
        outer_pointer: Cell::new(std::ptr::null_mut()),
        host_frame: RefCell::new(None),
    });
    let pointer = view.to_com_ptr::<IPlugView>()?;
    view.outer_pointer.set(pointer.as_ptr());
    Some(pointer)
}

impl View {
    fn inner(&self) -> &ComPtr<IPlugView> {
        &self.inner
    }
}

impl IPlugViewTrait for View {
    forward! { inner as IPlugViewTrait:
        fn isPlatformTypeSupported(platform: FIDString) -> tresult;
        fn attached(parent: *mut c_void, platform: FIDString) -> tresult;
        fn onWheel(distance: f32) -> tresult;
        fn onKeyDown(key: char16, code: int16, modifiers: int16) -> tresult;
        fn onKeyUp(key: char16, code: int16, modifiers: int16) -> tresult;
        fn getSize(size: *mut ViewRect) -> tresult;
        fn onSize(size: *mut ViewRect) -> tresult;
        fn onFocus(state: TBool) -> tresult;
        fn canResize() -> tresult;
        fn checkSizeConstraint(size: *mut ViewRect) -> tresult;
    }

    unsafe fn removed(&self) -> tresult {
        // SAFETY: this is the host's own call, passed on.
        let result = unsafe { self.inner.removed() };
        // A last change may not have reached this thread by way of the window.
        self.host_side.tell_of_change();
        result
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the host passes null or its frame.
        let host_frame = unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr());
        self.host_frame.replace(host_frame.clone());
        let view = self.outer_pointer.get();
        let our_frame = host_frame.and_then(|host_frame| Frame { host_frame, view }.into_pointer());
        let our_pointer = our_frame
            .as_ref()
            .map_or(std::ptr::null_mut(), ComPtr::as_ptr);
        // SAFETY: the framework takes a share of the frame for as long as it needs it.
        unsafe { self.inner.setFrame(our_pointer) }
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, factor: ScaleFactor) -> tresult {
        let scale_before = self.host_side.scale.total();
        if !self.host_side.scale.set_host_scale(factor.into()) {
            return kResultFalse;
        }
        let Some(inner) = self.inner.cast::<IPlugViewContentScaleSupport>() else {
            return kResultOk;
        };
        let host_frame = self.host_frame.borrow().clone();
        let mut size = ViewRect {
            left: 0,
            top: 0,
            right: 0,
            bottom: 0,
        };
        // SAFETY: the views and the frame are kept alive by their pointers, and `size` can be written.
        unsafe {
            let is_open = inner.setContentScaleFactor(factor) == kResultOk;
            if is_open
                && self.host_side.scale.total() != scale_before
                && let Some(frame) = host_frame
                && self.inner.getSize(&mut size) == kResultOk
            {
                frame.resizeView(self.outer_pointer.get(), &mut size);
            }
        }
        kResultOk
    }
}

/// The host's frame as the framework sees it. The framework would name its own view, which the host does not know.
struct Frame {
    host_frame: ComPtr<IPlugFrame>,
    /// Not a share, since the view owns this frame. It is used only while the window is open.
    view: *mut IPlugView,
}

/// On Linux the frame is also the way to the host's main thread.
struct FrameWithRunLoop {
    frame: Frame,
    run_loop: ComPtr<IRunLoop>,
}

impl Class for Frame {
    type Interfaces = (IPlugFrame,);
}

impl Class for FrameWithRunLoop {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl Frame {
    fn into_pointer(self) -> Option<ComPtr<IPlugFrame>> {
        match self.host_frame.cast::<IRunLoop>() {
            Some(run_loop) => ComWrapper::new(FrameWithRunLoop {
                frame: self,
                run_loop,
            })
            .to_com_ptr(),
            None => ComWrapper::new(self).to_com_ptr(),
        }
    }
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, _framework_view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the framework asks only while the window is open, and so while the host holds our view.
        unsafe { self.host_frame.resizeView(self.view, size) }
    }
}

impl FrameWithRunLoop {
    fn frame(&self) -> &Frame {
        &self.frame
    }

    fn run_loop(&self) -> &ComPtr<IRunLoop> {
        &self.run_loop
    }
}

impl IPlugFrameTrait for FrameWithRunLoop {
    forward! { frame as IPlugFrameTrait:
        fn resizeView(view: *mut IPlugView, size: *mut ViewRect) -> tresult;
    }
}

impl IRunLoopTrait for FrameWithRunLoop {
    forward! { run_loop as IRunLoopTrait:
        fn registerEventHandler(handler: *mut IEventHandler, descriptor: FileDescriptor) -> tresult;
        fn unregisterEventHandler(handler: *mut IEventHandler) -> tresult;
        fn registerTimer(handler: *mut ITimerHandler, milliseconds: TimerInterval) -> tresult;
        fn unregisterTimer(handler: *mut ITimerHandler) -> tresult;
    }
}
