"""Options for lang dirs."""

from dataclasses import dataclass

from phonemark.option import option


@dataclass(frozen=True)
class LangOptions:
    lexicon: str = option("", "a lexicon file or a Kaldi dict dir; without it words are spelled")
    rules: str = option("", "spelling rules and constraints: a file, or japanese or spanish")
    phone_transcripts: bool = option(False, "the transcripts are phone strings, so no lexicon is needed")
    first_pronunciations: bool = option(False, "keep only the first pronunciation of each word")
    g2p: bool = option(False, "learn from the lexicon to guess the words that it lacks")
    fold_case: bool = option(False, "words that differ only in case are one word, even if both are listed")
    language: str = option("", "a code like en or pt-BR; it decides case, and how numerals are read")
    letter_marks: str = option("auto", "the punctuation that stands for sounds, such as ': or none")
    strip_stress: bool = option(False, "remove stress digits and marks from the lexicon's phones")
