# A cluster on one machine, to try things out. From the folder that has pipeline.yaml:
#
#   export STUDY=$PWD COMPOSE_FILE=/path/to/roclake/deploy/compose/compose.yaml
#   docker compose up --build --detach
#   docker compose run --rm client
#
# Every container sees that folder as /study, which user 10001 must be able to write. No port is
# published, since the scheduler has no authentication.
name: roclake

x-machine: &machine
  image: roclake-cluster:0.1.0
  volumes: ["${STUDY:?set STUDY to the folder that has pipeline.yaml}:/study"]
  env_file: [{path: "${STUDY}/roclake.env", required: false}] # credentials for an object store
  depends_on: [scheduler]

services:
  scheduler:
    image: roclake-cluster:0.1.0
    build: {context: ../.., dockerfile: deploy/Dockerfile, target: cluster}
    entrypoint: [roclake-cluster, scheduler, "--bind=0.0.0.0:50050"]
    command: []
    restart: unless-stopped
  executor:
    <<: *machine
    entrypoint: [roclake-cluster, executor, "--scheduler=df://scheduler:50050"]
    command: [--threads=2, --memory=2GiB]
    deploy: {replicas: 2}
    restart: unless-stopped
  client:
    <<: *machine
    command: [run, /study/pipeline.yaml, "--cluster=df://scheduler:50050"]
    profiles: [client]
