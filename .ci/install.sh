#!/bin/sh
# A built wheel and a git URL each install into a new environment, and run outside the checkout.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python -m build --outdir "$scratch/dist" "$root" >/dev/null
cp "$root/examples/inclined_plane.tol" "$scratch"
cd "$scratch"
python -m venv env

for source in dist/*.whl "git+file://$root"; do
    env/bin/python -m pip install -q "$source"
    for solver in exact interval; do
        env/bin/tolspec check inclined_plane.tol --plan ranges --solver "$solver" --no-cache
    done
    # IPOPT finds the worst part and proves nothing, so the verdict is unknown.
    env/bin/tolspec check inclined_plane.tol --plan ranges --solver ipopt --no-cache | grep '+0\.0098'
    env/bin/tolspec report inclined_plane.tol -o report.html
    env/bin/tolspec init starter && env/bin/tolspec check starter --no-cache
    rm -r starter report.html
    env/bin/python -m pip uninstall -q -y tolspec
done
