"""One module a page: its controls and regions, and the content that fills them."""
