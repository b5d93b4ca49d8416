"""Each view of results as parts of a document, and the notes that stand under them."""
