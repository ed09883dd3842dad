# From the repository's root:
#   docker build --file deploy/Dockerfile --tag roclake:0.1.0 .
#   docker build --file deploy/Dockerfile --target cluster --tag roclake-cluster:0.1.0 .

FROM rust:1.95-bookworm AS source
WORKDIR /source
COPY . .

FROM source AS build
RUN cargo build --locked --release --package roclake

FROM source AS build-cluster
RUN cargo build --locked --release --package roclake --package roclake-cluster

FROM debian:bookworm-slim AS base
# Object stores are reached over TLS, which needs the certificate authorities.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home roclake
# A number, because Kubernetes cannot tell from a name that the user is not root.
USER 10001
WORKDIR /home/roclake
ENTRYPOINT ["roclake"]
CMD ["--help"]

FROM base AS cluster
COPY --from=build-cluster /source/target/release/roclake /source/target/release/roclake-cluster /usr/local/bin/

FROM base
COPY --from=build /source/target/release/roclake /usr/local/bin/
