"""Which part each column of a table plays, judged by its heading and by its contents. All such rules lie here."""
