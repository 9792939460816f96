"""Reading designs and tables, and writing files."""
