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
tried=()
try() {
  tried+=("$1")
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
try dph_tree --units dph_tree
try dph_tree_across_words --units dph_tree --across-words true
steps/train_systems.sh data/train data/lang msp_mono
try "dph_${middle}_held" --units dph --threshold "$middle" --realign-every 0
try "dph_${middle}_held_at_points" --units dph --threshold "$middle" --realign-every 0 --points exp/msp_mono/points.ark

# The paper's measures, which the scorer has left beside each decoding.
figure() { sed -n "$2" "exp/$system/decode_test_$1/scoring/best_wer" 2>/dev/null | grep . || echo "${3:--}"; }
csdia='s/^C \(.*\) S \(.*\) D \(.*\) I \(.*\) A \(.*\)/\1 \2 \3 \4 \5/p'
accuracy='s/^C .* A //p' sentences='s/^%SER \([0-9.]*\).*/\1/p'
spotting='s/^Keywords: accuracy \(.*\) sentence accuracy \(.*\) misses \([0-9.]*\).*alarms \([0-9.]*\).*/\1 \2 \3 \4/p'
table() {
  local file=exp/units/tables/$1.tsv
  cat <(echo "$2") - | grep -v ' -$' | tr ' _' '\t ' >"$file"
  [ "$(wc -l <"$file")" -gt 1 ] || rm "$file" # that experiment was not run
}
for system in "${tried[@]}"; do
  states=$(sed -n 's/.*trained \([0-9]*\) states.*/\1/p' "exp/$system/log/train.log")
  echo "$system $states $(figure words_free "$csdia")"
done | table words_no_grammar "system states C S D I A"
for system in "${tried[@]}"; do
  echo "$system $(figure words_xgram "$accuracy") $(figure words_xgram "$sentences")"
done | table words_xgram "system A sentence_error_%"
for system in "${tried[@]}"; do
  echo "$system $(figure words_classes "$accuracy") $(figure words_classes "$sentences")"
done | table words_class_xgram "system A sentence_error_%"
for system in "${tried[@]}"; do echo "$system $(figure phones_free "$csdia")"; done | table phones "system C S D I A"
for system in "${tried[@]}"; do
  echo "$system $(figure keywords "$spotting")"
done | table keywords "system A sentences_right_% misses_% false_alarms_%"
