"""The words of retail headings in the main European languages, by the idea that each stands for.

Words are in lower case, without accents, and singular where the plural only adds an s. A key of
two ideas gives its words both.
"""

_WORDS = {
    # What is sold
    "product": "product prod prd item itm article art artikel articulo articolo artigo produkt "
    "produit producto prodotto prodotti produto producten lineitem merchandise vare vara tuote "
    "towar goods dish listing",
    "sku": "sku msku stockcode plu",
    "barcode": "barcode upc ean gtin isbn asin mpn",
    "id": "id code cod cd no nr num nbr number key ref reference referencia referenz identifier "
    "nummer numero codigo codice kod kode handle",
    "name": "name nm title titel titre titulo titolo bezeichnung nom nombre nome naam libelle "
    "designation nazwa namn navn benamning nimi denominacion",
    "description": "description desc descr descrip detail beschreibung descripcion descrizione "
    "descricao omschrijving opis beskrivning beskrivelse particular",
    "variant": "variant variation variante option declinaison",
    "parent": "parent",
    # How much
    "quantity": "quantity quantities qty qnty quant qte qta qtd qtde quantite quantita quantidade "
    "cantidad cant menge anzahl aantal antal antall ilosc maara stuck stk stuckzahl stuk piece "
    "pcs pezzi unidade unite einheiten unita cnt",
    "quantity sold": "absatz move movement afzet",
    "unit": "unit each per einzel unitaire unitario jednostkowa ea pu styck",
    "count": "count",
    "volume": "volume vol volumen",
    "container": "bottle box boxes case carton copies ticket cup",
    "sold": "sold ordered purchased shipped verkauft verkaufte vendu vendue vendido vendida "
    "venduto venduti venduta vendute verkocht verkochte solgt solgte sald salda sprzedane demand",
    "sale": "sale sell selling purchase verkauf vente venta vendita vendite venda verkoop salg "
    "forsaljning sprzedaz sprzedazy myynti",
    "revenue": "revenue rev turnover takings umsatz erlos erlose omzet chiffre ca ingreso ricavo "
    "ricavi fatturato facturacion faturamento receita omsattning omsetning omsaetning przychod "
    "gmv spend spent",
    "value": "value val wert valeur valor valore waarde wartosc money",
    "amount": "amount amt betrag montant importe importo bedrag belopp belob belop monto kwota",
    "total": "total tot ttl sum summe gesamt totale totaal summa suma subtotal extended ext",
    "net": "net nett netto neto nette netta neta liquido ht ex excl exc",
    "gross": "gross brutto brut bruto lordo ttc inc incl",
    "price": "price prc preis prix precio prezzo preco prijs pris cena hinta",
    "price sale": "vk pvp pv asp aur rsp",
    "price list": "rrp msrp mrp srp uvp",
    "retail": "retail shelf",
    "list": "list regular reg normal base standard full original compare was listino",
    "offer": "promo promotion promotional offer special discounted markdown clearance deal aktion "
    "angebot oferta promocion promozione actie tpr",
    "display": "display feature feat featured mailer flyer advertised leaflet",
    "cost": "cost kosten cout costo coste custo kost koszt kostnad einkauf einstand inkoop achat "
    "compra acquisto zakupu wholesale landed buying manufacturing inkop revient",
    "cost price": "ek",
    "cost total": "cogs wareneinsatz",
    "profit": "profit gewinn benefice beneficio ganancia utile lucro winst zysk income gp "
    "deckungsbeitrag rohertrag contribution",
    "margin": "margin marge margen margine margem marza gm",
    "percent": "percent percentage pct perc prozent pourcentage porcentaje ratio share",
    "rate": "rate",
    "average": "average avg mean median moyen medio promedio durchschnitt",
    "discount": "discount disc rabatt remise descuento sconto desconto korting rabat coupon comp",
    "tax": "tax taxes vat gst mwst ust tva iva btw moms steuer impuesto duty",
    "fee": "fee commission tip gratuity surcharge wrap loyalty",
    "return": "return returned refund refunded retour retoure retouren devolucion devoluciones "
    "reso resi devolucao zwrot",
    "cancel": "cancel cancelled canceled cancellation void voided storno storniert annule",
    "currency": "currency wahrung devise moneda valuta moeda waluta",
    # When
    "date": "date dt datum fecha data dato datetime timestamp",
    "time": "time uhrzeit zeit heure hora ora tijd hour",
    "day": "day tag tage jour dia giorno giorni dag dagen",
    "week": "week wk woche wochen kw semaine semana settimana vecka uge uke tydzien",
    "month": "month mth monat mois mes mese maand manad miesiac",
    "period": "period periode periodo quarter qtr quartal trimestre",
    "year": "year yr fy jahr annee ano anno jaar rok",
    "created": "created placed",
    "earlier": "ly py lly previous prev prior vorjahr vj anterior precedent precedente vorig old",
    "this": "ty cy ytd this current actual aktuell",
    "last": "last latest letzter letztes derniere dernier ultima ultimo",
    "first": "first erster premiere primera",
    "launch": "launch launched introduced added release released",
    "plan": "forecast fcst budget target plan planned predicted expected projected goal prognose "
    "min max minimum maximum reorder moq variance var change growth diff vs cumulative rank",
    # Who and where
    "store": "store shop branch outlet filiale magasin tienda negozio loja winkel filiaal butik "
    "sklep sucursal boutique",
    "location": "location site machine standort warehouse mall dealer retailer reseller center "
    "centre restaurant",
    "order": "order invoice receipt transaction trans txn basket bill check bestellung bestell "
    "auftrag rechnung beleg bon commande facture pedido factura ordine fattura scontrino fatura "
    "bestelling factuur ordre zamowienia faktura",
    "line": "line linea ligne zeile riga",
    "customer": "customer cust client cliente kunde kunden klant kund klient household hshd "
    "member shopper user email consumer",
    "person": "buyer employee staff cashier rep salesperson person manager planner owner contact "
    "phone server seller billing recipient verkaufer",
    "place": "country city state region province county zip postcode postal address territory "
    "land pays pais paese stadt ville ciudad citta plz latitude longitude market marketplace zone",
    "shipping": "ship shipping shipment delivery delivered freight postage courier carrier "
    "fulfillment fulfilment fulfilled dispatch versand liefer livraison envio spedizione due",
    "payment": "payment paid pay tender cash card zahlung zahlungsart paiement pago pagamento",
    "channel": "channel source device register till priority dining session view click kanal",
    "status": "status statut estado stato situacao active enabled published discontinued "
    "lifecycle visible visibility",
    "traffic": "traffic footfall visitor besucher",
    "note": "note comment remark url link image photo picture modifier bemerkung rating "
    "review abc updated modified",
    "row": "row index idx unnamed serial sr sl sno",
    # Stock
    "stock": "stock inventory soh hand onhand bestand lager existencia giacenza estoque voorraad "
    "remaining left",
    "available": "available availability avail instock verfugbar verfugbarkeit disponible "
    "disponibilite disponibilidad",
    "out": "out oos stockout",
    "ranged": "ranged listed stocked carried distribution ranging acv",
    "bin": "bin position bay rack slot coil lagerplatz",
    # What a product is like
    "category": "category categories cat kategorie categorie categoria kategori kategoria "
    "warengruppe rayon commodity aisle genre",
    "department": "department dept division section abteilung departement departamento reparto "
    "afdeling seccion",
    "type": "type typ tipo tipologia kind class klasse classe clase group gruppe groupe grupo "
    "gruppo groep grupa family famille familia famiglia soort segment sorte",
    "sub": "sub unter sous sotto",
    "brand": "brand marke marque marca merk marka varumarke manufacturer manufact mfr maker make "
    "hersteller fabricant fabricante produttore producer publisher label winery brewery company",
    "supplier": "supplier vendor lieferant fournisseur proveedor fornitore fornecedor "
    "leverancier dostawca",
    "size": "size grosse groesse taille talla tamano taglia tamanho maat storlek rozmiar format "
    "formato capacity inhalt contenance",
    "pack": "pack packaging package multipack gebinde vpe",
    "measure": "ml cl l litre liter ltr g gram gramm kg oz ounce lb gallon",
    "weight": "weight gewicht poids peso waga vikt",
    "width": "width breite largeur ancho larghezza largura breedte height depth length space "
    "facing",
    "trait": "colour color farbe couleur colore cor kleur farg kolor flavour flavor geschmack "
    "saveur parfum sabor gusto smaak scent material fabric matiere materiale style stil estilo "
    "gender geschlecht tier collection kollektion range series model fit pattern finish roast "
    "grape variety origin organic fat diet form theme platform author age",
}

