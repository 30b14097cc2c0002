"""What a series is: its returns, its description and its flaws, with the examples and simulators."""
