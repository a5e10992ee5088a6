//! The paper's permissioned membership: members of equal weight and no stake. It is a source of
//! members for the anchor pallet, in the place of staking.
//!
//! 1. A newcomer pays the fee to the contract. Members read each **registration** once it is final,
//!    and confirm it here.
//! 2. It asks to join, if the chain's [`Admission`] lets it. A member asks to leave.
//! 3. Each request, in turn, becomes a target that differs by one member (`requests`).
//! 4. Each join and leave goes in the **ledger**, by which the contract pays the fee out (`seats`).
//!
//! It does nothing on a chain whose genesis gives it no [`Policy`].

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod requests;
mod seats;
mod types;

pub use pallet::*;
pub use types::*;

use bms_primitives::{permissioned::Settlement, AccountId, ConfigurationNumber};
use frame_support::weights::Weight;

const LOG_TARGET: &str = "runtime::members";

/// The cost of this pallet's work.
#[allow(missing_docs)]
pub trait WeightInfo {
    fn join() -> Weight;
    fn leave() -> Weight;
    fn set_admission() -> Weight;
    fn set_listed() -> Weight;
    fn idle() -> Weight;
    fn serve_request() -> Weight;
}

sp_api::decl_runtime_apis! {
    /// Reads the ledger and the requests, whatever the layout of their storage.
    pub trait MembersApi {
        /// What the contract needs to pay for a publication between two configurations.
        fn settlement(from: ConfigurationNumber, to: ConfigurationNumber) -> Option<Settlement>;
        /// Whether an account's join or leave has yet to take effect.
        fn is_pending(who: AccountId) -> bool;
    }
}

