#!/usr/bin/env bash
# A sweep as a Slurm job array, a shard for each task. The output folder must be shared.
# Usage: sbatch --array=1-N scripts/slurm-sweep.sh CONFIG [OPTION OF nngp sweep]...
# Set NNGP if the program is not on the PATH. Submit it again to finish what was cut off.
#SBATCH --job-name=nngp-sweep
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
set -euo pipefail

task=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array=1-N}
if ((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1 != SLURM_ARRAY_TASK_COUNT)); then
  echo "the array must have no gaps, such as --array=1-8" >&2
  exit 2
fi
exec "${NNGP:-nngp}" sweep "$@" --jobs "${SLURM_CPUS_PER_TASK:-1}" \
  --shard "$((task - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT"
