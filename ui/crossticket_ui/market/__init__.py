"""The live market, beside the ticket."""
