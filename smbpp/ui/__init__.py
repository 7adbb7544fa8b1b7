"""What users see: the views of each answer, the command line, and the page in a browser."""
