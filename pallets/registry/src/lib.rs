//! The anchor contract's service, for child chains: each anchor holds one header, and a quorum of
//! its members can replace it with a later one.
//!
//! Like the contract, an anchor has no owner and never goes away. It takes the same proofs, and
//! refuses for the same reasons under the same names (`rules`). A child can trust it as far as it
//! trusts this chain, root included.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod rules;

pub use pallet::*;

use alloc::vec::Vec;
use bms_primitives::{hosting::HostedAnchor, Address, Header, MAX_MEMBERS};
use frame_support::{pallet_prelude::ConstU32, weights::Weight, BoundedVec};

/// How many of an anchor's last proofs are kept, as evidence against the signers of a false header.
pub const KEPT_PROOFS: u32 = 8;

/// A proof, up to one in which every member of the largest configuration signs.
pub type Proof = BoundedVec<
    u8,
    ConstU32<{ (rules::LINK_SIZE + rules::SIGNED_SIZE * MAX_MEMBERS as usize) as u32 }>,
>;
/// Members, heaviest first, as `address(20) || weight(4)`.
pub type PackedMembers = BoundedVec<u8, ConstU32<{ rules::MEMBER_SIZE as u32 * MAX_MEMBERS }>>;

/// The cost of this pallet's work.
#[allow(missing_docs)]
pub trait WeightInfo {
    fn create() -> Weight;
    fn publish(signatures: u32) -> Weight;
}

sp_api::decl_runtime_apis! {
    /// Reads hosted anchors, without proof.
    pub trait RegistryApi {
        /// An anchor.
        fn anchor(address: Address) -> Option<HostedAnchor>;
        /// Its last publications with their proofs, in any order.
        fn recent_proofs(address: Address) -> Vec<(Header, Vec<u8>)>;
    }
}

