#!/usr/bin/env bash
# A round trip on s3:// against moto's server. Usage: moto.sh PATH_OF_ROCLAKE

# shellcheck source=tests/interop/round-trip.sh
source "$(dirname "$0")/round-trip.sh"
begin "$@"
need_apt curl:curl jq:jq python3:python3
need_pypi moto "$repo/tests/interop/moto-requirements.txt"

# Without keys, a client would ask the cloud's metadata service for some.
export AWS_ACCESS_KEY_ID=testing AWS_SECRET_ACCESS_KEY=testing AWS_REGION=us-east-1
export AWS_EC2_METADATA_DISABLED=true
serve moto_server --host 127.0.0.1 --port 0
export AWS_ENDPOINT_URL=$endpoint

signed=(--aws-sigv4 "aws:amz:$AWS_REGION:s3" --user "$AWS_ACCESS_KEY_ID:$AWS_SECRET_ACCESS_KEY")

make_bucket() {
    request "${signed[@]}" --request PUT "$endpoint/$1"
}

upload() {
    request "${signed[@]}" --upload-file "$1" "$endpoint/$2"
}

round_trip s3
