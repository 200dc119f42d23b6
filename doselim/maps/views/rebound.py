"""The infection on a log axis, where the equations and random runs part ways."""

from dataclasses import replace

import numpy as np

from doselim.analysis.axes import doses_of
from doselim.analysis.rebound import Rebound
from doselim.analysis.simulation import Simulation
from doselim.files.exports import series_columns
from doselim.formatting import count, percent, significant
from doselim.i18n import _
from doselim.model.products import PRODUCTS
from doselim.views.chance_charts import fan
from doselim.views.figure import NO_HOVER, Chart, day_axis, line, log_axis
from doselim.views.headline import infected
from doselim.views.palette import COLOURS
from doselim.views.wording import interval

_FLOOR = 1e-30


def rebound_charts(rebound: Rebound) -> list[Chart]:
    run, chance = rebound.simulation, rebound.ensemble.summary()
    equations, runs = log_prevalence(run), fan(run, rebound.ensemble)
    split = _("The best split is {vaccine} vaccine and {treatment} treatment doses.").format(
        **{product: count(doses_of(run.scenario, product)) for product in PRODUCTS}
    )
    ended = _("{share} of them die out ({interval}).").format(
        share=percent(chance["extinction_probability"]),
        interval=interval(*chance["extinction_interval"]),
    )
    return [
        replace(
            equations,
            title=_("The equations at the best split"),
            caption=f"{split} {equations.caption}",
        ),
        replace(runs, title=_("Random runs at the same split"), caption=f"{runs.caption} {ended}"),
    ]


def log_prevalence(run: Simulation) -> Chart:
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
    lowest_ill = significant(run.outcomes["min_symptomatic"], 2)
    caption = _("The number ill falls to {lowest}.").format(lowest=lowest_ill)
    return Chart(traces, layout, caption, lambda: series_columns(run, "LIA"))
