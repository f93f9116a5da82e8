"""The cell file's `[sources]` and `[conversions]`: where readings come from, and in what form."""
