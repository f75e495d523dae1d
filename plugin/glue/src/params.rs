//! The framework's parameters, built from the engine's tables, and the rest of the saved state.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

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
pub(crate) const FIELD: &str = "soffit";
/// The field that holds the editor's size in points, as `WIDTHxHEIGHT`.
const WINDOW: &str = "window";

enum Slot {
    Float(FloatParam),
    Switch(BoolParam),
    Choice(IntParam),
}

/// Runs the same expression on whichever kind of parameter a slot holds.
macro_rules! each {
    ($slot:expr, $param:ident => $body:expr) => {
        match $slot {
            Slot::Float($param) => $body,
            Slot::Switch($param) => $body,
            Slot::Choice($param) => $body,
        }
    };
}

impl Slot {
    fn new(param: &'static Param, values: &Arc<[AtomicF32]>) -> Self {
        let values = values.clone();
        let note = move |value: f32| values[param.index].store(param.limit(value), Relaxed);
        let (min, max) = param.range();
        macro_rules! finish {
            ($made:expr) => {
                if param.automatable {
                    $made
                } else {
                    $made.non_automatable()
                }
            };
        }
        match param.kind {
            Kind::Switch => Self::Switch(finish!(
                BoolParam::new(param.name, param.default == 1.0)
                    .with_callback(Arc::new(move |on| note(f32::from(on))))
            )),
            Kind::Choice(_) => {
                let made = IntParam::new(
                    param.name,
                    param.default as i32,
                    IntRange::Linear {
                        min: 0,
                        max: max as i32,
                    },
                )
                .with_value_to_string(Arc::new(|index| param.text(index as f32)))
                .with_string_to_value(Arc::new(|text| param.parse(text).map(|index| index as i32)))
                .with_callback(Arc::new(move |index| note(index as f32)));
                Self::Choice(finish!(made))
            }
            _ => {
                let made =
                    FloatParam::new(param.name, param.default, FloatRange::Linear { min, max })
                        .with_value_to_string(Arc::new(|value| param.text(value)))
                        .with_string_to_value(Arc::new(|text| param.parse(text)))
                        .with_callback(Arc::new(note));
                Self::Float(finish!(made))
            }
        }
    }
}

/// One plugin's parameters and state.
pub struct HostParams {
    table: &'static [Param],
    slots: Box<[Slot]>,
    /// Their values, within range and side by side, so that a block reads few cache lines.
    values: Arc<[AtomicF32]>,
    state: Arc<dyn Stateful>,
    /// Counts the user's changes to parameters that are not automatable, which hosts may not notice.
    fixed_edits: AtomicU64,
    pub(crate) host: Arc<HostSide>,
    /// The size that the user has given the editor, in points.
    pub(crate) window: Mutex<Option<[f32; 2]>>,
    /// Called when a state has been loaded, since the framework does not activate the plugin again.
    loaded: Box<dyn Fn(&Self) + Send + Sync>,
}

impl HostParams {
    /// Parameters at their defaults.
    pub fn new(
        table: &'static [Param],
        state: Arc<dyn Stateful>,
        loaded: impl Fn(&Self) + Send + Sync + 'static,
    ) -> Arc<Self> {
        #[cfg(all(windows, target_env = "gnu"))]
        crate::pin::library();
        let values = table.iter().map(|param| param.default.into()).collect();
        let host = HostSide::of_new_plugin();
        let _ = host.table.set(table);
        Arc::new(Self {
            table,
            slots: table
                .iter()
                .map(|param| Slot::new(param, &values))
                .collect(),
            values,
            state,
            fixed_edits: 0.into(),
            host,
            window: Mutex::new(None),
            loaded: Box::new(loaded),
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

    pub(crate) fn begin(&self, setter: &ParamSetter, param: &Param) {
        each!(&self.slots[param.index], own => setter.begin_set_parameter(own));
    }

    pub(crate) fn set(&self, setter: &ParamSetter, param: &Param, value: f32) {
        if !param.automatable {
            self.host.apply(param, value);
            self.fixed_edits.fetch_add(1, Relaxed);
        }
        let (low, high) = param.range();
        each!(&self.slots[param.index], own => setter.set_parameter_normalized(own, (value - low) / (high - low)));
    }

    pub(crate) fn end(&self, setter: &ParamSetter, param: &Param) {
        each!(&self.slots[param.index], own => setter.end_set_parameter(own));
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
// SAFETY: the pointers are to the boxed slots, which are never moved or replaced, so they stay valid
// for as long as the framework holds this object.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |(param, slot): (&Param, &Slot)| {
            (
                param.id.to_owned(),
                each!(slot, own => own.as_ptr()),
                param.group().to_owned(),
            )
        };
        self.table.iter().zip(&self.slots).map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let window = self
            .window
            .lock()
            .map(|[width, height]| (WINDOW.to_owned(), format!("{width:.0}x{height:.0}")));
        guard(|| (FIELD.to_owned(), self.state.save()))
            .into_iter()
            .chain(window)
            .collect()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        guard(|| {
            fields
                .get(FIELD)
                .into_iter()
                .for_each(|json| self.state.load(json));
            let size = |text: &String| {
                text.split_once('x').and_then(|(width, height)| {
                    Some([width.parse::<u16>().ok()?, height.parse().ok()?])
                })
            };
            if let Some(size) = fields.get(WINDOW).and_then(size) {
                *self.window.lock() = Some(size.map(f32::from));
            }
            (self.loaded)(self);
        });
    }
}
