//! Runs a piece of code with the widest vector instructions that the processor has: AVX-512, AVX2,
//! SSE or NEON.
//!
//! Every level must give the same bits, so that a master does not depend on the machine. So sums
//! have a fixed number of lanes, and `mul_add` is used only where the product is exact.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

#[doc(hidden)]
pub use fearless_simd::dispatch;
pub use fearless_simd::prelude::*;
pub use fearless_simd::{Level, f32x16, f64x8, i32x16, u32x16};

/// Evaluates an expression that is compiled once for each level, with that level's token in scope
/// if a name is given. Only code that is inlined into it gains.
#[macro_export]
macro_rules! vectorised {
    ($simd:ident => $body:expr) => {
        $crate::dispatch!($crate::level(), $simd => $body)
    };
    ($body:expr) => {
        $crate::dispatch!($crate::level(), _ => $body)
    };
}

/// The bytes in a cache line, which is also the size of the widest vector.
const CACHE_LINE: usize = 64;

// The values of `CEILING`.
const BEST: u8 = 0;
const AVX2: u8 = 1;
const BASELINE: u8 = 2;

/// The highest level that may be used. Only [`each_level`] changes it.
static CEILING: AtomicU8 = AtomicU8::new(BEST);

/// The level in use. The first call asks the processor, and [`Aligned::new`] makes that call.
#[inline]
pub fn level() -> Level {
    match CEILING.load(Relaxed) {
        BEST => Level::new(),
        #[cfg(target_arch = "x86_64")]
        AVX2 => Level::new()
            .as_avx2()
            .map_or(Level::baseline(), Level::Avx2),
        _ => Level::baseline(),
    }
}

/// For tests: runs `test` at the target's baseline, at AVX2 and at the best level, in that order.
pub fn each_level<T>(mut test: impl FnMut() -> T) -> [T; 3] {
    // The ceiling holds for the whole process, so tests that change it must take turns.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let mut run_at = |ceiling| {
        CEILING.store(ceiling, Relaxed);
        test()
    };
    // The best level comes last, so that it stays in force afterwards.
    [run_at(BASELINE), run_at(AVX2), run_at(BEST)]
}

/// Zeros that start on a cache line, so that no vector of them lies across two.
#[derive(Debug)]
pub struct Aligned<T> {
    values: Vec<T>,
    /// The index of the first value that lies on a cache line. Those before it are padding.
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    /// Allocates `len` zeros.
    pub fn new(len: usize) -> Self {
        // Asking the processor now spares the audio thread from being the first to ask.
        level();
        let spare = CACHE_LINE / size_of::<T>();
        let mut values = vec![T::default(); len + spare];
        let start = values.as_ptr().align_offset(CACHE_LINE).min(spare);
        values.truncate(start + len);
        Self { values, start }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}

/// Asks for some memory to be brought into the cache, without waiting for it.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(values: &[T]) {
    let values_per_line = (CACHE_LINE / size_of::<T>()).max(1);
    // The underscore is for the other architectures, on which the loop is empty.
    for _value in values.iter().step_by(values_per_line) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch changes nothing observable.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(_value).cast());
        }
    }
}
