# A client of a cluster, or one of its executors: both find the scheduler here.
#
# Each machine has credentials of its own, from its role or its environment.

cluster: df://roclake-scheduler:50050
# Seconds that a run goes without any executor before it fails: time for machines to start.
cluster_wait: 300

# Somewhat below the machine's or the container's own limit.
memory: 24GiB

storage:
  s3:
    region: eu-west-2 # that of the buckets

# Executors follow the client's limits.
limits:
  cells: 1000000000
