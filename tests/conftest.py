import os
from pathlib import Path

import pytest
from hypothesis import settings

from mpchoice_pipelines.cli.process import tune_process

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_NO_DATA = "MPCHOICE_REFERENCE_DATA is not set"


def pytest_configure():
    # As for a command: few searches for garbage, and workers share what JAX compiles.
    tune_process()


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips",
        action="store_true",
        help="fail a test that is skipped, unless it needs reference data and none was named",
    )


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _failed_if_skipped((yield), collector.config)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _failed_if_skipped((yield), item.config)


def _failed_if_skipped(report, config):
    if config.getoption("no_skips") and report.skipped and not hasattr(report, "wasxfail"):
        *_, reason = report.longrepr
        if os.environ.get("MPCHOICE_REFERENCE_DATA") or not reason.endswith(_NO_DATA):
            report.outcome, report.longrepr = "failed", f"--no-skips forbids this. {reason}"
    return report


@pytest.fixture(scope="session")
def reference_data():
    """The folder that holds `data/` and `instances/`, which belong to others."""
    folder = os.environ.get("MPCHOICE_REFERENCE_DATA")
    if not folder:
        pytest.skip(_NO_DATA)
    if not Path(folder).is_dir():
        pytest.fail(f"MPCHOICE_REFERENCE_DATA names {folder}, which is no folder", pytrace=False)
    return Path(folder).resolve()
