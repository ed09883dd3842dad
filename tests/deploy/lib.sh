# shellcheck shell=bash
# What the checks in tests/deploy and tests/interop share: their tools, a scratch folder, and
# assertions. Each check takes the roclake binary as its one argument.

set -euo pipefail

repo=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
tools=${XDG_CACHE_HOME:-$HOME/.cache}/roclake
passed=0
server_pid=

# begin BINARY: moves to a scratch folder and puts the binary on PATH as `roclake`.
begin() {
    if [[ $# != 1 || ! -x $1 ]]; then
        echo "usage: $0 PATH_OF_ROCLAKE" >&2
        exit 2
    fi
    binary=$(realpath "$1")
    scratch=$(mktemp -d)
    trap finish EXIT
    mkdir "$scratch/bin"
    ln -s "$binary" "$scratch/bin/roclake"
    PATH=$scratch/bin:$PATH
    # The caller's own accounts and settings must not reach a test.
    unset "${!AWS_@}" "${!AZURE_@}" "${!GOOGLE_@}" "${!ROCLAKE_@}" "${!AIRFLOW_@}"
    # Packages are installed uncompiled, so Python should keep what it compiles on first use.
    unset PYTHONDONTWRITEBYTECODE
    cd "$scratch"
}

finish() {
    local status=$?
    if [[ $server_pid ]]; then
        kill "$server_pid" 2>/dev/null || true
        wait "$server_pid" || true
    fi
    rm -rf "$scratch"
    echo "$(basename "$0" .sh): $passed passed, $((status != 0)) failed"
}

# need_apt COMMAND:PACKAGE...: installs the package of each command that is missing.
need_apt() {
    local pair missing=() sudo=()
    for pair in "$@"; do
        command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}"
}

# need_pypi NAME REQUIREMENTS: puts a virtual environment on PATH, and builds it first unless it
# was built from the same requirements file.
need_pypi() {
    local venv=$tools/$1 requirements=$2
    if ! cmp -s "$requirements" "$venv/requirements.txt"; then
        python3 -c 'import ensurepip' 2>/dev/null || need_apt ensurepip:python3-venv
        python3 -m venv --clear "$venv"
        "$venv/bin/pip" install --quiet --no-compile --requirement "$requirements"
        cp "$requirements" "$venv/requirements.txt"
    fi
    PATH=$venv/bin:$PATH
}

# expect CLAIM WANTED FOUND
expect() {
    if [[ $2 != "$3" ]]; then
        printf 'FAILED: %s\n  wanted: %s\n  found:  %s\n' "$1" "$2" "$3" >&2
        exit 1
    fi
    echo "ok: $1"
    passed=$((passed + 1))
}

# expect_status CLAIM STATUS COMMAND...: leaves what the command printed in $scratch/printed.
expect_status() {
    local status=0
    "${@:3}" >"$scratch/printed" 2>&1 || status=$?
    [[ $status == "$2" ]] || cat "$scratch/printed" >&2
    expect "$1" "$2" "$status"
}

# expect_printed CLAIM PATTERN: of the last `expect_status`.
expect_printed() {
    local printed
    printed=$(<"$scratch/printed")
    [[ $printed =~ $2 ]] && printed=$2
    expect "$1" "$2" "$printed"
}

# new_study FOLDER: moves to a new folder that holds a small two-wave pipeline and its data.
new_study() {
    mkdir -p "$scratch/$1/lake"
    cd "$scratch/$1"
    export STUDY=$PWD
    cp "$repo/tests/deploy/pipeline.yaml" .
    cp "$repo/pipelines/data/wdbc.csv" lake/
}

# inject FAULT ARGUMENT: the next `roclake` with that argument fails; see stand-ins/roclake.
inject() {
    echo "$1 $2" >>faults
}

# Puts stand-ins for the schedulers' commands on PATH, and one that watches roclake.
use_stand_ins() {
    export REAL_ROCLAKE=$binary
    PATH=$repo/tests/deploy/stand-ins:$PATH
}

# expect_sharded SCHEDULER SHARDS: the study in this folder was computed by shards alone.
expect_sharded() {
    local wave shard wanted=()
    for wave in 0 1; do
        for ((shard = 0; shard < $2; shard++)); do
            wanted+=("$wave:$shard/$2")
        done
    done
    # Sorted within each stretch of one wave, so that waves which overlap would show.
    expect "$1 runs every shard of each wave in turn" "${wanted[*]}" "$(
        sed -nE 's/^0 .*--wave[ =]([0-9]+) --shard[ =]([0-9/]+).*/\1:\2/p' calls |
            awk -F: '$1 != wave { stretch++ } { wave = $1; print stretch + 0, $0 }' |
            sort | cut -d' ' -f2 | xargs
    )"
    expect "$1 publishes one run, with no cell left to compute" \
        '[{"total":63,"computed":0,"reused":63}]' "$(published_cells)"
}

published_cells() {
    "$binary" runs results --json | jq -c 'map(.cells)'
}
