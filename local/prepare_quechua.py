#!/usr/bin/env python3
"""Write data dirs (train, test) of Southern Quechua radio, and further_text.txt for a language model.

train is the corpus's `train`. test is its `valid`, without the speaker who is also in train. The further text
is the Quechua side of the corpus's written translations, as it was typed. There is no lexicon.

The speech is from Siminchik, by Cardenas, Zevallos, Baquerizo and Camacho (2018), under CC BY-NC-ND 3.0:
github.com/Llamacha/IWSLT2023_Quechua_data.

Example:
  local/prepare_quechua.py --corpus=/data/quechua data/local
"""

from pathlib import Path, PurePosixPath

from get_corpus import Utterance, audio_by_stem, download, find_corpus, write_utterances

from phonemark.cli.tool import Tool
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.text import read_lines, tokens

URL = "https://github.com/Llamacha/IWSLT2023_Quechua_data/archive/0ea48495.tar.gz"


def fetch(directory: Path) -> None:
    """all_files/ holds a second copy of every clip, and is not kept."""
    download(URL, directory, "about 750 MB", lambda name: "all_files" not in name.parts)


def utterances(corpus: Path, part: str) -> list[Utterance]:
    """Line n of `segments`, like "wav/quechua000493.wav JUAN JOSE 0.0 30.0", goes with line n of the text."""
    folder = corpus / "que_spa_clean" / part
    segments = folder / "txt/segments"
    text = folder / f"txt/{part}.que"
    clips = dict(read_lines(segments))
    transcripts = dict(read_lines(text))
    if unpaired := clips.keys() ^ transcripts.keys():
        raise InputError(
            f"{text}:{min(unpaired)}: this line is in only one of it and {segments}; check --corpus"
        )
    audio = audio_by_stem(folder)
    found = []
    for number, line in clips.items():
        fields = tokens(line)
        stem = PurePosixPath(fields[0]).stem
        speaker = "_".join(fields[1:-2])  # the times that follow always span the whole clip
        if stem not in audio:
            raise InputError(f"{segments}:{number}: no recording is named {stem}; check --corpus")
        found.append(Utterance(f"{speaker}-{stem}", speaker, audio[stem], tokens(transcripts[number])))
    return found


tool = Tool(__doc__)
tool.option("--corpus", "", "Where it is; else $PHONEMARK_CORPORA/quechua; else it is downloaded")
tool.argument("out_dir", "Where to write")

with tool.run() as args:
    corpus = find_corpus(args.corpus, "quechua", fetch)
    out = Path(args.out_dir)
    train = utterances(corpus, "train")
    heard = {each.speaker for each in train}
    write_utterances(out / "train", train)
    write_utterances(
        out / "test", [each for each in utterances(corpus, "valid") if each.speaker not in heard]
    )
    with atomic_write(out / "further_text.txt") as stream:
        for path in sorted(corpus.glob("additional_mt_text/**/*.qu")):
            stream.writelines(f"{line}\n" for _, line in read_lines(path))
