#!/usr/bin/env python3
"""Join each speaker's clips, shuffled, into one recording: a data dir, and words.ctm to say what is where.

Example:
  local/join_clips.py data/test_theo data/joined_theo
"""

from pathlib import Path

from get_corpus import Utterance, write_utterances

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.option("--max-clips", 200, "of a speaker")
tool.argument("data_dir", "Clips of single words")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    import numpy as np
    import soundfile

    from phonemark.io.atomic import atomic_write
    from phonemark.io.ctm import Interval, write_ctm
    from phonemark.io.datadir import read_data_dir
    from phonemark.io.sheets import safe_file_name

    data, out = read_data_dir(args.data_dir), Path(args.out_dir).resolve()
    recordings, places = [], {}
    for speaker, own in data.spk2utt.items():
        keys = [own[index] for index in np.random.default_rng(0).permutation(len(own))[: args.max_clips]]
        clips = [data.audio(key) for key in keys]
        times, words = np.cumsum([0, *(clip.duration for clip in clips)]), [data.text[key][0] for key in keys]
        places[speaker] = [Interval(times[n], times[n + 1], word) for n, word in enumerate(words)]
        recordings.append(Utterance(speaker, speaker, out / f"{safe_file_name(speaker)}.wav", words))
        with atomic_write(recordings[-1].audio, "wb") as stream:
            samples = np.concatenate([clip.samples for clip in clips]) / 32768
            soundfile.write(stream, samples, clips[0].rate, format="WAV")
    write_utterances(out, recordings)
    write_ctm(out / "words.ctm", places)
