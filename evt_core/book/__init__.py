"""What a holder asks each morning: tomorrow's risk, what drives it, what a crisis would cost."""
