"""Ids for a data dir, made from paths and people's names."""

import re
import unicodedata


def key_of(name: object) -> str:
    """One word: folders are joined by `-`, and spaces become `_`."""
    return re.sub(r"[\s\x00-\x1f\x7f]", "_", unicodedata.normalize("NFC", str(name))).replace("/", "-")
