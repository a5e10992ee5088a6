//! Rows that polkadot-js shows, and that nothing on the chain reads.

use crate::{Balance, Config, ErasStakersOverview, ErasStakersPaged, Ledger, Pallet, Pools};
use alloc::vec::Vec;
use bms_primitives::{AccountId, EraIndex, Member};
use frame_support::traits::Get;
use sp_staking::{ExposurePage, PagedExposureMetadata};

type Row = (AccountId, PagedExposureMetadata<Balance>);

impl<T: Config> Pallet<T> {
    pub(crate) fn write_exposures(members: &[Member]) {
        let era = Self::released_era();
        Self::take_rows(era);
        Self::put_rows(era, members.iter().map(Self::row));
    }

    /// Returns how many there are.
    pub(crate) fn move_exposures(from: EraIndex, to: EraIndex) -> u32 {
        let rows = Self::take_rows(from);
        let count = rows.len() as u32;
        Self::put_rows(to, rows);
        count
    }

    fn row(member: &Member) -> Row {
        let who = &member.account;
        let total = T::WeightUnit::get().saturating_mul(member.weight.into());
        let own = Ledger::<T>::get(who).map_or(0, |ledger| ledger.active.min(total));
        let nominator_count = Pools::<T>::get(who).backers.saturating_sub(1);
        (who.clone(), PagedExposureMetadata { total, own, nominator_count, page_count: 1 })
    }

    fn take_rows(era: EraIndex) -> Vec<Row> {
        let rows = ErasStakersOverview::<T>::drain_prefix(era);
        rows.inspect(|(who, _)| ErasStakersPaged::<T>::remove((era, who, 0))).collect()
    }

    fn put_rows(era: EraIndex, rows: impl IntoIterator<Item = Row>) {
        for (who, overview) in rows {
            let page_total = overview.total.saturating_sub(overview.own);
            ErasStakersPaged::<T>::insert(
                (era, &who, 0),
                ExposurePage { page_total, others: Vec::new() },
            );
            ErasStakersOverview::<T>::insert(era, who, overview);
        }
    }
}
