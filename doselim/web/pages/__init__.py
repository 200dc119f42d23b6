"""The pages, in the order of the menu."""

from doselim.web.pages import explore, learn, maps

PAGES = {page.key: page for page in (explore.PAGE, maps.PAGE, learn.PAGE)}
