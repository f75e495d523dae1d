//! The way to the monitor from other threads. What the audio thread is done with comes back the
//! other way, so that it is freed elsewhere.

use std::sync::Arc;

use crossbeam::queue::ArrayQueue;
use soffit_binaural::Headphones;

use super::input::Input;
use crate::master::export::Arming;
use crate::master::member::Member;

/// The most sources of one Master.
pub(crate) const MAX_SOURCES: usize = 1024;

pub(super) enum Command {
    Add(Box<Input>),
    Remove(u64),
    Arming(Option<Arc<Arming>>),
    Headphones(Option<Box<Headphones>>),
}

/// Each command gives back at most one thing, and `spent` is emptied before any is sent, so it
/// cannot fill.
pub(super) struct Queues {
    pub commands: ArrayQueue<Command>,
    pub spent: ArrayQueue<Command>,
}

/// Keeps a monitor's sources and armed export in step with the Master's. What does not fit in the queue
/// is sent at a later call.
pub(crate) struct Feed {
    queues: Arc<Queues>,
    members: Vec<Arc<Member>>,
    arming: Option<Arc<Arming>>,
    /// Those that did not fit in the queue yet.
    headphones: Option<Command>,
}

impl Feed {
    pub(super) fn new() -> (Self, Arc<Queues>) {
        let queues = Arc::new(Queues {
            commands: ArrayQueue::new(2 * MAX_SOURCES),
            spent: ArrayQueue::new(2 * MAX_SOURCES + 4),
        });
        (
            Self {
                queues: queues.clone(),
                members: Vec::new(),
                arming: None,
                headphones: None,
            },
            queues,
        )
    }

    pub fn set_members<'a>(&mut self, members: impl Iterator<Item = &'a Arc<Member>> + Clone) {
        let queues = &self.queues;
        queues.empty();
        self.headphones = self
            .headphones
            .take()
            .and_then(|command| queues.commands.push(command).err());
        self.members.retain(|known| {
            members.clone().any(|member| Arc::ptr_eq(member, known))
                || !queues.send(Command::Remove(known.runtime()))
        });
        for member in members {
            let is_new = !self.members.iter().any(|known| Arc::ptr_eq(member, known));
            if is_new
                && self.members.len() < MAX_SOURCES
                && queues.send(Command::Add(Box::new(Input::new(member.clone()))))
            {
                self.members.push(member.clone());
            }
        }
    }

    pub fn set_headphones(&mut self, headphones: Headphones) {
        self.queues.empty();
        self.headphones = self
            .queues
            .commands
            .push(Command::Headphones(Some(Box::new(headphones))))
            .err();
    }

    pub fn set_arming(&mut self, arming: Option<&Arc<Arming>>) {
        if arming.map(Arc::as_ptr) != self.arming.as_ref().map(Arc::as_ptr)
            && self.queues.send(Command::Arming(arming.cloned()))
        {
            self.arming = arming.cloned();
        }
    }
}

impl Queues {
    /// For the audio thread. The queue cannot be full; if it were, a leak would be better than freeing here.
    pub(super) fn give_back(&self, spent: Command) {
        self.spent
            .push(spent)
            .err()
            .into_iter()
            .for_each(std::mem::forget);
    }

    fn empty(&self) {
        while self.spent.pop().is_some() {}
    }

    fn send(&self, command: Command) -> bool {
        self.empty();
        self.commands.push(command).is_ok()
    }
}
