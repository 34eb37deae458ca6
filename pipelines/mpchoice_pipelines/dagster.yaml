# Dagster's own settings. mpchoice copies this file into a Dagster home that has none.
telemetry:
  enabled: false

nux:
  enabled: false

# Stores that are worked on at once. Raise it with the cores, or with the Dask workers.
concurrency:
  runs:
    max_concurrent_runs: 2

# Progress goes to the event log, so there is no need to capture each step's output.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# A run that never starts, as after a reboot, must not keep its place in the queue.
run_monitoring:
  enabled: true
  start_timeout_seconds: 600

# The terminal shows progress. The UI still has every event.
python_logs:
  python_log_level: INFO
