"""Titles that writers shorten and transcribers spell out."""

from collections.abc import Mapping

# Each with its full forms, in whatever languages use it.
ABBREVIATIONS = {
    "mr": ["mister"],
    "mrs": ["missus", "missis"],
    "messrs": ["messieurs"],
    "dr": ["doctor", "doktor", "docteur", "doutor", "dokter"],
    "dra": ["doctora", "doutora"],
    "dott": ["dottor", "dottore"],
    "prof": ["professor", "profesor", "professeur", "professore"],
    "st": ["saint", "sankt", "sint"],
    "ste": ["sainte"],
    "capt": ["captain"],
    "lieut": ["lieutenant"],
    "sgt": ["sergeant"],
    "rev": ["reverend"],
    "mme": ["madame"],
    "mlle": ["mademoiselle"],
    "sr": ["señor", "senhor"],
    "sra": ["señora", "senhora"],
    "srta": ["señorita", "senhorita"],
    "hr": ["herr"],
    "dhr": ["meneer"],
    "mevr": ["mevrouw"],
}


def spelled_out(word: str, spoken: Mapping[str, int]) -> str:
    """The form of a word that transcripts with these counts use most. A tie keeps the word."""
    forms = ABBREVIATIONS.get(word.lower(), [])
    return max([word, *forms, *map(str.upper, forms)], key=lambda form: spoken.get(form, 0))
