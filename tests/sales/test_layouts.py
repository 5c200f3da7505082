"""One invented shop, written out under the headings of well-known reports and public data."""

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl


def invent():
    rng = np.random.default_rng(3)
    k = np.arange(24)
    items = pd.DataFrame(
        {
            "sku": [f"AB-{100 + n}" for n in k],
            "number": 7000 + 3 * k,
            "name": [f"{['Oak', 'Ash', 'Elm', 'Fir'][n % 4]} thing {n}" for n in k],
            "category": np.array(["Pans", "Pots", "Cups"])[k // 8],
            "kind": np.array(["Wok", "Skillet", "Stock", "Milk", "Mug", "Glass"])[k // 4],
            "kind_code": 110 + 10 * (k // 4),
            "brand": np.array(["Alder", "Birch", "Cove", "Dune"])[k % 4],
            "brand_code": 50 + k % 4,
            "size": np.array([250, 750, 1000])[k % 3],
            "price": (4 + 1.25 * rng.permutation(24)) - 0.01,
        }
    )
    items["cost"] = (0.6 * items["price"]).round(2)
    order = np.sort(rng.integers(0, 300, 700))
    lines = items.iloc[np.append(k, rng.integers(0, 24, 676))].reset_index(drop=True)
    lines["qty"] = rng.choice([1, 1, 2, 3, 5], len(lines))
    time = pd.Timestamp("2026-01-05 09:30") + pd.to_timedelta(order // 4, "D")
    lines = lines.assign(
        row=np.arange(1, len(lines) + 1),
        order=1000 + order,
        hash_order=[f"#{1000 + n}" for n in order],
        position=pd.Series(order).groupby(order).cumcount() + 1,
        iso=time.strftime("%Y-%m-%d"),
        stamp=time.strftime("%Y-%m-%d %H:%M:%S -0500"),
        zulu=time.strftime("%Y-%m-%dT%H:%M:%S+00:00"),
        us=time.strftime("%m/%d/%Y"),
        us_clock=time.strftime("%m/%d/%y %I:%M %p"),
        eu=time.strftime("%d.%m.%Y"),
        later=(time + pd.Timedelta(days=3)).strftime("%Y-%m-%d"),
        clock="09:30:00",
        year=2026,
        month=time.month,
        customer=[f"C{n % 41}" for n in order],
        store=np.array(["North", "South", "Quay"])[order % 3],
        store_code=1 + order % 3,
        noise=rng.choice(["Red", "Amber", "Green"], len(lines)),
        score=rng.uniform(1, 9, len(lines)).round(1),
        value=(lines["price"] * lines["qty"]).round(2),
        cogs=(lines["cost"] * lines["qty"]).round(2),
        zero=0,
        blank="",
    )
    total = lines.groupby("order")["value"].transform("sum").round(2)
    return items, lines.assign(
        order_total=total,
        capped=lines["price"].clip(upper=20),
        issued=-lines["qty"],
        first_total=total.where(lines["position"] == 1),
        profit=(lines["value"] - lines["cogs"]).round(2),
        tax=(0.05 * lines["value"]).round(4),
        taxed=(1.05 * lines["value"]).round(4),
        litres=lines["size"] * lines["qty"] / 1000,
        dollars=lines["value"].map("${:,.2f}".format),
        euros=lines["price"].map("{:.2f} €".format).str.replace(".", ","),
    )


ITEMS, LINES = invent()
SOLD = LINES.groupby("sku", sort=False).agg(
    dict.fromkeys(("qty", "value", "cogs", "profit", "taxed", "tax"), "sum")
    | dict.fromkeys((*ITEMS.columns, "zero", "blank", "row", "score"), "first")
    | {"order": "nunique"}
)


def written(layout, rows=LINES):
    """`layout` is "Heading=field|...". What is no field is the text of every cell."""
    pairs = [part.split("=") for part in layout.split("|")]
    table = pd.DataFrame({head: rows.get(field, field) for head, field in pairs}, rows.index)
    return table.to_csv(index=False).encode()


# The layout, the field that names products, the groups, and whether it gives costs.
ORDER_LINES = {
    "superstore": (
        "Row ID=row|Order ID=order|Order Date=us|Ship Date=later|Ship Mode=noise|Customer ID="
        "customer|Customer Name=customer|Segment=noise|Country=US|City=store|Postal Code=order|"
        "Region=store|Product ID=sku|Category=category|Sub-Category=kind|Product Name=name|Sales="
        "value|Quantity=qty|Discount=zero|Profit=profit",
        "sku", ["Category", "Sub-Category"], True,
    ),
    "online retail": (
        "Invoice=order|StockCode=sku|Description=name|Quantity=qty|InvoiceDate=us_clock|Price=price"
        "|Customer ID=customer|Country=noise",
        "sku", [], False,
    ),
    "supermarket": (
        "Invoice ID=row|Branch=store|City=store|Customer type=noise|Gender=noise|Product line=name|"
        "Unit price=price|Quantity=qty|Tax 5%=tax|Total=taxed|Date=us|Time=clock|Payment=noise|"
        "cogs=value|gross margin percentage=4.761904762|gross income=tax|Rating=score",
        "name", [], False,
    ),
    "bakery": (
        "Unnamed: 0=row|date=iso|time=clock|ticket_number=order|article=name|Quantity=qty|"
        "unit_price=euros",
        "name", [], False,
    ),
    "coffee shop": (
        "transaction_id=row|transaction_date=us|transaction_time=clock|transaction_qty=qty|store_id"
        "=store_code|store_location=store|product_id=number|unit_price=price|product_category="
        "category|product_type=kind|product_detail=name",
        "number", ["product_category", "product_type"], False,
    ),
    "vending": (
        "Status=Processed|Device ID=store|Location=store|Machine=store|Product=name|Category="
        "category|Transaction=order|TransDate=us|Type=noise|RCoil=number|RPrice=price|RQty=qty|"
        "MCoil=number|MPrice=price|MQty=qty|LineTotal=value|TransTotal=order_total|Prcd Date=later",
        "name", ["Category"], False,
    ),
    "iowa": (
        "Invoice/Item Number=row|Date=us|Store Number=store_code|Store Name=store|Address=store|"
        "Zip Code=store_code|County Number=store_code|Category=kind_code|Category Name=kind|Vendor "
        "Number=brand_code|Vendor Name=brand|Item Number=number|Item Description=name|Pack=12|"
        "Bottle Volume (ml)=size|State Bottle Cost=cost|State Bottle Retail=price|Bottles Sold=qty|"
        "Sale (Dollars)=value|Volume Sold (Liters)=litres",
        "number", ["Category Name", "Vendor Name", "Bottle Volume (ml)"], True,
    ),
    "northwind": (
        "orderID=order|productID=number|unitPrice=price|quantity=qty|discount=zero",
        "number", [], False,
    ),
    "adventure works": (
        "SalesOrderID=order|SalesOrderDetailID=row|CarrierTrackingNumber=customer|OrderQty=qty|"
        "ProductID=number|SpecialOfferID=1|UnitPrice=price|UnitPriceDiscount=zero|LineTotal=value|"
        "ModifiedDate=iso",
        "number", [], False,
    ),
    "internet sales": (
        "ProductKey=number|OrderDateKey=20260105|CustomerKey=customer|SalesOrderNumber=order|"
        "SalesOrderLineNumber=position|OrderQuantity=qty|UnitPrice=price|ExtendedAmount=value|"
        "ProductStandardCost=cost|TotalProductCost=cogs|SalesAmount=value|TaxAmt=tax|OrderDate=iso",
        "number", [], True,
    ),
    "model cars": (
        "ORDERNUMBER=order|QUANTITYORDERED=qty|PRICEEACH=price|ORDERLINENUMBER=position|SALES=value"
        "|ORDERDATE=us_clock|STATUS=Shipped|QTR_ID=1|MONTH_ID=month|YEAR_ID=year|PRODUCTLINE="
        "category|MSRP=number|PRODUCTCODE=sku|CUSTOMERNAME=customer|DEALSIZE=noise",
        "sku", ["PRODUCTLINE"], False,
    ),
    "pizzas": (
        "pizza_id=row|order_id=order|pizza_name_id=sku|quantity=qty|order_date=us|order_time=clock|"
        "unit_price=price|total_price=value|pizza_category=category|pizza_ingredients=name|"
        "pizza_name=kind",
        "sku", ["pizza_category"], False,
    ),
    "price of the line": (
        "order_id=order|quantity=qty|item_name=name|choice_description=noise|item_price=dollars",
        "name", [], False,
    ),
    "amount is the quantity": (
        "TRANSACTION_DT=us|CUSTOMER_ID=customer|AGE_GROUP=noise|PRODUCT_SUBCLASS=kind_code|"
        "PRODUCT_ID=number|AMOUNT=qty|ASSET=cogs|SALES_PRICE=value",
        "number", ["PRODUCT_SUBCLASS"], False,
    ),
    "item types": (
        "Region=store|Item Type=name|Sales Channel=noise|Order Priority=noise|Order Date=us|Order "
        "ID=row|Ship Date=later|Units Sold=qty|Unit Price=price|Unit Cost=cost|Total Revenue=value|"
        "Total Cost=cogs|Total Profit=profit",
        "name", [], True,
    ),
    "financial sample": (
        "Segment=noise|Country=store|Product=name|Discount Band=noise|Units Sold=qty|Manufacturing "
        "Price=3|Sale Price=price|Gross Sales=value|Discounts=zero|Sales=value|COGS=cogs|Profit="
        "profit|Date=us|Month Number=month|Year=year",
        "name", [], True,
    ),
    "boxes": (
        "Sales Person=customer|Country=store|Product=name|Date=iso|Amount=dollars|"
        "Boxes Shipped=qty",
        "name", [], False,
    ),
    "daily counts": (
        "date=eu|date_block_num=month|shop_id=store_code|item_id=number|item_price=price|"
        "item_cnt_day=qty",
        "number", [], False,
    ),
    "shopify orders": (
        "Name=hash_order|Email=customer|Financial Status=paid|Paid at=later|Currency=USD|Subtotal="
        "first_total|Shipping=zero|Total=first_total|Discount Amount=zero|Created at=stamp|Lineitem"
        " quantity=qty|Lineitem name=name|Lineitem price=price|Lineitem compare at price=blank|"
        "Lineitem sku=sku|Lineitem requires shipping=true|Lineitem taxable=true|Billing Name="
        "customer|Cancelled at=blank|Refunded Amount=zero|Vendor=brand|Id=order|Risk Level=Low",
        "sku", ["Vendor"], False,
    ),
    "shopify by day": (
        "Day=iso|Product title=name|Product variant title=Default Title|Product variant SKU at time"
        " of sale=sku|Product type=kind|Net items sold=qty|Gross sales=value|Returns=zero|Net sales"
        "=value|Cost of goods sold=cogs|Total sales=taxed",
        "sku", ["Product type"], True,
    ),
    "woocommerce orders": (
        "Order Number=order|Order Status=Completed|Order Date=stamp|First Name (Billing)=customer|"
        "Email (Billing)=customer|Order Subtotal Amount=order_total|Order Total Amount=order_total|"
        "SKU=sku|Item #=position|Item Name=name|Quantity (- Refund)=qty|Item Cost=price",
        "sku", [], False,
    ),
    "square items": (
        "Date=iso|Time=clock|Time Zone=London|Category=category|Item=name|Qty=qty|Price Point Name="
        "Regular|SKU=blank|Modifiers Applied=noise|Gross Sales=dollars|Discounts=$0.00|Net Sales="
        "dollars|Tax=tax|Transaction ID=order|Payment ID=order|Device Name=store|Details=order|"
        "Event Type=Payment|Location=store|Customer ID=customer|Unit=ea|Count=1|Itemization Type="
        "Physical Good",
        "name", ["Category"], False,
    ),
    "lightspeed lines": (
        "ID=order|Date=iso|Description=name|Qty=qty|Retail=price|Subtotal=value|Discount=zero|Tax="
        "tax|Total=taxed|Customer=customer|Source=noise",
        "name", [], False,
    ),
    "amazon orders": (
        "amazon-order-id=order|merchant-order-id=blank|purchase-date=zulu|last-updated-date=later|"
        "order-status=Shipped|fulfillment-channel=noise|product-name=name|sku=sku|asin=number|"
        "item-status=Shipped|quantity=qty|currency=EUR|item-price=value|item-tax=tax|shipping-price"
        "=zero|item-promotion-discount=blank|ship-city=store",
        "sku", [], False,
    ),
    "german": (
        "Belegnr.=order|Datum=eu|Filiale=store|Artikelnummer=sku|Artikelbezeichnung=name|"
        "Warengruppe=category|Marke=brand|Menge=qty|VK-Preis=euros|EK-Preis=cost|Umsatz=value",
        "sku", ["Warengruppe", "Marke"], True,
    ),
    "french": (
        "N° commande=order|Date de vente=eu|Magasin=store|Référence=sku|Désignation=name|Famille="
        "category|Qté vendue=qty|Prix unitaire TTC=price|Prix d'achat=cost|CA TTC=value",
        "sku", ["Famille"], True,
    ),
    "spanish": (
        "Nº pedido=order|Fecha=eu|Tienda=store|Código=sku|Descripción=name|Categoría=category|"
        "Cantidad=qty|Precio de venta=price|Coste=cost|Importe=value",
        "sku", ["Categoría"], True,
    ),
    "italian": (
        "Data=eu|Scontrino=order|Codice articolo=sku|Descrizione=name|Reparto=category|Quantità=qty"
        "|Prezzo=price|Costo=cost",
        "sku", ["Reparto"], True,
    ),
    "dutch": (
        "Datum=eu|Bonnummer=order|Artikelcode=sku|Omschrijving=name|Productgroep=category|Merk="
        "brand|Aantal=qty|Verkoopprijs=price|Inkoopprijs=cost",
        "sku", ["Productgroep", "Merk"], True,
    ),
    "a price that is cut off": (
        "ORDERNUMBER=order|QUANTITYORDERED=qty|PRICEEACH=capped|SALES=value|PRODUCTCODE=sku",
        "sku", [], False,
    ),
    "stock ledger": (
        "Posting Date=iso|Item No.=sku|Quantity=issued|Sales Amount (Actual)=value",
        "sku", [], False,
    ),
    "ebay": (
        "Order Number=order|Buyer Username=customer|Item Number=number|Item Title=name|Custom Label"
        "=sku|Quantity=qty|Sold For=price|Total Price=order_total|Sale Date=us",
        "sku", [], False,
    ),
    "unknown words": ("Date=iso|SKU=sku|Hinnat=price|Kpl myyty=qty|Total=value", "sku", [], False),
}  # fmt: skip
LISTS = {
    "shopify products": (
        "product_title=name|product_vendor=brand|product_type=kind|net_quantity=qty|gross_sales="
        "value|discounts=zero|returns=zero|net_sales=value|taxes=tax|total_sales=taxed",
        "name", ["product_vendor", "product_type"], False,
    ),
    "woocommerce products": (
        "Product title=name|SKU=sku|Items sold=qty|N. Revenue=value|Orders=order|Category=category|"
        "Variations=zero|Status=In stock|Stock=size",
        "sku", ["Category"], False,
    ),
    "square summary": (
        "Item Name=name|Item Variation=Regular|SKU=sku|Category=category|Items Sold=qty|Product "
        "Sales=value|Items Refunded=zero|Refunds=zero|Discounts & Comps=zero|Net Sales=value|Tax="
        "tax|Gross Sales=taxed|Unit=ea|Units Sold=qty|Units Refunded=zero",
        "sku", ["Category"], False,
    ),
    "lightspeed items": (
        "System ID=number|UPC=blank|Custom SKU=sku|Manufact. SKU=blank|Description=name|Stock=size|"
        "Sold=qty|Subtotal=value|Discounts=zero|Total=value|Cost=cogs|Profit=profit|Margin=40%",
        "sku", [], True,
    ),
    "amazon business report": (
        "(Parent) ASIN=kind|(Child) ASIN=sku|Title=name|Sessions - Total=number|Page Views - Total="
        "number|Featured Offer (Buy Box) Percentage=99%|Units Ordered=qty|Units Ordered - B2B=zero|"
        "Unit Session Percentage=4%|Ordered Product Sales=value|Ordered Product Sales - B2B=zero|"
        "Total Order Items=order",
        "sku", ["(Parent) ASIN"], False,
    ),
    "value and price": (
        "Item_Identifier=sku|Item_Weight=score|Item_Visibility=score|Item_Type=kind|Item_MRP=price|"
        "Item_Outlet_Sales=value",
        "sku", ["Item_Type"], False,
    ),
    "pivot": ("Row Labels=name|Sum of Quantity=qty|Sum of Sales=value", "name", [], False),
    "two spans": (
        "SKU=sku|Price=price|Units last 4 weeks=order|Units last 52 weeks=qty|Units on order=size",
        "sku", [], False,
    ),
    "sales are units": ("Model=name|Make=brand|Price=price|Sales=qty", "name", ["Make"], False),
    "two years": (
        "Code=sku|Description=name|Units 2025=order|Units 2026=qty|Sales 2025=cogs|"
        "Sales 2026=value",
        "sku", [], False,
    ),
    "range review": (
        "#=row|Line no=number|Product=name|Sub cat=kind|RSP=price|Cost=cost|Case size=12|Stock "
        "units=size|Sales units=qty|Sales £=value|Weeks cover=score|ROS=score",
        "name", ["Sub cat"], True,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", [*ORDER_LINES, *LISTS])
def test_layout(name):
    layout, key, groups, has_cost = (ORDER_LINES | LISTS)[name]
    sales = cnl.read_sales(written(layout, LINES if name in ORDER_LINES else SOLD))
    products = sales.products
    assert products["product"].tolist() == SOLD[key].astype(str).tolist()
    assert products["units"].tolist() == pytest.approx(SOLD["qty"].tolist())
    assert products["price"].tolist() == pytest.approx(SOLD["price"].tolist())
    costs = products["cost"].tolist() if "cost" in products else None
    assert costs == (pytest.approx(SOLD["cost"].tolist()) if has_cost else None)
    assert "availability" not in products
    attributes = (
        sales.to_problem().tables["attributes"].query("importance > 0 and attribute != 'price'")
    )
    assert attributes["attribute"].tolist() == groups
    dated = any(f"={field}" in layout for field in ("iso", "us", "eu", "stamp", "zulu"))
    if dated and name != "adventure works":  # its only date is that of the last change
        assert sales.history.table["units"].sum() == SOLD["qty"].sum()
        assert sales.history.table["period"].min() == "2026-01-05"
