"""Reading what is left of a damaged journal. SQLite gives up at the first bad page, so it is not used."""
