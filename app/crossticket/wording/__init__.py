"""Every sentence about a deal. It reads the model, and the model never reads it."""
