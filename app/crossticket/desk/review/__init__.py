"""The daily review: a date's exceptions, their sign-offs, and what is still open on earlier dates."""
