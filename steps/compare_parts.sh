#!/usr/bin/env bash
# What each part of the default chain is worth: leave it out, and recognise again.
# Run it in the work dir of a recipe that has built sat. The networks are trained for only a few epochs.
# Usage: steps/compare_parts.sh [options] <grammar-source>
# Example: steps/compare_parts.sh --units phones data/lm/lm.arpa
units=words # or phones
epochs=4    # of each network
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 1 "$@"
source=$1
recognize() { steps/recognize.sh --units "$units" "exp/$1" data/lang "$source" data/test; }

recognize dph_tree
steps/train_sat.sh --lda-dim 0 data/train data/lang exp/dph_tree exp/sat_no_lda
recognize sat_no_lda

mkdir -p exp/parts
for part in "" warp tempo noise; do
  name=short_net${part:+_no_$part}
  printf '%s\n' "--epochs=$epochs" ${part:+"--$part=0"} >"exp/parts/$name.conf"
  steps/train_net.sh --config "exp/parts/$name.conf" data/train exp/sat "exp/$name"
  recognize "$name"
done

# The systems of the default chain as they were before they were refitted.
for system in sat net; do
  [ -f "exp/$system/trained.mdl" ] || continue
  mkdir -p "exp/${system}_not_refitted"
  cp "exp/$system/trained.mdl" "exp/${system}_not_refitted/final.mdl"
  recognize "${system}_not_refitted"
done
steps/report.sh
