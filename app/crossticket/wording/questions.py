"""What the reader asks about a line, and how it took the price."""

from crossticket.model.entry.reading import Answer, LineReading, Question
from crossticket.model.instruments.prices import plain


def question_text(question: Question) -> str:
    return 'Could not read "{words}".'.format_map(dict(question.values))


def answer_text(answer: Answer) -> str:
    return " ".join(value for _, value in answer.values)


def price_as_taken(reading: LineReading) -> str:
    return "" if reading.price is None else plain(reading.price)
