"""What a header of the stream codec is asked."""
