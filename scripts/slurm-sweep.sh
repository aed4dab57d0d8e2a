#!/usr/bin/env bash
# A sweep as a Slurm job array, a shard for each task. The output folder must be shared.
# Usage: sbatch --array=1-N scripts/slurm-sweep.sh CONFIG [OPTION OF nngp sweep]...
# Submit it again to finish what was cut off. To submit only some of the tasks again, say how many
# there were: NNGP_SHARDS=N sbatch --array=3,5 ...
# Set NNGP if the program is not on the PATH.
#SBATCH --job-name=nngp-sweep
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
set -euo pipefail

shard=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array=1-N}
shards=${NNGP_SHARDS:-}
if [[ -z $shards ]]; then
  first=$SLURM_ARRAY_TASK_MIN
  shards=$SLURM_ARRAY_TASK_COUNT
  if ((first > 1 || SLURM_ARRAY_TASK_MAX - first + 1 != shards)); then
    echo "this array is only part of 1-N, so it does not say how many shards there are;" \
      "set NNGP_SHARDS=N, or submit --array=1-N" >&2
    exit 2
  fi
  shard=$((shard - first + 1))
fi

jobs=(--jobs "${SLURM_CPUS_PER_TASK:-1}")
for word in "$@"; do
  [[ $word != --jobs && $word != --jobs=* ]] || jobs=()
done
exec "${NNGP:-nngp}" sweep "$@" "${jobs[@]}" --shard "$shard/$shards"
