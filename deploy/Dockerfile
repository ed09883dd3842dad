# From the repository's root: docker build --file deploy/Dockerfile --tag roclake:0.1.0 .

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path crates/roclake --root /opt/roclake

FROM debian:bookworm-slim
# Object stores are reached over TLS, which needs the certificate authorities.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home roclake
COPY --from=build /opt/roclake/bin/roclake /usr/local/bin/roclake
# A number, because Kubernetes cannot tell from a name that the user is not root.
USER 10001
WORKDIR /home/roclake
ENTRYPOINT ["roclake"]
CMD ["--help"]
