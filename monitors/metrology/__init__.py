"""Statistics and uncertainty arithmetic that know nothing of engines."""
