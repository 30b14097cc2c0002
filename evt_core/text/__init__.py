"""From numbers to text and back: wording, amounts of money, printed results and exported files."""
