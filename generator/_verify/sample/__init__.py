"""What a header of the sample codec is asked."""
