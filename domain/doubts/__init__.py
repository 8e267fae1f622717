"""Doubts: reasons not to trust terms that the rules have worked out. Each sort is one small module.

To add one, write a function that yields `Doubt`s, and list it in `rules.py`.
"""
