//! Choosing instructions at run time, so that one binary suits every machine.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
mod lanes;

pub(crate) use lanes::{Bytes, LANES, Lanes, Portable};

#[cfg(target_arch = "x86_64")]
fn is_recent() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

/// Runs `kernel`, compiled for the bit-counting and vector instructions of recent x86-64 processors
/// if this one has them. Only what is inlined into `kernel` benefits, so mark it and its hot
/// callees `#[inline(always)]`.
///
/// The source is the same on both paths, and Rust neither fuses nor reorders floating-point
/// operations, so the results are the same too.
#[inline(always)]
pub(crate) fn accelerated<T>(kernel: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn run<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }

        if is_recent() {
            // SAFETY: the processor has just reported every feature that `run` is compiled for.
            return unsafe { run(kernel) };
        }
    }
    kernel()
}

/// Work that is written once for any kind of [`Lanes`]. Mark `run` `#[inline(always)]`.
pub(crate) trait LaneKernel {
    type Output;

    fn run<V: Lanes>(self) -> Self::Output;
}

/// Runs `kernel` on the quickest lanes that this processor has.
#[inline(always)]
pub(crate) fn with_best_lanes<K: LaneKernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if is_recent() {
        return accelerated(
            #[inline(always)]
            || kernel.run::<avx2::Avx2>(),
        );
    }
    kernel.run::<Portable>()
}

/// Starts to bring some memory into the cache. Any address will do.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it cannot fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
