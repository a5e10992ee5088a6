//! The RPC methods beyond Substrate's own.

use crate::service::{Backend, Client, Pool};
use bms_client::MAX_ANCESTORS;
use bms_primitives::BlockNumber;
use bms_runtime::OpaqueBlock;
use codec::Encode;
use jsonrpsee::{
    core::{RegisterMethodError, RpcResult},
    types::ErrorObject,
    RpcModule,
};
use pallet_transaction_payment_rpc::{TransactionPayment, TransactionPaymentApiServer};
use sc_consensus_grandpa::{
    warp_proof::NetworkProvider, FinalityProofProvider, GrandpaJustificationStream,
    SharedAuthoritySet, SharedVoterState,
};
use sc_consensus_grandpa_rpc::{Grandpa, GrandpaApiServer};
use sc_network_sync::strategy::warp::WarpSyncProvider;
use sc_rpc::SubscriptionTaskExecutor;
use sp_core::{Bytes, H256};
use std::sync::Arc;
use substrate_frame_rpc_system::{System, SystemApiServer};

const NOT_AVAILABLE: i32 = 9_000;

#[derive(Clone)]
pub struct Dependencies {
    pub client: Arc<Client>,
    pub backend: Arc<Backend>,
    pub pool: Arc<Pool>,
    pub authority_set: SharedAuthoritySet<H256, BlockNumber>,
    pub voter_state: SharedVoterState,
    pub justifications: GrandpaJustificationStream<OpaqueBlock>,
}

/// What clients need and Substrate serves only to peers. The answers are SCALE.
impl Dependencies {
    fn bms_methods(self) -> Result<RpcModule<Self>, RegisterMethodError> {
        let mut module = RpcModule::new(self);
        module.register_blocking_method("bms_finalityProof", |params, node, _| {
            node.finality_proof(params.one()?)
        })?;
        module.register_blocking_method("bms_ancestors", |params, node, _| {
            params.parse().and_then(|(hash, count)| node.ancestors(hash, count))
        })?;
        Ok(module)
    }

    /// Each hand-over after a finalized block, then the newest final block, with justifications.
    fn finality_proof(&self, after: H256) -> RpcResult<Bytes> {
        let provider =
            NetworkProvider::new(self.backend.clone(), self.authority_set.clone(), Vec::new());
        provider.generate(after).map(|proof| Bytes(proof.0)).map_err(not_available)
    }

    /// The header of a block and those of its ancestors, newest first.
    fn ancestors(&self, hash: H256, count: u32) -> RpcResult<Bytes> {
        let header = |hash| self.client.header(hash).ok().flatten();
        let first = header(hash).ok_or_else(|| not_available("unknown block"))?;
        let headers = std::iter::successors(Some(first), |child| header(child.parent_hash));
        Ok(Bytes(headers.take(count.min(MAX_ANCESTORS) as usize).collect::<Vec<_>>().encode()))
    }
}

fn not_available(reason: impl ToString) -> ErrorObject<'static> {
    ErrorObject::owned(NOT_AVAILABLE, reason.to_string(), None::<()>)
}

impl Dependencies {
    pub fn into_module(
        self,
        executor: SubscriptionTaskExecutor,
    ) -> Result<RpcModule<()>, sc_service::Error> {
        let Self { client, backend, pool, authority_set, voter_state, justifications } =
            self.clone();
        let proofs = FinalityProofProvider::new_for_service(backend, Some(authority_set.clone()));
        let mut module = RpcModule::new(());
        self.bms_methods()
            .and_then(|methods| module.merge(methods))
            .and(module.merge(System::new(client.clone(), pool).into_rpc()))
            .and(module.merge(TransactionPayment::new(client).into_rpc()))
            .and(
                module.merge(
                    Grandpa::new(executor, authority_set, voter_state, justifications, proofs)
                        .into_rpc(),
                ),
            )
            .map_err(|error| sc_service::Error::Application(error.into()))?;
        Ok(module)
    }
}
