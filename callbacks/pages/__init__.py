"""One module of sections a page, and the view of the settings that they share."""
