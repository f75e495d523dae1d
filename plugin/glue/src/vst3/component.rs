//! One VST3 plugin as the host sees it: the framework's, with a few of its calls mended.
//!
//! While it processes, the framework leaves every edit for the host to send back, and Ardour 7.3 drops
//! those of parameters that are not automatable. They cannot be made automatable, nor can
//! `IEditControllerHostEditing` be offered: Ardour would then list them, and it saves automation by
//! place in its list. So such an edit is applied here.
#![allow(
    clippy::unnecessary_cast,
    reason = "the type of VST3's constants differs between systems"
)]

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::Vst3Plugin;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::{
    IInfoListener, IInfoListenerTrait,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};
use parking_lot::Mutex;
use soffit_engine::param::{Kind, Param};

use super::buses::{BusBuffers, Buses};
use super::stream::ByteStream;
use super::view;
use crate::guard;
use crate::host::{HostCalls, HostSide};

/// What the editor's thread reaches too.
struct Core<P: Vst3Plugin> {
    framework: Wrapper<P>,
    handler: Mutex<Option<ComPtr<IComponentHandler2>>>,
}

/// A parameter that is not automatable, with the id that hosts know it by.
struct FixedParam {
    id: ParamID,
    param: &'static Param,
}

pub(super) struct Component<P: Vst3Plugin> {
    core: Arc<Core<P>>,
    host_side: Arc<HostSide>,
    fixed_params: Vec<FixedParam>,
    max_block: AtomicUsize,
    /// Only ever tried on the audio thread. Hosts do not activate a plugin while it processes.
    buses: Mutex<Buses>,
}

impl<P: Vst3Plugin> Class for Component<P> {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
        IUnitInfo,
        IInfoListener,
    );
}

impl<P: Vst3Plugin> HostCalls for Core<P> {
    fn mark_changed(&self) {
        // The host may call back into the plugin, so the lock is not held meanwhile.
        let handler = self.handler.lock().clone();
        if let Some(handler) = handler {
            // SAFETY: the handler is kept alive by its pointer, and this is the main thread.
            unsafe { handler.setDirty(1) };
        }
    }

