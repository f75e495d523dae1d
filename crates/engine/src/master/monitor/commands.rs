//! The way to the monitor from other threads. What the audio thread is done with comes back the
//! other way, so that it is freed elsewhere.

use std::sync::Arc;

use crossbeam::queue::ArrayQueue;
use soffit_binaural::Ears;

use super::input::Input;
use crate::master::capture::Arming;
use crate::master::shared_source::{MAX_SOURCES, SharedSource};

/// There is room to remove every source and to add as many.
const COMMAND_CAPACITY: usize = 2 * MAX_SOURCES;
/// Each command gives back at most one thing, and all of those are freed before any command is
/// sent. A few more can come from commands that were taken earlier, such as replaced headphones.
const SPENT_CAPACITY: usize = COMMAND_CAPACITY + 4;

/// A change for the monitor to make. On the way back it only carries what is to be freed.
pub(super) enum Command {
    AddInput(Box<Input>),
    /// This has the runtime id of the input's source.
    RemoveInput(u64),
    SetArming(Option<Arc<Arming>>),
    SetHeadphones(Option<Box<Ears>>),
}

pub(super) struct Queues {
    commands: ArrayQueue<Command>,
    spent: ArrayQueue<Command>,
}

impl Queues {
    pub fn new() -> Self {
        Self {
            commands: ArrayQueue::new(COMMAND_CAPACITY),
            spent: ArrayQueue::new(SPENT_CAPACITY),
        }
    }

    /// For the audio thread: the next command that is waiting.
    pub fn receive(&self) -> Option<Command> {
        self.commands.pop()
    }

    /// For the audio thread: has another thread free something.
    pub fn give_back(&self, spent: Command) {
        if let Err(spent) = self.spent.push(spent) {
            // The queue cannot be full. If it were, a leak would be better than freeing here.
            std::mem::forget(spent);
        }
    }

    fn free_spent(&self) {
        while self.spent.pop().is_some() {}
    }

    /// Gives the command back if there is no room for it.
    fn send(&self, command: Command) -> Result<(), Command> {
        self.free_spent();
        self.commands.push(command)
    }
}

/// Keeps a monitor's sources, headphones and armed export in step with the Master's. What does not
/// fit in the queue is sent at a later call.
pub struct MonitorHandle {
    queues: Arc<Queues>,
    /// The sources and the export that the monitor has been sent.
    sources: Vec<Arc<SharedSource>>,
    arming: Option<Arc<Arming>>,
    unsent_headphones: Option<Command>,
}

impl MonitorHandle {
    pub(super) fn new(queues: Arc<Queues>) -> Self {
        Self {
            queues,
            sources: Vec::new(),
            arming: None,
            unsent_headphones: None,
        }
    }

    pub fn set_sources<'a>(&mut self, wanted: impl Iterator<Item = &'a Arc<SharedSource>> + Clone) {
        let queues = &self.queues;
        queues.free_spent();
        if let Some(command) = self.unsent_headphones.take() {
            self.unsent_headphones = queues.send(command).err();
        }

        self.sources.retain(|known| {
            if wanted.clone().any(|source| Arc::ptr_eq(source, known)) {
                return true;
            }
            let is_removed = queues.send(Command::RemoveInput(known.runtime())).is_ok();
            !is_removed
        });

        for source in wanted {
            let is_known = self.sources.iter().any(|known| Arc::ptr_eq(source, known));
            if is_known || self.sources.len() >= MAX_SOURCES {
                continue;
            }
            let input = Box::new(Input::new(source.clone()));
            if queues.send(Command::AddInput(input)).is_ok() {
                self.sources.push(source.clone());
            }
        }
    }

    pub fn set_headphones(&mut self, headphones: Ears) {
        let command = Command::SetHeadphones(Some(Box::new(headphones)));
        self.unsent_headphones = self.queues.send(command).err();
    }

    pub fn set_arming(&mut self, arming: Option<&Arc<Arming>>) {
        if arming.map(Arc::as_ptr) == self.arming.as_ref().map(Arc::as_ptr) {
            return;
        }
        let command = Command::SetArming(arming.cloned());
        if self.queues.send(command).is_ok() {
            self.arming = arming.cloned();
        }
    }
}
