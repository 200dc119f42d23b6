"""Long runs: a small outbreak beside a large one, and waves that grow."""

import math

import numpy as np

from doselim.analysis.decades import JUDGED_YEARS, NUDGE, YEARS, Tipping, Waves
from doselim.formatting import count, exact_percent, significant
from doselim.i18n import _, ngettext
from doselim.model.closed_forms import Floats
from doselim.model.scenario import DAYS_A_YEAR
from doselim.views.equilibria_table import duration
from doselim.views.figure import NO_HOVER, Chart, amount_axis, axis, line
from doselim.views.palette import COLOURS
from doselim.views.wording import plural_count


def tipping_story(tipping: Tipping) -> tuple[str, str]:
    """The finding, and what qualifies it."""
    if tipping.levels[0]:
        said = [_("Each outbreak comes on top of the lower stable level, with stocks settled.")]
    else:
        said = [_("Each outbreak arrives in a disease-free population, with stocks settled.")]
    if math.isnan(tipping.dividing):
        sentence = _("No outbreak that was tried settles at the higher level within {years} years.")
        said.append(_("That level holds where the disease is already established."))
        return sentence.format(years=count(YEARS)), " ".join(said)
    if not math.isnan(tipping.overshooting):
        sentence = _("A far larger one can burn out: {size} infections end as the small one does.")
        said.append(sentence.format(size=significant(tipping.overshooting)))
    sentence = _("The outcome tips when about {size} people are infected at once.")
    return sentence.format(size=significant(tipping.dividing)), " ".join(said)


def _chart(
    days: Floats, ill: Floats, top: float, level: tuple[str, float], caption: str, title: str = ""
) -> Chart:
    years = days / DAYS_A_YEAR
    stroke = {"dash": "dot", "width": 1.5}
    steady = line(
        years[[0, -1]], np.full(2, level[1]), level[0], COLOURS["baseline"], stroke=stroke
    )
    hover_title = {"text": _("Year {year}").format(year="%{x:,.1f}")}
    layout = {
        "xaxis": axis(
            _("Years"),
            -0.01 * years[-1],
            years[-1],
            showgrid=False,
            zeroline=False,
            ticks="outside",
            unifiedhovertitle=hover_title,
        ),
        "yaxis": amount_axis(_("People ill at a time"), max(top, level[1])),
    }
    traces = [line(years, ill, _("Ill with symptoms"), COLOURS["cases"]), steady | NO_HOVER]
    return Chart(traces, layout, caption, lambda: {"day": days, "I": ill}, title)


def _fading(day: float) -> str:
    if math.isnan(day):
        return ""
    if not day:
        return _("It starts with less than one infected person, which only equations allow.")
    sentence = _(
        "After {time} less than one person is infected, so a real epidemic could end there."
    )
    return sentence.format(time=duration(day))


def outbreak_chart(tipping: Tipping, large: bool) -> Chart:
    size, ill = float(tipping.sizes[int(large)]), tipping.ill[int(large)]
    form, amount = (
        plural_count(0 if math.isnan(size) else size),
        significant(np.nan_to_num(size).item()),
    )
    if math.isnan(size):
        title = _("Already established")
    elif large:
        title = ngettext(
            "Large outbreak: {size} infection", "Large outbreak: {size} infections", form
        )
    else:
        title = ngettext(
            "Small outbreak: {size} infection", "Small outbreak: {size} infections", form
        )
    sentence = _("After {time}, people ill at a time: {ill}.")
    caption = sentence.format(time=duration(tipping.days[-1]), ill=count(ill[-1]))
    caption += f" {_fading(tipping.fade_day)}" * large
    level = _("Higher stable level"), tipping.levels[1]
    return _chart(
        tipping.days, ill, tipping.ill.max(), level, caption.strip(), title.format(size=amount)
    )


def waves_chart(waves: Waves) -> Chart:
    start = _("It starts at the unstable level, with up to {share} more people incubating.")
    said = [start.format(share=exact_percent(NUDGE)), _fading(waves.fade_day)]
    if not math.isnan(waves.period) and waves.high - waves.low >= 1:
        sentence = _(
            "In years {first} to {last} of the equations, peaks come about {period} apart and "
            "reach {high} ill."
        )
        years = {"first": count(YEARS - JUDGED_YEARS), "last": count(YEARS)}
        said.append(sentence.format(**years, period=duration(waves.period), high=count(waves.high)))
    level = _("Unstable level"), waves.level
    return _chart(waves.days, waves.ill, waves.ill.max(), level, " ".join(filter(None, said)))
