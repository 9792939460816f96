"""What every other package stands on: errors, limits, text, numbers, arrays and names."""
