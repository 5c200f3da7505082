"""What a column of a sales export can be."""

from __future__ import annotations

from dataclasses import dataclass

from cnl_core.words import Word


class Role(Word):
    PRODUCT = "product"
    NAME = "name"
    VARIANT = "variant"
    UNITS = "units"
    RETURNS = "returns"
    PRICE = "price"
    VALUE = "value"
    COST = "cost"
    TOTAL_COST = "total_cost"
    PROFIT = "profit"
    MARGIN = "margin"
    ATTRIBUTE = "attribute"
    KEEP = "keep"
    DATE = "date"
    PERIOD = "period"
    YEAR = "year"
    TIME = "time"
    STORE = "store"
    ORDER = "order"
    CUSTOMER = "customer"
    STATUS = "status"
    CURRENCY = "currency"
    PERIOD_UNITS = "period_units"
    PERIOD_VALUE = "period_value"
    PERIOD_PRICE = "period_price"
    STORE_UNITS = "store_units"
    STORE_VALUE = "store_value"
    PROMOTION = "promotion"
    TRAFFIC = "traffic"
    STOCK = "stock"
    AVAILABILITY = "availability"
    DAYS_IN_STOCK = "days_in_stock"
    DAYS_OUT_OF_STOCK = "days_out_of_stock"
    STORES_RANGED = "stores_ranged"
    FIRST_SALE = "first_sale"
    LAST_SALE = "last_sale"
    CURRENT = "current"
    LIKE = "like"
    LIKE_MULTIPLIER = "like_multiplier"
    ELASTICITY = "elasticity"
    IGNORE = "ignore"


ROLES: dict[Role, str] = {
    Role.PRODUCT: "Product code",
    Role.NAME: "Product name",
    Role.VARIANT: "Variant of the product",
    Role.UNITS: "Units sold",
    Role.RETURNS: "Units returned",
    Role.PRICE: "Price of one unit",
    Role.VALUE: "Sales value",
    Role.COST: "Cost of one unit",
    Role.TOTAL_COST: "Cost of all units sold",
    Role.PROFIT: "Profit on all units sold",
    Role.MARGIN: "Margin, as a share of the price",
    Role.ATTRIBUTE: "Groups similar products",
    Role.KEEP: "Kept for rules and filters",
    Role.DATE: "Date of sale",
    Role.PERIOD: "Week, month or other period",
    Role.YEAR: "Year",
    Role.TIME: "Time of day",
    Role.STORE: "Store",
    Role.ORDER: "Order or receipt",
    Role.CUSTOMER: "Customer",
    Role.STATUS: "Status of the line",
    Role.CURRENCY: "Currency",
    Role.PERIOD_UNITS: "Units in one period",
    Role.PERIOD_VALUE: "Sales value in one period",
    Role.PERIOD_PRICE: "Price in one period",
    Role.STORE_UNITS: "Units in one store",
    Role.STORE_VALUE: "Sales value in one store",
    Role.PROMOTION: "Promotion",
    Role.TRAFFIC: "Shoppers in the store",
    Role.STOCK: "Stock on hand",
    Role.AVAILABILITY: "Availability (a share, or yes and no)",
    Role.DAYS_IN_STOCK: "Days or weeks on sale",
    Role.DAYS_OUT_OF_STOCK: "Days or weeks out of stock",
    Role.STORES_RANGED: "Number of stores that range it",
    Role.FIRST_SALE: "Date of first sale",
    Role.LAST_SALE: "Date of last sale",
    Role.CURRENT: "In today's range",
    Role.LIKE: "Sells like this product",
    Role.LIKE_MULTIPLIER: "Times the like product's sales",
    Role.ELASTICITY: "Price elasticity",
    Role.IGNORE: "Not used",
}
PERIODS_ACROSS = (Role.PERIOD_UNITS, Role.PERIOD_VALUE, Role.PERIOD_PRICE)
STORES_ACROSS = (Role.STORE_UNITS, Role.STORE_VALUE)
# The roles that several columns may have at once.
SHARED_ROLES = frozenset(
    {Role.ATTRIBUTE, Role.KEEP, Role.IGNORE, Role.VARIANT, Role.STATUS, Role.PROMOTION}
    | {*PERIODS_ACROSS, *STORES_ACROSS}
)


@dataclass(frozen=True)
class Heading:
    """What one column was taken to be."""

    heading: str
    role: Role
    why: str
    samples: tuple[str, ...]
