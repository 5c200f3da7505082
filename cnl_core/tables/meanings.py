"""What a heading says, as a set of ideas: "Verkaufspreis (€)" is sale, price and money."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from cnl_core.tables.vocabulary import CURRENCIES, FILLERS, IDEAS, PHRASES

_SIGNS = {"%": " percent ", "#": " number ", "°": " number ", "€": " eur ", "£": " gbp "}
_SIGNS |= {"$": " usd ", "ø": "o", "æ": "ae", "ł": "l"}
_SPELLED_OUT = {ord(sign): words for sign, words in _SIGNS.items()}
_WORD, _ACCENTS = re.compile(r"[^\W_]+"), re.compile(r"[\u0300-\u036f]")
_WORD_ENDS = re.compile(
    r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])"
)
_PHRASES = [(re.compile(rf"\b(?:{phrase})\b"), words) for phrase, words in PHRASES.items()]
_SHORT_PARTS = {"id", "no", "nr"}  # other two-letter words turn up inside too many longer ones
_LONGEST = 120


def plain_words(text: str) -> list[str]:
    """The words in lower case, without accents or punctuation."""
    text = unicodedata.normalize("NFKD", text[:_LONGEST].casefold().translate(_SPELLED_OUT))
    return _WORD.findall(_ACCENTS.sub("", text))


@lru_cache(maxsize=10_000)
def meaning(heading: str) -> frozenset[str]:
    """The ideas in a heading. A word that is not known stands for itself, behind a "?"."""
    text = " ".join(plain_words(_WORD_ENDS.sub(" ", heading[:_LONGEST])))
    for phrase, words in _PHRASES:
        text = phrase.sub(words, text)
    ideas: set[str] = set()
    for word in text.split():
        if word not in FILLERS:
            ideas.update(_known(word) or _compound(word) or [f"?{word}"])
    return frozenset(ideas)


def currency_in(heading: str) -> str:
    words = plain_words(_WORD_ENDS.sub(" ", heading))
    return next(filter(None, (CURRENCIES.get(word.removesuffix("s")) for word in words)), "")


def _known(word: str) -> tuple[str, ...]:
    for form in (word, word.removesuffix("s")):
        if form in CURRENCIES:
            return ("money",)
        if form in IDEAS:
            return IDEAS[form]
    return ()


@lru_cache(maxsize=10_000)
def _compound(word: str) -> tuple[str, ...]:
    """Words run together, as in Artikelnummer and QUANTITYORDERED."""
    for cut in range(len(word) - 2, 2, -1):
        head, tail = _known(word[:cut]), word[cut:]
        if head and (len(tail) > 2 or tail in _SHORT_PARTS):
            rest = ("category",) if tail == "line" and "product" in head else _known(tail)
            if rest := rest or _compound(tail):
                return head + rest
    return ()