#[frame_support::pallet]
#[allow(missing_docs, reason = "the macro generates undocumented items")]
pub mod pallet {
    use super::*;
    use alloc::vec::Vec;
    use bms_primitives::{
        anchors::AnchorId,
        permissioned::{Registration, Statement},
        seams::{Anchoring, KeyRegistry},
        AccountId, EraIndex, Timestamp, MAX_MEMBERS,
    };
    use frame_support::{pallet_prelude::*, traits::UnixTime};
    use frame_system::pallet_prelude::*;
    use sp_core::H256;

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::config]
    pub trait Config: frame_system::Config<AccountId = AccountId> {
        /// What publishes the members. Its genesis must be built after this pallet's.
        type Anchor: Anchoring;
        /// Who has keys.
        type Keys: KeyRegistry;
        /// The chain's clock.
        type Time: UnixTime;
        /// The cost of this pallet's work.
        type WeightInfo: WeightInfo;
    }

    /// Who may join. Only a permissioned chain has one.
    #[pallet::storage]
    pub type Policy<T> = StorageValue<_, Admission>;

    /// The accounts that may join under [`Admission::Listed`].
    #[pallet::storage]
    pub type Listed<T> = StorageMap<_, Blake2_128Concat, AccountId, ()>;

    /// No request takes the members below this many.
    #[pallet::storage]
    pub type MinMembers<T> = StorageValue<_, u32, ValueQuery>;

    /// For each contract that was ever read, the index of its next registration.
    #[pallet::storage]
    pub type NextRegistration<T> = StorageMap<_, Twox64Concat, AnchorId, u64, ValueQuery>;

    /// For each account, its newest confirmed registration, until it is used.
    #[pallet::storage]
    pub type Registrations<T> = StorageMap<_, Blake2_128Concat, AccountId, Registration>;

    /// Oldest first. An account has one at most.
    #[pallet::storage]
    pub type Requests<T> = StorageValue<_, BoundedVec<Request, ConstU32<MAX_MEMBERS>>, ValueQuery>;

    /// The members, and the one that is joining.
    #[pallet::storage]
    pub type Seats<T> = StorageValue<_, BoundedVec<Seat, ConstU32<MAX_MEMBERS>>, ValueQuery>;

    /// How many targets were set.
    #[pallet::storage]
    pub type Era<T> = StorageValue<_, EraIndex, ValueQuery>;

    /// Evicted on a proof of misbehaviour, for good.
    #[pallet::storage]
    pub type Offenders<T> = StorageMap<_, Blake2_128Concat, AccountId, ()>;

    /// The id of a registration for each join and each leave. A settlement may come at any time, so
    /// this is kept for good.
    #[pallet::storage]
    pub type Ledger<T> = StorageMap<_, Twox64Concat, u32, H256>;

    /// How many entries the ledger has, and its hash.
    #[pallet::storage]
    pub type LedgerHead<T> = StorageValue<_, (u32, H256), ValueQuery>;

    /// The state of the ledger in each configuration.
    #[pallet::storage]
    pub type Statements<T> = StorageMap<_, Twox64Concat, ConfigurationNumber, Statement>;

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        /// See [`Policy`].
        pub admission: Option<Admission>,
        /// See [`MinMembers`].
        pub min_members: u32,
        /// The first members, who pay no fee.
        pub members: Vec<AccountId>,
        #[serde(skip)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            let Some(admission) = self.admission else { return };
            assert!(self.min_members > 0, "`minMembers` must not be zero");
            Policy::<T>::put(admission);
            MinMembers::<T>::put(self.min_members);
            Pallet::<T>::seat_founders(&self.members)
                .expect("the first members must make a target");
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    pub enum Event<T: Config> {
        /// The members have seen a registration in a final Ethereum block.
        RegistrationConfirmed { who: AccountId, id: H256, join_by: Timestamp },
        /// An account asked to join.
        JoinRequested { who: AccountId },
        /// A member asked to leave.
        LeaveRequested { who: AccountId },
        /// By its turn, a request could not be granted any more.
        RequestDropped { who: AccountId, reason: DispatchError },
        /// A member began to run the chain.
        Joined { who: AccountId },
        /// A member ceased to.
        Left { who: AccountId },
        /// Root changed who may join.
        AdmissionSet { admission: Admission },
        /// Root put an account on the list, or took it off.
        ListedSet { who: AccountId, is_listed: bool },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// This chain elects its validators by stake.
        NotPermissioned,
        /// The chain's policy does not let this account join.
        NotAdmitted,
        /// The account was evicted for misbehaviour.
        Offender,
        /// The members have confirmed no registration for this account. That takes Ethereum's finality.
        NotRegistered,
        /// The time to join with this registration is over. Its fee can be taken back.
        RegistrationExpired,
        /// The account has set no session keys.
        NoKeys,
        /// The account is a member already.
        AlreadyMember,
        /// The account is not a member, or is on its way out.
        NotMember,
        /// The account has a request waiting.
        AlreadyRequested,
        /// The chain has as many members as it can have.
        TooManyMembers,
        /// Too few members would be left.
        TooFewMembers,
        /// Too many requests are waiting.
        TooManyRequests,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::serve_request()
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> Result<(), sp_runtime::TryRuntimeError> {
            Self::do_try_state()
        }
    }

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Asks to join. The sender needs session keys and a confirmed registration.
        #[pallet::call_index(0)]
        #[pallet::weight(T::WeightInfo::join())]
        pub fn join(origin: OriginFor<T>) -> DispatchResult {
            let who = ensure_signed(origin)?;
            Self::enqueue(Request::Join(who.clone()))?;
            Self::deposit_event(Event::JoinRequested { who });
            Ok(())
        }

        /// Asks to leave. The sender's node must run until it has.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::leave())]
        pub fn leave(origin: OriginFor<T>) -> DispatchResult {
            let who = ensure_signed(origin)?;
            Self::enqueue(Request::Leave(who.clone()))?;
            Self::deposit_event(Event::LeaveRequested { who });
            Ok(())
        }

        /// Sets who may join. Members stay. Root only.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::set_admission())]
        pub fn set_admission(origin: OriginFor<T>, admission: Admission) -> DispatchResult {
            ensure_root(origin)?;
            ensure!(Self::is_in_charge(), Error::<T>::NotPermissioned);
            Policy::<T>::put(admission);
            Self::deposit_event(Event::AdmissionSet { admission });
            Ok(())
        }

        /// Puts an account on the list of those who may join, or takes it off. Root only.
        #[pallet::call_index(3)]
        #[pallet::weight(T::WeightInfo::set_listed())]
        pub fn set_listed(origin: OriginFor<T>, who: AccountId, is_listed: bool) -> DispatchResult {
            ensure_root(origin)?;
            ensure!(Self::is_in_charge(), Error::<T>::NotPermissioned);
            Listed::<T>::set(&who, is_listed.then_some(()));
            Self::deposit_event(Event::ListedSet { who, is_listed });
            Ok(())
        }
    }

    impl<T: Config> Pallet<T> {
        /// Whether this pallet is the chain's source of members.
        pub fn is_in_charge() -> bool {
            Policy::<T>::exists()
        }
    }
}
