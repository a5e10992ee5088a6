//! Aura's table of slots, in which a member appears about as often as its weight says.

use alloc::vec::Vec;
use bms_primitives::{MemberWeight, MAX_MEMBERS};

/// The longest table. Each entry takes 32 bytes of the header that announces it.
pub const MAX_SLOTS: u32 = 2 * MAX_MEMBERS;
const SLOTS_PER_MEMBER: u64 = 32;

/// For each slot, the index of the weight that owns it.
///
/// Every member has a slot, so that its absence shows. A member's slots are spread evenly, so that
/// a heavy one that is offline leaves no long gap.
pub fn table(weights: &[MemberWeight]) -> Vec<u16> {
    let mut slots = Vec::new();
    for (index, count) in (0..).zip(counts(weights)) {
        // The k-th of n slots belongs at (k + 1/2) / n of the way through the table.
        slots.extend((0..count).map(|k| (((2 * k + 1) << 32) / count, index)));
    }
    slots.sort_unstable();
    slots.into_iter().map(|(_, index)| index).collect()
}

fn counts(weights: &[MemberWeight]) -> impl Iterator<Item = u64> + '_ {
    let members = weights.len() as u64;
    let total: u64 = weights.iter().copied().map(u64::from).sum();
    // Rounding up adds less than one slot for each member.
    let shared = (members * SLOTS_PER_MEMBER).min(u64::from(MAX_SLOTS).saturating_sub(members));
    weights.iter().map(move |weight| (u64::from(*weight) * shared).div_ceil(total.max(1)))
}
