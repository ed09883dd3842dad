#!/usr/bin/env bash
# Lints the repository's shell and Python, validates the files of deploy/, and runs those for cron,
# Slurm, Kubernetes and Compose without those programs. Usage: check.sh PATH_OF_ROCLAKE

# shellcheck source=tests/deploy/lib.sh
source "$(dirname "$0")/lib.sh"
begin "$@"
need_apt git:git jq:jq flock:util-linux python3:python3 shellcheck:shellcheck \
    systemd-analyze:systemd
need_pypi airflow "$repo/tests/deploy/requirements/airflow.txt" # for its types
need_pypi benches "$repo/benches/requirements.txt"                # likewise
need_pypi lint "$repo/tests/deploy/requirements/lint.txt"
use_stand_ins

# files_in LANGUAGE_PATTERN GLOB: the repository's files with such a first line or such a name.
files_in() {
    {
        git grep --untracked -InE "^#!.*[/ ]$1\$" | sed -n 's/:1:#!.*//p'
        git ls-files --cached --others --exclude-standard "$2"
    } | sort -u
}

check_lints() {
    local shell python source benches
    cd "$repo"
    mapfile -t shell < <(files_in '(ba)?sh' '*.sh')
    mapfile -t python < <(files_in python3 '*.py')
    mapfile -t source < <(printf '%s\n' "${python[@]}" | grep -vE '(^|/)(tests|benches)/')
    mapfile -t benches < <(printf '%s\n' "${python[@]}" | grep '^benches/')
    expect_status "shellcheck passes ${#shell[@]} scripts" 0 \
        shellcheck --external-sources "${shell[@]}"
    expect_status "ruff passes ${#python[@]} files" 0 ruff check --no-cache "${python[@]}"
    expect_status "ruff finds them formatted" 0 ruff format --no-cache --diff "${python[@]}"
    expect_status "mypy passes the ${#source[@]} outside tests/ and benches/" 0 \
        mypy --cache-dir "$tools/mypy" --python-executable "$tools/airflow/bin/python" \
        "${source[@]}"
    expect_status "mypy passes the ${#benches[@]} of benches/" 0 \
        mypy --cache-dir "$tools/mypy-benches" --python-executable "$tools/benches/bin/python" \
        "${benches[@]}"
}

