// Shows what has been heard so far, and goes on to the real page once the station runs.
"use strict";

const ASK_EVERY = 700;

async function look() {
  try {
    const answer = await fetch(`/first-start${location.search}`);
    if (answer.status === 404) return location.replace(location.href);
    const progress = document.getElementById("progress");
    const html = await answer.text();
    if (progress && answer.ok && progress.shown !== html) progress.innerHTML = progress.shown = html;
  } catch {
    // For a moment nothing answers, while the station takes the port over.
  }
  setTimeout(look, ASK_EVERY);
}

look();
