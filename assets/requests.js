// Carries a feed's request to its Dash callback, and tries until it is answered.
//
// Dash's own client costs more than drawing a chart, and tells of neither failure nor progress.
(function () {
  "use strict";
  const doselim = (window.doselim ??= {});

  const SLOW_MS = 2000; // without a sign of life, before the visitor is told
  const LOST_MS = 16000; // without one, before the first try is given up; later ones get longer
  const RETRY_MS = 1000;
  const UPLOAD_BYTES = 200_000;
  // By status, the words for edits that would fail again. A proxy may have a lower limit on size.
  const REFUSALS = { 400: "failed", 413: "tooLarge", 500: "failed" };

  function bodyOf(feed, request) {
    return JSON.stringify({
      output: `${feed}-reply.data`,
      outputs: { id: `${feed}-reply`, property: "data" },
      inputs: [{ id: `${feed}-request`, property: "data", value: request }],
      changedPropIds: [`${feed}-request.data`],
    });
  }

  // `receive` is given the reply, or else the reason why the request's edits were refused for good.
  doselim.post = (feed, request, receive) => {
    const body = bodyOf(feed, request);
    const report = (trouble) => doselim.updateIn("troubles", feed, trouble);
    const reportSent = (share) => body.length > UPLOAD_BYTES && request.edits?.length && doselim.update({ sent: share });

    function attempt(patience) {
      const call = new XMLHttpRequest(); // fetch() gives no progress of an upload
      let timers = [];
      function alive() {
        timers.forEach(clearTimeout);
        const slow = () => report(doselim.state.troubles[feed] ?? "busy");
        timers = [setTimeout(slow, SLOW_MS), setTimeout(() => call.abort(), patience)];
      }
      call.onprogress = alive;
      call.upload.onprogress = ({ loaded, total }) => {
        alive();
        reportSent(loaded / total);
      };
      call.onabort = () => (patience *= 2);
      call.onloadend = () => {
        timers.forEach(clearTimeout);
        reportSent(null);
        const reply = call.response?.response?.[`${feed}-reply`].data;
        const refusal = request.edits?.length && doselim.words[REFUSALS[call.status]];
        if (!reply && !refusal) {
          report("offline");
          return setTimeout(attempt, RETRY_MS, patience);
        }
        report(reply?.busy ? "busy" : undefined);
        for (const [id, props] of Object.entries(call.response?.sideUpdate ?? {})) window.dash_clientside.set_props(id, props);
        receive(reply, refusal);
      };
      call.open("POST", "_dash-update-component");
      call.setRequestHeader("Content-Type", "application/json");
      call.responseType = "json";
      call.send(body);
      alive();
    }
    attempt(LOST_MS);
  };
})();
