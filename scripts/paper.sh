#!/usr/bin/env bash
# Regenerates the paper's study into results/paper. The runs go to results/paper-runs, and a second
# call does only those that are missing.
# Usage: scripts/paper.sh [--quick]
# --quick tries every step on one seed with hardly any training, and writes to results/paper-quick.
set -euo pipefail
cd "$(dirname "$0")/.."

out=results/paper
options=()
if [[ ${1:-} == --quick ]]; then
  out=results/paper-quick
  options=(--vary seed=0 --vary training.starts=1 --vary training.max_evaluations=3)
elif (($# > 0)); then
  echo "usage: scripts/paper.sh [--quick]" >&2
  exit 2
fi
runs=$out-runs
scripts/setup.sh
scripts/build.sh build nngp
mkdir -p "$runs"
aside=$(mktemp -d "$runs/.aside-XXXXXX")
trap 'rm -rf "$aside"' EXIT

# A march that the paper's recipe cannot finish is a result too, and does not stop the study.
sweep() {
  local name=$1 status=0
  build/nngp sweep "configs/paper/$name.json" --out "$runs/$name" "${options[@]}" \
    2>"$runs/$name.log" || status=$?
  [[ $status == 0 || ($status == 1 && $name == burgers*) ]] ||
    { cat "$runs/$name.log" >&2 && exit "$status"; }
}

for name in step fronts hartmann poisson1 poisson2 burgers burgers-noisy; do sweep "$name"; done
echo "The Gaussian processes took $SECONDS s."
for name in step fronts hartmann poisson1 poisson2 burgers; do sweep "$name-networks"; done

# shellcheck source=scripts/paper-tables.sh
source scripts/paper-tables.sh
write_tables "$runs" "$aside"
LC_ALL=C.UTF-8 gnuplot --default-settings -e "cd '$aside'" "$PWD/scripts/paper-figures.gp"

mkdir -p "$out"
mv "$aside"/*.csv "$aside"/*.png "$out"
echo "The study is in $out, after $SECONDS s."
