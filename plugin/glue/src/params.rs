//! The framework's parameters, built from the engine's tables, and the rest of the saved state.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::{
    AtomicF32, BoolParam, FloatParam, FloatRange, IntParam, IntRange, Param as _, ParamPtr,
    ParamSetter, Params,
};
use parking_lot::Mutex;
use soffit_engine::Stateful;
use soffit_engine::param::{Kind, Param, Values};

use crate::guard;
use crate::host::HostSide;

/// The field of the saved state that holds everything but parameters.
pub(crate) const STATE_FIELD: &str = "soffit";
/// The field that holds the editor's size in points, as `WIDTHxHEIGHT`.
const WINDOW_FIELD: &str = "window";

/// The framework's form of one parameter.
enum FrameworkParam {
    Float(FloatParam),
    Switch(BoolParam),
    Choice(IntParam),
}

/// Runs the same expression on whichever kind of parameter it is given.
macro_rules! with_param {
    ($framework_param:expr, $param:ident => $body:expr) => {
        match $framework_param {
            FrameworkParam::Float($param) => $body,
            FrameworkParam::Switch($param) => $body,
            FrameworkParam::Choice($param) => $body,
        }
    };
}

impl FrameworkParam {
    /// Makes a parameter that copies each new value to its place in `values`.
    fn new(param: &'static Param, values: &Arc<[AtomicF32]>) -> Self {
        let values = values.clone();
        let store = move |value: f32| values[param.index].store(param.limit(value), Relaxed);
        let (min, max) = param.range();
        let made = match param.kind {
            Kind::Switch => Self::Switch(
                BoolParam::new(param.name, param.default == 1.0)
                    .with_callback(Arc::new(move |is_on| store(f32::from(is_on)))),
            ),
            Kind::Choice(_) => {
                let range = IntRange::Linear {
                    min: 0,
                    max: max as i32,
                };
                let parse = |text: &str| param.parse(text).map(|index| index as i32);
                Self::Choice(
                    IntParam::new(param.name, param.default as i32, range)
                        .with_value_to_string(Arc::new(|index| param.text(index as f32)))
                        .with_string_to_value(Arc::new(parse))
                        .with_callback(Arc::new(move |index| store(index as f32))),
                )
            }
            _ => Self::Float(
                FloatParam::new(param.name, param.default, FloatRange::Linear { min, max })
                    .with_value_to_string(Arc::new(|value| param.text(value)))
                    .with_string_to_value(Arc::new(|text| param.parse(text)))
                    .with_callback(Arc::new(store)),
            ),
        };
        if param.automatable {
            made
        } else {
            made.non_automatable()
        }
    }

    fn non_automatable(self) -> Self {
        match self {
            Self::Float(float) => Self::Float(float.non_automatable()),
            Self::Switch(switch) => Self::Switch(switch.non_automatable()),
            Self::Choice(choice) => Self::Choice(choice.non_automatable()),
        }
    }
}

/// One plugin's parameters and state.
pub struct HostParams {
    table: &'static [Param],
    framework_params: Box<[FrameworkParam]>,
    /// Their values, within range and side by side, so that a block reads few cache lines.
    values: Arc<[AtomicF32]>,
    state: Arc<dyn Stateful>,
    /// Counts the user's changes to parameters that are not automatable, which hosts may not notice.
    fixed_edits: AtomicU64,
    pub(crate) host: Arc<HostSide>,
    /// The size that the user has given the editor, in points.
    pub(crate) window_size: Mutex<Option<LogicalSize<f32>>>,
    /// Called when a state has been loaded, since the framework does not activate the plugin again.
    on_loaded: Box<dyn Fn(&Self) + Send + Sync>,
}

