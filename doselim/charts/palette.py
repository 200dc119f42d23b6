"""One colour for each quantity. The hues are Okabe and Ito's and Paul Tol's, which colour-blind
readers can tell apart; where two share a chart they differ in lightness too."""

COLOURS = {
    "vaccine": "#0072B2",
    "treatment": "#007F5F",
    "cases": "#C65200",
    "hospital": "#882255",
    "chance": "#7B3294",
    "baseline": "#7D8590",
    "ink": "#1C2530",
    "muted": "#55606D",
    "grid": "#E6E9ED",
    "highlight": "#6B0F1A",
    "threshold": "#0033A0",
}
COMPARTMENTS = {
    "S": "#56B4E9",
    "L": "#E69F00",
    "I": COLOURS["cases"],
    "A": "#CC79A7",
    "R": "#999933",
    "V": COLOURS["vaccine"],
    "P": "#332288",
    "U": "#44AA99",
    "T": COLOURS["treatment"],
    "Q": COLOURS["vaccine"],
    "H": COLOURS["hospital"],
}
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Noto Sans', sans-serif"

BENEFIT_SCALE = ("#FFFFE5", "#E3F4B0", "#B2DF8E", "#74C476", "#37A05A")
BURDEN_SCALE = ("#FFF3DF", "#FDD49E", "#FC8D59", "#E8692F", "#C65200")
CHANCE_SCALE = ("#EFE6F4", "#DBC7E8", "#C3A2DA", "#AC7FCB", "#955DBA")
NEUTRAL_SCALE = ("#E6F1F8", "#B3D4EA", "#6BAED6", "#2171B5", "#08306B")
SPLIT_SCALE = (COLOURS["vaccine"], "#F2F0E6", COLOURS["treatment"])
SERIES = ("#332288", "#CC6677", "#117733", "#AA4499", "#88730B", "#2F8F9D")
"""For lines that are choices or scenarios, rather than quantities."""
_DASHES = "solid", "dashdot", "dot", "longdash"
INVALID = "#C9CED6"
HARM = "#8C2D6B"


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def style_of(index: int) -> tuple[str, str]:
    """A colour and a dash, so that lines differ in grey print too."""
    return SERIES[index], _DASHES[index % len(_DASHES)]
