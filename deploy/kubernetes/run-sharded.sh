#!/usr/bin/env bash
# Runs an indexed Job for each wave in turn, then the Job that publishes.
# Usage: run-sharded.sh WAVES, where WAVES is the number of waves that `roclake plan` shows.
set -euo pipefail

if [[ ! ${1:-} =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 WAVES" >&2
    exit 2
fi
cd "$(dirname "$0")"

# Creates the Job on stdin and waits for it. `kubectl wait` would sit through a failure.
run_job() {
    local job conditions
    job=$(kubectl create --filename - --output name)
    echo "$job"
    while true; do
        conditions=$(kubectl get "$job" \
            --output 'jsonpath={.status.conditions[?(@.status=="True")].type}')
        case $conditions in
        *Complete*) return 0 ;;
        *Failed*)
            echo "$job failed; see \`kubectl logs $job\`" >&2
            return 1
            ;;
        esac
        sleep 10
    done
}

for ((wave = 0; wave < $1; wave++)); do
    sed "s/--wave=0/--wave=$wave/" wave-job.yaml | run_job
done
run_job <publish-job.yaml
