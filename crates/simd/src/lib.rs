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

/// How many steps below the best level to run. Only [`each_level`] changes it.
static STEPS_DOWN: AtomicU8 = AtomicU8::new(0);

/// The level in use. The first call asks the processor, and [`Aligned::new`] makes that call.
#[inline]
pub fn level() -> Level {
    match STEPS_DOWN.load(Relaxed) {
        0 => Level::new(),
        #[cfg(target_arch = "x86_64")]
        1 => Level::new()
            .as_avx2()
            .map_or(Level::baseline(), Level::Avx2),
        _ => Level::baseline(),
    }
}

/// For tests: runs `test` at the best level, at AVX2 and at the target's baseline.
pub fn each_level<T>(mut test: impl FnMut() -> T) -> [T; 3] {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    [2, 1, 0].map(|steps| {
        STEPS_DOWN.store(steps, Relaxed);
        test()
    })
}

/// Zeros that start on a cache line, so that no vector of them lies across two.
#[derive(Debug)]
pub struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    /// So many zeros.
    pub fn new(len: usize) -> Self {
        level();
        let spare = 64 / size_of::<T>();
        let mut values = vec![T::default(); len + spare];
        let start = values.as_ptr().align_offset(64).min(spare);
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
    for _line in values.iter().step_by((64 / size_of::<T>()).max(1)) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing that the program sees.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
                std::ptr::from_ref(_line).cast(),
            );
        }
    }
}
