# Local files on a machine that has other work to do:
#
#   roclake run study.yaml --config configs/laptop.yaml

# Results are the same whatever these two are.
threads: 4
memory: 4GiB
