//! A VST3 plugin's parameters, by name. VST3 has every value from 0 to 1, where CLAP has a choice's index.

use anyhow::{Context, Result};
use vst3::ComPtr;
use vst3::Steinberg::Vst::*;

use super::changes::Change;
use super::{check, text_of, units_of};
use crate::ListedParam;
use crate::protocol::listed_places;

struct Param {
    name: String,
    info: ParameterInfo,
}

impl Param {
    /// The CLAP value at the top of its range.
    fn top(&self) -> f64 {
        self.info.stepCount.max(1).into()
    }

    fn clap_value(&self, normalised: ParamValue) -> f64 {
        if self.info.stepCount == 0 {
            normalised
        } else {
            (normalised * self.top()).round()
        }
    }

    fn is_automatable(&self) -> bool {
        self.info.flags & ParameterInfo_::ParameterFlags_::kCanAutomate as i32 != 0
    }
}

pub(super) struct Params {
    pub controller: ComPtr<IEditController>,
    params: Vec<Param>,
}

impl Params {
    pub fn new(controller: ComPtr<IEditController>) -> Result<Self> {
        let mut params = Vec::new();
        // SAFETY: a description is plain data, and each index is below the count.
        unsafe {
            for index in 0..controller.getParameterCount() {
                let mut info: ParameterInfo = std::mem::zeroed();
                check(
                    controller.getParameterInfo(index, &mut info),
                    "getParameterInfo",
                )?;
                params.push(Param {
                    name: text_of(&info.title),
                    info,
                });
            }
        }
        Ok(Self { controller, params })
    }

    fn named(&self, name: &str) -> Result<&Param> {
        self.params
            .iter()
            .find(|param| param.name == name)
            .with_context(|| format!("no parameter {name}"))
    }

    fn with_id(&self, id: ParamID) -> Option<&Param> {
        self.params.iter().find(|param| param.info.id == id)
    }

    pub fn name_of(&self, id: ParamID) -> Result<&str> {
        let param = self
            .with_id(id)
            .with_context(|| format!("no parameter has the id {id}"))?;
        Ok(&param.name)
    }

    pub fn is_automatable(&self, id: ParamID) -> bool {
        self.with_id(id).is_some_and(Param::is_automatable)
    }

    pub fn change(&self, name: &str, offset: usize, value: f64) -> Result<Change> {
        let param = self.named(name)?;
        Ok(Change {
            id: param.info.id,
            offset,
            normalised: value / param.top(),
        })
    }

    /// Tells the controller of a change.
    pub fn show(&self, change: Change) -> Result<()> {
        // SAFETY: the call takes no pointers.
        let result = unsafe {
            self.controller
                .setParamNormalized(change.id, change.normalised)
        };
        check(result, "setParamNormalized")
    }

    pub fn get(&self, name: &str) -> Result<f64> {
        let param = self.named(name)?;
        // SAFETY: the call takes no pointers.
        let normalised = unsafe { self.controller.getParamNormalized(param.info.id) };
        Ok(param.clap_value(normalised))
    }

    pub fn parse(&self, name: &str, text: &str) -> Result<f64> {
        let param = self.named(name)?;
        let mut units = units_of(text);
        let mut normalised = 0.0;
        // SAFETY: the text ends in a zero, and the value can be written.
        let result = unsafe {
            self.controller.getParamValueByString(
                param.info.id,
                units.as_mut_ptr(),
                &mut normalised,
            )
        };
        check(result, "getParamValueByString")
            .with_context(|| format!("{name} does not take that text"))?;
        Ok(param.clap_value(normalised))
    }

    fn text(&self, id: ParamID, normalised: ParamValue) -> Result<String> {
        let mut text: String128 = [0; 128];
        // SAFETY: the text can be written.
        let result = unsafe {
            self.controller
                .getParamStringByValue(id, normalised, &mut text)
        };
        check(result, "getParamStringByValue")?;
        Ok(text_of(&text))
    }

    /// The heading of a parameter. Those of the root unit have none.
    fn unit_name(&self, id: UnitID) -> Result<String> {
        let units = self
            .controller
            .cast::<IUnitInfo>()
            .context("the plugin has no units")?;
        // SAFETY: a description is plain data, and each index is below the count.
        unsafe {
            for index in 0..units.getUnitCount() {
                let mut info: UnitInfo = std::mem::zeroed();
                check(units.getUnitInfo(index, &mut info), "getUnitInfo")?;
                if info.id == id && id != kRootUnitId {
                    return Ok(text_of(&info.name));
                }
            }
        }
        Ok(String::new())
    }

    pub fn list(&self) -> Result<Vec<ListedParam>> {
        let mut list = Vec::new();
        for param in &self.params {
            let ParameterInfo {
                id,
                stepCount,
                unitId,
                defaultNormalizedValue,
                ..
            } = param.info;
            list.push(ListedParam {
                id,
                name: param.name.clone(),
                group: self.unit_name(unitId)?,
                automatable: param.is_automatable(),
                default: param.clap_value(defaultNormalizedValue),
                texts: listed_places(stepCount as usize)
                    .map(|place| self.text(id, place))
                    .collect::<Result<_>>()?,
            });
        }
        Ok(list)
    }
}
