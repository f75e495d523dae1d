//! Copies samples into and out of shared memory, while another thread may be using the same place.
//!
//! Every copy here is a relaxed atomic load or store of each sample, so an overlap is no data race: the
//! reader gets old or new bits, and then finds out from the [ring](crate::ring) that it was overtaken.
//! The compiler never joins atomics into vectors, so with AVX the same accesses are made in assembly.
#![allow(unsafe_code)]

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use soffit_simd::{Simd, SimdBase, u32x16};

/// The samples in a vector.
pub(crate) const VECTOR: usize = 16;

/// Stores the bits of `samples` at the start of `slots`, which must have room for them.
#[inline(always)]
pub(crate) fn store<S: Simd>(simd: S, slots: &[AtomicU32], samples: &[f32]) {
    let (slot_vectors, last_slots) = slots[..samples.len()].as_chunks();
    let (sample_vectors, last_samples) = samples.as_chunks();
    for (slots, samples) in slot_vectors.iter().zip(sample_vectors) {
        store_vector(simd, slots, samples);
    }
    store_singly(last_slots, last_samples);
}

/// Loads a vector from the start of `slots`, with zeros for any that are not there. The bits count
/// only once their check words have been found right.
#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, slots: &[AtomicU32]) -> u32x16<S> {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some()
        && let Some(slots) = slots.first_chunk()
    {
        // SAFETY: a processor that has AVX2 has AVX.
        return u32x16::load_array(simd, unsafe { avx::load(slots) });
    }
    u32x16::load_array(simd, load_singly(slots))
}

#[inline(always)]
fn store_vector<S: Simd>(_simd: S, slots: &[AtomicU32; VECTOR], samples: &[f32; VECTOR]) {
    #[cfg(target_arch = "x86_64")]
    if _simd.level().as_avx2().is_some() {
        // SAFETY: a processor that has AVX2 has AVX.
        return unsafe { avx::store(slots, samples) };
    }
    store_singly(slots, samples);
}

#[inline(always)]
fn store_singly(slots: &[AtomicU32], samples: &[f32]) {
    for (slot, sample) in slots.iter().zip(samples) {
        slot.store(sample.to_bits(), Relaxed);
    }
}

#[inline(always)]
fn load_singly(slots: &[AtomicU32]) -> [u32; VECTOR] {
    match slots.first_chunk::<VECTOR>() {
        // This is the same as below, without a test for each sample.
        Some(slots) => std::array::from_fn(|index| slots[index].load(Relaxed)),
        None => std::array::from_fn(|index| slots.get(index).map_or(0, |slot| slot.load(Relaxed))),
    }
}

/// Sixteen relaxed atomic accesses as two vector moves.
///
/// Assembly is sound if it does what some Rust code could do, and here that code is [`load_singly`] and
/// [`store_singly`]. On x86-64 a relaxed access is an ordinary move, and relaxed accesses to different
/// places need no order among themselves. A processor may split a vector move where it crosses a
/// cache line or the like, but no such edge lies inside an aligned sample.
#[cfg(target_arch = "x86_64")]
mod avx {
    use std::arch::asm;
    use std::arch::x86_64::__m256;
    use std::mem::transmute;
    use std::sync::atomic::AtomicU32;

    use super::VECTOR;

    #[inline]
    #[target_feature(enable = "avx")]
    pub fn load(slots: &[AtomicU32; VECTOR]) -> [u32; VECTOR] {
        let lower: __m256;
        let upper: __m256;
        // SAFETY: this reads the 64 bytes of `slots`, as relaxed loads would. It is not marked `pure` or
        // `readonly`, so the compiler keeps it in order with fences. Any bits are valid in both types.
        unsafe {
            asm!(
                "vmovups {lower}, [{slots}]",
                "vmovups {upper}, [{slots} + 32]",
                slots = in(reg) slots.as_ptr(),
                lower = out(ymm_reg) lower,
                upper = out(ymm_reg) upper,
                options(nostack, preserves_flags),
            );
            transmute::<[__m256; 2], [u32; VECTOR]>([lower, upper])
        }
    }

    #[inline]
    #[target_feature(enable = "avx")]
    pub fn store(slots: &[AtomicU32; VECTOR], samples: &[f32; VECTOR]) {
        // SAFETY: any bits are valid in both types. This writes the 64 bytes of `slots`, as relaxed
        // stores would, and atomics may be written through a shared reference.
        unsafe {
            let [lower, upper] = transmute::<[f32; VECTOR], [__m256; 2]>(*samples);
            asm!(
                "vmovups [{slots}], {lower}",
                "vmovups [{slots} + 32], {upper}",
                slots = in(reg) slots.as_ptr(),
                lower = in(ymm_reg) lower,
                upper = in(ymm_reg) upper,
                options(nostack, preserves_flags),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use soffit_simd::{each_level, vectorised};

    use super::*;

    const SLOTS: usize = 4 * VECTOR;
    const UNTOUCHED: u32 = 7;

    /// Signalling NaNs, which any arithmetic on the way would change.
    fn bits(index: usize) -> u32 {
        0x7F80_0001 + index as u32
    }

    #[test]
    fn a_store_changes_just_its_slots_at_every_level_and_alignment() {
        let samples: [f32; SLOTS] = std::array::from_fn(|index| f32::from_bits(bits(index)));
        each_level(|| {
            for start in 0..VECTOR {
                for len in 0..=SLOTS - start {
                    let slots = [UNTOUCHED; SLOTS].map(AtomicU32::new);
                    vectorised!(simd => store(simd, &slots[start..], &samples[..len]));
                    let mut expected = [UNTOUCHED; SLOTS];
                    for index in 0..len {
                        expected[start + index] = bits(index);
                    }
                    assert_eq!(slots.map(AtomicU32::into_inner), expected);
                }
            }
        });
    }

    #[test]
    fn a_load_gives_its_slots_and_then_zeros_at_every_level_and_alignment() {
        let slots: [AtomicU32; SLOTS] = std::array::from_fn(|index| bits(index).into());
        each_level(|| {
            for start in 0..=SLOTS {
                let loaded = vectorised!(simd => load(simd, &slots[start..]).to_array());
                for (index, word) in (start..).zip(loaded) {
                    assert_eq!(word, if index < SLOTS { bits(index) } else { 0 });
                }
            }
        });
    }
}
