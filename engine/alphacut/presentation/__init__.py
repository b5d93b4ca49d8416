"""Results for people. The summary, the report and a notebook each choose parts of a document, and a writer."""
