#!/usr/bin/env bash
# Install mpchoice outside the checkout, and use it there as a new user would.
#
#     tests/installed/check_wheel.sh          from a wheel built here
#     tests/installed/check_wheel.sh --git    from this repository's last commit, by its git URL
#
# Dependencies come from .venv, which `make test` installs.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
python=$root/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
packages='import sysconfig; print(sysconfig.get_path("purelib"))'

cd "$scratch"
if [ "${1:-}" = --git ]; then
    source=git+file://$root
else
    "$python" -m build --wheel --outdir dist "$root" >/dev/null
    source=$(echo dist/*.whl)
fi
"$python" -m venv --without-pip venv
"$python" -m pip --python venv/bin/python install --quiet --no-deps "$source"
# Python adds this folder without following its own link to the checkout.
"$python" -c "$packages" >"$(venv/bin/python -c "$packages")/dependencies.pth"

# Borrow the checkout's kernels, which saves a minute; check_lowest.sh compiles its own.
# numba takes them for current if each source file has the same size and time.
installed=$(venv/bin/python -c "$packages")
(cd "$root" && find mpchoice -name '*.nb[ic]') | while read -r kernel; do
    name=$(basename "$kernel")
    module=${kernel%/__pycache__/*}/${name%%.*}.py
    if cmp -s "$root/$module" "$installed/$module"; then
        touch -r "$root/$module" "$installed/$module"
        mkdir -p "$(dirname "$installed/$kernel")"
        cp "$root/$kernel" "$installed/$kernel"
    fi
done

mkdir shop
cd shop
env -u DAGSTER_HOME -u MPCHOICE_CONFIG -u PYTHONPATH PATH="$scratch/venv/bin:$PATH" \
    python "$root/tests/installed/first_use.py"
