"""Where things are kept, and the settings, rules and tickets that people write."""
