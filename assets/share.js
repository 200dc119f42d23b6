// The Share dialog: a link to copy, and its QR code for a room.
(function () {
  "use strict";
  const doselim = (window.doselim ??= {});
  const h = React.createElement;
  const LOCAL = ["localhost", "127.0.0.1", "[::1]", "0.0.0.0"];

  function Code({ address }) {
    const { words, server } = doselim;
    if (address.length > server.longestCode) return h("p", { className: "aside" }, words.noCode);
    const src = `${server.codeRoute}?${new URLSearchParams({ text: address })}`;
    return h("img", { className: "qr", src, alt: words.code });
  }

  function Hosts({ host, setHost }) {
    const { words, server } = doselim;
    if (!host) return LOCAL.includes(location.hostname) && h("p", { className: "aside" }, words.onlyHere);
    const options = server.hosts.map((one) => h("option", { key: one }, one));
    const list = h("select", { value: host, onChange: ({ target }) => setHost(target.value) }, options);
    return options.length > 1 && h("label", { className: "aside" }, words.network, " ", list);
  }

  function Link({ title, choices, fragment, close }) {
    const { words, server } = doselim;
    const box = React.useRef(null);
    const [copied, setCopied] = React.useState(false);
    const [host, setHost] = React.useState(server.hosts[0]);
    const url = new URL(doselim.useState(() => doselim.address(choices)));
    if (fragment) url.hash = fragment;
    if (host) url.hostname = host;
    const copy = async () => {
      box.current.select();
      // The clipboard API is missing on plain http, which is how a classroom reaches a laptop.
      const done = await navigator.clipboard?.writeText(url.href).then(() => true, () => false);
      setCopied((done || document.execCommand("copy")) && url.href);
    };
    return h(
      React.Fragment,
      null,
      h(Code, { address: url.href }),
      h(Hosts, { host, setHost }),
      h(
        "div",
        { className: "dialog-row" },
        h("input", { ref: box, type: "text", readOnly: true, value: url.href, "aria-label": title }),
        h("button", { type: "button", className: "primary", onClick: copy }, copied === url.href ? words.copied : words.copy),
        close,
      ),
    );
  }

  doselim.ShareButton = function ({ title, help, tooLong, choices, fragment, fits = true, children }) {
    const [shown, setShown] = React.useState(false);
    const shareable = doselim.useState((state) => Boolean(fragment) || state.shareable) && fits;
    const content = (close) => [
      h("p", { key: "help" }, shareable ? help : tooLong),
      shareable ? h(Link, { key: "link", title, choices, fragment, close }) : h("div", { key: "row", className: "dialog-row" }, close),
    ];
    return h(
      React.Fragment,
      null,
      h("button", { type: "button", onClick: () => setShown(true) }, children),
      shown && h(doselim.Dialog, { title, content, onClose: () => setShown(false) }),
    );
  };
})();
