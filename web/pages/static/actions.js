// Sends a page's buttons and forms to the station, and shows the answer. The words are all the server's.
"use strict";

(() => {
  const OUTCOME_LASTS = 8000;
  const STATUS_FOLLOWS_WITHIN = 500;
  const TIME_TO_READ = 2000;
  // A PC that hangs never answers, and never refuses.
  const ANSWER_WITHIN = 10000;

  const page = document.querySelector("main");
  const outcome = document.getElementById("outcome");
  const dialog = document.getElementById("confirmation");
  let outcomeTimer;
  let onConfirm = null;

  function tell(text, isGood) {
    outcome.className = isGood ? "good" : "bad";
    outcome.textContent = text;
    clearTimeout(outcomeTimer);
    outcomeTimer = setTimeout(() => (outcome.textContent = ""), OUTCOME_LASTS);
  }

  async function act(details) {
    const key = new URLSearchParams(location.search).get("key");
    const own = page.dataset.position === "captain" ? {} : { position: page.dataset.position };
    const body = JSON.stringify({ ...own, ...details, key });
    try {
      const address = `${station.origin}${page.dataset.act}?lang=${document.documentElement.lang}`;
      const headers = { "Content-Type": "application/json" };
      const signal = AbortSignal.timeout?.(ANSWER_WITHIN);
      const answer = await fetch(address, { method: "POST", body, headers, signal });
      const text = await answer.text();
      tell(text, answer.ok);
      if (answer.ok && page.dataset.reloads) reloadWith(text);
    } catch {
      tell(outcome.dataset.noAnswer, false);
    }
  }

  // A view that is not live shows the result of an order by loading again.
  function reloadWith(text) {
    const isFromThisPc = station.origin === location.origin;
    // The other PC's page cannot read what this one has stored, so the outcome must be read here.
    if (isFromThisPc) sessionStorage.setItem("outcome", text);
    setTimeout(reload, isFromThisPc ? STATUS_FOLLOWS_WITHIN : TIME_TO_READ);
  }

  function reload() {
    if (station.origin === location.origin) return location.reload();
    sessionStorage.removeItem("outcome");
    location.replace(station.origin + page.dataset.reloads);
  }

  function afterAsking(question, action) {
    if (!question) return action();
    onConfirm = action;
    document.getElementById("question").textContent = question;
    dialog.showModal();
  }

  function openView(view) {
    const query = new URLSearchParams(location.search);
    query.set("view", view);
    location.assign(`${station.origin}/captain?${query}`);
  }

  page.addEventListener("click", (event) => {
    const control = event.target.closest("button[data-action], a[data-view]");
    if (!control) return;
    event.preventDefault();
    const { confirm, view, ...details } = control.dataset;
    if (view) return openView(view);
    if (details.action === "confirm" || details.action === "cancel") {
      dialog.close();
      if (details.action === "confirm") onConfirm();
      return;
    }
    afterAsking(confirm, () => act(details));
  });

  page.addEventListener("submit", (event) => {
    const form = event.target;
    if (form.dataset.order) {
      event.preventDefault();
      const details = { ...Object.fromEntries(new FormData(form)), action: form.dataset.order };
      afterAsking(form.dataset.confirm, () => act(details));
    } else if (form.dataset.confirm) {
      event.preventDefault();
      afterAsking(form.dataset.confirm, () => {
        delete form.dataset.confirm;
        form.requestSubmit(event.submitter);
      });
    } else {
      form.setAttribute("aria-busy", "true");
    }
  });

  // A file is sent as soon as it is chosen or dropped.
  page.addEventListener("change", (event) => {
    const file = event.target.files?.[0];
    if (!file) return;
    const form = event.target.form;
    if (file.size > Number(form.dataset.limit)) tell(form.dataset.tooLarge, false);
    else form.requestSubmit();
  });

  document.addEventListener("keydown", (event) => {
    const action = { F7: "take", F8: "dismiss" }[event.key];
    const button = action && document.querySelector(`[data-action="${action}"]`);
    if (!button) return;
    event.preventDefault();
    button.click();
  });

  if (page.dataset.reloads) {
    // After a form, loading the page again must not send the form again.
    history.replaceState(null, "", page.dataset.reloads);
    const earlier = sessionStorage.getItem("outcome");
    sessionStorage.removeItem("outcome");
    if (earlier) tell(earlier, true);
  }
})();
