//! Our VST3 layer: the bundle's factory, which makes each plugin inside a [`Component`].
#![allow(unsafe_code, non_snake_case)]

/// Implements some methods of an interface by passing each call on to `self.$inner`.
macro_rules! forward {
    ($inner:ident as $interface:ident: $(fn $method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(
            unsafe fn $method(&self, $($argument: $type),*) -> $result {
                // SAFETY: the caller keeps the rules of this same method.
                unsafe { $interface::$method(self.$inner(), $($argument),*) }
            }
        )*
    };
}

mod buses;
mod component;
mod stream;
mod view;

use std::ffi::c_void;
use std::marker::PhantomData;

use component::Component;
use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use crate::guard;

/// What a host calls when it has loaded the bundle.
pub fn enter<P: Vst3Plugin>() -> bool {
    guard(nice_plug::wrapper::setup_logger::<P>).is_some()
}

/// A new factory of this one plugin, for the host to release.
pub fn factory<P: Vst3Plugin>() -> *mut c_void {
    let factory = ComWrapper::new(Factory::<P> {
        info: PluginInfo::for_plugin::<P>(),
        plugin: PhantomData,
    });
    factory
        .to_com_ptr::<IPluginFactory>()
        .map_or(std::ptr::null_mut(), ComPtr::into_raw)
        .cast()
}

struct Factory<P> {
    info: PluginInfo,
    plugin: PhantomData<fn() -> P>,
}

impl<P: Vst3Plugin> Class for Factory<P> {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a host's question about the class of this index, of which there is only the first.
///
/// # Safety
///
/// `answer` is null, or can be written.
unsafe fn describe<T>(index: int32, answer: *mut T, description: T) -> tresult {
    if index != 0 || answer.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: the caller says so.
    unsafe { answer.write(description) };
    kResultOk
}

impl<P: Vst3Plugin> IPluginFactoryTrait for Factory<P> {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { describe(0, info, self.info.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { describe(index, info, self.info.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        if class.is_null() || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: a class id has 16 bytes.
        if unsafe { class.cast::<[u8; 16]>().read() } != *self.info.cid {
            return kInvalidArgument;
        }
        let component = guard(|| ComWrapper::new(Component::<P>::new()));
        let Some(unknown) = component.and_then(|component| component.to_com_ptr::<FUnknown>())
        else {
            return kInternalError;
        };
        // SAFETY: `unknown` is alive, an interface id has 16 bytes, and the host gives a place for the object.
        unsafe {
            let methods = &*(*unknown.as_ptr()).vtbl;
            (methods.queryInterface)(unknown.as_ptr(), interface.cast(), object)
        }
    }
}

impl<P: Vst3Plugin> IPluginFactory2Trait for Factory<P> {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { describe(index, info, self.info.create_class_info_2()) }
    }
}

impl<P: Vst3Plugin> IPluginFactory3Trait for Factory<P> {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host gives a place for the answer.
        unsafe { describe(index, info, self.info.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _context: *mut FUnknown) -> tresult {
        kResultOk
    }
}
