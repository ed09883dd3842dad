#!/usr/bin/env bash
# Runs the DAG of deploy/airflow under Apache Airflow, on SQLite. Usage: airflow.sh PATH_OF_ROCLAKE

# shellcheck source=tests/deploy/lib.sh
source "$(dirname "$0")/lib.sh"
begin "$@"
need_apt jq:jq python3:python3
need_pypi airflow "$repo/tests/deploy/requirements/airflow.txt"
use_stand_ins

cp -r "$repo/deploy/airflow" dags
export AIRFLOW_HOME=$scratch
export AIRFLOW__CORE__LOAD_EXAMPLES=false
export AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY=0
export AIRFLOW__USAGE_DATA_COLLECTION__ENABLED=false SCARF_ANALYTICS=false DO_NOT_TRACK=1
export ROCLAKE_SHARDS=2

night() {
    : >calls
    ROCLAKE_PIPELINE=$STUDY/pipeline.yaml timeout 600 airflow dags test roclake_nightly
}

# statuses PATTERN: how each of the night's matching calls of roclake ended.
statuses() {
    grep -e "$1" calls | cut -d' ' -f1 | xargs
}

expect_status "Airflow sets up its database" 0 airflow db migrate

new_study first
inject 1 plan
inject 143 "--wave 0 --shard 1/2"
inject KILL "--wave 1 --shard 0/2"
expect_status "the first night succeeds despite three faults" 0 night
expect "status 1 is retried" "1 0" "$(statuses ' plan ')"
expect "status 143 is retried" "143 0" "$(statuses '--wave 0 --shard 1/2')"
expect "a killed shard is retried" "KILL 0" "$(statuses '--wave 1 --shard 0/2')"
expect_sharded Airflow 2

expect_status "an unchanged night succeeds" 0 night
expect "it only plans" "0 plan" "$(cut -d' ' -f1,2 calls)"
expect "it publishes nothing" 1 "$(published_cells | jq length)"

new_study wrong
inject 2 "--wave 0 --shard 1/2"
expect_status "status 2 fails the night" 1 night
expect "it is not retried" 2 "$(statuses '--wave 0 --shard 1/2')"
expect "no later step runs" "" "$(grep -v -e ' plan ' -e '--wave 0' calls)"
