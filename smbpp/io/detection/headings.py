"""The headings that each column goes by, in the main European languages, and finding them among a file's first rows."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

Roles = Mapping[str, Sequence[str]]
"""The headings of each role, the preferred one first. The first is the role's own, and the others are guesses."""

_UNIT = re.compile(
    r"(?<=.)[(\[][^()\[\]]*[)\]]\s*$|(?<=[a-z])[ _,]+(?:in |en )?(?:[kt]?(?:eur|usd|gbp|chf)|euros?|thousands|"
    r"millions)$"
)
_SCALES = {
    1e6: r"million|\bmio\b|\bmn\b|[$€£] ?mm?\b|\bm ?[$€£]|\bm(?:eur|usd)\b|\(m\)|000[,.' ]?000",
    1e3: r"thousand|tausend|milliers|\bmiles de\b|migliaia|\btsd\b|[$€£] ?k\b|\b[kt] ?(?:[$€£]|eur|usd|gbp|chf)|\(k\)"
    r"|(?<![0-9,.])(?:1[,.]?)?000s?\b",
}


@lru_cache(100_000)
def heading_key(heading: str) -> str:
    """`Min price (€)`, `MIN_PRICE` and `min-price` are one heading, and so are `Quantité` and `quantite`."""
    plain = unicodedata.normalize("NFKD", _UNIT.sub("", heading[:1000].strip().casefold()))
    return re.sub(r"[^\w%#]|_", "", plain) or heading


def scale_in(heading: str) -> float:
    """1,000 for `Budget ($000)`. Only a unit at the end counts, and not an amount within a question."""
    unit = re.search(r"[(\[][^()\[\]]*[)\]]\s*$|(?:\b(?:in|en) )?[^\s_]+$", heading[-200:].casefold())
    return next((scale for scale, words in _SCALES.items() if unit and re.search(words, unit[0])), 1.0)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _numbered(text: str) -> list[str]:
    return [
        f"{name} {ending}".strip()
        for name in _names(text)
        for ending in ("", "id", "no", "nr", "number", "nummer", "#")
    ]


PRODUCT = [
    *_names("product, product name, item name, lineitem name, item, option, article, artikel, produkt, produit"),
    *_names("producto, artículo, prodotto, articolo, produto, artigo, artikelname, produktname, menu item"),
    *_numbered("product, item, sku, stock code, product code, item code, article, artikel, produkt, part, material"),
    *_names("lineitem sku, variant sku, référence, código, codice, description, item description, product description"),
    *_names("bezeichnung, désignation, libellé, descripción, descrizione, descrição, omschrijving"),
]
_PRICE = _names("price, preis, prix, precio, prezzo, preço, prijs, cena")
_UNIT_PRICE = _names(
    "unit price, price per unit, price each, lineitem price, unit amount, rate, einzelpreis, stückpreis, prix "
    "unitaire, "
    "precio unitario, prezzo unitario, preço unitário, eenheidsprijs, stuksprijs, cena jednostkowa"
)
_SUM = _names(
    "amount, total, total price, total amount, subtotal, net amount, net sales, sales, gross sales, revenue, "
    "value, paid, "
    "betrag, summe, gesamt, gesamtpreis, umsatz, montant, importe, importo, totale, valor, valor total, bedrag, totaal"
)

