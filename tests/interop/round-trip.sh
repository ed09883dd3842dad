# shellcheck shell=bash
# One round trip through an object store that someone else wrote. The caller starts the server,
# sets roclake's environment, and defines `make_bucket NAME` and `upload FILE BUCKET/KEY`.

# shellcheck source=tests/deploy/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../deploy/lib.sh"

# serve COMMAND...: starts a server on a port of its own choice, and sets $endpoint to its URL.
serve() {
    local try
    : >server.log
    "$@" >>server.log 2>&1 &
    server_pid=$!
    for ((try = 0; try < 240; try++)); do
        # shellcheck disable=SC2034 # the caller reads it
        endpoint=$(grep -om1 'http://127\.0\.0\.1:[1-9][0-9]*' server.log) && return
        kill -0 "$server_pid" || break
        sleep 0.5
    done
    cat server.log >&2
    echo "$1 did not start" >&2
    exit 1
}

request() {
    curl --silent --show-error --fail --noproxy '*' --output /dev/null "$@"
}

# values OUTPUT: every row of each of $tables, with every digit.
values() {
    local table
    for table in "${tables[@]}"; do
        roclake query "$1" --format csv "SELECT * FROM $table" | sort
    done
}

# Prints whether a run was published, and how many cells it computed.
run_remote() {
    roclake run remote.yaml --json 2>run.log | jq -r '"\(.published) \(.cells.computed)"' ||
        cat run.log
}

# round_trip SCHEME
round_trip() {
    local bucket=$1://study file cells latest tables manifest=results/latest/manifest.json
    expect_status "the demo runs on local disk" 0 roclake demo demo
    cd demo || exit
    mapfile -t tables < <(jq -r '[.files[].table] | unique[]' "$manifest")
    values results >local.csv
    cells=$(roclake runs results --json | jq '.[0].cells.total')
    expect "it has the rows that its manifest promises" "$(jq '[.files[].rows] | add' "$manifest")" \
        "$(grep -vc '^analysis,' local.csv)"

    make_bucket study
    while read -r file; do
        upload "$file" "study/$file"
    done < <(find lake -type f)
    sed -E "s#: (lake|results)/#: $bucket/\1/#" pipeline.yaml >remote.yaml
    rm -r lake results

    expect "a run reads and publishes on $1://" "true $cells" "$(run_remote)"
    values "$bucket/results" >remote.csv
    expect_status "its values equal those from disk" 0 cmp local.csv remote.csv
    expect "a second run publishes nothing" "false 0" "$(run_remote)"

    # Moving the pointer to the latest run takes a conditional put.
    sed -i 's/^name: .*/name: renamed/' remote.yaml
    expect "a renamed pipeline is published from the cache" "true 0" "$(run_remote)"
    roclake runs "$bucket/results" --json >runs.json
    expect "\`runs\` shows the newer run as the latest" "true false" \
        "$(jq '.[].latest' runs.json | xargs)"
    latest=$(jq -r '.[0].run' runs.json)

    expect_status "\`gc\` succeeds" 0 roclake gc "$bucket/results" --keep 1 --grace-hours 0
    expect "it leaves only the latest run" "$latest" \
        "$(roclake runs "$bucket/results" --json | jq -r '.[].run')"
    values "$bucket/results" >remote.csv
    expect_status "that run is whole" 0 cmp local.csv remote.csv

    expect_status "a missing output bucket is status 2" 2 \
        roclake run remote.yaml --output "$1://absent/results"
    expect_printed "the message names it" "$1://absent does not exist"
    sed -i "s#$bucket/lake#$1://absent/lake#" remote.yaml
    expect_status "a missing input bucket is status 2" 2 roclake run remote.yaml
    expect_printed "the message names it" "$1://absent does not exist"
}
