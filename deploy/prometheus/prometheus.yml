global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

# The rules and the dashboard rely on these job names.
scrape_configs:
  - job_name: bms-node
    static_configs:
      - targets: ["127.0.0.1:9615"]
  - job_name: bms-relayer
    static_configs:
      - targets: ["127.0.0.1:9620"]
