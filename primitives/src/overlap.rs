//! The overlap rule: the members who stay must be able to publish on their own.
//!
//! A member is known here by its vote key, since that is what the contract knows.

use crate::{fault_tolerance, quorum, total_weight, Address, Member, MemberWeight};
use alloc::collections::BTreeMap;

/// A configuration that the contract may hold, indexed for many comparisons.
pub struct Held {
    weights: BTreeMap<Address, MemberWeight>,
    total: MemberWeight,
}

impl Held {
    /// Indexes the members.
    pub fn new(members: &[Member]) -> Self {
        let weights = members.iter().map(|member| (member.keys.vote, member.weight)).collect();
        Self { weights, total: total_weight(members) }
    }

    /// The weight that a member has both here and where it runs.
    pub(crate) fn shared_by(&self, member: &Member) -> MemberWeight {
        self.weights.get(&member.keys.vote).map_or(0, |held| member.weight.min(*held))
    }

    fn shared(&self, running: &[Member]) -> MemberWeight {
        running.iter().fold(0, |sum, member| sum.saturating_add(self.shared_by(member)))
    }

    /// The shared weight beyond what the rule demands, or `None` if it is broken.
    pub(crate) fn slack(&self, running: &[Member]) -> Option<MemberWeight> {
        // The faulty part of the shared weight is within the tolerance of both configurations.
        let faulty = fault_tolerance(self.total.min(total_weight(running)));
        self.shared(running).checked_sub(quorum(self.total))?.checked_sub(faulty)
    }

    /// Whether `running` keeps an honest quorum of this configuration.
    pub fn allows(&self, running: &[Member]) -> bool {
        self.slack(running).is_some()
    }

    /// The weight that joined plus the weight that left.
    pub fn change_to(&self, running: &[Member]) -> u64 {
        let shared = self.shared(running);
        let left = self.total.saturating_sub(shared);
        u64::from(left) + u64::from(total_weight(running).saturating_sub(shared))
    }
}
