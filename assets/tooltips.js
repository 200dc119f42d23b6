// Plotly writes "20%" in every language, and its locales cannot change that. Where the page's
// language puts a space before the sign, it is put into each tooltip as Plotly draws it.
(function () {
  "use strict";

  const watcher = new MutationObserver((changes) => {
    const sign = new Intl.NumberFormat(document.documentElement.lang, { style: "percent" }).format(0).slice(1);
    for (const target of new Set(changes.map((change) => change.target))) {
      const texts = document.createTreeWalker(target, NodeFilter.SHOW_TEXT);
      while (texts.nextNode()) texts.currentNode.data = texts.currentNode.data.replace(/(\d)%/g, `$1${sign}`);
    }
  });

  document.addEventListener("pointerover", ({ target }) => {
    const layer = target.closest?.(".js-plotly-plot")?.querySelector(".hoverlayer");
    if (layer && document.documentElement.lang !== "en") watcher.observe(layer, { childList: true, subtree: true });
  });
})();
