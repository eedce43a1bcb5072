"""Any file either parses into something usable or is refused in one line that names it."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.lang.dictionary import read_dictionary
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.rulefile import read_rules
from phonemark.lm.arpa import read_arpa
from phonemark.lm.classes import read_classes


def use_arpa(path):
    grammar = read_arpa(path).grammar()
    assert not np.isnan(np.concatenate([grammar.log_prob, grammar.backoff_weight, grammar.final])).any()


def use_lexicon(path):
    lexicon = Lexicon.from_entries(read_dictionary(path))
    assert all(
        each.phones and -100 < each.log_prob <= 0 for w in lexicon.words for each in lexicon.pronunciations(w)
    )


def use_rules(path):
    rules = read_rules(path)
    with contextlib.suppress(InputError):
        assert rules.spell("abba")


def use_classes(path):
    assert all(read_classes(path))


SAMPLES = {
    "lm.arpa": (use_arpa, "\\data\\ \n ngram 1=2 \n ngram 2=1 \n \\1-grams: \n -1 a -1 \n -1 </s> \n "
                "\\2-grams: \n -1 a a \n \\end\\"),
    "lexiconp.txt": (use_lexicon, "a 1 x y \n a(2) 0.5 sil \n b 1 z # note"),
    "my.rules": (use_rules, "set @v a b \n spell @v -> a / _ @v \n spell a b -> b \n optional a -> / | _ \n "
                 "distance a @v 20"),
    "classes": (use_classes, "A a b \n B c"),
}  # fmt: skip
ODD = [
    "",
    "\n",
    "nan",
    "inf",
    "-inf",
    "1e999",
    "-1e999",
    "9" * 5000,
    "<s>",
    "->",
    "/",
    "_",
    "|",
    "@v",
    "#",
    "\0",
]


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(data=st.data())
def test_mutations(tmp_path_factory, name, data):
    use, sample = SAMPLES[name]
    fields = [field.encode() for field in sample.split(" ")]
    replacements = st.sampled_from([*fields, *map(str.encode, ODD)]) | st.binary(max_size=4)
    for place, new in data.draw(
        st.lists(st.tuples(st.integers(0, len(fields) - 1), replacements), max_size=3)
    ):
        fields[place] = new
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(b" ".join(fields))
    try:
        use(path)
    except InputError as error:
        assert name in str(error) and "\n" not in str(error)
