#!/usr/bin/env bash
# Keep what a release gave its users, so that tests can hold later versions to it: the scripts that
# `phonemark new` copies, and the lang dir, model, graph and scores of a small work dir.
# Usage: tests/releases/pack.sh <checkout-of-the-release> <archive-out>
set -euo pipefail
release=$(cd "$1" && pwd) archive=$(cd "$(dirname "$2")" && pwd)/$(basename "$2")
# shellcheck source=../../path.sh
. "$release/path.sh"
cd "$(mktemp -d)"
for script in "$release"/egs/*/run.sh; do
  name=$(basename "$(dirname "$script")")
  phonemark new "recipes/$name" --from "$name"
  rm "recipes/$name/installed.sh"
done
PYTHONPATH=$release/tests python -c 'import os, synthetic; synthetic.write_corpus(os.getcwd())'
"$release/egs/custom/run.sh" --train train --test test --systems mono --work work
tar --owner=0 --group=0 --numeric-owner --exclude=log --exclude='.done.*' --exclude=ali.ark --exclude=trained.mdl \
  -cJf "$archive" recipes work/data/lang work/data/lm work/exp
