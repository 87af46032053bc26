#!/bin/sh
# Installs the `cad` extra and the system libraries that OpenCascade needs, for the active Python. Needs Debian.
#
#     .ci/cad.sh [PYTHON]
set -eu
python=${1:-python}
loads() { "$python" -c 'import OCP.STEPControl' 2>/dev/null; }
if loads; then exit 0; fi

# Only the extra's own requirements, so that an installed tolspec stays as it is.
requirements=$("$python" -c 'import sys, tomllib
print(*tomllib.load(open(sys.argv[1], "rb"))["project"]["optional-dependencies"]["cad"])' "$(dirname "$0")/../pyproject.toml")
# shellcheck disable=SC2086
"$python" -m pip install -q $requirements

loads || sh "$(dirname "$0")/apt.sh" libgl1 libx11-6 libexpat1
"$python" -c 'import OCP.STEPControl'
