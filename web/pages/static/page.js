// Shows what the station sends, and nothing once that has stopped. The words are all the server's.
"use strict";

const STALE_AFTER = 2500;
const RECONNECT_AFTER = 5000;
const WORTH_A_SOUND = 3000;

const main = document.querySelector("main");
const position = main.dataset.position;
const pieces = {};
let socket;
let heardAt = 0;
let connectedAt = 0;
let leastLag = Infinity;
let wait = null;
let alarms = null;
let speaker = null;

function connect() {
  if (socket) {
    socket.onmessage = socket.onclose = null;
    socket.close();
  }
  connectedAt = Date.now();
  leastLag = Infinity;
  const scheme = location.protocol === "https:" ? "wss" : "ws";
  socket = new WebSocket(`${scheme}://${location.host}/feed?position=${encodeURIComponent(position)}`);
  socket.onmessage = (event) => hear(JSON.parse(event.data));
  socket.onclose = () => {
    goStale();
    connectedAt = heardAt = Date.now() - RECONNECT_AFTER + 500;
  };
}

function hear(message) {
  Object.assign(pieces, message.pieces);
  // A message that lay in a buffer while the page slept is as old as its lag.
  const lag = Date.now() - message.sent;
  leastLag = Math.min(leastLag, lag);
  const age = message.age + lag - leastLag;
  if (age > STALE_AFTER) return goStale();
  heardAt = Date.now() - age;
  for (const [id, html] of Object.entries(pieces)) {
    const element = document.getElementById(id);
    if (element && element.shown !== html) element.innerHTML = element.shown = html;
  }
  if (message.state === "stale") return goStale();
  for (const animation of document.getElementById("veil").getAnimations()) animation.currentTime = age;
  main.dataset.state = message.state;
  if (message.doubt) main.dataset.doubt = message.doubt;
  else delete main.dataset.doubt;
  document.title = position ? `${message.state.toUpperCase()} ${position}` : "multiop";
  soundFor(message);
}

function goStale() {
  if (main.dataset.state !== "stale") beep([330, 220]);
  main.dataset.state = "stale";
  delete main.dataset.doubt;
  const word = document.getElementById("word");
  word.textContent = word.shown = "STALE";
  document.title = `STALE ${position || "multiop"}`;
}

function watch() {
  const now = Date.now();
  if (Math.abs(now - heardAt) > STALE_AFTER) goStale();
  if (Math.abs(now - Math.max(heardAt, connectedAt)) > RECONNECT_AFTER) connect();
}

function soundFor(message) {
  if (alarms && message.alarms.some((each) => !alarms.includes(each))) beep([880, 440, 880, 440]);
  alarms = message.alarms;
  if (wait && wait.band !== message.band) wait = null;
  if (message.waits_on) {
    wait = wait || { band: message.waits_on, since: Date.now() };
  } else if (wait) {
    if (Date.now() - wait.since > WORTH_A_SOUND) beep([660, 990]);
    wait = null;
  }
}

function beep(pitches) {
  if (!speaker) return;
  pitches.forEach((frequency, place) => {
    const tone = new OscillatorNode(speaker, { frequency });
    tone.connect(new GainNode(speaker, { gain: 0.3 })).connect(speaker.destination);
    tone.start(speaker.currentTime + place * 0.15);
    tone.stop(speaker.currentTime + place * 0.15 + 0.13);
  });
}

function keepAwake() {
  navigator.wakeLock?.request("screen").catch(() => {});
}

async function act({ action, signal }) {
  const outcome = document.getElementById("outcome");
  const body = JSON.stringify({ action, signal, position, key: new URLSearchParams(location.search).get("key") });
  try {
    const answer = await fetch("/act", { method: "POST", body, headers: { "Content-Type": "application/json" } });
    outcome.className = answer.ok ? "good" : "bad";
    outcome.textContent = await answer.text();
  } catch {
    outcome.className = "bad";
    outcome.textContent = "The station did not answer.";
  }
  clearTimeout(outcome.timer);
  outcome.timer = setTimeout(() => (outcome.textContent = ""), 8000);
}

document.getElementById("sound").onclick = (event) => {
  speaker?.close();
  speaker = speaker ? null : new AudioContext();
  event.target.setAttribute("aria-pressed", Boolean(speaker));
  event.target.textContent = speaker ? "Turn sound off" : "Turn sound on";
  beep([660]);
  keepAwake();
};
main.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) act(button.dataset);
});
document.addEventListener("keydown", (event) => {
  const button = document.querySelector(`[data-action="${{ F7: "take", F8: "dismiss" }[event.key]}"]`);
  if (button) event.preventDefault();
  button?.click();
});
document.addEventListener("visibilitychange", () => {
  watch();
  keepAwake();
});
window.addEventListener("pagehide", goStale);
setInterval(watch, 100);
connect();
keepAwake();
