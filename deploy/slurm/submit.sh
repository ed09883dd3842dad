#!/usr/bin/env bash
# Submits an array job for each wave of a pipeline, each after the last, then a job that publishes.
# Usage: [ROCLAKE_SHARDS=8] submit.sh PIPELINE [--set KEY=VALUE] [--output URL] [--label TEXT]
# The jobs inherit this environment, and with it the credentials.
set -euo pipefail

job_script=$(dirname "$0")/roclake.sbatch
shards=${ROCLAKE_SHARDS:-8}

plan=$(roclake plan --json "$@")
if [[ $(jq .current <<<"$plan") == true ]]; then
    echo "the latest run is current; nothing was submitted"
    exit 0
fi

after=()
for wave in $(jq '.waves[].wave' <<<"$plan"); do
    job=$(sbatch --parsable --array="0-$((shards - 1))" "${after[@]}" "$job_script" "$wave" "$@")
    job=${job%%;*} # a cluster's name may follow the id
    echo "wave $wave: job $job"
    # After a failure the later jobs are cancelled, rather than left in the queue for ever.
    after=(--dependency="afterok:$job" --kill-on-invalid-dep=yes)
done
job=$(sbatch --parsable "${after[@]}" "$job_script" publish "$@")
echo "publish: job ${job%%;*}"
