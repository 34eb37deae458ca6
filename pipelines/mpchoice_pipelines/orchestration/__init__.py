"""How the assets get run: jobs, schedule, sensors, executors and Dagster's instance."""
