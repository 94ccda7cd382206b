//! Where cycles stand on the time axis, in nanoseconds.

/// The rising edge that opens `cycle`. Cycle 0 has none, and is half as long as the others.
pub(crate) fn start(cycle: u64) -> u64 {
    fall(cycle).saturating_sub(5)
}

/// The falling edge in the middle of `cycle`.
pub(crate) fn fall(cycle: u64) -> u64 {
    cycle.saturating_mul(10)
}

/// Where a trace stops if `cycle` is its last. Viewers draw nothing past the last time in a file, so without this the
/// results would be a sliver.
pub(crate) fn end(cycle: u64) -> u64 {
    fall(cycle).saturating_add(5)
}
