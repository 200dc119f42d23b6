"""The infection on a log axis, where the equations and random runs part ways."""

from dataclasses import replace

import numpy as np

from doselim.analysis.axes import doses_of
from doselim.analysis.rebound import Rebound
from doselim.files.exports import series_columns
from doselim.formatting import count, percent, significant
from doselim.i18n import _
from doselim.model.products import PRODUCTS
from doselim.views.chance_charts import fan
from doselim.views.figure import NO_HOVER, Chart, day_axis, line, log_axis
from doselim.views.headline import infected
from doselim.views.palette import COLOURS

_FLOOR = 1e-30


def rebound_charts(rebound: Rebound) -> list[Chart]:
    runs = fan(rebound.simulation, rebound.ensemble)
    summary = rebound.ensemble.summary()
    ended = _("{share} of them die out.").format(share=percent(summary["extinction_probability"]))
    title = _("Random runs at the same split")
    return [log_prevalence(rebound), replace(runs, title=title, caption=f"{runs.caption} {ended}")]


def log_prevalence(rebound: Rebound) -> Chart:
    run = rebound.simulation
    days, ill, everyone = run.days, run.series["I"], infected(run)
    one = line(
        days[[0, -1]], np.ones(2), _("One person"), COLOURS["baseline"], stroke={"dash": "dot"}
    )
    traces = [
        line(
            days,
            np.maximum(everyone, _FLOOR),
            _("Infected"),
            COLOURS["ink"],
            number=",.3~g",
            stroke={"dash": "dash", "width": 1.5},
        ),
        line(
            days, np.maximum(ill, _FLOOR), _("Ill with symptoms"), COLOURS["cases"], number=",.3~g"
        ),
        one | NO_HOVER,
    ]
    lowest = min(ill[ill > _FLOOR].min(initial=1), 0.1)
    layout = {
        "xaxis": day_axis(days[-1]),
        "yaxis": log_axis(_("People"), lowest / 3, max(everyone.max(), 1) * 3),
    }
    sentence = _(
        "The best split is {vaccine} vaccine and {treatment} treatment doses. "
        "The number ill falls to {lowest}."
    )
    doses = {x: count(doses_of(run.scenario, x)) for x in PRODUCTS}
    caption = sentence.format(**doses, lowest=significant(run.outcomes["min_symptomatic"], 2))
    title = _("The equations at the best split")
    return Chart(traces, layout, caption, lambda: series_columns(run, "LIA"), title)
