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
use changes::Change;
use editor::Editor;
use handler::Handler;
use module::Module;
use params::Params;
use processing::Processor;
use stream::Stream;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper, Interface};

use crate::protocol::{Instance, Reply, Request, STATE_LENGTH_BYTES, with_length};
use crate::{Kind, Point};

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
        Ok(with_length(&stream.bytes()))
    }

    fn load(&self, bytes: &[u8]) -> Result<()> {
        let stream = ComWrapper::new(Stream::of(&bytes[STATE_LENGTH_BYTES..]));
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

    /// The edits that the editor has made since the last block, and then the automation.
    fn changes_for_block(&self, points: &[Point]) -> Result<Vec<Change>> {
        let mut changes = self.handler.take_edits();
        changes.retain(|change| self.params.is_automatable(change.id));
        for Point { at, param, value } in points {
            changes.push(self.params.change(param, *at as usize, *value)?);
        }
        Ok(changes)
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
            Request::Activate {
                sample_rate,
                max_block,
            } => self.processor.activate(sample_rate, max_block)?,
            Request::Deactivate => self.processor.deactivate(),
            Request::Restart => self.processor.restart()?,
            Request::Process {
                block,
                inputs,
                points,
            } => {
                let changes = self.changes_for_block(&points)?;
                reply.seconds = self.processor.process(block, inputs, &changes)?;
                reply.audio = self.processor.buses.heard(0..block.len);
            }
            Request::Parse { param, text } => reply.value = self.params.parse(&param, &text)?,
            Request::Set { param, value } => self.set(&param, value)?,
            Request::Get { param } => reply.value = self.params.get(&param)?,
            Request::Save => reply.state = self.save()?,
            Request::Load { state } => self.load(&state)?,
            Request::Rename { track } => track::rename(&self.component, &track)?,
            Request::Told => {
                for call in self.handler.take_calls() {
                    let param = self.params.name_of(call.id)?;
                    reply.lines.push(format!("{} {param}", call.verb));
                }
            }
            Request::Id => reply.lines = vec![self.module.class_letters()],
            Request::SetScale(scale) => self.scale = scale,
            Request::Open { parent } => {
                let editor = Editor::open(&self.params.controller, parent, self.scale)?;
                reply.size = editor.size()?;
                self.editor = Some(editor);
            }
            Request::Resize(size) => reply.size = self.editor()?.resize(size)?,
            Request::Close => self.editor = None,
            Request::UseMonoBus => self.processor.use_mono_bus()?,
            Request::TurnOffOutputs(how) => self.processor.buses.off_outputs = Some(how),
            Request::SetOffline(is_offline) => self.processor.is_offline = is_offline,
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
