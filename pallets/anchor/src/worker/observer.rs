//! Reads the contract from the validator's own endpoints, and reports what is new.

use super::{
    ethereum::{Endpoint, Failure},
    from_node, submit, LocalKey,
};
use crate::{
    Anchor, Call, Config, Digests, Pallet, Parameters, Report, Reports, Sighting, LOG_TARGET,
};
use alloc::{string::String, vec::Vec};
use bms_primitives::{
    contract::{self, AnchorId, Immutables, Latest},
    worker, AccountId, BlockNumber,
};
use sp_runtime::offchain::{
    storage_lock::{StorageLock, Time},
    Duration,
};

/// How many publications are searched for false votes, going back from the newest.
const MAX_FALSE_PUBLICATIONS: usize = 8;

pub(super) fn run<T: Config>(block: BlockNumber, keys: &[LocalKey]) {
    let Some(anchor) = Anchor::<T>::get() else { return };
    let members = Pallet::<T>::running_members();
    let reporters: Vec<_> = keys
        .iter()
        .filter_map(|key| {
            Some((key, members.iter().find(|member| member.keys.vote == key.address)?))
        })
        .map(|(key, member)| (key, &member.account, Reports::<T>::get(&member.account)))
        .collect();
    let Some(&(_, account, _)) = reporters.first() else { return };

    // Workers overlap. Were they all to wait for a silent endpoint, no thread would be left to sign.
    let mut lock =
        StorageLock::<Time>::with_deadline(b"bms/observer-lock", Duration::from_millis(60_000));
    let Ok(_guard) = lock.try_lock() else { return };

    let known = |latest: &Latest| {
        let reported = reporters.iter().filter_map(|(.., report)| report.as_ref());
        reported.map(|(seen, _)| seen).find(|seen| is_sighting_of(seen, latest)).cloned()
    };
    let urls: Vec<String> = from_node(worker::ETHEREUM_ENDPOINTS).unwrap_or_default();
    let mut answers = Vec::new();
    for (position, url) in (1u32..).zip(&urls) {
        let endpoint = Endpoint::new(url, anchor.address);
        match look::<T>(&endpoint, anchor, known) {
            Ok(answer) => answers.push((answer, endpoint)),
            // URLs often hold API keys, so the log has only the position.
            Err(failure) => {
                log::warn!(target: LOG_TARGET, "Ethereum endpoint {position}: {failure}")
            }
        }
    }

    // The newest header that most of those who answered have reached.
    answers.sort_by_key(|((seen, _), _)| seen.number);
    let Some(((sighting, latest), endpoint)) = answers.get(answers.len().saturating_sub(1) / 2)
    else {
        return;
    };
    for (key, _, previous) in &reporters {
        if previous.as_ref().is_none_or(|(seen, _)| seen != sighting) {
            let report = Report { anchor, sighting: sighting.clone(), made_at: block };
            let digest = report.digest(Pallet::<T>::genesis_hash());
            key.send::<T>(digest, |signature| Call::report_anchor { report, signature });
        }
    }
    if Digests::<T>::get(latest.number) != Some(latest.digest) {
        if let Err(failure) = report_false_votes::<T>(endpoint, latest, account) {
            log::warn!(target: LOG_TARGET, "cannot fetch the votes on a false header: {failure}");
        }
    }
}

fn is_sighting_of(seen: &Sighting, latest: &Latest) -> bool {
    (seen.number, seen.digest, seen.published_at)
        == (latest.number, latest.digest, latest.published_at)
}

/// One request while the contract holds what is `known`. Anything else is checked in full.
fn look<T: Config>(
    endpoint: &Endpoint,
    anchor: AnchorId,
    known: impl Fn(&Latest) -> Option<Sighting>,
) -> Result<(Sighting, Latest), Failure> {
    let latest = endpoint.latest()?;
    if let Some(sighting) = known(&latest) {
        return Ok((sighting, latest));
    }
    if endpoint.chain_id()? != anchor.chain_id {
        return Err(Failure::OtherNetwork);
    }
    let expected = Immutables {
        genesis_hash: Pallet::<T>::genesis_hash(),
        max_age: Parameters::<T>::get().max_age,
    };
    if contract::recognize(&endpoint.code()?) != Some(expected) {
        return Err(Failure::OtherContract);
    }
    // Endpoints forget old logs. That may cost a relayer its pay, but must not hold up a release.
    let events = endpoint.publications(latest.published_block).unwrap_or_default();
    let event = events.into_iter().find(|(event, _)| event.header.number == latest.number);
    let relayer = event.and_then(|(event, _)| event.relayer);
    let Latest { number, digest, published_at, .. } = latest;
    Ok((Sighting { number, digest, published_at, relayer }, latest))
}

/// Goes back through the false headers, since only the first needed the votes of real members.
fn report_false_votes<T: Config>(
    endpoint: &Endpoint,
    latest: &Latest,
    reporter: &AccountId,
) -> Result<(), Failure> {
    let mut block = latest.published_block;
    for _ in 0..MAX_FALSE_PUBLICATIONS {
        let events = endpoint.publications(block)?;
        let is_false = |header: &bms_primitives::Header| {
            Digests::<T>::get(header.number) != Some(header.digest(Pallet::<T>::genesis_hash()))
        };
        for (event, transaction) in events.iter().filter(|(event, _)| is_false(&event.header)) {
            let header = event.header;
            for signature in contract::votes_in_transaction(&endpoint.input(*transaction)?) {
                if Pallet::<T>::authorize_evidence(&header, &signature).is_ok() {
                    let reporter = Some(reporter.clone());
                    submit::<T>(Call::report_false_vote_unsigned { header, signature, reporter });
                }
            }
        }
        match events.first() {
            Some((first, _)) if is_false(&first.header) && first.previous_block != 0 => {
                block = first.previous_block;
            }
            _ => break,
        }
    }
    Ok(())
}
