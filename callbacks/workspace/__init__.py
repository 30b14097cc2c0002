"""What a user does to the series and books that a browser has loaded. Each answer is a change of settings."""
