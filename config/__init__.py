"""The cell file: its schema, its units and its loading."""
