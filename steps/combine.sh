#!/usr/bin/env bash
# Let a tdnn and the mixtures that it learned from recognise words together, as the system <dir>.
# That pays where both make many errors, and the mixtures are not far behind. Elsewhere there is no <dir>.
# Both must have been through recognize_words.sh. If that had --lend true, the test data is not decoded again.
# Usage: steps/combine.sh [options] <lang> <tdnn-dir> <dir> [<test-data>...]
# Example: steps/combine.sh data/lang exp/tdnn exp/tdnn_sat data/test
dev=data/dev     # the development data dir that both were tuned on
most_ratio=1.5   # of the mixtures' character errors there to the network's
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
trap 'rm -rf {"$network","$mixtures"}/decode_*/lent' EXIT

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

# get_lattices SYSTEM DATA OUT: those that the system has lent, or else new ones.
get_lattices() {
  local lent
  lent=$1/decode_$(basename "$2")_words/lent
  rm -rf "$3"
  if [ -d "$lent" ]; then mv "$lent" "$3"; else steps/decode.sh --lattices true "$1/"{final.mdl,graph} "$2" "$3"; fi
}

# recognize DATA OUT
recognize() (
  data=$1 out=$2
  begin_step "$out" "$dir/graph" {"$network","$mixtures"}/{final.mdl,graph} "$data"
  rm -rf "$out/scoring"
  get_lattices "$network" "$data" "$out/network"
  get_lattices "$mixtures" "$data" "$out/mixtures"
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
if ((100 * $(cost "$dir") > 98 * $(cost "$network"))); then # two searches must save about 1% of each
  echo "combine.sh: the network does about as well alone, or better, so $dir is dropped"
  rm -rf "$dir"
  exit 0
fi
for data in "$@"; do
  decoded=$dir/decode_$(basename "$data")_words
  recognize "$data" "$decoded"
  steps/score.sh "$data" "$lang" "$decoded"
done
