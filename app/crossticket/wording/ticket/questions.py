"""What the reader asks about a line, and how it took the price."""

from decimal import Decimal

from crossticket.model.entry.reading import Answer, LineReading, Question
from crossticket.model.instruments.prices import plain, show_price
from crossticket.model.instruments.units import unit_sizes

QUESTIONS = {
    "unread": 'Could not read "{words}". Correct it or take it out.',
    "too-long": "This is over {most} characters long. Paste only the deal.",
    "too-many-months": "This names over {most} months, which is more than a strategy can have.",
    "many-lines": "This is more than one line. Paste one deal at a time.",
    "sender": 'Is "{words}" only who sent this? If it is about the deal, correct the line.',
    "only-a-quote": 'The line says "{word}", so it may be only a quote. Is it a firm deal?',
    "each": 'The line says "each". Is that the price of the whole strategy? If not, give the net price.',
    "two-deals": "This may be two deals. Is it one strategy? If not, enter them one at a time.",
    "future-as-leg": "{symbol} stands among the options. For a hedge, write vs, its price and the delta.",
    "leg-twice": "The line has {symbol} twice. Name the strategy or give its legs, but not both.",
    "buy-and-sell": 'The line says both "buy" and "sell". Take one out, or put each before its leg.',
    "sells-and-pays": "The line sells, but {name} pays. Write it as A buys from B, or A sells to B.",
    "first-side": "Is the first leg bought or sold? Put buy or sell before every leg, or + or - before each.",
    "size-or-ratio": "Is {text} the size or the first leg's ratio? Give every leg its number.",
    "verb-and-sign": 'One leg has both "{verb}" and "{sign}". Take one out.',
    "which-way": "Does {name} buy or sell {legs}?",
    "block": "The line says Block, and a block trade is not a Globex cross. Cross it anyway?",
    "which-protocol": "The line names more than one protocol. Which one?",
    "no-product": "Which product? Name it, as in SFRZ7 or corn Dec.",
    "which-product": "Which product?",
    "two-products": "The line says both {first} and {second}. Name one product.",
    "no-options": "The instrument list has no {name} options. Check the month, or import today's list.",
    "no-future": "The instrument list has no {name} future. For an option, add its strike and call or put.",
    "no-contract": "Which {contract} option of {name}? Type its code, as in 0QZ7 or EWH7.",
    "which-contract": "Which kind of option is the {month}?",
    "gloss": "{gloss} in the brackets is neither {series} nor its future. Correct one or the other.",
    "which-year": "Which year is the month after {before}?",
    "which-month": "Which month of {name}?",
    "which-months": "Which months are in the strip?",
    "which-across": "Is {months} a strip or a calendar?",
    "same-month": "The line names one month twice. Give each its year, as in Dec27/Dec28.",
    "one-month": "That strategy needs a second month. Add it, as in Mar/Jun.",
    "many-months": "A calendar has two months, and this has {count}. Write strip, or give each leg.",
    "one-future": "Name one month for the future, as in Dec27.",
    "futures-months": "There are {count} months. Write spread for 2, fly for 3, condor for 4, or strip.",
    "strip-ends": "Write the strip's first month and then its last, as in Apr27-Oct27.",
    "strip-unlisted": "The instrument list lacks the end of the strip from {first}. Check its last month.",
    "pack": "Could not find that SOFR pack or bundle. Write it as red pack, SFRH8 pack or 2y bundle.",
    "pack-alone": "A pack or bundle is read only on its own. For anything more, type the Globex symbol.",
    "heading": "The legs are not a {name}. Correct them, or take out the strategy's name.",
    "whole-ratio": "Globex takes only whole ratios, not {said}. Confirm, or correct the size and price.",
    "no-strikes": "Which strike? Put it before the call or put.",
    "no-strike": "The instrument list has no {series} {strike} {right}. Check the strike.",
    "which-strike": "Which strike is {strike}?",
    "call-or-put": "Is {strikes} calls or puts?",
    "which-shape": "Which strategy is {strikes}?",
    "shape": "The strikes {strikes} do not fit that strategy. Check them, or give the legs one by one.",
    "strike-order": "The strikes {strikes} are out of order. Correct them, or confirm the usual strategy.",
    "which-ratios": "Which strike takes which ratio?",
    "which-bought": "Which legs does the buyer take?",
    "which-part": 'Could not tell which legs "{words}" means. Give the legs one by one.',
    "sides": "Could not tell what is bought and what is sold. Give each leg a ratio, as in +1 or -2.",
    "future-or-option": "Is this the future? For an option, add its strike and call or put.",
    "spread-option": "A calendar spread option can be physical or financial. Type its Globex symbol.",
    "two-hedges": 'The line has "{words}" for the hedge. Give one price and one delta.',
    "live-hedge": 'The line says there is no hedge, but has "{words}" for one. Take out one or the other.',
    "split-price": 'Is "{words}" one price, the future\'s?',
    "no-delta": "Is {price} a hedge or only a reference? For a hedge, add its delta, as in 25d.",
    "stray": 'Is "{word} {price}" a hedge or only a reference? For a hedge, write vs {price} and its delta.',
    "delta-alone": "The line has a delta of {delta} but no hedge. For one, write vs and the future's price.",
    "which-future": "Which future is the hedge?",
    "which-future-price": "A hedge has one price. Which one?",
    "no-underlying": "Which future is the hedge? Name it after vs.",
    "not-a-delta": "{text} is not a delta. Write one such as 25d.",
    "far-delta": "A delta of {text} is more than these legs can have. Correct it, or confirm it.",
    "which-delta": "Which delta is {text}?",
    "hedge-side": "Does the buyer of {legs} buy or sell {future}?",
    "not-lots": "{text} is not a whole number of lots.",
    "which-size": "The line has more than one size. Which one?",
    "size-or-strike": "{text} is also a strike. Is it the size? If not, put / between the strikes.",
    "rough-size": "The size is not firm. How many lots?",
    "leg-lots": 'In place of "{words}", give one size, as in 500x, and any ratio, as in 1x2.',
    "leg-sizes": "The sizes {text} do not match the legs' ratios. Give the ratios and one size.",
    "price-or-size": "Is {text} the price or the size?",
    "which-is-size": "Which is the size, and which the price?",
    "not-a-price": "{text} is not a price in this market. Check it.",
    "price-alone": "The line has a price but no instrument. Name one.",
    "wrong-unit": "{symbol} is not priced in {unit}. Write the price as the ticket shows it.",
    "no-cabinet": "The cabinet price of {symbol} is not known. Write the price as a number.",
    "which-unit": "Which unit is the price {text} in?",
    "far-price": "{text} is far from what this is worth. Correct it, or confirm it.",
    "future-price": "Which price of {future} is {text}?",
    "far-future": "{text} is far from the settlement of {future}. Correct it, or confirm it.",
    "which-price": "A cross has one price. Which one?",
    "rough-price": "The price is not firm. What is it?",
    "leg-prices": 'The prices are "{words}". Give every leg one, with no sign, or give one at the end.',
    "who-pays": "Does the buyer of {legs} pay {text} or receive it?",
    "cash-against-side": "Only the buyer of this can pay {text}. Say who buys or sells, then at {text}.",
    "both-sides": "The line has {account} on both sides. Correct the buyer or the seller.",
    "who-buys": "The line does not make clear which of the two accounts is the buyer. Who buys?",
    "two-buyers": "The line has both {first} and {second} buying. Name one, or write to A 200, B 300.",
    "two-sellers": "The line has both {first} and {second} selling. Name one, or write from A 200, B 300.",
    "new-shares": "The {side} have shares of the old size. Add the new ones, as in {word} A 200, B 100.",
    "replace-all": "The ticket has several {side}. Does {account} replace them all? If not, give each share.",
    "no-such-side": "The ticket has no {side}. Name the other side, or change the kind of ticket.",
    "no-share": "How many lots for {name}? Give each account its share, as in A 200, B 300.",
    "shares-differ": "The shares add up to {total}, but the size is {size}. Correct one or the other.",
    "named-twice": "The line names {account} twice on one side. Give it one share.",
    "which-customer": "{count} accounts match {name}. Which one?",
    "many-customers": "Many accounts match {name}. Type more of the name, or the account.",
    "near-customer": "No customer is called {name}. Which account?",
    "near-account": "{name} is not in the account book. Which account?",
    "word-or-customer": "Is {name} a customer here?",
    "no-customer": "No customer is called {name}. Type the account.",
    "not-a-quote": 'Could not read "{line}". Write sigma 10/11 500 up, 10.5 bid 1k, at 11 for 250, or off.',
    "many-quotes": "This is over {most} lines. Paste only the quotes.",
    "which-quote": 'Which quote is "{line}"?',
    "no-dealer": "Whose quote is this? Put the dealer first, as in sigma 10/11.",
    "own-quote": "{account} is this inquiry's customer, and cannot quote it. Name the dealer.",
    "crossed-quote": "The bid of {bid} is above the offer of {offer}. Write both in full, the bid first.",
    "far-ref": "A ref of {text} is far from where {future} is. Correct it, or confirm it.",
    "huge-quote": "{lots} lots is far more than a dealer would show here. Correct it, or confirm it.",
    "quote-off-tick": "{text} is not on a tick. Check the price.",
    "quote-sign": "As these legs are written, their buyer is paid. Write -{text}, or +{text} if they pay.",
    "quote-hedged": 'This inquiry has no hedge. Is "{words}" only a reference?',
    "other-hedge": 'The line says "{words}", which is not how this inquiry is hedged. Ask for its own terms.',
}
ANSWERS = {
    "text": "{text}",
    "only-sender": "Yes, set it aside",
    "firm": "Yes, a firm deal",
    "whole-price": "Yes, the whole strategy's",
    "one-strategy": "Yes, one strategy",
    "customer-buys": "{name} buys",
    "customer-sells": "{name} sells",
    "no-account": 'None: "{name}" is not a customer',
    "cross-it": "Yes, as a Globex cross",
    "call": "Calls",
    "put": "Puts",
    "spread": "A spread",
    "fly": "A fly",
    "tree": "A tree",
    "condor": "A condor",
    "strip": "A strip: buy each month",
    "calendar": "A calendar: buy the later month",
    "as-ratio": "The size and price are for a {ratio}",
    "usual-order": "The usual one, on these strikes",
    "both": "Buy each strike",
    "future": "The future, {symbol}",
    "reference": "Only a reference: no hedge",
    "one-price": "Yes, {price}",
    "two-numbers": "No, two numbers",
    "no-hedge": "No hedge",
    "hedge-at": "A hedge at {price}",
    "delta": "Delta {delta}",
    "buyer-buys": "Buys the futures",
    "buyer-sells": "Sells the futures",
    "lots": "{lots} lots",
    "the-price": "The price",
    "the-size": "The size",
    "size-at": "{size} lots at {price}",
    "in-unit": "{number} {unit}",
    "buyer-pays": "Pays it",
    "buyer-receives": "Receives it",
    "account": "{account} {name}",
    "alone": "Yes, {account} alone",
    "a-customer": "Yes, a customer",
    "underlying": "{future}, the options' underlying",
    "as-typed": "{future}, as typed",
    "outside-book": "{account}, which is not in the account book",
}


def question_text(question: Question) -> str:
    values = dict(question.values)
    hint = f" By the model's delta, the buyer {values['model']}s." if "model" in values else ""
    return QUESTIONS[question.code].format_map(values) + hint


def answer_text(answer: Answer) -> str:
    return ANSWERS[answer.code].format_map(dict(answer.values)).strip()


def price_as_taken(reading: LineReading) -> str:
    """With its unit, such as "45/64" or "10.5 bp". Empty if there is no price."""
    price, priced, unit = reading.price, reading.priced, reading.price_unit
    if price is None or priced is None:
        return ""
    if not unit:
        return show_price(price, priced)
    return in_unit(price / unit_sizes(priced)[unit], unit)


def in_unit(number: Decimal, unit: str) -> str:
    if unit == "dollars":
        decimals = max(2, len(plain(number).partition(".")[2]))
        return f"{'-' * (number < 0)}${abs(number):.{decimals}f}"
    return f"{plain(number)}/64" if unit == "64ths" else f"{plain(number)} {unit}".rstrip()
