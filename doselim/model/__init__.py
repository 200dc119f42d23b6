"""The scenario, the flows, supply rules, closed forms and examples. No numba here."""
