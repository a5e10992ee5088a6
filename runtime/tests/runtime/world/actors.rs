//! What nodes and the relayer do in each block.

use super::*;
use anchor::{confirmation_digest, Call, Report, Sighting};
use bms_primitives::{
    address_of, quorum, supermajority, total_weight, vote_key::KEY_TYPE, worker, Address, Signature,
};
use sp_core::offchain::StorageKind;

impl World {
    pub(super) fn act(&mut self) {
        self.finalize();
        self.ethereum.advance(self.now);
        if self.is_relayer_up && !self.ethereum.is_down {
            self.relay();
        }
        for call in self.run_worker() {
            if self.is_present(self.signer(&call)) {
                // Once a quorum has confirmed a hand-over, the other confirmations are stale.
                assert!(matches!(include(call), Ok(Ok(())) | Err(_)));
            }
        }
        if !self.ethereum.is_down {
            self.observe();
        }
    }

    fn finalize(&mut self) {
        let members = running().members;
        let online =
            total_weight(members.iter().filter(|member| !self.offline.contains(&member.account)));
        if self.is_finality_up && online >= supermajority(total_weight(&members)) {
            self.finalized = System::block_number() - 1;
        }
        tell_worker_finalized(self.finalized, System::block_hash(self.finalized));
    }

    fn signer(&self, call: &Call<Runtime>) -> Address {
        let (digest, signature) = match call {
            Call::vote { number, signature } => {
                (anchor::Digests::<Runtime>::get(number).unwrap(), signature)
            }
            Call::confirm_hand_over { block_hash, signature } => {
                (confirmation_digest(self.genesis_hash, *block_hash), signature)
            }
            other => panic!("the worker sent {other:?}"),
        };
        signature.signer(digest).unwrap()
    }

    /// Whether the key's owner is there. Leavers shut down the moment that they stop running.
    fn is_present(&self, key: Address) -> bool {
        let owner =
            self.configurations.values().rev().find_map(|configuration| configuration.voter(&key));
        let owner = &owner.expect("only members sign").account;
        !self.offline.contains(owner)
            && running().members.iter().any(|member| member.account == *owner)
    }

    /// Publishes the newest header that the contract would take.
    fn relay(&mut self) {
        let current = &self.configurations[&self.ethereum.latest().number];
        let is_signed = |sealed: &bms_primitives::status::SealedHeader| {
            let signers = sealed
                .votes
                .iter()
                .filter_map(|(_, vote)| vote.signer(sealed.header.digest(self.genesis_hash)));
            let signers: BTreeSet<_> = signers.collect();
            total_weight(signers.iter().filter_map(|key| current.voter(key)))
                >= quorum(current.total_weight())
        };
        let due = Anchor::status().due.into_iter().rev().filter(|due| due.number > current.number);
        if let Some(sealed) =
            due.filter_map(|due| Anchor::sealed_header(due.number)).find(is_signed)
        {
            self.ethereum.publications.push((sealed.header, self.now));
        }
    }

    /// What an honest endpoint shows.
    pub fn sighting(&self) -> Sighting {
        let (header, published_at) = self.ethereum.finalized();
        Sighting {
            number: header.number,
            digest: header.digest(self.genesis_hash),
            published_at,
            relayer: Some(RELAYER.account()),
        }
    }

    fn observe(&self) {
        let truth = self.sighting();
        for member in
            running().members.iter().filter(|member| !self.offline.contains(&member.account))
        {
            let sighting = self.misled.get(&member.account).unwrap_or(&truth);
            if anchor::Reports::<Runtime>::get(&member.account)
                .is_none_or(|(known, _)| known != *sighting)
            {
                // It is refused while no anchor is named, and in the block after another report.
                let _ = include(self.report_by(member.keys.vote, sighting.clone()));
            }
        }
    }

    pub fn report_by(&self, key: Address, sighting: Sighting) -> Call<Runtime> {
        let anchor = anchor::Anchor::<Runtime>::get().unwrap_or(ANCHOR);
        let report = Report { anchor, sighting, made_at: System::block_number() - 1 };
        Call::report_anchor { signature: sign_with(key, report.digest(self.genesis_hash)), report }
    }
}

pub fn tell_worker_finalized(number: u32, hash: H256) {
    sp_io::offchain::local_storage_set(
        StorageKind::PERSISTENT,
        worker::FINALIZED_HEAD,
        &(number, hash).encode(),
    );
}

fn sign_with(key: Address, digest: H256) -> Signature {
    let public = sp_io::crypto::ecdsa_public_keys(KEY_TYPE)
        .into_iter()
        .find(|public| address_of(public) == Some(key));
    sp_io::crypto::ecdsa_sign_prehashed(KEY_TYPE, &public.unwrap(), &digest.0).unwrap().into()
}
