"""The pages, in the order of the menu."""

from doselim.web.pages import data, explore, learn, long_run, maps, plan

PAGES = {module.PAGE.key: module.PAGE for module in (explore, maps, plan, long_run, data, learn)}
