"""Writers that turn reports into CSV, xlsx, Parquet and JSON files, and into the words that screens and pages show."""
