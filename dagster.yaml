# Dagster's settings in this checkout. `mpchoice`, `make ui` and `dagster dev` all read them when
# started here, and so share their runs. Elsewhere, mpchoice writes a file of its own.

# mpchoice takes this file for its own because this folder is its `dagster_home`.
local_artifact_storage:
  module: dagster._core.storage.root
  class: LocalArtifactStorage
  config:
    base_dir: .mpchoice/dagster

storage:
  sqlite:
    base_dir: .mpchoice/dagster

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
