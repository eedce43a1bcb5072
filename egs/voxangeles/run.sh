#!/usr/bin/env bash
# VoxAngeles: words in 28 languages, whose phone boundaries Chodroff, Pažon, Baker and Moran corrected.
# Trains on the phone strings alone, aligns the same files, and scores the boundaries.
# Usage: egs/voxangeles/run.sh [options]
# Example: egs/voxangeles/run.sh --systems "aligner sat"
corpus=           # the VoxAngeles folder; by default $PHONEMARK_CORPORA/voxangeles, or a download
systems=aligner   # also any recogniser: msp_mono, mono, dph, sat, net, ...
experiments=false # add what each part is worth, seeded training and swapped transcripts
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "${systems[*]}" "$RECOGNISERS aligner"
start_recipe corpus
scoring=(--reference data/local/reference.ctm --utt2group data/local/halves)

if stage 0 "Get the corpus"; then
  local/prepare_voxangeles.py --print-args=false --corpus="$corpus" data/local
  steps/import_data.sh data/local/train data/train
fi

if stage 1 "Features and phones"; then
  [ "${systems[*]}" = aligner ] || steps/make_feats.sh data/train
  steps/prepare_lang.sh --phone-transcripts true data/train data/lang
fi

if stage 2 "Train"; then
  steps/train_systems.sh --task align --dev "" data/train data/lang "${systems[@]}"
fi

if stage 3 "Align and score"; then
  for system in "${systems[@]}"; do
    steps/align.sh "${scoring[@]}" data/train data/lang "exp/$system" "exp/$system/ali_train"
  done
fi

if stage 4 "Experiments, with --experiments true" && $experiments; then
  for config in "$recipe"/conf/without_*.conf; do
    dir=exp/aligner_$(basename "$config" .conf)
    steps/train_aligner.sh --config "$config" data/train data/lang "$dir"
    steps/align.sh "${scoring[@]}" data/train data/lang "$dir" "$dir/ali_train"
  done
  # The only place where reference times are trained on: those of every tenth word, scored apart.
  awk 'NR % 10 == 0 { print $1, "seeds"; next } { print $1, "others" }' data/train/text >data/local/seeded
  awk 'NR == FNR { group[$1] = $2; next } group[$1] == "seeds"' data/local/{seeded,reference.ctm} >data/local/seeds.ctm
  steps/train_aligner.sh --boundaries data/local/seeds.ctm data/train data/lang exp/aligner_seeded
  steps/align.sh "${scoring[@]}" --utt2group data/local/seeded data/train data/lang exp/aligner_seeded{,/ali_train}
  steps/try_swapped.sh data/train data/lang exp/aligner_swapped
fi

if stage 5 "Report"; then
  steps/choose_best.sh "${systems[@]}"
  steps/report.sh --title VoxAngeles
fi
