#!/usr/bin/env bash
# Redraws the README's pictures: each is a run's own plot.png, with fewer colours.
# Set NNGP to use another program than build/nngp.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh gallery
[[ -n ${NNGP:-} ]] || scripts/build.sh build nngp
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

draw() {
  "${NNGP:-build/nngp}" "${@:2}" --plot --quiet --out "$out/$1"
  pngquant --nofs --strip --force --output "docs/gallery/$1.png" 256 "$out/$1/plot.png"
}
draw burgers run configs/burgers.json
draw step run configs/step.json
draw cooling fit data/cooling.csv --target temperature
draw borehole fit data/borehole.csv --target density
draw cavity run configs/cavity.json
draw channel run configs/shapes/channel.json
draw nusselt sweep configs/totals/nusselt.json --vary problem.constants.Ra=1e3,1e4,1e5
draw rates run configs/unknowns/rates.json
