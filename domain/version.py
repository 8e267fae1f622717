"""The version of occledger, which every report carries."""

VERSION = "0.2.0"
