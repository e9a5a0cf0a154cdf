"""What a result becomes: text, JSON, a folder of tables, a report."""
