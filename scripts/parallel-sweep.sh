#!/usr/bin/env bash
# A sweep as shards under GNU parallel.
# Usage: scripts/parallel-sweep.sh SHARDS CONFIG [OPTION OF nngp sweep]...
# Set NNGP if the program is not on the PATH. For machines that share this folder, set
# PARALLEL="--sshlogin host1,host2 --workdir ."
set -euo pipefail

shards=${1:?give the number of shards, then the config}
shift
options=(--jobs 1 --quiet)
for word in "$@"; do
  [[ $word != --jobs && $word != --jobs=* ]] || options=(--quiet)
done
# An unusual replacement string, because JSON values have braces.
seq "$shards" | parallel --quote -I @shard@ \
  "${NNGP:-nngp}" sweep "$@" "${options[@]}" --shard "@shard@/$shards"
