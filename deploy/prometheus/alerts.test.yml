rule_files:
  - alerts.yml

# Each alert stays quiet through what is normal or brief, and then fires.
tests:
  - interval: 1m
    input_series:
      - series: up{job="bms-node", instance="a"}
        values: 1x9 0x20
    alert_rule_test:
      - { alertname: BmsNodeDown, eval_time: 14m, exp_alerts: [] }
      - alertname: BmsNodeDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: critical, job: bms-node, instance: a }
            exp_annotations:
              summary: "Node a is down, or waits for the contract to vouch for its chain."

  - interval: 1m
    input_series:
      - series: bms_node_chain_trusted{job="bms-node", instance="a"}
        values: 1x9 0x20
    alert_rule_test:
      - { alertname: BmsNodeNotSigning, eval_time: 10m, exp_alerts: [] }
      - alertname: BmsNodeNotSigning
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, job: bms-node, instance: a }
            exp_annotations:
              summary: "Node a sees neither recent finality nor Ethereum, and has stopped signing."

  - interval: 1m
    input_series:
      - series: substrate_block_height{job="bms-node", instance="a", status="finalized"}
        values: 0+10x10 100x20
    alert_rule_test:
      - { alertname: BmsFinalityStalled, eval_time: 12m, exp_alerts: [] }
      - alertname: BmsFinalityStalled
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: critical, job: bms-node, instance: a, status: finalized }
            exp_annotations:
              summary: "Node a has finalized no block for five minutes."

  - interval: 1m
    input_series:
      - series: bms_anchor_lag_seconds{job="bms-node", instance="a"}
        values: 0+60x40
    alert_rule_test:
      - { alertname: BmsAnchorLagging, eval_time: 25m, exp_alerts: [] }
      - alertname: BmsAnchorLagging
        eval_time: 34m
        exp_alerts:
          - exp_labels: { severity: warning, job: bms-node, instance: a }
            exp_annotations:
              summary: "A header has waited over 30 minutes to be observed, and withdrawals wait with it."

  - interval: 1m
    input_series:
      - series: bms_anchor_diverged{job="bms-node", instance="a"}
        values: 0x9 1x5
    alert_rule_test:
      - { alertname: BmsAnchorDiverged, eval_time: 9m, exp_alerts: [] }
      - alertname: BmsAnchorDiverged
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: bms-node, instance: a }
            exp_annotations:
              summary: "The contract holds a header that the chain never sealed. Releases have stopped."

  - interval: 1m
    input_series:
      - series: up{job="bms-relayer", instance="a"}
        values: 1x9 0x20
    alert_rule_test:
      - { alertname: BmsRelayerDown, eval_time: 11m, exp_alerts: [] }
      - alertname: BmsRelayerDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, job: bms-relayer, instance: a }
            exp_annotations:
              summary: "Relayer a is down."

  - interval: 1m
    input_series:
      - series: bms_relayer_healthy{job="bms-relayer", instance="a"}
        values: 1x4 0 1x4 0 0 0 1 0 0 0 1 0 0 0
    alert_rule_test:
      - { alertname: BmsRelayerUnhealthy, eval_time: 9m, exp_alerts: [] }
      - alertname: BmsRelayerUnhealthy
        eval_time: 19m
        exp_alerts:
          - exp_labels: { severity: warning, job: bms-relayer, instance: a }
            exp_annotations:
              summary: "Most rounds of relayer a fail. Its /health says why."

  - interval: 1m
    input_series:
      - series: bms_relayer_waiting_seconds{job="bms-relayer", instance="a"}
        values: 0+60x20
    alert_rule_test:
      - { alertname: BmsPublicationStuck, eval_time: 9m, exp_alerts: [] }
      - alertname: BmsPublicationStuck
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical, job: bms-relayer, instance: a }
            exp_annotations:
              summary: "Relayer a has had a signed header for ten minutes, and nobody has published it."

  - interval: 1m
    input_series:
      - series: bms_relayer_balance_ether{job="bms-relayer", instance="a"}
        values: 0 1x8 0.01x20
    alert_rule_test:
      - { alertname: BmsRelayerLowBalance, eval_time: 15m, exp_alerts: [] }
      - alertname: BmsRelayerLowBalance
        eval_time: 21m
        exp_alerts:
          - exp_labels: { severity: warning, job: bms-relayer, instance: a }
            exp_annotations:
              summary: "Relayer a has under 0.05 ETH."

  - interval: 1m
    input_series:
      - series: bms_relayer_evidence_total{job="bms-relayer", instance="a"}
        values: 0x9 2x10
    alert_rule_test:
      - { alertname: BmsFalseVotesReported, eval_time: 9m, exp_alerts: [] }
      - alertname: BmsFalseVotesReported
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical, job: bms-relayer, instance: a }
            exp_annotations:
              summary: "Relayer a has reported votes on a header that the chain never sealed."
