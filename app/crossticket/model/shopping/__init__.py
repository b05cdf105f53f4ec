"""Shopping a customer's inquiry among dealers, from the first quote to the ticket."""
