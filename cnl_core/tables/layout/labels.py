"""How reports label their totals. The patterns suit both Python and Arrow."""

from __future__ import annotations

import re
from enum import Enum, auto
from functools import lru_cache

from cnl_core.io import values

# No product is called by one of these.
_CERTAIN = (
    r"(?:grand|sub|report|overall)[ _-]?totals?|totals|totaux|total g[eé]n[eé]ral|sous[ -]totale?"
    r"|gesamt(?:summe|ergebnis|betrag)|(?:zwischen|end|teil)summe|teilergebnis|insgesamt"
    r"|total geral|totale (?:complessivo|generale|parziale)|subtotale|(?:eind|sub)totaal"
    r"|(?:total|del)summa|suma (?:końcowa|częściowa|total)|celkový součet|kaikki yhteensä"
    r"|genel toplam|ara toplam|общий итог|总计|總計|総計|小计|小計|총합계|소계"
    r"|(?:carried|brought) forward|übertrag"
)
_WORD = (
    r"total[et]?|totaal|totali|sum|summe|summa|suma|somme|somma|soma|gesamt|ergebnis|i alt|razem"
    r"|ogółem|celkem|spolu|yhteensä|összesen|toplam|итого?|всего|разом|σύνολο|合计|合計|汇总|集計"
    r"|합계|요약|jumlah|المجموع|الإجمالي"
)
_ALL = r"all (?:products|items|skus|stores|locations|channels|categories|departments|brands)"
_AVERAGE = r"averages?|avg\.?|mean|durchschnitt|moyenne|promedio"
_STATISTIC = f"all|summary|overall|result|{_AVERAGE}"
_TRIM = r"[\s*:.=>\-–—]*"
_COUNT = r"(?: ?\(.*\))?"
_ANY = f"(?:{_CERTAIN}|{_WORD})"
LABEL = (
    rf"^{_TRIM}(?:{_ANY}(?:[\s:(\-–].*)?|.*[\s:\-–]{_ANY}{_COUNT}|{_STATISTIC}|{_ALL}|.+(?:合计|合計|汇总))"
    rf"{_TRIM}$"
)
_FORMS = [
    re.compile(f"{_TRIM}(?:{form}){_TRIM}", re.IGNORECASE)
    for form in (
        rf"(?:{_CERTAIN}){_COUNT}|(?:{_WORD}) ?:|\*+ ?(?:{_WORD})",
        rf"(?:{_WORD}|{_ALL}){_COUNT}",
        _STATISTIC,
        rf"{_ANY}[\s:\-–]+(?:(?:for|of|für|de|du|pour|per|voor|para) )?(?P<name>.+?)",
        rf"(?P<name>.+?)(?:[\s:\-–]+{_ANY}{_COUNT}|合计|合計|汇总)",
    )
]
_PART = re.compile(
    "sub|sous|zwischen|teil|parzial|delsumma|częściowa|ara |小|소계|forward|übertrag", re.IGNORECASE
)


class Label(Enum):
    CERTAIN = auto()  # Grand Total
    BARE = auto()  # Total, which may be a product
    STATISTIC = auto()  # Average, or All
    NAMED = auto()  # Pans Total, and Colgate Total
    NONE = auto()


@lru_cache(maxsize=4096)
def label_of(text: str) -> tuple[Label, str]:
    """The kind of label, and the group that it names."""
    kinds = (Label.CERTAIN, Label.BARE, Label.STATISTIC, Label.NAMED, Label.NAMED)
    for kind, form in zip(kinds, _FORMS, strict=True):
        if len(text) < 150 and (match := form.fullmatch(text)):
            return kind, match.groupdict().get("name") or ""
    return Label.NONE, ""


def is_total_label(cell: object) -> bool:
    return label_of(values.text(cell))[0] in (Label.CERTAIN, Label.BARE)


def is_average_label(text: str) -> bool:
    return bool(re.search(_AVERAGE, text, re.IGNORECASE))


def opens_with_total(text: str) -> bool:
    return bool(re.match(rf"{_TRIM}{_ANY}\b", text, re.IGNORECASE))


def is_subtotal_label(text: str) -> bool:
    return bool(_PART.search(text)) or label_of(text)[0] == Label.NAMED
