# globalflux run recipe.yaml --cluster slurm-profile.yaml
kind: slurm                       # local, slurm, pbs, sge or lsf
jobs: 4
wait: 1800                        # seconds to wait for a first worker; the default is 600
options:                          # handed to dask-jobqueue
  cores: 16
  memory: 16GB
  walltime: "01:00:00"
  # queue: short
  # account: my-project
  # interface: ib0