    /// Loading a state is the framework's one way to set a parameter from any thread. It leaves alone
    /// all that the state does not name.
    fn apply(&self, param: &Param, value: f32) {
        let value = param.limit(value);
        let typed_value = match param.kind {
            Kind::Switch => format!(r#""bool":{}"#, value == 1.0),
            Kind::Choice(_) => format!(r#""i32":{}"#, value as i32),
            _ => format!(r#""f32":{value}"#),
        };
        let state = format!(
            r#"{{"version":"{}","params":{{"{}":{{{typed_value}}}}},"fields":{{}}}}"#,
            P::VERSION,
            param.id
        );
        let stream = ComWrapper::new(ByteStream::new(state.into_bytes()));
        if let Some(stream) = stream.as_com_ref::<IBStream>() {
            // SAFETY: the stream outlives the call.
            unsafe { IComponentTrait::setState(&self.framework, stream.as_ptr()) };
        }
    }
}

impl<P: Vst3Plugin> Component<P> {
    pub fn new() -> Self {
        let host_side = HostSide::new();
        let core = Arc::new(Core {
            framework: host_side.hand_to(Wrapper::<P>::new),
            handler: Mutex::new(None),
        });
        host_side.connect(&core);
        let mut fixed_params = Vec::new();
        let table = host_side.table.get().copied().unwrap_or_default();
        for param in table.iter().filter(|param| !param.automatable) {
            // SAFETY: the description is plain data, and the framework lists the table's parameters in order.
            let id = unsafe {
                let mut info: ParameterInfo = std::mem::zeroed();
                core.framework
                    .getParameterInfo(param.index as int32, &mut info);
                info.id
            };
            fixed_params.push(FixedParam { id, param });
        }
        Self {
            core,
            host_side,
            fixed_params,
            max_block: 0.into(),
            buses: Mutex::default(),
        }
    }

    fn framework(&self) -> &Wrapper<P> {
        &self.core.framework
    }

    /// The value, within a parameter's range, for which a host has this number from 0 to 1.
    fn plain_value(&self, fixed: &FixedParam, normalised: ParamValue) -> f32 {
        // SAFETY: this call takes no pointer.
        let plain = unsafe { self.normalizedParamToPlain(fixed.id, normalised) };
        fixed.param.limit(plain as f32)
    }

    /// The buses of one direction, in the arrangement that the host has chosen.
    fn bus_buffers(&self, direction: BusDirection) -> BusBuffers {
        let audio = MediaTypes_::kAudio as MediaType;
        // SAFETY: the description is plain data, and each index is below the count.
        let widths: Vec<usize> = unsafe {
            let width = |bus| {
                let mut info: BusInfo = std::mem::zeroed();
                self.framework()
                    .getBusInfo(audio, direction, bus, &mut info);
                info.channelCount as usize
            };
            (0..self.framework().getBusCount(audio, direction))
                .map(width)
                .collect()
        };
        BusBuffers::new(&widths, self.max_block.load(Relaxed))
    }
}

impl<P: Vst3Plugin> IPluginBaseTrait for Component<P> {
    forward! { framework as IPluginBaseTrait:
        fn initialize(context: *mut FUnknown) -> tresult;
    }

    unsafe fn terminate(&self) -> tresult {
        *self.core.handler.lock() = None;
        // SAFETY: this is the host's own call, passed on.
        unsafe { self.framework().terminate() }
    }
}

impl<P: Vst3Plugin> IComponentTrait for Component<P> {
    forward! { framework as IComponentTrait:
        fn getControllerClassId(class: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32;
        fn getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, direction: BusDirection, index: int32, state: TBool) -> tresult;
        fn setState(state: *mut IBStream) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
    }

    unsafe fn setActive(&self, state: TBool) -> tresult {
        if state != 0 {
            let inputs = self.bus_buffers(BusDirections_::kInput as BusDirection);
            let outputs = self.bus_buffers(BusDirections_::kOutput as BusDirection);
            *self.buses.lock() = Buses { inputs, outputs };
        }
        // SAFETY: this is the host's own call, passed on.
        unsafe { self.framework().setActive(state) }
    }
}

impl<P: Vst3Plugin> IAudioProcessorTrait for Component<P> {
    forward! { framework as IAudioProcessorTrait:
        fn setBusArrangements(
            inputs: *mut SpeakerArrangement,
            input_count: int32,
            outputs: *mut SpeakerArrangement,
            output_count: int32
        ) -> tresult;
        fn getBusArrangement(direction: BusDirection, index: int32, arrangement: *mut SpeakerArrangement) -> tresult;
        fn canProcessSampleSize(size: int32) -> tresult;
        fn getLatencySamples() -> uint32;
        fn setProcessing(state: TBool) -> tresult;
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or its settings, and its call is passed on.
        unsafe {
            if let Some(setup) = setup.as_ref() {
                self.max_block
                    .store(setup.maxSamplesPerBlock.max(0) as usize, Relaxed);
            }
            self.framework().setupProcessing(setup)
        }
    }

    unsafe fn process(&self, call: *mut ProcessData) -> tresult {
        // SAFETY: the host passes null or its call.
        let Some(call) = (unsafe { call.as_ref() }) else {
            return kInvalidArgument;
        };
        if call.numSamples > 0
            && call.symbolicSampleSize != SymbolicSampleSizes_::kSample32 as int32
        {
            return kInvalidArgument;
        }
        // Ardour says so only here, and not in its settings.
        let is_offline = call.processMode == ProcessModes_::kOffline as int32;
        self.host_side.is_offline.store(is_offline, Relaxed);
        let Some(mut buses) = self.buses.try_lock() else {
            return kResultFalse;
        };
        // SAFETY: the host's lists are as long as it says, and hold 32-bit samples.
        let Some(mut whole_call) = (unsafe { buses.complete(call) }) else {
            return kResultFalse;
        };
        // SAFETY: the call points into `buses`, which stays locked until it returns.
        guard(|| unsafe { self.framework().process(&mut whole_call) }).unwrap_or(kInternalError)
    }

    /// A plugin that the host suspended would be silent in the master. The framework says so only
    /// after the first block.
    unsafe fn getTailSamples(&self) -> uint32 {
        kInfiniteTail
    }
}

impl<P: Vst3Plugin> IEditControllerTrait for Component<P> {
    forward! { framework as IEditControllerTrait:
        fn setComponentState(state: *mut IBStream) -> tresult;
        fn setState(state: *mut IBStream) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, normalised: ParamValue, text: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, normalised: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, normalised: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, plain: ParamValue) -> ParamValue;
        fn getParamNormalized(id: ParamID) -> ParamValue;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: this is the host's own call, passed on. The framework panics at one past the last.
        unsafe {
            if index >= self.framework().getParameterCount() {
                return kInvalidArgument;
            }
            self.framework().getParameterInfo(index, info)
        }
    }

    /// A host's own list of parameters may send those that are not automatable this way alone, which
    /// the framework ignores while it processes.
    unsafe fn setParamNormalized(&self, id: ParamID, normalised: ParamValue) -> tresult {
        // SAFETY: this is the host's own call, passed on.
        let result = unsafe { self.framework().setParamNormalized(id, normalised) };
        if let Some(fixed) = self.fixed_params.iter().find(|fixed| fixed.id == id)
            && normalised.is_finite()
        {
            let wanted = self.plain_value(fixed, normalised);
            // SAFETY: this call takes no pointer.
            let current = self.plain_value(fixed, unsafe { self.getParamNormalized(id) });
            if wanted != current {
                self.core.apply(fixed.param, wanted);
            }
        }
        result
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host passes null or its handler, and its call is passed on.
        unsafe {
            *self.core.handler.lock() =
                ComRef::from_raw(handler).and_then(|handler| handler.cast());
            self.framework().setComponentHandler(handler)
        }
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: this is the host's own call, which gives null or a view that is ours to release.
        let inner = unsafe { ComPtr::from_raw(self.framework().createView(name)) };
        inner
            .and_then(|inner| view::around(inner, self.host_side.clone()))
            .map_or(std::ptr::null_mut(), ComPtr::into_raw)
    }
}

impl<P: Vst3Plugin> IProcessContextRequirementsTrait for Component<P> {
    forward! { framework as IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32;
    }
}

impl<P: Vst3Plugin> IInfoListenerTrait for Component<P> {
    forward! { framework as IInfoListenerTrait:
        fn setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}

impl<P: Vst3Plugin> IUnitInfoTrait for Component<P> {
    forward! { framework as IUnitInfoTrait:
        fn getUnitCount() -> int32;
        fn getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        fn getProgramListCount() -> int32;
        fn getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        fn getProgramName(list: ProgramListID, program: int32, name: *mut String128) -> tresult;
        fn getProgramInfo(list: ProgramListID, program: int32, attribute: Vst::CString, value: *mut String128) -> tresult;
        fn hasProgramPitchNames(list: ProgramListID, program: int32) -> tresult;
        fn getProgramPitchName(list: ProgramListID, program: int32, pitch: int16, name: *mut String128) -> tresult;
        fn getSelectedUnit() -> UnitID;
        fn selectUnit(unit: UnitID) -> tresult;
        fn getUnitByBus(media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID) -> tresult;
        fn setUnitProgramData(list_or_unit: int32, program: int32, data: *mut IBStream) -> tresult;
    }
}
