//! Plain loops in the processor's widest vectors.

/// Runs `work` compiled for the widest instruction set. All of it must be inlined.
///
/// A closure that goes straight to `pulp` is called through a shim, which is not.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
