#!/usr/bin/env bash
# Copy a user's data dir into the work dir, clean and sorted. The source is never written to.
# Usage: steps/import_data.sh [options] <source> <data>
# Example: steps/import_data.sh --like data/train_all my/test data/test
like=            # an imported data dir whose sample rate to follow
needs_text=false # fail if there are no transcripts
pool_short=false # single words with no speaker labels count as one speaker
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 2 "$@"
source=$1 data=$2

[ ! "$source" -ef "$data" ] || die "$source is where the recipe writes; move it, or give another --work"
begin_step "$data" "$source" "${like:+$like/rate.conf}"
rm -f "$data"/.done.* "$data"/*.ark "$data"/*.options "$data/raw.scp"
run_here "$data/log/import.log" import-data-dir --like="$like" --needs-text="$needs_text" \
  --pool-short="$pool_short" "$source" "$data"
end_step
