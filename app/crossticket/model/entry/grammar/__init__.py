"""The one reader of typed deals: text to tokens, tokens to phrases, phrases to instruments and prices.

`tokens` cuts the text up. `phrases` sorts the tokens into what was `Said`, knowing nothing of prices.
`line` settles that against the instrument list, and asks wherever it could be two things.
"""