IDEAS: dict[str, tuple[str, ...]] = {
    word: tuple(ideas.split()) for ideas, words in _WORDS.items() for word in words.split()
}
# Plurals that mean something other than their singular.
IDEAS |= {
    "units": ("quantity",),
    "items": ("product", "plural"),
    "orders": ("order", "plural"),
    "transactions": ("order", "plural"),
    "baskets": ("traffic",),
    "shoppers": ("traffic",),
    "customers": ("traffic",),
    "stores": ("store", "plural"),
    "shops": ("store", "plural"),
    "branches": ("store", "plural"),
    "filialen": ("store", "plural"),
    "days": ("day", "plural"),
    "tage": ("day", "plural"),
    "jours": ("day", "plural"),
    "dias": ("day", "plural"),
    "weeks": ("week", "plural"),
    "tags": ("note",),
    "variations": ("note",),
}
# Phrases whose words mislead one by one.
PHRASES = {
    r"last (year|yr|month|week|season)|year ago|n 1": "ly",
    r"(this|current) (year|yr|season)": "ty",
    r"stock (code|no|number|id)|stock keeping unit": "sku",
    r"price point( name)?": "variant",
    r"product line|prod line": "product category",
    r"cost of (goods|sales)( sold)?": "cogs",
    r"(purchase|buy|supplier|supply|vendor|trade) price": "cost price",
    r"(gross|net) (profit|income)": "profit",
    r"line ?item": "lineitem",
    r"sell through": "percent",
    r"day of (the )?week|week ?day|time ?zone|day ?part|unit of measure": "note",
    r"sold out": "out",
    r"sold (for|at)": "price",
    r"on order": "stock",
    r"custom label": "sku",
    r"^material ?(number|nummer|no|nr|code|id)$|^matnr$": "sku",
    r"^material ?(description|desc|kurztext|text)$": "product description",
    r"(loyalty|lylty)( card)? (id|no|nbr|number)|loyalty card": "customer id",
    r"row labels|zeilenbeschriftungen|etiquettes de lignes|etiquetas de fila": "sku",
    r"etichette di riga|rotulos de linha|rijlabels|radetiketter|etykiety wierszy": "sku",
    r"(on|for) sale": "available",
    r"(own|private) (label|brand)": "tier",
    r"(w o|without|before|ohne|hors|sin) (tax|vat|mwst|iva)": "net",
    r"(ex|excl|excluding) (tax|vat|gst|mwst|btw)": "net",
    r"(inc|incl|inkl|including|with) (tax|vat|gst|mwst|btw)": "gross",
    r"(after|less) discounts?": "net",
    r"country of origin": "origin",
    r"code (a )?barres?|codigo de barras|bar code": "barcode",
    r"ticket (number|no|nr|id)": "receipt id",
    r"sales? (rep|person|man|manager|agent)": "person",
    r"chiffre d affaires": "revenue",
    r"^n revenue": "net revenue",
    r"week (ending|commencing|beginning|starting|end|start)|^w [ec]$": "week date",
}
_FILLERS = (
    "of the in on at by to for is a an and de du des d la le el di del della da do der im am "
    "van en n"
)
FILLERS = frozenset(_FILLERS.split())
CURRENCIES = {"eur": "€", "euro": "€", "usd": "$", "dollar": "$", "gbp": "£", "inr": "₹"} | {
    code.casefold(): code
    for code in [
        "CHF",
        "SEK",
        "NOK",
        "DKK",
        "PLN",
        "CAD",
        "AUD",
        "NZD",
        "JPY",
        "BRL",
        "CZK",
        "ZAR",
        "MXN",
    ]
}
