#!/bin/sh
# Installs what tests/editor needs: Vim, Neovim, Node.js and the packages of the VS Code extension. Needs Debian.
set -eu
cd "$(dirname "$0")/../grammar/vscode"

missing=
command -v vim >/dev/null && vim --version | grep -q '+syntax' || missing="$missing vim"
command -v nvim >/dev/null || missing="$missing neovim"
command -v node >/dev/null || missing="$missing nodejs"
command -v npm >/dev/null || missing="$missing npm"
# shellcheck disable=SC2086
sh ../../.ci/apt.sh $missing

# vsce needs Node.js 20. Where the system's is older, npm has a newer one, which the tests then find in node_modules.
newer=
node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)' || newer=node@20
# shellcheck disable=SC2086
npm install --ignore-scripts --no-save --no-audit --no-fund --loglevel=error $newer
[ -z "$newer" ] || npm rebuild node
