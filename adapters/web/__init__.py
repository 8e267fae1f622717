"""The web application: the pages, the review desk and the HTTP API."""
