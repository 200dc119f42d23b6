"""What surrounds a page: the header, the notices and the control panel."""

from dash import html
from dash.development.base_component import Component

from doselim.i18n import _, language
from doselim.model.document import LARGEST_FILE_BYTES
from doselim.views.palette import COLOURS, FONT
from doselim.web import controls
from doselim.web.components import (
    DownloadButton,
    Navigation,
    Notices,
    OpenButton,
    PageView,
    ShareButton,
    Static,
)
from doselim.web.pages import PAGES


def _navigation() -> Component:
    pages = [
        {"key": page.key, "title": _(page.title), "question": _(page.question)}
        for page in PAGES.values()
    ]
    keeps = [{"page": page.key, **kept._asdict()} for page in PAGES.values() for kept in page.keeps]
    return Navigation(
        pages=pages,
        keeps=keeps,
        words={
            "working": _("Working"),
            "stop": _("Stop"),
            "resume": _("Resume"),
            "stopped": _("Stopped"),
        },
        label=_("Pages"),
    )


def _header() -> Component:
    exports = [
        DownloadButton(_("Scenario file (JSON)"), slot="scenario", format="json"),
        DownloadButton(_("All time series (CSV)"), slot="series", format="csv"),
    ]
    share = ShareButton(
        _("Share"),
        title=_("A link to this scenario"),
        help=_("It holds every setting, and opens wherever this address can be reached."),
        tooLong=_("This scenario is too long for a link. Export the scenario file and share that."),
        copyLabel=_("Copy"),
        copiedLabel=_("Copied"),
        closeLabel=_("Close"),
    )
    return html.Header(
        [
            html.H1("doselim"),
            _navigation(),
            html.P(_("Explores scenarios; it does not forecast."), className="disclaimer"),
            share,
            OpenButton(
                _("Open"),
                title=_("Open a scenario file"),
                accept=".json,.txt",
                mostBytes=LARGEST_FILE_BYTES,
            ),
            html.Details([html.Summary(_("Export")), html.Div(exports)], className="menu"),
        ]
    )


def layout(stores: list[Component]) -> Component:
    notices = Notices(
        offline=_("The server is not answering. Your scenario is safe; trying again…"),
        dismissLabel=_("Dismiss"),
    )
    credit = _(
        "The model is from Abdramane, Djimramadji, Daoussa Haggar, Tchepmo Djomegni and Arino, "
        "“Dose-limited interventions in an epidemiological model”."
    )
    pages = [PageView(page.layout(), page=page.key) for page in PAGES.values()]
    results = html.Main([notices, *pages, html.P(credit, className="credit")], tabIndex=0)
    theme = {f"--{name}": colour for name, colour in COLOURS.items()} | {"fontFamily": FONT}
    return html.Div(
        [Static(content=[_header(), controls.panel(), results]), *stores],
        id="shell",
        lang=language(),
        style=theme,
    )