#[frame_support::pallet]
#[allow(missing_docs, reason = "the macro generates undocumented items")]
pub mod pallet {
    use super::*;
    use bms_primitives::{directory::Directory, hosting, AccountId, ConfigurationNumber};
    use frame_support::{
        pallet_prelude::*,
        traits::{fungible::MutateHold, UnixTime},
    };
    use frame_system::pallet_prelude::*;
    use sp_core::H256;

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::config]
    pub trait Config: frame_system::Config<AccountId = AccountId, Hash = H256> {
        /// The chain's token.
        type Currency: MutateHold<AccountId, Balance = u128, Reason = Self::RuntimeHoldReason>;
        /// The runtime's reasons for holds.
        type RuntimeHoldReason: From<HoldReason>;
        /// Held for good from whoever creates an anchor, since its storage is never freed.
        #[pallet::constant]
        type Deposit: Get<u128>;
        /// The chain's clock.
        type Time: UnixTime;
        /// The cost of this pallet's work.
        type WeightInfo: WeightInfo;
    }

    #[pallet::composite_enum]
    pub enum HoldReason {
        /// The storage of an anchor.
        Anchor,
    }

    /// Every anchor. Clients read this by proof, so its key never changes.
    #[pallet::storage]
    pub type Anchors<T> = StorageMap<_, Blake2_128Concat, Address, HostedAnchor>;

    /// Each anchor's last publications, in a ring.
    #[pallet::storage]
    pub type Proofs<T> =
        StorageDoubleMap<_, Blake2_128Concat, Address, Twox64Concat, u32, (Header, Proof)>;

    /// The place in that ring for the next one.
    #[pallet::storage]
    pub type NextProof<T> = StorageMap<_, Blake2_128Concat, Address, u32, ValueQuery>;

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    pub enum Event<T: Config> {
        /// A child has an anchor. It names it by `chain_id` and `address`.
        Created { chain_id: u64, address: Address, genesis_hash: H256 },
        /// A header became an anchor's current one.
        Published { address: Address, number: ConfigurationNumber },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// This very anchor was created before.
        AlreadyCreated,
        /// There is no anchor at this address.
        NoAnchor,
        /// The genesis hash is zero.
        ZeroGenesisHash,
        /// The greatest age is zero.
        ZeroMaxAge,
        /// The member list is empty.
        NoMembers,
        /// The member list is not a whole number of members.
        TruncatedMembers,
        /// The member list names an address twice.
        RepeatedMember,
        /// The members' weights do not add up to the header's total.
        WrongTotalWeight,
        /// A member has no weight.
        ZeroWeight,
        /// A member has the zero address.
        ZeroAddress,
        /// The member list or proof does not hash to the commitment.
        WrongCommitment,
        /// The next header's number is not above the current one: usually another relayer was first.
        StaleNumber,
        /// The next header has no weight, so it could never be replaced.
        ZeroTotalWeight,
        /// The next header commits to no members, so it could never be replaced.
        ZeroCommitment,
        /// The directory does not hash to the header's directory hash.
        WrongDirectory,
        /// A directory was sent although its hash did not change.
        UnexpectedDirectory,
        /// The proof ends inside its link or an entry.
        TruncatedProof,
        /// An entry starts with neither 0, 27 nor 28.
        UnknownTag,
        /// A signature is in its high-s form.
        HighS,
        /// No address can be recovered from a signature.
        InvalidSignature,
        /// The signers hold too little weight.
        NoQuorum,
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Creates an anchor that holds `header`, on the sender's word, for a deposit.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::create())]
        pub fn create(
            origin: OriginFor<T>,
            genesis_hash: H256,
            max_age: u32,
            header: Header,
            members: PackedMembers,
            directory: Directory,
        ) -> DispatchResult {
            let who = ensure_signed(origin)?;
            let published_at = T::Time::now().as_secs();
            let anchor = HostedAnchor {
                genesis_hash,
                max_age,
                header,
                published_at,
                relayer: None,
                directory,
            };
            rules::check_first::<T>(&anchor, &members)?;
            let parent = frame_system::BlockHash::<T>::get(BlockNumberFor::<T>::from(0u32));
            let address = hosting::address(parent, max_age, header.digest(genesis_hash));
            ensure!(!Anchors::<T>::contains_key(address), Error::<T>::AlreadyCreated);

            T::Currency::hold(&HoldReason::Anchor.into(), &who, T::Deposit::get())?;
            Anchors::<T>::insert(address, anchor);
            Self::deposit_event(Event::Created {
                chain_id: hosting::chain_id(parent),
                address,
                genesis_hash,
            });
            Ok(())
        }

        /// Replaces an anchor's header with a later one, as the contract's `publish` does.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::publish((proof.len() / rules::SIGNED_SIZE) as u32))]
        pub fn publish(
            origin: OriginFor<T>,
            address: Address,
            next: Header,
            proof: Proof,
            directory: Directory,
            relayer: Option<AccountId>,
        ) -> DispatchResult {
            ensure_signed(origin)?;
            let mut anchor = Anchors::<T>::get(address).ok_or(Error::<T>::NoAnchor)?;
            rules::check_next::<T>(&anchor, &next, &proof, &directory)?;

            if next.directory_hash != anchor.header.directory_hash {
                anchor.directory = directory;
            }
            let published_at = T::Time::now().as_secs();
            Anchors::<T>::insert(
                address,
                HostedAnchor { header: next, published_at, relayer, ..anchor },
            );
            let place = NextProof::<T>::get(address);
            Proofs::<T>::insert(address, place, (next, proof));
            NextProof::<T>::insert(address, place.saturating_add(1) % KEPT_PROOFS);
            Self::deposit_event(Event::Published { address, number: next.number });
            Ok(())
        }
    }

    impl<T: Config> Pallet<T> {
        /// See [`RegistryApi::recent_proofs`].
        pub fn recent_proofs(address: Address) -> Vec<(Header, Vec<u8>)> {
            let kept = Proofs::<T>::iter_prefix_values(address);
            kept.map(|(header, proof)| (header, proof.into())).collect()
        }
    }
}
