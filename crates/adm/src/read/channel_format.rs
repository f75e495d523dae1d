//! What is kept of an audioChannelFormat, whose blocks may be too many to keep.

use std::collections::BTreeSet;

use soffit_scene::Pan;

use super::block::{Block, Remark};
use super::listening::Listening;
use super::node::Node;
use super::parser::{Parser, Token};
use super::timeline::ROUNDING_GAP;
use super::unkept::{Kinds, Ledger};
use crate::{Error, profile};

/// A channel has at most a low-pass and a high-pass frequency.
const MAX_FREQUENCIES: usize = 2;
/// A loudspeaker channel that has nothing above this many hertz is an LFE.
const MAX_LFE_HERTZ: f64 = 200.0;

#[derive(Debug, Clone)]
pub(super) struct FirstBlock {
    pub block: Block,
    /// The byte at which it is.
    pub offset: u64,
}

#[derive(Debug, Clone)]
pub(super) struct ChannelFormat {
    /// Its attributes, and its `frequency` children.
    pub node: Node,
    pub first: Option<FirstBlock>,
    /// Whether a later block differs from the first in more than its gain.
    pub moves: bool,
    pub has_several_gains: bool,
    pub highest_gain: f32,
    /// What its blocks ask of headphones: each different thing once, in order.
    pub listening: Vec<Listening>,
    /// What is not kept of its blocks and its other children.
    pub unkept: Kinds,
    /// Those of all its blocks.
    pub remarks: BTreeSet<Remark>,
    /// Why a block cannot be read. That matters only if the channel is in the programme.
    pub fault: Option<String>,
    /// Whether its blocks keep to the Dolby Atmos master profile.
    pub keeps_to_profile: bool,
    /// When the latest block starts.
    latest_start: f64,
    /// When it ends, if it says.
    latest_end: Option<f64>,
    /// When the first gap or gain of 0 starts.
    first_gap: Option<f64>,
}

impl ChannelFormat {
    /// Reads the rest of the element whose start tag is `node`.
    pub fn read(parser: &mut Parser, node: Node, ledger: &mut Ledger) -> Result<Self, Error> {
        let mut format = Self {
            node,
            first: None,
            moves: false,
            has_several_gains: false,
            highest_gain: 0.0,
            listening: Vec::new(),
            unkept: Kinds::new(),
            remarks: BTreeSet::new(),
            fault: None,
            keeps_to_profile: true,
            latest_start: 0.0,
            latest_end: None,
            first_gap: None,
        };
        loop {
            match parser.next_tag()? {
                Token::StartTag { node, offset } => {
                    format.add_child(parser.complete(node)?, offset, ledger)
                }
                Token::EndTag => return Ok(format),
                Token::EndOfFile => return Err(parser.cut_short()),
            }
        }
    }

    fn add_child(&mut self, child: Node, offset: u64, ledger: &mut Ledger) {
        if child.name == "frequency" && self.node.children.len() < MAX_FREQUENCIES {
            self.node.children.push(child);
            return;
        }
        if child.name != "audioBlockFormat" {
            self.unkept
                .insert(ledger.kind(&child.name, &self.node.name));
            return;
        }
        if self.fault.is_some() {
            return;
        }
        if let Err(reason) = self.add_block(&child, offset) {
            let id = child.attribute("audioBlockFormatID").unwrap_or("a block");
            self.fault = Some(format!("{id} at byte {offset}: {reason}"));
        }
        ledger.sweep(&child, &mut self.unkept);
    }

    fn add_block(&mut self, node: &Node, offset: u64) -> Result<(), String> {
        let block = Block::read(node)?;
        if block.start < self.latest_start {
            return Err("it is earlier than the block before".into());
        }
        self.add_times(&block);
        self.highest_gain = self.highest_gain.max(block.pan.gain);
        if !self.listening.contains(&block.listening) {
            self.listening.push(block.listening);
        }
        self.remarks.extend(&block.remarks);
        let has_equal_sizes = block.pan.spread == [block.pan.spread[0]; 3];
        if !node.is_set("cartesian") || !has_equal_sizes || block.ramp >= profile::LONG_RAMP {
            self.keeps_to_profile = false;
        }
        match &self.first {
            Some(first) => {
                let first = &first.block;
                let at_first_gain = Pan {
                    gain: first.pan.gain,
                    ..block.pan
                };
                self.moves |= first.pan != at_first_gain || first.speaker != block.speaker;
                self.has_several_gains |= first.pan.gain != block.pan.gain;
            }
            None => self.first = Some(FirstBlock { block, offset }),
        }
        Ok(())
    }

    fn add_times(&mut self, block: &Block) {
        let gap = match self.latest_end {
            _ if self.first.is_none() && block.start > 0.0 => Some(0.0),
            Some(end) if block.start >= end + ROUNDING_GAP => Some(end),
            _ if block.pan.gain == 0.0 => Some(block.start),
            _ => None,
        };
        self.first_gap = self.first_gap.or(gap);
        self.latest_start = block.start;
        self.latest_end = block.end;
    }

    /// When its blocks first leave it silent, in seconds from the start of its object.
    pub fn first_silence(&self) -> f64 {
        self.first_gap.or(self.latest_end).unwrap_or(f64::INFINITY)
    }

    /// Whether it says that it holds only low frequencies.
    pub fn is_low_frequency(&self) -> bool {
        for frequency in self.node.peek_children("frequency") {
            let hertz = frequency.text().parse::<f64>();
            if frequency.attribute("typeDefinition") == Some("lowPass")
                && hertz.is_ok_and(|hertz| hertz <= MAX_LFE_HERTZ)
            {
                frequency.mark_used();
                return true;
            }
        }
        false
    }
}

/// The ADM type of a channel, from its definition if the file has one, and else from its id.
pub(super) fn type_definition<'a>(id: &str, format: Option<&'a ChannelFormat>) -> &'a str {
    let attribute = |name| format?.node.attribute(name);
    if let Some(definition) = attribute("typeDefinition") {
        return definition;
    }
    // The four digits after `AC_` are the typeLabel too.
    let label = attribute("typeLabel").or(id.get(3..7));
    match label.and_then(|label| label.parse::<usize>().ok()) {
        Some(1) => "DirectSpeakers",
        Some(2) => "Matrix",
        Some(3) => "Objects",
        Some(4) => "HOA",
        Some(5) => "Binaural",
        _ => "unknown",
    }
}
