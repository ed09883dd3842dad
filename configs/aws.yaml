# A batch machine that reads from and writes to Amazon S3.
#
# Credentials never go here. Give the machine a role, or set AWS_ACCESS_KEY_ID and
# AWS_SECRET_ACCESS_KEY in the environment.

# Somewhat below the machine's or the container's own limit.
memory: 24GiB

storage:
  s3:
    region: eu-west-2 # that of the buckets

# A screen of a whole biobank may need more than the default 200 million cells.
limits:
  cells: 1000000000
