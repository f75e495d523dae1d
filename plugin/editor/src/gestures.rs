//! Turns what the user does into gestures: for each parameter one begin, its values, and one end.
//! Touch automation and undo depend on that.

use soffit_engine::param::{Param, Values};

use crate::Host;

/// The parameters that the user is holding, each with the value last sent. A host may take a
/// moment to report a value back, so a drag goes on from this one.
#[derive(Default)]
pub(crate) struct Gestures(Vec<Hold>);

struct Hold {
    param: Param,
    value: f32,
    renewed: bool,
}

/// The parameters during one frame. Dropping it ends each gesture that the frame did not renew.
pub(crate) struct Params<'a> {
    host: &'a dyn Host,
    holds: &'a mut Vec<Hold>,
    /// By parameter, what the delivery format will make of its value.
    marks: Vec<(usize, String)>,
}

impl Gestures {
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
        self.marks.push((param.index, why));
    }

    pub fn mark_of(&self, param: &Param) -> Option<&str> {
        self.marks
            .iter()
            .find(|mark| mark.0 == param.index)
            .map(|mark| mark.1.as_str())
    }

    /// What all the marks say.
    pub fn marks(&self) -> Vec<&str> {
        let mut marks: Vec<&str> = self.marks.iter().map(|mark| mark.1.as_str()).collect();
        marks.dedup();
        marks
    }

    /// Sets a value and keeps hold of the parameter until a frame in which this is not called.
    pub fn drag(&mut self, param: &Param, value: f32) {
        let value = param.limit(value);
        let before = self.get(param);
        match self
            .holds
            .iter_mut()
            .find(|hold| hold.param.index == param.index)
        {
            Some(hold) => (hold.value, hold.renewed) = (value, true),
            None => {
                self.host.begin(param);
                self.holds.push(Hold {
                    param: *param,
                    value,
                    renewed: true,
                });
            }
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
        if param.limit(value) != self.get(param) {
            self.drag(param, value);
            self.holds
                .iter_mut()
                .filter(|hold| hold.param.index == param.index)
                .for_each(|hold| hold.renewed = false);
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
        let held = self
            .holds
            .iter()
            .find(|hold| hold.param.index == param.index);
        held.map_or_else(|| self.host.raw(param), |hold| hold.value)
    }
}

impl Drop for Params<'_> {
    fn drop(&mut self) {
        self.holds.retain_mut(|hold| {
            if !hold.renewed {
                self.host.end(&hold.param);
            }
            std::mem::take(&mut hold.renewed)
        });
    }
}
