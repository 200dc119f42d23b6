// Presenting: the stage takes the place of the panel and the page, with only the chosen sliders.
//
// `state.present` is empty when not presenting. Otherwise it is what the address holds: the paths
// of the sliders joined by commas, USUAL or NONE.
(function () {
  "use strict";
  const doselim = (window.doselim ??= {});
  const h = React.createElement;
  const USUAL = "1";
  const NONE = "none";
  let last = USUAL;

  function present(value) {
    last = value || doselim.state.present || last;
    doselim.update({ present: value });
    doselim.rememberSoon();
  }

  doselim.PresentButton = ({ children }) =>
    h("button", { type: "button", id: "present", onClick: () => present(last) }, children);

  // The stage borrows its sliders from the panel, so that each is declared once.
  function slidersIn(node, controls) {
    if (Array.isArray(node)) return node.flatMap((one) => slidersIn(one, controls));
    if (node?.props?.fields) {
      const { fields, path } = node.props;
      return Array.from({ length: controls[path]?.names?.length ?? controls[path]?.count ?? 0 }, (_, i) => doselim.fieldsOfItem(fields, i, controls[path].names?.[i])).flat().filter((one) => one.stops);
    }
    if (node?.type === doselim.NumberControl) return [node.props];
    return node?.props ? slidersIn(node.props.children, controls) : [];
  }

  function Chooser({ sliders, chosen, words }) {
    const [shown, setShown] = React.useState(false);
    const toggle = (path) => {
      const paths = chosen.includes(path) ? chosen.filter((x) => x !== path) : [...chosen, path];
      present(paths.join() || NONE);
    };
    const boxes = sliders.map(({ path, name }) => {
      const box = h("input", { type: "checkbox", checked: chosen.includes(path), onChange: () => toggle(path) });
      return h("label", { key: path, className: "toggle" }, box, name);
    });
    const content = (close) => [
      h("div", { key: "boxes", className: "choices" }, boxes),
      h("div", { key: "row", className: "dialog-row" }, close),
    ];
    const closing = { closeProps: { className: "primary", children: words.done }, onClose: () => setShown(false) };
    return h(
      React.Fragment,
      null,
      h("button", { type: "button", onClick: () => setShown(true) }, words.choose),
      shown && h(doselim.Dialog, { title: words.choose, className: "chooser", content, ...closing }),
    );
  }

  function Stage({ panel, share, disclaimer, usual, words, children }) {
    const asked = doselim.useState((state) => state.present);
    const controls = doselim.useState((state) => state.controls);
    const stage = React.useRef(null);
    React.useEffect(() => {
      stage.current.focus();
      const leave = ({ key }) => key === "Escape" && !document.querySelector("dialog[open]") && present("");
      document.addEventListener("keydown", leave);
      return () => {
        document.removeEventListener("keydown", leave);
        requestAnimationFrame(() => document.getElementById("present")?.focus());
      };
    }, []);
    const sliders = slidersIn(panel, controls).filter(({ path }) => path in controls);
    const firstOf = (paths) => paths.find((path) => path in controls);
    const paths = asked === USUAL ? usual.map(firstOf) : asked.split(",");
    const shown = sliders.filter(({ path }) => paths.includes(path));
    const drawn = shown.map((props) => {
      const control = h(doselim.NumberControl, { ...props, label: props.name });
      return h("div", { key: props.path, className: props.path.split(".")[0] }, control);
    });
    return h(
      "main",
      { ref: stage, className: "stage", tabIndex: -1 },
      children,
      h("div", { className: "stage-sliders" }, drawn),
      h(
        "div",
        { className: "actions" },
        h("h1", null, "doselim"),
        disclaimer,
        h(Chooser, { sliders, chosen: shown.map(({ path }) => path), words }),
        share,
        h("button", { type: "button", onClick: () => present("") }, words.leave),
      ),
    );
  }

  doselim.Presentable = function ({ children: [panel, results, stage, share, disclaimer], ...props }) {
    const presenting = doselim.useState((state) => Boolean(state.present));
    return presenting ? h(Stage, { panel, share, disclaimer, ...props }, stage) : h(React.Fragment, null, panel, results);
  };
})();
