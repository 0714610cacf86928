#!/bin/bash
#SBATCH --job-name=ctswatch-shard
#SBATCH --requeue
# One shard. Its pack appears whole or not at all, so the job may be killed and run again.
set -u
shards=$1
shift
pack=$PACKS/shard-$SLURM_ARRAY_TASK_ID-of-$shards.pack
[ -e "$pack" ] || ctswatch build --shard "$SLURM_ARRAY_TASK_ID/$shards" --pack "$pack" --jobs "${SLURM_CPUS_PER_TASK:-1}" "$@"
# A failing property is a result, not a failure of the job.
[ -e "$pack" ]