check_systemd() {
    local command
    new_study systemd
    cp "$repo"/deploy/systemd/* .
    sed -i "s|/usr/local/bin/roclake|$scratch/bin/roclake|; s|/etc/roclake|$PWD|" roclake.service
    expect_status "systemd-analyze accepts the units" 0 \
        systemd-analyze verify ./roclake.service ./roclake.timer
    # A misspelt key is only a warning.
    expect "it has no warning about them" "" "$(grep roclake "$scratch/printed")"
    read -ra command < <(sed -n 's/^ExecStart=//p' roclake.service)
    expect_status "the service's command runs" 0 "${command[@]}"
}

check_cron() {
    local line
    new_study cron
    # The stand-in works only if these variables reach it.
    printf '%s\n' "REAL_ROCLAKE='$binary'" "STUDY='$STUDY'" >roclake.env
    mkdir -p .cargo/bin
    ln -s "$repo/tests/deploy/stand-ins/roclake" .cargo/bin/
    line=$(grep -v '^#' "$repo/deploy/cron/crontab" | cut -d' ' -f6-)
    expect "the cron line has no %, which cron would make a line break" "${line//%/}" "$line"
    night() { env -i HOME="$PWD" PATH=/usr/bin:/bin sh -c "$line" 2>&1; }
    expect "a good night sends no mail" "" "$(night)"
    expect "it publishes" '[{"total":63,"computed":63,"reused":0}]' "$(published_cells)"
    rm lake/wdbc.csv
    expect "a bad night sends mail" "roclake failed with status 2; see $PWD/roclake.log" "$(night)"
}

check_slurm() {
    local submit=(env ROCLAKE_SHARDS=3 "$repo/deploy/slurm/submit.sh" pipeline.yaml)
    new_study slurm
    expect_status "Slurm jobs are submitted" 0 "${submit[@]}"
    expect "each waits for the last" "1 COMPLETED 2 COMPLETED after 1 3 COMPLETED after 2" \
        "$(xargs <queue)"
    expect_sharded Slurm 3
    expect_status "an unchanged night succeeds" 0 "${submit[@]}"
    expect "it submits nothing" 3 "$(wc -l <queue)"

    new_study slurm-failure
    inject 1 1/3
    expect_status "Slurm jobs are submitted again" 0 "${submit[@]}"
    expect "a failed shard cancels the rest" "1 FAILED 2 CANCELLED after 1 3 CANCELLED after 2" \
        "$(xargs <queue)"
    rm lake/wdbc.csv
    expect_status "a wrong pipeline is not submitted" 2 "${submit[@]}"
}

check_kubernetes() {
    local files=$repo/deploy/kubernetes
    new_study kubernetes
    # The validator needs the names that a cluster would generate.
    mkdir manifests
    cp "$files"/*.yaml "$files"/cluster/*.yaml manifests/
    sed -i -E 's/generateName: (.*)/name: \1abcde/' manifests/*.yaml
    expect_status "kubernetes-validate accepts the manifests" 0 \
        kubernetes-validate --strict manifests/*.yaml
    # It only warns of a kind that it does not know.
    expect "it knows all eight" 8 "$(grep -c '^INFO.* passed ' "$scratch/printed")"
    expect_status "the Jobs run" 0 "$files/run-sharded.sh" 2
    expect_sharded Kubernetes 8

    new_study kubernetes-failure
    inject 2 --wave=0
    expect_status "a failed Job stops the script" 1 "$files/run-sharded.sh" 2
    expect "no later Job is created" "" "$(grep -v -e --wave=0 calls)"
    expect_status "the CronJob's command runs" 0 kubectl create <"$files/cronjob.yaml"
    expect "it publishes" '[63]' "$(published_cells | jq -c 'map(.total)')"
}

# commands_in FILE...: each command line that names the scheduler's port, moved to loopback.
commands_in() {
    sed -nE 's/^ *(entrypoint|command|args): \[(.*:50050.*)\]$/\2/p' "$@" | tr -d ',"' |
        sed -E "s/[a-z0-9.-]+:50050/127.0.0.1:$port/; s#/(study|etc/roclake)/##; s/^run/roclake &/"
}

# check_cluster NAME FILE...: the files have the commands of a scheduler, an executor and a client.
check_cluster() {
    local port scheduler executor client executor_pid
    new_study "$1"
    port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
    { read -ra scheduler && read -ra executor && read -ra client; } < <(commands_in "${@:2}")
    PATH=$(dirname "$binary") "${scheduler[@]}" 2>scheduler.log &
    server_pid=$!
    PATH=$(dirname "$binary") "${executor[@]}" --wait 10 2>executor.log &
    executor_pid=$!
    until grep -qs listening executor.log || ! kill -0 "$executor_pid"; do sleep 0.1; done
    expect_status "the client's command for $1 runs" 0 "${client[@]}"
    expect "it publishes" '[{"total":63,"computed":63,"reused":0}]' "$(published_cells)"
    expect "the executor did its tasks" "$(find results/cache/tasks -type f | wc -l)" \
        "$(grep -c 'finished task' executor.log)"
    kill "$executor_pid" "$server_pid"
    wait "$executor_pid" "$server_pid" || true
    server_pid=
}

check_compose() {
    expect_status "the Compose file fits its schema" 0 check-jsonschema \
        --builtin-schema vendor.compose-spec "$repo/deploy/compose/compose.yaml"
    check_cluster compose "$repo/deploy/compose/compose.yaml"
}

check_lints
check_systemd
check_cron
check_slurm
check_kubernetes
check_cluster kubernetes-cluster "$repo"/deploy/kubernetes/cluster/{scheduler,executors,client}.yaml
check_compose
