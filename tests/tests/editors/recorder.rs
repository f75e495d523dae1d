//! The host, as an editor sees it.

use std::cell::RefCell;

use soffit_editor::Host;
use soffit_engine::param::{Param, Values};

/// A step of a gesture.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Step {
    Begin,
    Set,
    End,
}

/// One call that an editor has made to its host.
#[derive(Debug)]
pub struct Call {
    pub step: Step,
    pub param_name: &'static str,
}

/// A host that keeps the values and notes each call.
pub struct Recorder {
    values: RefCell<Vec<f32>>,
    calls: RefCell<Vec<Call>>,
}

impl Recorder {
    pub fn new(values: Vec<f32>) -> Self {
        Self {
            values: RefCell::new(values),
            calls: RefCell::default(),
        }
    }

    /// Gives the calls so far, and forgets them.
    pub fn take_calls(&self) -> Vec<Call> {
        self.calls.take()
    }

    fn note(&self, step: Step, param: &Param) {
        self.calls.borrow_mut().push(Call {
            step,
            param_name: param.name,
        });
    }
}

impl Values for Recorder {
    fn raw(&self, param: &Param) -> f32 {
        self.values.borrow()[param.index]
    }
}

impl Host for Recorder {
    fn begin(&self, param: &Param) {
        self.note(Step::Begin, param);
    }

    fn set(&self, param: &Param, value: f32) {
        self.values.borrow_mut()[param.index] = value;
        self.note(Step::Set, param);
    }

    fn end(&self, param: &Param) {
        self.note(Step::End, param);
    }
}
