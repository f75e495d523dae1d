//! Turns what the user does into gestures: for each parameter one begin, its values, and one end.
//! Touch automation and undo depend on that.

use soffit_engine::param::{Param, Values};
use soffit_engine::preset::Preset;

use crate::Host;

/// The parameters that the user is holding, each with the value last sent. A host may take a
/// moment to report a value back, so a drag goes on from this one.
#[derive(Default)]
pub(crate) struct Gestures(Vec<Hold>);

struct Hold {
    param: Param,
    value: f32,
    /// Whether this frame has dragged it, so that the gesture goes on.
    is_renewed: bool,
}

/// What the delivery format will make of a parameter's value.
struct Mark {
    param_index: usize,
    why: String,
}

/// The parameters during one frame. Dropping it ends each gesture that the frame did not renew.
pub(crate) struct Params<'a> {
    host: &'a dyn Host,
    holds: &'a mut Vec<Hold>,
    marks: Vec<Mark>,
}

impl Gestures {
    /// Begins a frame.
    pub fn frame<'a>(&'a mut self, host: &'a dyn Host) -> Params<'a> {
        Params {
            host,
            holds: &mut self.0,
            marks: Vec::new(),
        }
    }
}

impl Params<'_> {
    /// Has a parameter's control say that its value will be changed.
    pub fn mark(&mut self, param: &Param, why: String) {
        self.marks.push(Mark {
            param_index: param.index,
            why,
        });
    }

    /// What a parameter's mark says, if it has one.
    pub fn mark_of(&self, param: &Param) -> Option<&str> {
        let mark = self
            .marks
            .iter()
            .find(|mark| mark.param_index == param.index)?;
        Some(&mark.why)
    }

    /// What all the marks say.
    pub fn marks(&self) -> Vec<&str> {
        let mut marks: Vec<&str> = self.marks.iter().map(|mark| mark.why.as_str()).collect();
        marks.dedup();
        marks
    }

    fn hold_of(&mut self, param: &Param) -> Option<&mut Hold> {
        self.holds
            .iter_mut()
            .find(|hold| hold.param.index == param.index)
    }

    /// Sets a value and keeps hold of the parameter until a frame in which this is not called.
    pub fn drag(&mut self, param: &Param, value: f32) {
        let value = param.limit(value);
        let before = self.get(param);
        if let Some(hold) = self.hold_of(param) {
            hold.value = value;
            hold.is_renewed = true;
        } else {
            self.host.begin(param);
            self.holds.push(Hold {
                param: *param,
                value,
                is_renewed: true,
            });
        }
        if value != before {
            self.host.set(param, value);
        }
    }

    /// Moves a parameter by a fraction of its range, and keeps hold of it.
    pub fn drag_by(&mut self, param: &Param, fraction: f32) {
        let (low, high) = param.range();
        self.drag(param, self.get(param) + fraction * (high - low));
    }

    /// Sets a value as a whole gesture.
    pub fn put(&mut self, param: &Param, value: f32) {
        if param.limit(value) == self.get(param) {
            return;
        }
        self.drag(param, value);
        if let Some(hold) = self.hold_of(param) {
            hold.is_renewed = false;
        }
    }

    /// Sets each value of a preset as a whole gesture.
    pub fn put_preset(&mut self, preset: &Preset) {
        for (param, value) in &preset.values {
            self.put(param, *value);
        }
    }

    /// Moves a parameter by a fraction of its range, as a whole gesture.
    pub fn nudge(&mut self, param: &Param, fraction: f32) {
        let (low, high) = param.range();
        self.put(param, self.get(param) + fraction * (high - low));
    }
}

impl Values for Params<'_> {
    fn raw(&self, param: &Param) -> f32 {
        match self
            .holds
            .iter()
            .find(|hold| hold.param.index == param.index)
        {
            Some(hold) => hold.value,
            None => self.host.raw(param),
        }
    }
}

impl Drop for Params<'_> {
    fn drop(&mut self) {
        for finished in self.holds.extract_if(.., |hold| !hold.is_renewed) {
            self.host.end(&finished.param);
        }
        for hold in self.holds.iter_mut() {
            hold.is_renewed = false;
        }
    }
}
