"""The pages, in the order of the menu."""

from doselim.web.pages import explore, learn, long_run, maps

PAGES = {module.PAGE.key: module.PAGE for module in (explore, maps, long_run, learn)}
