/* Shows a plan's scene as soon as it is picked on the page round this frame (ui/plans/ahead.py).
   The server has the last word: once the page is at rest, the map is the one that it sent. */

(function (gclrp) {
  "use strict";
  const KEPT = 12; // scenes
  const AT_REST = 2000; // ms without a run of the page: a distant server is slow to start one
  const TOP = ".st-key-front_and_map";
  const CHART = `${TOP} .js-plotly-plot`;
  const OPTIONS = ".st-key-plans_options [role=radiogroup] > *";
  const fetched = new Map();
  let map, told, shown, picked, watch;

  const page = () => parent.document;
  const mark = () => page().body.classList.toggle("figures-behind", shown !== told.plan);

  function show(plan, scene) {
    if (plan !== shown) gclrp.draw(map, scene());
    shown = plan;
    mark();
  }

  /* It gives nothing for a scene that is yet to be made, and that is asked for again next time. */
  function fetchScene(plan) {
    if (!told.address || !(plan >= 0)) return null;
    const url = told.address + plan;
    if (!fetched.has(url)) {
      const read = async () => {
        const { body } = await fetch(url, { cache: "no-store" });
        return new Response(body.pipeThrough(new DecompressionStream("gzip"))).json();
      };
      fetched.set(url, read().catch(() => void fetched.delete(url)));
      if (fetched.size > KEPT) fetched.delete(fetched.keys().next().value);
    }
    return fetched.get(url);
  }

  async function pick(plan) {
    picked = plan;
    if (plan === undefined) return; // whatever else the planner does, its answer must not wait
    const { address } = told;
    let busyAt = performance.now();
    clearInterval(watch);
    watch = setInterval(() => {
      if (!page().querySelector("[data-test-script-state=notRunning]")) busyAt = performance.now();
      if (performance.now() - busyAt > AT_REST) follow();
    }, AT_REST / 10);
    if (plan === told.plan) return show(plan, told.scene);
    const scene = await fetchScene(plan);
    if (scene && picked === plan && told.address === address) show(plan, () => scene);
  }

  function follow() {
    clearInterval(watch);
    picked = undefined;
    show(told.plan, told.scene);
  }

  /* The plan of a card among the options, or of a row of the picker. */
  function planOf(target) {
    const [card, row] = [OPTIONS, "[role=option]"].map((selector) => target?.closest?.(selector));
    if (card) return told.options[[...card.parentNode.children].indexOf(card)];
    if (!row || !page().activeElement.closest(TOP)) return; // Compare lists the same plans
    return told.names.find(([, name]) => name === row.textContent)?.[0];
  }

  function listen() {
    const leaving = new AbortController();
    const on = (type, act) => page().addEventListener(type, act, { capture: true, signal: leaving.signal });
    let hovered;
    const onChart = {
      plotly_hover: ({ points }) => fetchScene((hovered = points[0].customdata)),
      plotly_click: ({ points }) => pick(points[0].customdata),
    };
    const joinChart = (join) => {
      const chart = page().querySelector(CHART);
      for (const [type, act] of Object.entries(onChart)) {
        chart?.removeListener?.(type, act);
        if (join) chart?.on?.(type, act);
      }
    };
    const inFocus = ({ target }) => page().getElementById(target.getAttribute("aria-activedescendant"));
    on("pointermove", ({ target }) => target.closest(CHART) && joinChart(true));
    on("pointerover", ({ target }) => fetchScene(planOf(target)));
    on("pointerdown", ({ target, button, pointerType }) => {
      if (button) return;
      if (target.closest(CHART)) joinChart(true);
      // The page is busy from the moment that the button is let go. A finger may only be scrolling.
      if (pointerType !== "mouse") pick(undefined);
      else pick(target.closest(CHART)?.querySelector(".hovertext") ? hovered : planOf(target));
    });
    on("click", ({ target }) => target.closest(OPTIONS) && pick(planOf(target)));
    on("keydown", (event) => pick(event.key === "Enter" ? planOf(inFocus(event)) : undefined));
    on("keyup", (event) => {
      if (event.target.checked) pick(planOf(event.target));
      else fetchScene(planOf(inFocus(event)));
    });
    const { body } = page();
    addEventListener("pagehide", () => {
      leaving.abort();
      body.classList.remove("figures-behind");
    });
  }

  /* The server's answer. One to an earlier click waits, lest the map go back and forth. */
  gclrp.tell = function (onMap, scene, plans) {
    if (!map) listen();
    const isOther = plans.address !== told?.address || !plans.address;
    if (isOther || plans.plan < 0) shown = undefined; // one's own plan may have been changed
    [map, told] = [onMap, { ...plans, scene }];
    if (isOther || picked === undefined) follow();
    else if (picked === told.plan || shown !== picked) show(told.plan, scene);
    else mark();
  };
})(window.gclrp);
