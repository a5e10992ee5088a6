//! The paper's section 5: a permissioned chain grows from 4 members to 100, one at a time.
//!
//! The real runtime and its signer run natively, in the world of the runtime's tests. Every
//! registration, publication and settlement is a transaction on the real contract.

use crate::{anvil::Anvil, world::*};
use alloy::primitives::{Address, B256};
use bms_contracts::{
    publication, settlement, Deployment,
    PermissionedAnchor::{registerCall, withdrawForCall, Registered, Unsettled},
    Signed, Terms,
};
use bms_primitives::{commitment::signatures_in, permissioned::Registration, status::Batching};
use serde_json::{json, Value};

/// The window is long because the chain's clock is not anvil's.
const TERMS: Terms = Terms { fee: 10u128.pow(17), join_window: u32::MAX };
const LARGEST: usize = 100;

pub fn measure(anvil: &Anvil) -> Value {
    let policies =
        [Batching::EveryChange, Batching::HalfTolerance].map(|policy| grow(anvil, policy));
    json!({ "policies": policies })
}

fn grow(anvil: &Anvil, policy: Batching) -> Value {
    let mut rules = permissioned_rules();
    rules.anchor.batching = policy;
    let (mut publications, mut registration_gas, mut withdrawal_gas) = (Vec::new(), Vec::new(), 0);
    run_with(rules, &STAKES, |world| {
        world.is_relayer_up = false;
        let (header, members) = (world.ethereum.latest(), running().members);
        let first = Deployment {
            genesis_hash: world.genesis_hash,
            max_age: 20,
            header: &header,
            members: &members,
            directory: &[],
        };
        let (contract, _) = anvil.deploy(first.code(Some(TERMS)));

        // The last batch may end beyond it.
        while (world.ethereum.latest().total_weight as usize) < LARGEST {
            let joiner = person(running().members.len());
            registration_gas.push(join(anvil, contract, world, joiner));
            world.run_until("any seal", |_| {
                anchor::Running::<Runtime>::get().urgency == anchor::Urgency::Batched
            });
            if !Anchor::status().due.is_empty() {
                publications.push(publish(anvil, contract, world));
            }
        }
        withdrawal_gas =
            anvil.send(contract, &withdrawForCall { recipient: anvil.sender() }, 0).gas_used;
    });
    json!({ "policy": policy, "publications": publications, "registration_gas": registration_gas, "withdrawal_gas": withdrawal_gas })
}

/// Returns the gas of the registration.
fn join(anvil: &Anvil, contract: Address, world: &mut World, joiner: Person) -> u64 {
    let account = joiner.account();
    let receipt = anvil.send(
        contract,
        &registerCall { account: B256::from_slice(account.as_ref()) },
        TERMS.fee,
    );
    let paid = receipt.decoded_log::<Registered>().expect("an event");
    world.ethereum.registrations.push(Registration {
        id: paid.id.0.into(),
        account: account.clone(),
        join_by: paid.joinBy,
    });
    world.run_until("the confirmation", |_| {
        members::Registrations::<Runtime>::contains_key(&account)
    });

    assert_ok!(joiner.set_keys(0));
    assert_ok!(Members::join(joiner.origin()));
    world.run_until_enacted();
    receipt.gas_used
}

fn publish(anvil: &Anvil, contract: Address, world: &mut World) -> Value {
    world.run_until("the votes", |_| {
        Anchor::status().due.iter().all(|due| due.signed >= due.quorum)
    });
    let (current, sealed) =
        (world.ethereum.latest(), Anchor::sealed_header(running().number).expect("it is due"));
    let next = Signed {
        header: &sealed.header,
        directory: &sealed.directory,
        votes: &sealed.votes.into_iter().collect(),
    };
    let call = publication(&current, &world.configurations[&current.number].members, next, None)
        .expect("a quorum");
    let receipt = anvil.send(contract, &call, 0);
    world.ethereum.publications.push((sealed.header, world.now));
    world.run_until("the observation", |_| Anchor::status().due.is_empty());

    let record = receipt.decoded_log::<Unsettled>().expect("an event").data.record;
    let ledger =
        Members::settlement(current.number, sealed.header.number).expect("both were enacted");
    json!({
        "members": sealed.header.total_weight,
        "joiners": ledger.ids.len(),
        "signers": signatures_in(&call.proof).len(),
        "gas": receipt.gas_used,
        "settlement_gas": anvil.send(contract, &settlement(record, &ledger), 0).gas_used,
    })
}