REQUESTS: Roles = {
    "customer": [
        *_numbered("customer, client, buyer, bidder, respondent, request, kunde, kunden, cliente, klant, klient"),
        *_names("customer name, client name, kundenname, quote id, quote no, quote number, opportunity id, name, id"),
    ],
    "order": [
        *_numbered("order, invoice, receipt, transaction, ticket, bill, basket, sale, sales order, check, document"),
        *_numbered("bestellung, bestell, auftrag, auftrags, rechnung, rechnungs, beleg, bon, commande, facture"),
        *_numbered("pedido, factura, ordine, fattura, fatura, encomenda, bestelling, bestel, factuur, zamówienie"),
        *_names("no commande, no facture, numéro de commande, numéro de facture, número de pedido, numero ordine"),
    ],
    "bundle": _names(
        "bundle, options, items, products, features, package, basket, configuration, selection, paket, bündel, "
        "optionen, "
        "produkte, ausstattung, lot, panier, produits, articles, paquete, productos, opciones, pacchetto, prodotti, "
        "opzioni, pacote, produtos, opções, pakket, producten, opties, pakiet, produkty"
    ),
    "product": PRODUCT,
    "budget": _names(
        "budget, willingness to pay, wtp, reservation price, max spend, max price, maximum price, valuation, bid, "
        "zahlungsbereitschaft, höchstpreis, maximalpreis, prix maximum, prix max, presupuesto, precio máximo, "
        "prezzo massimo, orçamento, preço máximo, maximumprijs, budżet"
    ),
    "count": _names("count, number of customers, respondents, anzahl kunden, nombre de clients, número de clientes"),
    "quantity": _names(
        "quantity, qty, lineitem quantity, quantity ordered, order quantity, order qty, quantity sold, qty sold, "
        "units, "
        "units sold, item quantity, quantity purchased, pcs, menge, anzahl, stück, quantité, qté, cantidad, unidades, "
        "quantità, qtà, quantidade, aantal, ilość"
    ),
    "quote": [
        *_names("quote, quoted price, quote amount, quoted, offer, angebotspreis, devis, oferta"),
        *_PRICE,
        *_SUM,
    ],
    "outcome": _names(
        "outcome, result, won, won/lost, win/loss, accepted, status, stage, deal stage, order status, financial "
        "status, "
        "ergebnis, résultat, statut, resultado, estado, esito, stato, resultaat"
    ),
    "unit_price": _UNIT_PRICE,
    "price": [*_PRICE, *_names("item price, product price, sale price, sales price, selling price, net price")],
    "amount": _names(
        "line amount, line total, line price, lineitem total, item total, extended price, row total, positionsbetrag, "
        "zeilensumme, montant ligne, total ligne, total línea, totale riga, regeltotaal"
    ),
    "sum": _SUM,
    "paid": _names(
        "order total, invoice total, order value, order amount, invoice amount, grand total, rechnungsbetrag"
    ),
    "discount": [
        f"{name} {ending}".strip()
        for name in _names("discount, lineitem discount, rabatt, remise, descuento, sconto, desconto, korting, rabat")
        for ending in ("", "%", "pct", "percent", "rate", "amount")
    ],
    "cost": _names("cost, unit cost, cost price, cogs, einkaufspreis, stückkosten, kostprijs"),
    "cancelled": _names("cancelled, canceled, cancelled at, canceled at, void, voided, storniert, annulé"),
    "date": _names(
        "date, order date, invoice date, transaction date, timestamp, datum, fecha, data, quote date, request date, "
        "bid date, purchase date, sale date, sales date, created, created at, created on, created date, date created, "
        "quoted on, quoted at, submitted, submitted at, close date, closed date, day, month, bestelldatum, "
        "auftragsdatum, rechnungsdatum, angebotsdatum, date de commande, date du devis, fecha de pedido, data ordine"
    ),
    "account": [
        *_numbered("account, company, organisation, organization, firm, firma, konto, compte, cuenta, empresa"),
        *_names("account name, company name, azienda, société, bedrijf"),
        *_numbered("customer, client, buyer, bidder, kunde, kunden, cliente, klant, klient"),
        *_names("customer name, client name, kundenname, customer email, email"),
    ],
}
QUESTIONS = {
    "budget": re.compile(
        r"budget|willing to (?:pay|spend)|(?:you|would) (?:pay|spend)|bereit.* zahlen|prêt.* payer|pagar"
    ),
    "bundle": re.compile(
        r"\b(?:which|what|select|choose|welche|quel+es?|qué)\b.*\b(?:opt|opc|produ|item|feature|extra)"
    ),
}
"""A survey's heading is a whole question, and is known by its words."""

CATALOGUE: Roles = {
    "product": [*PRODUCT, "name"],
    "cost": _names(
        "cost, unit cost, cost price, cogs, kosten, einkaufspreis, stückkosten, coût, coste, costo, custo, kostprijs"
    ),
    "min_price": _names(
        "min_price, minimum price, lowest price, floor, mindestpreis, prix minimum, precio mínimo, prezzo minimo"
    ),
    "max_price": _names(
        "max_price, maximum price, highest price, ceiling, höchstpreis, prix maximum, precio máximo, prezzo massimo"
    ),
    "current_price": [
        *_names(
            "current_price, list price, msrp, aktueller preis, listenpreis, prix actuel, precio actual, prezzo attuale"
        ),
        *_PRICE,
        *_UNIT_PRICE[:3],
    ],
    "stock": _names(
        "stock, supply, inventory, in stock, bestand, lagerbestand, existencias, scorte, estoque, voorraad"
    ),
}
PRICE_LIST: Roles = {"product": [*PRODUCT, "name"], "price": ["price", "new price", "current_price", *_PRICE[1:]]}


def weights_of(roles: Roles) -> dict[str, int]:
    """How strongly each heading marks a row as the header."""
    return {heading_key(name): 1 for names in roles.values() for name in names} | {
        heading_key(names[0]): 2 for names in roles.values()
    }


def find_header(rows: Sequence[Sequence[str]], weights: Mapping[str, int]) -> tuple[tuple[int, int], int]:
    """The row with most of the headings, or else the widest: how well it fits, and its position."""
    best = (0, 0)
    position = 0
    for index, row in enumerate(rows):
        cells = [cell for cell in row[:20_000] if cell.strip()]
        fit = (sum(weights.get(key, 0) for key in set(map(heading_key, cells))), len(cells))
        if fit > best:
            best = fit
            position = index
        if fit[0] and any(re.fullmatch(r"[0-9.,]+", cell) for cell in cells) and index > position:
            break  # the data has begun, and a customer may be called anything
    return best, position


def roles_in(head: Sequence[Sequence[str]], roles: Roles) -> tuple[Collection[str], Collection[str]]:
    """The roles that the header seems to have, and those of them that go by their own heading."""
    (_, width), index = find_header(head, weights_of(roles))
    keys = set(map(heading_key, head[index])) if width > 1 else set()
    found = {role for role, names in roles.items() if keys.intersection(map(heading_key, names))}
    return found, {role for role in found if heading_key(roles[role][0]) in keys}
