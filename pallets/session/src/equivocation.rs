//! Checking reports of GRANDPA equivocations.

use crate::{Author, Config};
use alloc::boxed::Box;
use bms_primitives::{seams::Equivocations, AccountId};
use frame_support::pallet_prelude::*;
use frame_system::{
    offchain::{CreateBare, SubmitTransaction},
    pallet_prelude::BlockNumberFor,
};
use pallet_grandpa::{Call, Error};
use sp_consensus_grandpa::{check_equivocation_proof, EquivocationProof};
use sp_core::{ed25519, ConstU64};
use sp_staking::offence::OffenceReportSystem;

/// GRANDPA's proof of key ownership. It is empty, since the chain knows every liable key.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode, DecodeWithMemTracking, TypeInfo)]
pub struct NoProofNeeded;

impl sp_session::GetSessionNumber for NoProofNeeded {
    fn session(&self) -> u32 {
        0
    }
}

impl sp_session::GetValidatorCount for NoProofNeeded {
    fn validator_count(&self) -> u32 {
        0
    }
}

/// The report system for `pallet-grandpa`, which passes what it has checked on to `Judge`.
pub struct EquivocationReports<T, Judge>(PhantomData<(T, Judge)>);

type Evidence<T> =
    (EquivocationProof<<T as frame_system::Config>::Hash, BlockNumberFor<T>>, NoProofNeeded);

impl<T, Judge> OffenceReportSystem<Option<AccountId>, Evidence<T>> for EquivocationReports<T, Judge>
where
    T: Config + pallet_grandpa::Config<KeyOwnerProof = NoProofNeeded> + CreateBare<Call<T>>,
    Judge: Equivocations,
{
    type Longevity = ConstU64<1024>;

    fn publish_evidence((proof, key_owner_proof): Evidence<T>) -> Result<(), ()> {
        let equivocation_proof = Box::new(proof);
        let call = Call::report_equivocation_unsigned { equivocation_proof, key_owner_proof };
        SubmitTransaction::<T, Call<T>>::submit_transaction(T::create_bare(call.into()))
    }

    fn check_evidence((proof, _): Evidence<T>) -> Result<(), TransactionValidityError> {
        ensure!(Judge::is_punishable(&offender(&proof)), InvalidTransaction::Stale);
        ensure!(check_equivocation_proof(proof), InvalidTransaction::BadProof);
        Ok(())
    }

    fn process_evidence(reporter: Option<AccountId>, (proof, _): Evidence<T>) -> DispatchResult {
        let key = offender(&proof);
        ensure!(check_equivocation_proof(proof), Error::<T>::InvalidEquivocationProof);
        // Unsigned reports are not gossiped, so the author is the one who saw it.
        Judge::punish(&key, reporter.or_else(Author::<T>::get))
    }
}

fn offender<Hash, Number>(proof: &EquivocationProof<Hash, Number>) -> [u8; 32] {
    ed25519::Public::from(proof.offender().clone()).0
}
