"""Numbers and titles as text, which tables and plots share."""
