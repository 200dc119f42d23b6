"""What surrounds a page: the header, the notices and the control panel."""

from dash import html
from dash.development.base_component import Component

from doselim.i18n import N_, _, language
from doselim.model.document import LARGEST_FILE_BYTES
from doselim.model.products import PRODUCTS
from doselim.views.brief import CREDIT
from doselim.views.palette import COLOURS, FONT
from doselim.web import controls
from doselim.web.components import (
    DownloadButton,
    Navigation,
    Notices,
    OpenButton,
    PageView,
    Presentable,
    PresentButton,
    Static,
    share_button,
)
from doselim.web.pages import PAGES, explore

_DISCLAIMER = N_("Explores scenarios; it does not forecast.")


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
            "unstored": _(
                "This browser could not store that, so it lasts only until a reload. "
                "Save it to a file."
            ),
        },
        label=_("Pages"),
    )


def _share() -> Component:
    return share_button(
        _("Share"),
        title=_("A link to this scenario"),
        help=_("It holds every setting, and opens wherever this address can be reached."),
        tooLong=_("This scenario is too long for a link. Export the scenario file and share that."),
    )


def _header() -> Component:
    exports = [
        DownloadButton(_("Brief to print or send (HTML)"), slot="brief", format="html"),
        DownloadButton(_("Workbook (XLSX)"), slot="workbook", format="xlsx"),
        DownloadButton(_("Scenario file (JSON)"), slot="scenario", format="json"),
        DownloadButton(_("All time series (CSV)"), slot="series", format="csv"),
        DownloadButton(_("Model for other tools (SBML)"), slot="sbml", format="xml"),
    ]
    return html.Header(
        [
            html.H1("doselim"),
            _navigation(),
            html.P(_(_DISCLAIMER), className="disclaimer"),
            _share(),
            OpenButton(
                _("Open"),
                title=_("Open a scenario file or a brief"),
                accept=".json,.txt,.html,.htm",
                htmlAction="open-brief",
                mostBytes=LARGEST_FILE_BYTES,
            ),
            html.Details([html.Summary(_("Export")), html.Div(exports)], className="menu"),
            PresentButton(_("Present")),
        ]
    )


def _presentable(results: Component, notices: Component) -> Component:
    stage = html.Div([notices, *explore.stage()], className="stage-show")
    amounts = "total", "max_per_day", "initial"
    return Presentable(
        [controls.panel(), results, stage, _share()],
        # Until the presenter chooses, each product has the first of these that its supply has.
        usual=[[f"{product}.supply.{x}" for x in amounts] for product in PRODUCTS],
        words={
            "choose": _("Choose sliders"),
            "done": _("Done"),
            "leave": _("Leave (Esc)"),
            "disclaimer": _(_DISCLAIMER),
        },
    )


def layout(stores: list[Component]) -> Component:
    notices = Notices(
        offline=_("The server is not answering. Your scenario is safe; trying again…"),
        preparing=_("Preparing the file…"),
        dismissLabel=_("Dismiss"),
    )
    pages = [PageView(page.layout(), page=page.key) for page in PAGES.values()]
    results = html.Main([notices, *pages, html.P(_(CREDIT), className="credit")], tabIndex=0)
    theme = {f"--{name}": colour for name, colour in COLOURS.items()} | {"fontFamily": FONT}
    return html.Div(
        [Static(content=[_header(), _presentable(results, notices)]), *stores],
        id="shell",
        lang=language(),
        style=theme,
    )
