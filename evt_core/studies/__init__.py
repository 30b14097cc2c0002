"""The published studies as presets, and the simulations behind the lessons."""
