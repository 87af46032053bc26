#!/bin/sh
# Installs the optional engines, cyipopt and pyinterval, which have no wheels. Needs Debian.
#
#     .ci/engines.sh [PYTHON]     by default, the `python` of the active environment
set -eu
python=${1:-python}
if "$python" -c 'import cyipopt, interval' 2>/dev/null; then exit 0; fi

packages="build-essential pkg-config coinor-libipopt-dev libblas-dev liblapack-dev"
"$python" -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
    packages="$packages python3-dev"
missing=
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
# shellcheck disable=SC2086
sh "$(dirname "$0")/apt.sh" $missing

# pyinterval builds only with an old setuptools, which stays in an environment of its own.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$python" -m venv "$scratch/builder"
"$scratch/builder/bin/python" -m pip install -q 'setuptools<72' wheel six
"$scratch/builder/bin/python" -m pip wheel -q --no-build-isolation --wheel-dir "$scratch/wheels" pyinterval==1.2.0
"$python" -m pip install -q "$scratch"/wheels/*.whl cyipopt
"$python" -c 'import cyipopt, interval'
