//! A CLAP plugin's parameters, by name.

use std::ffi::CString;

use anyhow::{Context, Result};
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_host::events::event_types::ParamValueEvent;
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;

use super::ClapInstance;
use super::handlers::Handlers;
use crate::ListedParam;
use crate::protocol::listed_places;

pub(super) struct Param {
    name: String,
    id: ClapId,
}

fn text_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

pub(super) fn names_and_ids(instance: &mut PluginInstance<Handlers>) -> Result<Vec<Param>> {
    let handle = instance.plugin_handle();
    let extension: PluginParams = handle
        .get_extension()
        .context("the plugin has no parameters")?;
    let mut params = Vec::new();
    for index in 0..extension.count(&handle) {
        let mut buffer = ParamInfoBuffer::new();
        if let Some(info) = extension.get_info(&handle, index, &mut buffer) {
            params.push(Param {
                name: text_of(info.name),
                id: info.id,
            });
        }
    }
    Ok(params)
}

impl ClapInstance {
    fn param_id(&self, name: &str) -> Result<ClapId> {
        let param = self.params.iter().find(|param| param.name == name);
        let param = param.with_context(|| format!("no parameter {name}"))?;
        Ok(param.id)
    }

    /// The event that sets a parameter at a sample of a block.
    pub(super) fn value_event(
        &self,
        name: &str,
        offset: u32,
        value: f64,
    ) -> Result<ParamValueEvent> {
        let id = self.param_id(name)?;
        Ok(ParamValueEvent::new(offset, id, Pckn::match_all(), value))
    }

    pub(super) fn parse(&mut self, name: &str, text: &str) -> Result<f64> {
        let extension = self.extension::<PluginParams>()?;
        let id = self.param_id(name)?;
        let text = CString::new(text)?;
        extension
            .text_to_value(&self.instance.plugin_handle(), id, &text)
            .with_context(|| format!("{name} does not take that text"))
    }

    pub(super) fn get(&mut self, name: &str) -> Result<f64> {
        let extension = self.extension::<PluginParams>()?;
        let id = self.param_id(name)?;
        extension
            .get_value(&self.instance.plugin_handle(), id)
            .context("the parameter has no value")
    }

    /// Sets a parameter between blocks.
    pub(super) fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let extension = self.extension::<PluginParams>()?;
        let events = [self.value_event(name, 0, value)?];
        let input = InputEvents::from_buffer(&events);
        let mut ignored = OutputEvents::void();
        if let Some(processor) = &mut self.processor {
            extension.flush_active(&mut processor.plugin_handle(), &input, &mut ignored);
        } else {
            let handle = self.instance.inactive_plugin_handle();
            let mut handle = handle.context("the plugin is active")?;
            extension.flush(&mut handle, &input, &mut ignored);
        }
        Ok(())
    }

    /// Keeps the steps of gestures among the events that came out of a block.
    pub(super) fn record_gestures(&mut self, events: &EventBuffer) {
        for event in events {
            let (verb, id) = match event.as_core_event() {
                Some(CoreEventSpace::ParamGestureBegin(event)) => ("begin", event.param_id()),
                Some(CoreEventSpace::ParamValue(event)) => ("set", event.param_id()),
                Some(CoreEventSpace::ParamGestureEnd(event)) => ("end", event.param_id()),
                _ => continue,
            };
            if let Some(param) = self.params.iter().find(|param| Some(param.id) == id) {
                self.told.push(format!("{verb} {}", param.name));
            }
        }
    }

    pub(super) fn list_params(&mut self) -> Result<Vec<ListedParam>> {
        let extension = self.extension::<PluginParams>()?;
        let handle = self.instance.plugin_handle();
        let mut list = Vec::new();
        for index in 0..extension.count(&handle) {
            let mut buffer = ParamInfoBuffer::new();
            let info = extension
                .get_info(&handle, index, &mut buffer)
                .context("a parameter is not described")?;
            let is_stepped = info.flags.contains(ParamInfoFlags::IS_STEPPED);
            let steps = if is_stepped {
                info.max_value as usize
            } else {
                0
            };
            let mut texts = Vec::new();
            for place in listed_places(steps) {
                let value = info.min_value + place * (info.max_value - info.min_value);
                let mut text_buffer = [0; 128];
                let text = extension.value_to_text(&handle, info.id, value, &mut text_buffer)?;
                texts.push(text_of(text));
            }
            let default = if steps == 0 {
                info.default_value
            } else {
                info.default_value.round()
            };
            list.push(ListedParam {
                id: info.id.get(),
                name: text_of(info.name),
                group: text_of(info.module),
                automatable: info.flags.contains(ParamInfoFlags::IS_AUTOMATABLE),
                default,
                texts,
            });
        }
        Ok(list)
    }
}
