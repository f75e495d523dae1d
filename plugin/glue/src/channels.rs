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
pub(crate) struct Channels {
    buses: Vec<Bus>,
}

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
    pub fn new(widths: &[usize], max_block: usize) -> Self {
        let new_bus = |&width: &usize| Bus {
            pointers: vec![std::ptr::null_mut(); width],
            spares: (0..width).map(|_| vec![0.0; max_block]).collect(),
        };
        Self {
            buses: widths.iter().map(new_bus).collect(),
        }
    }

    pub fn bus_count(&self) -> usize {
        self.buses.len()
    }

    /// A bus with the host's channels where there are any, and spares for the others. Further
    /// channels of the host's are left out. There is none if a spare is needed and is too short.
    pub fn complete(&mut self, bus: usize, given: &[*mut f32], len: usize) -> Option<WholeBus> {
        let Bus { pointers, spares } = self.buses.get_mut(bus)?;
        for (channel, (pointer, spare)) in pointers.iter_mut().zip(spares).enumerate() {
            *pointer = match given.get(channel) {
                Some(&host_channel) if !host_channel.is_null() => host_channel,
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
        let mut channels = Channels::new(&[2, 2], 64);
        let mut samples = [0.0; 128];
        let host_channel = samples.as_mut_ptr();
        let null = std::ptr::null_mut();

        let first_bus = channels
            .complete(0, &[host_channel, null, host_channel], 64)
            .unwrap();
        assert_eq!(first_bus.count, 2);
        channels.complete(1, &[], 64).unwrap();
        let mut pointers: Vec<*mut f32> = channels
            .buses
            .iter()
            .flat_map(|bus| bus.pointers.clone())
            .collect();
        assert_eq!(pointers[0], host_channel);
        pointers.sort();
        pointers.dedup();
        assert_eq!(pointers.len(), 4);
        assert!(!pointers.contains(&null));

        assert!(channels.complete(0, &[host_channel, null], 65).is_none());
        assert!(
            channels
                .complete(0, &[host_channel, host_channel], 65)
                .is_some()
        );
    }
}
