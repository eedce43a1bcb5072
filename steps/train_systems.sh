#!/usr/bin/env bash
# Train the systems named, each after those that it needs, under exp/.
#   msp_mono → msp_tri → msp_net;  mono → dph, trl, dptrl, dph_tree, tri;  dph_tree → sat → net, tdnn;  aligner
# Usage: steps/train_systems.sh [options] <data> <lang> <system>...
# Example: steps/train_systems.sh data/train data/lang tri net
task=words    # what they are for: words, phones or align
dev=data/dev  # development data dir, if there is one
all=          # data dir with the development data too, on which the systems named are refitted
effort=normal # of tdnn: quick, normal or thorough
from=         # a trained tdnn, which that system starts from
encoder=      # folder of a borrowed encoder, which makes its features
boundaries=   # corrected phone boundaries, which seed the aligner
edits=        # edits.jsonl from take-edits, which does so too
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3-99 "$@"
data=$1 lang=$2
shift 2

# Where much was held out, the trees and transforms of sat have missed it, and are worth growing again.
held_out_much() {
  [ "$task" = words ] && [ -f "$all/utt2num_frames" ] && [ -f "$data/utt2num_frames" ] &&
    awk 'NR == FNR { all += $2; next } { seen += $2 } END { exit (seen > 0.85 * all) }' {"$all","$data"}/utt2num_frames
}

refitted=
refit() {
  [[ -n $all && -f exp/$1/trained.mdl && " $refitted " != *" $1 "* ]] || return 0
  local regrow=false
  if [ "$1" = sat ] && held_out_much; then regrow=true; fi
  steps/refit.sh --regrow $regrow --train "$data" "$all" "$lang" "exp/$1"
  refitted+=" $1"
}

built=
build() {
  case " $built " in *" $1 "*) return ;; esac
  case $1 in
    msp_mono) steps/train_msp.sh --dev "$dev" "$data" "$lang" exp/msp_mono ;;
    msp_tri)
      build msp_mono
      steps/train_msp_tri.sh --dev "$dev" "$data" "$lang" exp/msp_mono exp/msp_tri
      ;;
    msp_net)
      build msp_tri
      steps/train_net.sh "$data" exp/msp_tri exp/msp_net
      ;;
    mono) steps/train_hmm.sh "$data" "$lang" exp/mono ;;
    dph | trl | dptrl | dph_tree | tri)
      build mono
      # The paper's sets stay inside words. A loop of phones knows no words, so its units had better not either.
      contexts=(--across-words false)
      case $1 in dph_tree | tri) contexts=(--across-words true) ;; esac
      [ "$task" != phones ] || contexts=(--across-words true --word-edges false)
      steps/train_hmm.sh --units "$1" "${contexts[@]}" --from exp/mono "$data" "$lang" "exp/$1"
      ;;
    sat)
      build dph_tree
      steps/train_sat.sh "$data" "$lang" exp/dph_tree exp/sat
      ;;
    net)
      build sat
      steps/train_net.sh "$data" exp/sat exp/net
      ;;
    tdnn)
      build sat
      refit sat
      steps/train_tdnn.sh --effort "$effort" --from "$from" --encoder "$encoder" --dev "$dev" --all "$all" \
        "$data" "$lang" exp/sat exp/tdnn
      ;;
    aligner) steps/train_aligner.sh --boundaries "$boundaries" --edits "$edits" "$data" "$lang" exp/aligner ;;
    *) die "unknown system '$1'; see --help" ;;
  esac
  built+=" $1"
}

for system in "$@"; do
  build "$system"
  [ "$system" = tdnn ] || refit "$system" # that one has heard all the data already
done
