#!/usr/bin/env bash
#SBATCH --job-name=roclake
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --requeue

# One job of submit.sh. Its arguments are a wave's number or `publish`, then those of `roclake run`.
set -euo pipefail

step=$1
shift

# Not every cluster confines its jobs to a cgroup, from which roclake would read these.
options=(--threads "$SLURM_CPUS_PER_TASK" --memory "$((SLURM_MEM_PER_NODE * 3 / 4))MiB")
if [[ $step != publish ]]; then
    options+=(--wave "$step" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT")
fi
exec roclake run "${options[@]}" "$@"
