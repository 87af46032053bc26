#!/bin/sh
# Installs what the tests of the report and the datum-flow graph need: Chromium, Playwright for the active Python,
# Poppler and Graphviz. Needs Debian.
set -eu

missing=
command -v chromium >/dev/null || missing="$missing chromium fonts-dejavu-core"
command -v pdftotext >/dev/null || missing="$missing poppler-utils"
command -v dot >/dev/null || missing="$missing graphviz"
# shellcheck disable=SC2086
sh "$(dirname "$0")/apt.sh" $missing

# Playwright drives Debian's Chromium, so it needs no browser of its own.
python -c 'import playwright' 2>/dev/null || python -m pip install -q playwright
