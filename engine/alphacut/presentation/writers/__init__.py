"""Each writer turns any document into one form: text for a terminal, or HTML for a notebook or a page."""
