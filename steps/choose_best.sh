#!/usr/bin/env bash
# Link exp/best to the last system that no earlier one clearly beats on the development set.
# Usage: steps/choose_best.sh <system>...
# Example: steps/choose_best.sh dph sat net
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 1-999 "$@"

choose-best --print-args=false exp "$@"
