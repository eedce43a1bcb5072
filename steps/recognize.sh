#!/usr/bin/env bash
# Put a system to the test: build its graph, choose weights on development data, decode and score.
# The results go to <dir>/decode_<set>_<units>[_<variant>]. With no variant, <dir>/graph is the graph.
# Usage: steps/recognize.sh [options] <dir> <lang> <grammar-source> [<test-data>...]
# Example: steps/recognize.sh --units phones exp/dph data/lang data/lm/lm.arpa data/test
units=words             # words or phones
grammar=arpa            # arpa; or free, sentences or connectivity, from a file of transcripts (free takes "all" too)
dev=data/dev            # development data dir; empty keeps the model's own weights
variant=                # a name for this way of decoding
any_pronunciation=false # score phones against the nearest pronunciation, not the first
final_lm=               # an ARPA model that has learned the development text too, for the test data
pronunciations=         # counts from count_pronunciations.sh, to weigh pronunciations and pauses
lattices=false          # keep the test data's lattices, and give its words confidences
lend=false              # leave the test data's lattices for combine.sh, which deletes them
graph_config=           # options of make-graph
config=                 # options of decode-onepass
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3-99 "$@"
dir=$1 lang=$2 source=$3
shift 3

task=$units${variant:+_$variant}
tuned=$dir/${dev:+decode_dev_}$task
[ -n "$dev" ] || tuned=$dir/graph_$task
model=$(tuning_model "$dir")
making=(--units "$units" --grammar "$grammar" --config "$graph_config" ${pronunciations:+--counts "$pronunciations"})
steps/make_graph.sh "${making[@]}" --dev "$dev" "$model" "$lang" "$source" "$tuned"
[ -z "$dev" ] || steps/score.sh --any-pronunciation "$any_pronunciation" "$dev" "$lang" "$tuned"
final=$tuned
if [ -n "$final_lm" ] || [ -f "$dir/regrown.mdl" ]; then
  final=$dir/final_graph_$task
  steps/make_graph.sh "${making[@]}" --like "$tuned/graph" "$dir/final.mdl" "$lang" "${final_lm:-$source}" "$final"
fi
[ -n "$variant" ] || ln -sfn "$(basename "$final")/graph" "$dir/graph"
for data in "$@"; do
  decoded=$dir/decode_$(basename "$data")_$task
  steps/decode.sh --config "$config" --lattices "$lattices" --lend "$lend" \
    "$dir/final.mdl" "$final/graph" "$data" "$decoded"
  steps/score.sh --any-pronunciation "$any_pronunciation" "$data" "$lang" "$decoded"
done
