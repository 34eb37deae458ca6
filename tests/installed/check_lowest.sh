#!/usr/bin/env bash
# Install the lowest version of each dependency that pyproject.toml allows, and use mpchoice there.
#
#     tests/installed/check_lowest.sh         a night's work, and the tests of reading and settings
#     tests/installed/check_lowest.sh tests   with all tests, as after changing a bound
#
# uv comes from .venv, which `make test` installs.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
uv=${UV:-$root/.venv/bin/uv}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset DAGSTER_HOME MPCHOICE_CONFIG PYTHONPATH
# Another numba must not write over the checkout's compiled kernels.
export NUMBA_CACHE_DIR=$scratch/kernels VIRTUAL_ENV=$scratch/venv

cd "$scratch"
"$uv" venv --quiet --python "${PYTHON:-python3}" venv
"$uv" pip install --quiet --resolution lowest-direct -r "$root/pyproject.toml" --extra dask
"$uv" pip install --quiet --no-deps --editable "$root"
"$uv" pip install --quiet --constraint "$root/constraints.txt" hypothesis openpyxl pytest

venv/bin/mpchoice init >/dev/null
venv/bin/python -c "
from mpchoice.datasets.bakery import simulated_bakery
simulated_bakery(days=14, visitors=150).lines.to_excel('inbox/sales.xlsx', index=False)"
venv/bin/mpchoice nightly --set settle_seconds=0 --set top_products=8 --set bootstrap_rounds=3
grep -q Baguette results/stores/shop/report.html

cd "$root"
[ $# -gt 0 ] || set -- tests/sales/test_{formats,values}.py tests/pipelines/test_settings.py
"$VIRTUAL_ENV/bin/python" -m pytest --quiet -p no:cacheprovider -W ignore::DeprecationWarning "$@"
echo "mpchoice works with the lowest versions of its dependencies."
