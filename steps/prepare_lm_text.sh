#!/usr/bin/env bash
# Cut a file or a folder of plain text into sentences and words, and write <dir>/text.npz for make_lm.sh.
# Usage: steps/prepare_lm_text.sh <text> <lang> <dir>
# Example: steps/prepare_lm_text.sh books/ data/lang data/lm_text
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
text=$1 lang=$2 dir=$3

# A folder's fingerprint leaves out the folders in it.
if [ -d "$text" ]; then _settings+=("$(find -L "$(cd "$text" && pwd)" -type f -exec cksum {} + | sort | cksum || true)"); fi
begin_step "$dir" "$lang"
run_here "$dir/log/prepare_lm_text.log" prepare-lm-text "$lang" "$text" "$dir/text.npz"
end_step
