#!/usr/bin/env bash
# Runs configs one after another, and prints a Markdown row for each: its points, its relative L2
# error and the share inside its band where it has a truth, its status, its time and its peak memory.
# Usage: scripts/benchmark-examples.sh CONFIG... [-- OPTION...]
# The options go to each `nngp run`. Set NNGP to use another program than build/nngp.
set -euo pipefail

root=$(dirname "$0")/..
configs=()
while (($# > 0)) && [[ $1 != -- ]]; do
  configs+=("$1")
  shift
done
"$root/scripts/setup.sh" peers
[[ -n ${NNGP:-} ]] || "$root/scripts/build.sh" build nngp
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

echo "| Config | Points | Error | Inside the band | Status | Seconds | MB |"
echo "| --- | --- | --- | --- | --- | --- | --- |"
for config in "${configs[@]}"; do
  /usr/bin/time --format '%e %M' --output "$out/time" \
    "${NNGP:-$root/build/nngp}" run "$config" --quiet --out "$out/run" "${@:2}" >&2
  read -r seconds kilobytes <"$out/time"
  awk -F, -v seconds="$seconds" -v kilobytes="$kilobytes" '
    function shown(name, format, factor) {
      return $column[name] == "nan" ? "" : sprintf(format, factor * $column[name])
    }
    NR == 1 { for (k = 1; k <= NF; k++) column[$k] = k; next }
    { printf "| `%s` | %s | %s | %s | %s | %s | %.0f |\n", $1, shown("observations", "%d", 1), shown("rel_l2", "%.1e", 1),
        shown("coverage", "%.0f%%", 100), $column["status"], seconds, kilobytes / 1024 }' "$out/run/summary.csv"
done
