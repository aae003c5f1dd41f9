function (shown) {
  const before = window.gclrp;
  window.gclrp = shown;
  if (before) {
    // A new session has taken this page's old widgets for its own, and knows none of its downloads.
    if (before.session !== shown.session) location.reload();
    return;
  }

  // Streamlit would answer Back by putting the present case into the address again.
  // The address changes a moment before this script hears of a new case, so it is watched too.
  const inAddress = () => new URLSearchParams(location.search).get(window.gclrp.parameter);
  let last = inAddress();
  for (const method of ["pushState", "replaceState"]) {
    const change = history[method].bind(history);
    history[method] = (...given) => {
      change(...given);
      last = inAddress() ?? last;
    };
  }
  addEventListener("popstate", (event) => {
    const id = inAddress();
    if (id && (id !== window.gclrp.id || id !== (last ?? id))) {
      event.stopImmediatePropagation();
      location.reload();
    }
  }, true);

  // A download does not wait for the server, so it would miss what was typed just before it.
  let typedAt = -Infinity;
  const app = () => document.querySelector('[data-testid="stApp"]');
  const isBusy = () => app().dataset.testScriptState !== "notRunning";
  const pause = () => new Promise((resume) => setTimeout(resume, 50));
  addEventListener("change", (event) => {
    if (event.target.type === "text") typedAt = performance.now();
  }, true);
  addEventListener("click", async (event) => {
    const box = event.target.closest('[data-testid="stDownloadButton"]')?.parentElement;
    const key = [...(box?.classList ?? [])].find((name) => name.startsWith("st-key-"));
    if (!key || !event.isTrusted || performance.now() - typedAt > 3000) return;
    event.stopPropagation();
    while (!isBusy() && performance.now() - typedAt < 700) await pause();
    while (isBusy()) await pause();
    await pause();
    document.querySelector(`.${CSS.escape(key)} [data-testid="stDownloadButton"] button`)?.click();
  }, true);
}
