# shellcheck shell=bash
# How jobs are launched. For Slurm, change the next line to "utils/slurm.py --mem 2G"; Kaldi's
# queue.pl and slurm.pl fit too. See docs/clusters.md.
export train_cmd=${train_cmd:-utils/run.py}
