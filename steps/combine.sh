#!/usr/bin/env bash
# Let a tdnn and the mixtures that it learned from recognise words together, as the system <dir>.
# That pays where both make many errors, and about equally many. Elsewhere there is no <dir>.
# Both must have been through recognize_words.sh.
# Usage: steps/combine.sh [options] <lang> <tdnn-dir> <dir> [<test-data>...]
# Example: steps/combine.sh data/lang exp/tdnn exp/tdnn_sat data/test
dev=data/dev     # the development data dir that both were tuned on
most_ratio=1.2   # of the mixtures' character errors there to the network's
least_errors=500 # of the network's words there; with fewer, a gain could not be told from chance
lattices=false   # keep the test data's joined lattices
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3-99 "$@"
lang=$1 network=${2%/} dir=${3%/}
mixtures=$network/aligner
shift 3
[ "$(dirname "$dir")" = "$(dirname "$network")" ] || die "$dir must lie beside $network"
[[ ! -e $dir || -L $dir/feats ]] || die "$dir holds something else; name a new dir"
[ -f "$network/decode_dev_words/scoring/best_wer" ] || die "$network has no results on the development data yet"

# errors SYSTEM MEASURE: how many, on the development data.
errors() { awk -v measure="%$2" '$1 == measure { print $4 }' "$1/decode_dev_words/scoring/best_wer"; }

is_promising() {
  [ -f "$mixtures/decode_dev_words/scoring/best_wer" ] && [ "$(errors "$network" WER)" -ge "$least_errors" ] &&
    awk -v ours="$(errors "$network" CER)" -v theirs="$(errors "$mixtures" CER)" -v ratio="$most_ratio" \
      'BEGIN { exit !(theirs <= ratio * ours) }'
}

# cost SYSTEM: word errors times character errors, so that both count.
cost() { echo $(($(errors "$1" WER) * $(errors "$1" CER))); }

# tune OUT: the graph of the combination, and its words for the development data.
tune() (
  out=$1 graphs=({"$network","$mixtures"}/decode_dev_words/graph)
  begin_step "$out" "${graphs[@]}" {"$network","$mixtures"}/final.mdl "$network/graph" "$lang" "$dev"
  steps/decode.sh --lattices true "$(tuning_model "$network")" "${graphs[0]}" "$dev" "$out/network"
  steps/decode.sh --lattices true "$(tuning_model "$mixtures")" "${graphs[1]}" "$dev" "$out/mixtures"
  run_here "$out/log/tune.log" tune-combination --lang="$lang" --final-graph="$network/graph" \
    "${graphs[0]}" "ark:$out/network/lat.gz" "${graphs[1]}" "ark:$out/mixtures/lat.gz" \
    "ark:$dev/text" "$out/graph" "ark,t:$out/hyp.txt"
  rm "$out/"{network,mixtures}/lat.gz # lattices of letters take many megabytes a minute
  end_step
)

# recognize DATA OUT
recognize() (
  data=$1 out=$2
  begin_step "$out" "$dir/graph" {"$network","$mixtures"}/{final.mdl,graph} "$data"
  rm -rf "$out/scoring"
  steps/decode.sh --lattices true "$network/"{final.mdl,graph} "$data" "$out/network"
  steps/decode.sh --lattices true "$mixtures/"{final.mdl,graph} "$data" "$out/mixtures"
  run_here "$out/log/combine.log" combine-lattices "$dir/graph" "ark:$out/network/lat.gz" \
    "$mixtures/graph" "ark:$out/mixtures/lat.gz" "ark:$out/lat.gz"
  run_here "$out/log/decode.log" decode-lattices --minimum-risk --ctm="$out/hyp.ctm" "$dir/graph" \
    "ark:$out/lat.gz" "ark,t:$out/hyp.txt"
  rm "$out/"{network,mixtures}/lat.gz
  if $lattices; then cp "$out/network/words.txt" "$out"; else rm -f "$out/"{lat.gz,words.txt}; fi
  end_step
)

if ! is_promising; then
  rm -rf "$dir"
  exit 0
fi

# Any tool that takes one model and one graph finds the network here.
mkdir -p "$dir"
for name in feats feats.conf normalize.conf aligner; do ln -sfn "../$(basename "$network")/$name" "$dir/$name"; done
cmp -s {"$network","$dir"}/final.mdl || cp "$network/final.mdl" "$dir/final.mdl"

tune "$dir/decode_dev_words"
ln -sfn decode_dev_words/graph "$dir/graph"
steps/score.sh "$dev" "$lang" "$dir/decode_dev_words"
if [ "$(cost "$dir")" -gt "$(cost "$network")" ]; then
  echo "combine.sh: the network does better alone, so $dir is dropped"
  rm -rf "$dir"
  exit 0
fi
for data in "$@"; do
  decoded=$dir/decode_$(basename "$data")_words
  recognize "$data" "$decoded"
  steps/score.sh "$data" "$lang" "$decoded"
done
