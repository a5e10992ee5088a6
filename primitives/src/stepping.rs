//! Moving the running members toward a target without breaking the overlap rule.

use crate::{overlap::Held, AccountId, Keys, Member, MemberWeight};
use alloc::{collections::BTreeMap, vec::Vec};

/// The line from the running members to the target has this many segments.
const SEGMENTS: u64 = 1 << 16;

/// How far the overlap rule lets the members move.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// All the way.
    Reached(Vec<Member>),
    /// Part of the way. The rest waits until this much is observed.
    Partial(Vec<Member>),
    /// Not at all, until the running members are observed.
    Blocked,
}

/// The furthest point on the straight line to the target that every held configuration allows.
///
/// A faulty share that is under a third at both ends is under a third between them. Members who
/// stay keep their running keys, so that a change of keys never holds up a target.
pub fn step(running: &[Member], target: &[Member], held: &[Held]) -> Step {
    let line = Line::new(running, target);
    let is_allowed = |members: &[Member]| held.iter().all(|held| held.allows(members));

    let end = line.point(SEGMENTS);
    if is_allowed(&end) {
        return Step::Reached(end);
    }
    let start = line.point(0);
    if !is_allowed(&start) {
        return Step::Blocked;
    }
    let (mut allowed, mut refused) = (0, SEGMENTS);
    while refused - allowed > 1 {
        let middle = allowed.midpoint(refused);
        if is_allowed(&line.point(middle)) {
            allowed = middle;
        } else {
            refused = middle;
        }
    }
    match line.point(allowed) {
        furthest if furthest == start => Step::Blocked,
        furthest => Step::Partial(furthest),
    }
}

/// Gives members their new keys, each all at once, as far as every held configuration allows.
///
/// Returns whether any changed. To the contract a new vote key is a leave and a join.
pub fn rotate_keys(members: &mut [Member], waiting: &[(AccountId, Keys)], held: &[Held]) -> bool {
    let slacks = held.iter().map(|held| held.slack(members));
    let Some(mut slacks) = slacks.collect::<Option<Vec<_>>>() else { return false };
    let mut rotated = false;
    for (account, keys) in waiting {
        let Some(member) = members.iter_mut().find(|member| member.account == *account) else {
            continue;
        };
        let loss =
            |held: &Held| if keys.vote == member.keys.vote { 0 } else { held.shared_by(member) };
        let after = slacks.iter().zip(held).map(|(slack, held)| slack.checked_sub(loss(held)));
        if let Some(after) = after.collect() {
            slacks = after;
            rotated |= member.keys != *keys;
            member.keys = *keys;
        }
    }
    rotated
}

/// Every member of either end, with its weight at the start and at the end.
struct Line<'a>(BTreeMap<&'a AccountId, (Keys, MemberWeight, MemberWeight)>);

impl<'a> Line<'a> {
    fn new(start: &'a [Member], end: &'a [Member]) -> Self {
        let mut line: BTreeMap<_, _> =
            start.iter().map(|member| (&member.account, (member.keys, member.weight, 0))).collect();
        for member in end {
            line.entry(&member.account).or_insert((member.keys, 0, 0)).2 = member.weight;
        }
        Self(line)
    }

    /// Rounds down, so the total never exceeds that of the heavier end.
    fn point(&self, position: u64) -> Vec<Member> {
        let members = self.0.iter().filter_map(|(&account, &(keys, start, end))| {
            let sum = u64::from(start) * (SEGMENTS - position) + u64::from(end) * position;
            let weight = MemberWeight::try_from(sum / SEGMENTS).ok()?;
            (weight > 0).then(|| Member { account: account.clone(), keys, weight })
        });
        members.collect()
    }
}
