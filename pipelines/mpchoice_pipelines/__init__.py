"""What drives the library: Dagster definitions and the command line."""
