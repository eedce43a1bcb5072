"""From text as people write it to words. Import, training, language models, aligning and scoring share it.

`normalizer.Normalizer` is the entry point. Keep one for a whole text: it works once for each distinct token.

    normalizer = Normalizer(language="en")  # or Normalizer.of(counts_of_tokens, "en"), see below
    line = "“Twenty-eight,” [door slams] he said—3 times."

    normalizer.words(line)      # twenty eight he said three times: what is modelled and scored
    normalizer.split(line)      # “Twenty-eight,” | [door slams] | he | said— | 3 | times. : what is labelled
    normalizer.readings("101")  # each way to say one of those, as a tuple of words
    normalizer.strip("said,")   # said: only takes punctuation off the ends; notes and signs stay
    normalizer.lower("IŞIK")    # only lower-cases, as the language does

`Normalizer.of` learns from a corpus whether it uses the apostrophe or the colon as a letter.
`Normalizer(round_notes=False)` suits books, in which words in round brackets are read aloud.

`words`, `split` and `readings` also take a `vocabulary.Vocabulary(listed_words, language)`. Listed words
then come back as they are listed, and text without spaces is cut into them. A `Lexicon` has both parts,
as `normalizer` and `vocabulary`.
"""
