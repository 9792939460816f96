"""The real-valued quantizer, distortions, bounds and the paper's experiment."""
