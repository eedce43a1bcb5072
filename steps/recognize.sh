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
graph_config=           # options of make-graph
config=                 # options of decode-onepass
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3-99 "$@"
dir=$1 lang=$2 source=$3
shift 3

task=$units${variant:+_$variant}
tuned=$dir/${dev:+decode_dev_}$task
[ -n "$dev" ] || tuned=$dir/graph_$task
steps/make_graph.sh --units "$units" --grammar "$grammar" --dev "$dev" --config "$graph_config" \
  "$(trained_model "$dir")" "$lang" "$source" "$tuned"
[ -n "$variant" ] || ln -sfn "$(basename "$tuned")/graph" "$dir/graph"
[ -z "$dev" ] || steps/score.sh --any-pronunciation "$any_pronunciation" "$dev" "$lang" "$tuned"
for data in "$@"; do
  decoded=$dir/decode_$(basename "$data")_$task
  steps/decode.sh --config "$config" "$dir/final.mdl" "$tuned/graph" "$data" "$decoded"
  steps/score.sh --any-pronunciation "$any_pronunciation" "$data" "$lang" "$decoded"
done
