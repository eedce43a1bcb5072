#!/usr/bin/env bash
# End a recipe: print the table of results and write report.html, from all that is under exp/.
# Usage: steps/report.sh [options]
# Example: steps/report.sh --title "My corpus"
title=     # the report's heading; by default the name of the work dir
examples=3 # how many utterances to show; 0 keeps all audio out of the report
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 0 "$@"

make-report --print-args=false --title="$title" --examples="$examples" .
