"""Lines that are not sales of a product: cancelled, refunded, postage, fees and the like."""

from __future__ import annotations

import re
from functools import lru_cache

import numpy as np

from cnl_core.arrays import Ints, Mask
from cnl_core.io import values
from cnl_core.sales.columns.cells import Cells
from cnl_core.tables import plain_words
from cnl_core.words import Word


class Status(Word):
    SOLD = "sold"
    CANCELLED = "cancelled"
    REFUNDED = "refunded"  # a sale that was undone, on its own line
    RETURN = "return"  # a line of its own, which undoes another
    NO_PRODUCT = "no product"


_PATTERNS = {
    Status.SOLD: r"^partial(ly)? (refund|return)|^no(t)? ",
    Status.CANCELLED: r"cancel|void|storn|annul|anulad|failed|declined|rejected|abandon|expired"
    r"|draft|trash|deleted|fraud|^test$|^saved$|^parked$|^quote$|^view$|^(remove from )?cart$",
    Status.REFUNDED: r"refunded|returned|returning|erstattet|rembourse$|reembolsado|devuelto"
    r"|rimborsato|terugbetaald|chargeback",
    Status.RETURN: r"^(sales? )?(refund|return|retoure?|credit (note|memo)|gutschrift|avoir|reso"
    r"|devolucion|remboursement)s?$",
    Status.NO_PRODUCT: r"^(shipping|tax|tip|gift ?card|custom amount|transfer|adjustment|coupon"
    r"|discount|float|(\w+ )*fees?)$",
}
_SOLD = re.compile(
    r"^(sale|order|payment|purchase|paid|invoice|complete|shipped|deliver|fulfill|process|closed"
    r"|product|item|physical|pending|verkauf|vente|venta)"
)
_LINE = re.compile(r"(sale|order|invoice) (line|item)|line item")
_CHARGE_WORDS = (
    "postage shipping delivery carriage freight p&p porto versand versandkosten livraison "
    "envio spedizione verzendkosten frakt fee fees charge charges surcharge commission tip "
    "tips gratuity trinkgeld pourboire propina giftcard voucher vouchers gutschein "
    "geschenkgutschein cadeaubon discount discounts coupon rabatt remise descuento sconto "
    "korting adjustment adjust rounding deposit pfand donation manual samples tax vat frais "
    "post"
)
_CHARGE_PHRASES = re.compile(
    r"gift (card|certificate|wrap(ping)?)s?|custom (amount|sale)|bad debt|store credit"
    r"|carte cadeau|tarjeta (de )?regalo|buono regalo|test product|shipping protection"
)
_OTHER_WORDS = (
    "and of de e for standard express next day same first second class uk eu international "
    "domestic local home free flat rate priority economy tracked ground overnight royal mail "
    "dhl ups usps fedex dpd dotcom dotcomgiftshop amazon bank card service handling packing "
    "packaging gift digital online sales order cost costs bottle bag port gbp usd eur cruk "
    "extra this is a st nd payment processing insurance"
)
_ALSO_PRODUCTS = {
    "tip",
    "tips",
    "porto",
    "manual",
    "samples",
    "vat",
    "tax",
    "fee",
    "charge",
    "post",
}
_CHARGES = frozenset(_CHARGE_WORDS.split())
_IN_CHARGES = _CHARGES | frozenset(_OTHER_WORDS.split())


@lru_cache(maxsize=1000)
def status_of(label: str) -> Status | None:
    words = " ".join(plain_words(label))
    for status, pattern in _PATTERNS.items():
        if re.search(pattern, words):
            return status
    return Status.SOLD if _SOLD.match(words) else None


def is_status(cells: Cells) -> bool:
    """Whether the column says what became of each line."""
    if cells.says("cancel return") and not cells.says("quantity amount id count total ?reason"):
        if cells.is_flag or cells.is_dates:
            return True
    elif not cells.says("status type ?event") or cells.says("customer category"):
        return False
    if cells.is_numeric or cells.count > 30:
        return False
    found = {status_of(label) for label in cells.labels[1:]}
    if cells.says("status"):
        return bool(found - {None, Status.SOLD, Status.NO_PRODUCT})
    telling = found - {None, Status.SOLD} or any(map(_LINE.search, map(str.lower, cells.labels)))
    return bool(telling) and Status.SOLD in found and cells.mostly(status_of)


def rows_with(cells: Cells, codes: Ints, status: Status) -> Mask:
    """`codes` are the column's, with any blanks filled from the rest of their order."""
    labels = cells.labels.tolist()
    if cells.says("cancel return") and (cells.is_flag or cells.is_dates):
        marked = Status.CANCELLED if cells.says("cancel") else Status.REFUNDED
        found = [marked if label and values.flag(label) is not False else None for label in labels]
        return np.array([each is status for each in found], bool)[codes]
    statuses = [status_of(label) for label in labels]
    # Beside "Sale line" rows, "Sale" and "Payment" rows repeat the receipt's total.
    is_line = [bool(_LINE.search(label.casefold())) for label in labels]
    if any(is_line):
        statuses = [
            Status.NO_PRODUCT if each is Status.SOLD and not line else each
            for each, line in zip(statuses, is_line, strict=True)
        ]
    return np.array([each is status for each in statuses], bool)[codes]


def is_charge(name: str) -> bool:
    """Postage is a charge, and a postage stamp album is a product."""
    text = " ".join(re.findall(r"[^\W\d_]+", " ".join(plain_words(name))))
    text = _CHARGE_PHRASES.sub("fee", text)
    words = set(text.split())
    if len(words) == 1 and text in _ALSO_PRODUCTS and re.search(r"\d", name):
        return False  # TIP-101 is a code, and Porto 10 a wine
    return not words.isdisjoint(_CHARGES) and words <= _IN_CHARGES
