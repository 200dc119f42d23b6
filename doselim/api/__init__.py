"""The public calls. Each takes a `Scenario`, or whatever `load_scenario` takes."""
