//! Gives the framework every channel of the plugin's layout, whatever the host leaves out.
//!
//! Hosts pass a bus that is off with null buffers, with no channels, or not at all. The framework
//! would write through the null, read past the host's list, or skip the block.

/// The channels of one bus.
struct Bus {
    /// What the framework is given for the current block.
    pointers: Vec<*mut f32>,
    /// What stands in for each channel. Those of an input are never written, and so stay silent.
    spares: Vec<Vec<f32>>,
}

/// The input buses of a plugin, or its output buses.
#[derive(Default)]
pub(crate) struct Channels(Vec<Bus>);

/// One whole bus, for the length of a block.
pub(crate) struct WholeBus {
    pub pointers: *mut *mut f32,
    pub count: usize,
}

/// The channels that a host has given for a bus. Some or all of them may be null.
///
/// # Safety
///
/// `pointers` is null, or points to `count` pointers that outlive the result.
#[allow(unsafe_code)]
pub(crate) unsafe fn given<'a>(pointers: *const *mut f32, count: usize) -> &'a [*mut f32] {
    if pointers.is_null() {
        return &[];
    }
    // SAFETY: the caller says so.
    unsafe { std::slice::from_raw_parts(pointers, count) }
}

impl Channels {
    /// Buses with these numbers of channels, for blocks up to this long. This allocates.
    pub fn new(widths: impl Iterator<Item = usize>, max_block: usize) -> Self {
        let bus = |width| Bus {
            pointers: vec![std::ptr::null_mut(); width],
            spares: (0..width).map(|_| vec![0.0; max_block]).collect(),
        };
        Self(widths.map(bus).collect())
    }

    pub fn bus_count(&self) -> usize {
        self.0.len()
    }

    /// A bus with the host's channels where there are any, and spares for the others. Further
    /// channels of the host's are left out. There is none if a spare is needed and is too short.
    pub fn complete(&mut self, bus: usize, given: &[*mut f32], len: usize) -> Option<WholeBus> {
        let Bus { pointers, spares } = self.0.get_mut(bus)?;
        for (channel, (pointer, spare)) in pointers.iter_mut().zip(spares).enumerate() {
            *pointer = match given.get(channel) {
                Some(&hosts) if !hosts.is_null() => hosts,
                _ => spare.get_mut(..len)?.as_mut_ptr(),
            };
        }
        Some(WholeBus {
            pointers: pointers.as_mut_ptr(),
            count: pointers.len(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_channels_get_spares_of_their_own_and_further_ones_are_left_out() {
        let mut channels = Channels::new([2, 2].into_iter(), 64);
        let mut samples = [0.0; 128];
        let (hosts, null) = (samples.as_mut_ptr(), std::ptr::null_mut());

        assert_eq!(
            channels
                .complete(0, &[hosts, null, hosts], 64)
                .unwrap()
                .count,
            2
        );
        channels.complete(1, &[], 64).unwrap();
        let mut all: Vec<*mut f32> = channels
            .0
            .iter()
            .flat_map(|bus| bus.pointers.clone())
            .collect();
        assert_eq!(all[0], hosts);
        all.sort();
        all.dedup();
        assert!(all.len() == 4 && !all.contains(&null));

        assert!(channels.complete(0, &[hosts, null], 65).is_none());
        assert!(channels.complete(0, &[hosts, hosts], 65).is_some());
    }
}
