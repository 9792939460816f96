"""What `generate` writes only when asked: flat tables, CSV, vectors and users' templates."""
