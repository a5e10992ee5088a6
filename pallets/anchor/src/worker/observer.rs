//! Reads each anchor from the validator's own endpoints, and reports what is new.

use super::{
    ethereum::{Endpoint, Failure},
    from_node, submit, LocalKey,
};
use crate::{
    Answer, Call, Config, Digests, Pallet, Parameters, Question, Report, Reports, Sighting,
    LOG_TARGET,
};
use alloc::{string::String, vec::Vec};
use bms_primitives::{
    anchors::AnchorId,
    contract::{self, Latest},
    hosting::{self, HostedAnchor},
    worker, AccountId, BlockNumber,
};
use codec::Encode;
use sp_core::H256;
use sp_runtime::offchain::{
    storage::StorageValueRef,
    storage_lock::{StorageLock, Time},
    Duration,
};

/// How many publications are searched for false votes, going back from the newest.
const MAX_FALSE_PUBLICATIONS: usize = 8;

/// The running members whose keys this node has.
struct Reporters<'a> {
    members: Vec<(&'a LocalKey, AccountId)>,
    block: BlockNumber,
}

pub(super) fn run<T: Config>(block: BlockNumber, keys: &[LocalKey]) {
    let running = Pallet::<T>::running_members();
    let with_account = |key: &'_ LocalKey| {
        Some(running.iter().find(|member| member.keys.vote == key.address)?.account.clone())
    };
    let members: Vec<_> = keys.iter().filter_map(|key| Some((key, with_account(key)?))).collect();
    if members.is_empty() {
        return;
    }
    let reporters = Reporters { members, block };

    // Workers overlap. Were they all to wait for a silent endpoint, no thread would be left to sign.
    let mut lock =
        StorageLock::<Time>::with_deadline(b"bms/observer-lock", Duration::from_millis(60_000));
    let Ok(_guard) = lock.try_lock() else { return };

    let urls: Vec<String> = from_node(worker::ETHEREUM_ENDPOINTS).unwrap_or_default();
    let anchors = Pallet::<T>::anchor_ids();
    for &anchor in &anchors {
        if hosting::is_parent(anchor.chain_id) {
            reporters.observe_parent::<T>(anchor);
            continue;
        }
        let endpoints = (1u32..)
            .zip(&urls)
            .map(|(position, url)| (position, Endpoint::new(url, anchor.address)));
        let is_for_anchor = |(position, endpoint): &(u32, Endpoint)| {
            anchors.len() == 1 || chain_id_of(*position, endpoint) == Some(anchor.chain_id)
        };
        reporters.observe_contract::<T>(anchor, endpoints.filter(is_for_anchor));
    }
}

/// Asked once, to learn which anchor an endpoint is for. Whatever it shows is checked again.
fn chain_id_of(position: u32, endpoint: &Endpoint) -> Option<u64> {
    let key = (b"bms/chain-id/", position).encode();
    let known = StorageValueRef::persistent(&key);
    known.get().ok().flatten().or_else(|| {
        let chain_id = or_warn(position, endpoint.chain_id())?;
        known.set(&chain_id);
        Some(chain_id)
    })
}

fn or_warn<Value>(position: u32, outcome: Result<Value, Failure>) -> Option<Value> {
    // URLs often hold API keys, so the log has only the position.
    outcome
        .inspect_err(
            |failure| log::warn!(target: LOG_TARGET, "Ethereum endpoint {position}: {failure}"),
        )
        .ok()
}

fn is_ours<T: Config>(genesis_hash: H256, max_age: u32) -> bool {
    genesis_hash == Pallet::<T>::genesis_hash() && max_age == Parameters::<T>::get().max_age
}

impl Reporters<'_> {
    fn observe_parent<T: Config>(&self, anchor: AnchorId) {
        let shown: Option<(AnchorId, HostedAnchor)> = from_node(worker::HOSTED_ANCHOR);
        let Some((_, hosted)) = shown.filter(|(id, _)| *id == anchor) else { return };
        let HostedAnchor { genesis_hash, max_age, header, published_at, relayer, .. } = hosted;
        if !is_ours::<T>(genesis_hash, max_age) {
            log::warn!(target: LOG_TARGET, "the parent: {}", Failure::OtherContract);
            return;
        }
        let (number, digest) = (header.number, header.digest(genesis_hash));
        self.report::<T>(anchor, &Sighting { number, digest, published_at, relayer });
    }

    fn observe_contract<'a, T: Config>(
        &self,
        anchor: AnchorId,
        endpoints: impl Iterator<Item = (u32, Endpoint<'a>)>,
    ) {
        let known = |latest: &Latest| {
            let reported =
                self.members.iter().filter_map(|(_, who)| Reports::<T>::get(anchor, who));
            reported.map(|(seen, _)| seen).find(|seen| is_sighting_of(seen, latest))
        };
        let mut shown: Vec<_> = endpoints
            .filter_map(|(position, endpoint)| {
                Some((or_warn(position, look::<T>(&endpoint, anchor, known))?, position, endpoint))
            })
            .collect();

        // The newest header that most of those who answered have reached.
        shown.sort_by_key(|((seen, _), ..)| seen.number);
        let Some(((sighting, latest), _, endpoint)) = shown.get(shown.len().saturating_sub(1) / 2)
        else {
            return;
        };
        self.report::<T>(anchor, sighting);
        let is_false = Digests::<T>::get(latest.number) != Some(latest.digest);
        if let Some((_, reporter)) = self.members.first().filter(|_| is_false) {
            if let Err(failure) = report_false_votes::<T>(endpoint, latest, reporter) {
                log::warn!(target: LOG_TARGET, "cannot fetch the votes on a false header: {failure}");
            }
        }
        if let Some(question) = Pallet::<T>::question().filter(|asked| asked.anchor == anchor) {
            let ask = |(_, position, endpoint): &(_, u32, Endpoint)| {
                or_warn(*position, endpoint.view(&question.data))
            };
            let values: Vec<_> = shown.iter().filter_map(ask).map(|value| value.0).collect();
            self.answer::<T>(&question, &values);
        }
    }

    fn report<T: Config>(&self, anchor: AnchorId, sighting: &Sighting) {
        for (key, who) in &self.members {
            if Reports::<T>::get(anchor, who).is_none_or(|(seen, _)| seen != *sighting) {
                let report = Report { anchor, sighting: sighting.clone(), made_at: self.block };
                let digest = report.digest(Pallet::<T>::genesis_hash());
                key.send::<T>(digest, |signature| Call::report_anchor { report, signature });
            }
        }
    }

    /// Answers with what most of the endpoints returned.
    fn answer<T: Config>(&self, question: &Question, values: &[Vec<u8>]) {
        let is_common = |value: &&Vec<u8>| {
            values.iter().filter(|other| other == value).count() > values.len() / 2
        };
        let value =
            values.iter().find(is_common).filter(|value| value.iter().any(|byte| *byte != 0));
        let Some(value) = value.and_then(|value| value.clone().try_into().ok()) else { return };
        let answer = Answer { question: question.hash(), value, made_at: self.block };
        for (key, _) in
            self.members.iter().filter(|(key, _)| Pallet::<T>::is_news(key.address, &answer))
        {
            let digest = answer.digest(Pallet::<T>::genesis_hash());
            key.send::<T>(digest, |signature| Call::report_answer {
                answer: answer.clone(),
                signature,
            });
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
    let found = contract::recognize(&endpoint.code()?);
    if !found.is_some_and(|found| is_ours::<T>(found.genesis_hash, found.max_age)) {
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
