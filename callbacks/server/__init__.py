"""The web server: Dash wiring, routes, guards, configuration and start-up."""
