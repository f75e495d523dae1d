//! Where the other sources of the same Master are, for a Panner's room.

use std::collections::BTreeMap;
use std::sync::Arc;

use soffit_link::{Reader, Ring, Role};
use soffit_scene::Position;

use super::Source;

/// Keeps the rings of a source's neighbours open. Drop it when nobody is looking.
#[derive(Default)]
pub struct Neighbours(BTreeMap<u64, (Arc<Ring>, [u8; 3])>);

impl Neighbours {
    /// Finds who is there. This looks at the link's folder: a few times a second is enough.
    pub fn refresh(&mut self, source: &Source) {
        let own = source
            .inner
            .lock()
            .ring
            .as_ref()
            .and_then(|ring| Some((ring.entry().runtime, ring.owner()?)));
        let mut known = std::mem::take(&mut self.0);
        let Some((runtime, master)) = own else { return };
        for entry in source
            .link
            .entries()
            .iter()
            .filter(|entry| entry.role == Role::Source && entry.runtime != runtime)
        {
            let ring = known
                .remove(&entry.runtime)
                .map(|known| known.0)
                .or_else(|| Ring::open(entry).ok().map(Arc::new));
            if let Some(ring) =
                ring.filter(|ring| ring.owner() == Some(master) && !ring.is_closed())
            {
                let colour = ring.card().unwrap_or_default().colour;
                self.0.insert(entry.runtime, (ring, colour));
            }
        }
    }

    /// The position and colour of each of their objects, now.
    pub fn places(&self) -> Vec<(Position, [u8; 3])> {
        let lanes = |(ring, colour): &(Arc<Ring>, [u8; 3])| {
            let (controls, colour) = (*Reader::new(ring.clone()).controls(), *colour);
            (0..controls.placed()).map(move |lane| (controls.pan_of(lane).position, colour))
        };
        self.0.values().flat_map(lanes).collect()
    }
}
