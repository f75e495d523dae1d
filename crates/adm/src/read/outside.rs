//! The XML around `audioFormatExtended`, of which only the title is kept.

use super::node::Node;
use super::parser::{MAX_DEPTH, Parser, Token};
use super::unkept::{Kinds, Ledger};
use crate::Error;

pub(super) const ADM: &str = "audioFormatExtended";
/// The elements that only lead to the ADM part.
const WRAPPERS: [&str; 4] = ["ebuCoreMain", "ituADM", "coreMetadata", "format"];
/// Their attributes that are about the XML itself.
const ABOUT_THE_XML: [&str; 3] = ["lang", "version", "schema"];

/// A walk through that XML.
#[derive(Debug, Default)]
pub(super) struct Outside {
    /// The names of the elements that are open.
    open: Vec<String>,
    has_found_adm: bool,
    pub title: Option<String>,
    pub unkept: Kinds,
}

impl Outside {
    /// Reads on to the start tag of the ADM part, and says whether it came. After that part, reads
    /// on to the end of the root element: whatever follows that, padding included, does not matter.
    pub fn read_on(&mut self, parser: &mut Parser, ledger: &mut Ledger) -> Result<bool, Error> {
        while !(self.has_found_adm && self.open.is_empty()) {
            match parser.next_tag()? {
                Token::StartTag { .. } if self.open.len() >= MAX_DEPTH => {
                    return Err(parser.too_deep());
                }
                Token::StartTag { node, .. } if node.name == ADM && !self.has_found_adm => {
                    self.sweep_wrapper(&node, ledger);
                    self.has_found_adm = true;
                    return Ok(true);
                }
                Token::StartTag { node, .. } if self.is_title(&node) => {
                    self.take_title(&parser.complete(node)?, ledger);
                }
                Token::StartTag { node, .. } => self.enter(node, ledger),
                Token::EndTag => drop(self.open.pop()),
                Token::EndOfFile if self.open.is_empty() => break,
                Token::EndOfFile => return Err(parser.cut_short()),
            }
        }
        Ok(false)
    }

    fn is_title(&self, node: &Node) -> bool {
        let is_in_core = self.open.last().is_some_and(|name| name == "coreMetadata");
        node.name == "title" && is_in_core && self.title.is_none()
    }

    /// ebuCore's `title` holds Dublin Core's, which has the text.
    fn take_title(&mut self, node: &Node, ledger: &mut Ledger) {
        let inner = node.child("title").unwrap_or(node);
        inner.pass_over("lang");
        if !inner.text().is_empty() {
            self.title = Some(inner.text().to_owned());
        }
        ledger.sweep(node, &mut self.unkept);
    }

    fn enter(&mut self, node: Node, ledger: &mut Ledger) {
        let is_wrapper = |name: &String| WRAPPERS.contains(&name.as_str());
        // What is within an element that is not kept needs no line of its own.
        if self.open.iter().all(is_wrapper) {
            if is_wrapper(&node.name) {
                self.sweep_wrapper(&node, ledger);
            } else {
                let parent = self.open.last().map_or("the root", String::as_str);
                self.unkept.insert(ledger.kind(&node.name, parent));
            }
        }
        self.open.push(node.name);
    }

    fn sweep_wrapper(&mut self, node: &Node, ledger: &mut Ledger) {
        for name in ABOUT_THE_XML {
            node.pass_over(name);
        }
        ledger.sweep(node, &mut self.unkept);
    }
}
