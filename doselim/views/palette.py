"""One colour for each quantity. The hues are Okabe and Ito's and Paul Tol's, which colour-blind
readers can tell apart; where two share a chart they differ in lightness too."""

COLOURS = {
    "vaccine": "#0072B2",
    "treatment": "#007F5F",
    "cases": "#C65200",
    "chance": "#7B3294",
    "baseline": "#7D8590",
    "ink": "#1C2530",
    "muted": "#55606D",
    "grid": "#E6E9ED",
}
COMPARTMENTS = {
    "S": "#56B4E9",
    "L": "#E69F00",
    "I": COLOURS["cases"],
    "A": "#CC79A7",
    "R": "#999933",
    "V": COLOURS["vaccine"],
}
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Noto Sans', sans-serif"

BENEFIT_SCALE = ("#FFFFE5", "#D9F0A3", "#78C679", "#238443", "#004529")
HARM = "#8C2D6B"


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
