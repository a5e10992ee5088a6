//! Writing a chain spec.

use bms_primitives::contract::AnchorId;
use bms_runtime::genesis::{properties, Genesis};
use serde_json::{json, Value};
use std::collections::BTreeMap;

/// What a chain spec says besides the state.
pub struct Description<'a> {
    pub name: &'a str,
    pub id: &'a str,
    pub is_local: bool,
    pub anchor: AnchorId,
}

/// A raw chain spec, whose genesis hash no later version of the node can change.
///
/// It names no boot nodes: a node finds its peers in the contract's directory.
pub fn raw(genesis: &Genesis, description: &Description) -> Value {
    let in_hex = |bytes: &[u8]| format!("0x{}", hex::encode(bytes));
    let top: BTreeMap<_, _> =
        genesis.storage.top.iter().map(|(key, value)| (in_hex(key), in_hex(value))).collect();
    json!({
        "name": description.name,
        "id": description.id,
        "chainType": if description.is_local { "Local" } else { "Live" },
        "bootNodes": [],
        "properties": properties(),
        "anchor": description.anchor,
        "genesis": { "raw": { "top": top, "childrenDefault": {} } },
    })
}
