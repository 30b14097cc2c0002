"""What is said of a finished reading: its notes, and doubts about whether it is plausible."""