impl HostParams {
    /// Parameters at their defaults. `on_loaded` is called whenever the host has loaded a state.
    pub fn new(
        table: &'static [Param],
        state: Arc<dyn Stateful>,
        on_loaded: impl Fn(&Self) + Send + Sync + 'static,
    ) -> Arc<Self> {
        #[cfg(all(windows, target_env = "gnu"))]
        crate::pin::keep_library_loaded();
        let values = table.iter().map(|param| param.default.into()).collect();
        let host = HostSide::of_new_plugin();
        let _ = host.table.set(table);
        Arc::new(Self {
            table,
            framework_params: table
                .iter()
                .map(|param| FrameworkParam::new(param, &values))
                .collect(),
            values,
            state,
            fixed_edits: 0.into(),
            host,
            window_size: Mutex::new(None),
            on_loaded: Box::new(on_loaded),
        })
    }

    /// Whether the host has said that it is bouncing. Many never do.
    pub fn host_is_offline(&self) -> bool {
        self.host.is_offline.load(Relaxed)
    }

    /// The plugin's one task, which the framework runs on the host's main thread: telling the host
    /// that the project has unsaved changes.
    pub fn task_executor(&self) -> Box<dyn Fn(()) + Send> {
        let host = self.host.clone();
        Box::new(move |()| host.tell_of_change())
    }

    /// A number that goes up with each change of the user's that the host has to be told of.
    pub(crate) fn edits(&self) -> u64 {
        self.state.edits() + self.fixed_edits.load(Relaxed)
    }

    /// Tells the host that the user has taken hold of a control.
    pub(crate) fn begin(&self, setter: &ParamSetter, param: &Param) {
        with_param!(&self.framework_params[param.index], inner => setter.begin_set_parameter(inner));
    }

    pub(crate) fn set(&self, setter: &ParamSetter, param: &Param, value: f32) {
        if !param.automatable {
            self.host.apply(param, value);
            self.fixed_edits.fetch_add(1, Relaxed);
        }
        let (min, max) = param.range();
        let normalised = (value - min) / (max - min);
        with_param!(&self.framework_params[param.index], inner => setter.set_parameter_normalized(inner, normalised));
    }

    /// Tells the host that the user has let go of a control.
    pub(crate) fn end(&self, setter: &ParamSetter, param: &Param) {
        with_param!(&self.framework_params[param.index], inner => setter.end_set_parameter(inner));
    }
}

impl Values for HostParams {
    #[inline]
    fn raw(&self, param: &Param) -> f32 {
        self.values[param.index].load(Relaxed)
    }

    #[inline]
    fn get(&self, param: &Param) -> f32 {
        self.raw(param)
    }
}

#[allow(unsafe_code)]
// SAFETY: the pointers are to the boxed parameters, which are never moved or replaced, so they stay valid
// for as long as the framework holds this object.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |(param, framework_param): (&Param, &FrameworkParam)| {
            (
                param.id.to_owned(),
                with_param!(framework_param, inner => inner.as_ptr()),
                param.group().to_owned(),
            )
        };
        self.table
            .iter()
            .zip(&self.framework_params)
            .map(entry)
            .collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = BTreeMap::new();
        if let Some(LogicalSize { width, height }) = *self.window_size.lock() {
            fields.insert(WINDOW_FIELD.to_owned(), format!("{width:.0}x{height:.0}"));
        }
        if let Some(json) = guard(|| self.state.save()) {
            fields.insert(STATE_FIELD.to_owned(), json);
        }
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        guard(|| {
            if let Some(json) = fields.get(STATE_FIELD) {
                self.state.load(json);
            }
            if let Some(size) = fields.get(WINDOW_FIELD).and_then(|text| parse_size(text)) {
                *self.window_size.lock() = Some(size);
            }
            (self.on_loaded)(self);
        });
    }
}

/// Reads `WIDTHxHEIGHT`. Only whole numbers are taken, so that no size is NaN.
fn parse_size(text: &str) -> Option<LogicalSize<f32>> {
    let (width, height) = text.split_once('x')?;
    let width: u16 = width.parse().ok()?;
    let height: u16 = height.parse().ok()?;
    Some(LogicalSize::new(width.into(), height.into()))
}
