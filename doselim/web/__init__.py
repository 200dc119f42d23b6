"""What every page uses. The server keeps nothing for a visitor: a request has its scenario."""
