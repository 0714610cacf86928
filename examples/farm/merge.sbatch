#!/bin/bash
#SBATCH --job-name=ctswatch-merge
# Merges the shards' packs into the project's store. It fails, naming them, if any are missing.
exec ctswatch store merge --trust --shards "$1" "$PACKS"/shard-*-of-"$1".pack
