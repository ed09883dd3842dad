#!/usr/bin/env bash
# A round trip on az:// against Azurite. Usage: azurite.sh PATH_OF_ROCLAKE

# shellcheck source=tests/interop/round-trip.sh
source "$(dirname "$0")/round-trip.sh"
begin "$@"
need_apt curl:curl jq:jq npm:npm openssl:openssl

version=3.35.0 # runs on Node.js 20, where 3.37 asks for 22
azurite=$tools/azurite-$version
if [[ ! -e $azurite/installed ]]; then
    npm install --prefix "$azurite" --loglevel error --no-audit --no-fund --ignore-scripts \
        "azurite@$version"
    touch "$azurite/installed"
fi

# Without a key, a client would ask the cloud's metadata service for a token.
account=roclake key=testing
AZURE_STORAGE_ACCOUNT_KEY=$(printf %s "$key" | base64)
export AZURE_STORAGE_ACCOUNT_NAME=$account AZURE_STORAGE_ACCOUNT_KEY
export AZURITE_ACCOUNTS=$account:$AZURE_STORAGE_ACCOUNT_KEY
serve "$azurite/node_modules/.bin/azurite-blob" --blobHost 127.0.0.1 --blobPort 0 \
    --disableTelemetry --inMemoryPersistence --silent
export AZURE_STORAGE_ENDPOINT=$endpoint/$account

# The uploads carry a shared access signature: permission to create and write, on the blob
# service, for containers and objects. The empty fields are a start, addresses and a protocol.
expiry=2100-01-01 api=2019-12-12
signature=$(printf '%s\n' "$account" cw b co '' "$expiry" '' '' "$api" |
    openssl dgst -sha256 -hmac "$key" -binary | base64 | jq -Rr @uri)
signed="sp=cw&ss=b&srt=co&se=$expiry&sv=$api&sig=$signature"

make_bucket() {
    request --request PUT "$AZURE_STORAGE_ENDPOINT/$1?restype=container&$signed"
}

upload() {
    request --header 'x-ms-blob-type: BlockBlob' --upload-file "$1" \
        "$AZURE_STORAGE_ENDPOINT/$2?$signed"
}

round_trip az
