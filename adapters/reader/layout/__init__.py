"""From plain words to a heading, labelled fields and sections."""
