"""The Dash app. It keeps no state for a visitor: every request carries its scenario."""
