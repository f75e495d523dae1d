//! One VST3 instance in this process. Values are given and taken as CLAP has them.
#![allow(unsafe_code, non_snake_case)]
#![allow(
    clippy::unnecessary_cast,
    reason = "the type of VST3's constants differs between systems"
)]

mod changes;
mod editor;
mod handler;
mod module;
mod params;
mod processing;
mod stream;
mod track;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use editor::Editor;
use handler::Handler;
use module::Module;
use params::Params;
use processing::Processor;
use stream::Stream;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper, Interface};

use crate::Kind;
use crate::protocol::{Instance, Reply, Request};

/// The length that the framework puts before a CLAP state, and not before a VST3 one.
const LENGTH_BYTES: usize = 8;

/// Fields are dropped in order, and the library must be the last to go.
pub(crate) struct Vst3Instance {
    editor: Option<Editor>,
    processor: Processor,
    params: Params,
    component: ComPtr<IComponent>,
    handler: ComWrapper<Handler>,
    scale: f64,
    module: Module,
}

/// Makes an error of a call that did not succeed.
fn check(result: tresult, call: &str) -> Result<()> {
    ensure!(result == kResultOk, "{call} gave {result}");
    Ok(())
}

/// One of our objects as the plugin takes it. The pointer is good for as long as the object.
fn pointer_to<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object
        .as_com_ref::<I>()
        .map_or(std::ptr::null_mut(), |interface| interface.as_ptr())
}

fn text_of(units: &[TChar]) -> String {
    let units: Vec<u16> = units
        .iter()
        .map(|&unit| unit as u16)
        .take_while(|&unit| unit != 0)
        .collect();
    String::from_utf16_lossy(&units)
}

/// Some text as UTF-16 that ends in a zero.
fn units_of(text: &str) -> Vec<TChar> {
    text.encode_utf16()
        .chain([0])
        .map(|unit| unit as TChar)
        .collect()
}

impl Vst3Instance {
    pub fn new(bundles: &Path, kind: Kind) -> Result<Self> {
        let module = Module::load(bundles, &kind.name())?;
        let component = module.create()?;
        let handler = ComWrapper::new(Handler::default());
        let controller = component
            .cast::<IEditController>()
            .context("the plugin has no controller")?;
        // SAFETY: the plugin needs no context, and takes a share of the handler.
        unsafe {
            check(component.initialize(std::ptr::null_mut()), "initialize")?;
            check(
                controller.setComponentHandler(pointer_to(&handler)),
                "setComponentHandler",
            )?;
        }
        Ok(Self {
            editor: None,
            processor: Processor::new(&component, kind)?,
            params: Params::new(controller)?,
            component,
            handler,
            scale: 1.0,
            module,
        })
    }

    fn save(&self) -> Result<Vec<u8>> {
        let stream = ComWrapper::new(Stream::default());
        // SAFETY: the stream outlives the call.
        let result = unsafe { self.component.getState(pointer_to(&stream)) };
        check(result, "getState")?;
        let state = stream.bytes();
        Ok([&(state.len() as u64).to_le_bytes(), &state[..]].concat())
    }

    fn load(&self, bytes: &[u8]) -> Result<()> {
        let stream = ComWrapper::new(Stream::of(&bytes[LENGTH_BYTES..]));
        // SAFETY: the stream outlives the call.
        let result = unsafe { self.component.setState(pointer_to(&stream)) };
        check(result, "setState")
    }

    fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let change = self.params.change(name, 0, value)?;
        self.params.show(change)?;
        if self.params.is_automatable(change.id) {
            self.processor.flush(change)?;
        }
        Ok(())
    }

    fn editor(&self) -> Result<&Editor> {
        self.editor.as_ref().context("the editor is not open")
    }
}

impl Instance for Vst3Instance {
    fn handle(&mut self, request: Request) -> Result<Reply> {
        if let Some(editor) = &self.editor {
            editor.run_handlers();
        }
        let mut reply = Reply::default();
        match request {
            Request::Activate(sample_rate, max_block) => {
                self.processor.activate(sample_rate, max_block)?
            }
            Request::Deactivate => self.processor.deactivate(),
            Request::Restart => self.processor.restart()?,
            Request::Process(block, inputs, points) => {
                let mut changes = self.handler.take_edits();
                changes.retain(|change| self.params.is_automatable(change.id));
                for point in &points {
                    changes.push(self.params.change(
                        &point.param,
                        point.at as usize,
                        point.value,
                    )?);
                }
                reply.value = self.processor.process(block, inputs, &changes)?;
                reply.audio = self.processor.buses.heard(0..block.len);
            }
            Request::Type(name, text) => reply.value = self.params.parse(&name, &text)?,
            Request::Set(name, value) => self.set(&name, value)?,
            Request::Get(name) => reply.value = self.params.get(&name)?,
            Request::Save => reply.bytes = self.save()?,
            Request::Load(bytes) => self.load(&bytes)?,
            Request::Rename(name) => track::rename(&self.component, &name)?,
            Request::Told => {
                for call in self.handler.take_calls() {
                    reply
                        .lines
                        .push(format!("{} {}", call.verb, self.params.name_of(call.id)?));
                }
            }
            Request::Id => reply.lines = vec![self.module.class_letters()],
            Request::Scale(scale) => self.scale = scale,
            Request::Open(parent) => {
                let editor =
                    self.editor
                        .insert(Editor::open(&self.params.controller, parent, self.scale)?);
                reply.size = editor.size()?;
            }
            Request::Resize(size) => reply.size = self.editor()?.resize(size)?,
            Request::Close => self.editor = None,
            Request::MonoBus => self.processor.use_mono_bus()?,
            Request::TurnOff(how) => self.processor.buses.off_outputs = Some(how),
            Request::Offline(is_offline) => self.processor.is_offline = is_offline,
            Request::Tail => reply.value = self.processor.tail().into(),
            Request::Params => reply.params = self.params.list()?,
            Request::Asked => reply.asked = self.handler.asked(),
        }
        Ok(reply)
    }
}

impl Drop for Vst3Instance {
    fn drop(&mut self) {
        self.editor = None;
        self.processor.deactivate();
        // SAFETY: nothing is asked of the plugin after this.
        unsafe { self.component.terminate() };
    }
}
