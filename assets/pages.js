// The current page, and the address, which holds the page, its choices and the scenario.
(function () {
  "use strict";
  const doselim = (window.doselim ??= {});
  const h = React.createElement;
  let pageKeys = [];

  // The scenario comes last, so that its checksum reveals an address that was cut off.
  function fragment(page = doselim.state.page, choices = doselim.state.choices) {
    const { present, link } = doselim.state;
    const parts = { page: page === pageKeys[0] ? "" : page, present, c: choices, s: link };
    return `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value))}`;
  }

  doselim.address = (choices) => location.href.split("#")[0] + fragment(undefined, choices);

  // Browsers limit how often the address may be rewritten: Safari to 100 times in 30 seconds.
  let rememberTimer = 0;
  let rememberedAt = -Infinity;
  function remember() {
    clearTimeout(rememberTimer);
    rememberedAt = performance.now();
    history.replaceState({ base: doselim.state.base }, "", fragment());
  }
  doselim.rememberSoon = () => {
    clearTimeout(rememberTimer);
    rememberTimer = setTimeout(remember, Math.max(0, rememberedAt + 350 - performance.now()));
  };

  function openAddress() {
    clearTimeout(rememberTimer);
    const parts = new URLSearchParams(location.hash.slice(1));
    const page = parts.get("page") ?? pageKeys[0];
    doselim.update({ page: pageKeys.includes(page) ? page : pageKeys[0], present: parts.get("present") ?? "" });
    // An address may ask only for a lesson, for a page or to present. Any other that lacks its scenario was cut off.
    if (parts.has("lesson")) {
      doselim.update({ page: "learn" });
      if (!doselim.state.link) doselim.edit({ action: "example" });
      return doselim.act("lesson", parts.get("lesson"));
    }
    if (!location.hash || location.hash === "#present=1") return doselim.edit({ action: "example" });
    if (pageKeys.some((key) => [`#page=${key}`, `#page=${key}&present=1`].includes(location.hash))) {
      return doselim.edit({ action: doselim.state.link ? "look" : "example" });
    }
    // After a reload, changes are still marked against the scenario that was first opened.
    const base = history.state?.base;
    doselim.edit({ action: "link", value: parts.get("s") ?? "", choices: parts.get("c") ?? "", base });
  }

  function stepTo() {
    const url = new URL(location.href);
    if (url.searchParams.has("lang")) url.searchParams.set("lang", document.documentElement.lang);
    history.replaceState(history.state, "", url);
    openAddress();
  }

  doselim.goTo = (page) => {
    if (page === doselim.state.page) return;
    remember();
    history.pushState(history.state, "", fragment(page));
    doselim.update({ page });
    document.querySelector("main").scrollTop = 0;
    doselim.edit({ action: "look" });
  };

  function PageLink({ page, title, question }) {
    const href = doselim.useState(() => fragment(page));
    const current = doselim.useState((state) => state.page === page);
    const onClick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      doselim.goTo(page);
    };
    return h("a", { href, title: question, "aria-current": current ? "page" : undefined, onClick }, title);
  }

  doselim.Navigation = function ({ pages, keeps, words, server, label }) {
    Object.assign(doselim, { words, server });
    React.useEffect(() => {
      pageKeys = pages.map((page) => page.key);
      document.documentElement.lang = document.getElementById("shell").lang;
      doselim.recall(keeps);
      openAddress();
      // Not "hashchange", which misses a step back to an address in another language.
      window.addEventListener("popstate", stepTo);
      return () => window.removeEventListener("popstate", stepTo);
    }, []);
    const links = pages.map(({ key, ...page }) => h(PageLink, { key, page: key, ...page }));
    return h("nav", { "aria-label": label }, links);
  };

  // With a key, so that React never takes one's parts for the other's.
  doselim.Either = function ({ path, children }) {
    const shown = doselim.useState((state) => Number(path in state.controls));
    return h(React.Fragment, { key: shown }, children[shown]);
  };

  doselim.PageView = function ({ page, children }) {
    const current = doselim.useState((state) => state.page === page);
    return current ? h("div", { className: `page page-${page}` }, children) : null;
  };
})();
