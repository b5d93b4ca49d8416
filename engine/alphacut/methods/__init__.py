"""Methods. A method turns fuzzy parameters into batches of crisp ones, and their values into an answer."""
