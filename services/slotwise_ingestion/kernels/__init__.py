"""The compiled loops of ingestion."""
