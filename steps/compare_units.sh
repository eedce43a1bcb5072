#!/usr/bin/env bash
# The demiphone paper's experiments and its open questions, in a recipe's work dir with exp/mono trained.
# Each system is tried on words with no grammar and with an X-gram, on a free loop of phones, and on keywords.
# The tables go to exp/units/tables.
# Usage: steps/compare_units.sh [options] <paper-config>
# Example: steps/compare_units.sh --thresholds "25 50 100" --keywords keywords.txt conf/paper_demiphone.conf
thresholds="25 50 100" # the values of N
thorough=false         # phones and keywords at every N, not just the middle one
keywords=              # a file of words to spot
classes=               # a file of word classes, for one more X-gram
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 1 "$@"
paper_config=$1
read -r -a values <<<"$thresholds"
middle=${values[${#values[@]} / 2]}

xgram=(--order 5 --min-count 5 --min-divergence 0.1 --widen true --dev data/dev)
steps/make_lm.sh "${xgram[@]}" data/train data/lang data/xgram
[ -z "$classes" ] || steps/make_lm.sh "${xgram[@]}" --classes "$classes" data/train data/lang data/class_xgram
run_here exp/units/log/count.log count-units --threshold="$middle" --test-text=ark:data/test/text \
  data/lang ark:data/train/text exp/units/tables

# try NAME TRAINING-OPTION...
# NAME must not be one of a recipe's own systems, whose models it would replace.
tried=()
try() {
  tried+=("exp/$1")
  steps/train_hmm.sh --from exp/mono --across-words false "${@:2}" data/train data/lang "exp/$1"
  steps/recognize.sh --grammar free --variant free "exp/$1" data/lang all data/test
  steps/recognize.sh --variant xgram "exp/$1" data/lang data/xgram/lm.arpa data/test
}

for units in dph trl dptrl tri; do
  for n in $thresholds; do
    try "${units}_$n" --units $units --threshold "$n"
    $thorough || [ "$n" = "$middle" ] || continue
    steps/recognize.sh --units phones --grammar free --variant free "exp/${units}_$n" data/lang all data/test
    sweep=
    [ "$units $n" != "dph $middle" ] || sweep="-2 0 2 4 8"
    [ -z "$keywords" ] ||
      steps/spot_keywords.sh --penalties "$sweep" data/train data/lang "$keywords" "exp/${units}_$n" data/test
  done
  [ -z "$classes" ] ||
    steps/recognize.sh --variant classes "exp/${units}_$middle" data/lang data/class_xgram/lm.arpa data/test
done

# The paper's own densities.
for units in dph trl dptrl; do
  try "${units}_${middle}_semicontinuous" --units $units --threshold "$middle" --config "$paper_config"
done

# Its open questions: contexts across words, trees, and a juncture held at the stable point.
try "dph_${middle}_across_words" --units dph --threshold "$middle" --across-words true
try dph_tree_within_words --units dph_tree
try dph_tree_across_words --units dph_tree --across-words true
steps/train_systems.sh data/train data/lang msp_mono
try "dph_${middle}_held" --units dph --threshold "$middle" --realign-every 0
try "dph_${middle}_held_at_points" --units dph --threshold "$middle" --realign-every 0 --points exp/msp_mono/points.ark

run_here exp/units/log/tabulate.log tabulate-units "${tried[@]}" exp/units/tables
