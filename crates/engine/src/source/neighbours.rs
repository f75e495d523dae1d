//! Where the other sources of the same Master are, for a Panner's room.

use std::collections::BTreeMap;
use std::sync::Arc;

use soffit_link::{Reader, Ring, Role};
use soffit_scene::Position;

use super::Source;

/// Keeps the rings of a source's neighbours open. Drop it when nobody is looking.
#[derive(Default)]
pub struct Neighbours {
    by_runtime: BTreeMap<u64, Neighbour>,
}

struct Neighbour {
    ring: Arc<Ring>,
    colour: [u8; 3],
}

impl Neighbours {
    /// Finds who is there. This looks at the link's folder: a few times a second is enough.
    pub fn refresh(&mut self, source: &Source) {
        let mut known = std::mem::take(&mut self.by_runtime);
        let inner = source.inner.lock();
        let Some(source_ring) = &inner.ring else {
            return;
        };
        let Some(master) = source_ring.owner() else {
            return;
        };
        let source_runtime = source_ring.entry().runtime;
        drop(inner);

        for entry in &source.link.entries() {
            if entry.role != Role::Source || entry.runtime == source_runtime {
                continue;
            }
            let ring = match known.remove(&entry.runtime) {
                Some(neighbour) => Some(neighbour.ring),
                None => Ring::open(entry).ok().map(Arc::new),
            };
            if let Some(ring) = ring
                && ring.owner() == Some(master)
                && !ring.is_closed()
            {
                let colour = ring.card().unwrap_or_default().colour;
                self.by_runtime
                    .insert(entry.runtime, Neighbour { ring, colour });
            }
        }
    }

    /// The position and colour of each of their objects, now.
    pub fn places(&self) -> Vec<(Position, [u8; 3])> {
        let mut places = Vec::new();
        for neighbour in self.by_runtime.values() {
            let controls = *Reader::new(neighbour.ring.clone()).controls();
            for lane in 0..controls.placed() {
                places.push((controls.pan_of(lane).position, neighbour.colour));
            }
        }
        places
    }
}
