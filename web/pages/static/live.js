// Shows what the station sends, and nothing once that has stopped. The words are all the server's.
"use strict";

const SOUND_SETTING = "multiop-sound";

const main = document.querySelector("main");
const position = main.dataset.position;
const worthASound = 1000 * Number(main.dataset.worthASound);
const soundButton = document.getElementById("sound");
const soundReminder = document.getElementById("sound-reminder");
let wait = null;
let alarms = null;
let speaker = null;
let wasWarned = true;

function show() {
  const feed = station.shown;
  if (!feed) return goStale();
  const message = feed.message;
  for (const [id, html] of Object.entries(feed.pieces)) showPiece(id, html);
  if (message.state === "stale") return goStale();
  showPiece("spare-alone", "");
  // Once the page has made room for spots it keeps that room, so that the word does not move when they expire.
  if (feed.pieces.wanted) main.toggleAttribute("data-has-spots", true);
  const age = Date.now() - feed.heardAt;
  for (const animation of document.getElementById("veil").getAnimations()) animation.currentTime = age;
  main.dataset.state = message.state;
  if (message.doubt) main.dataset.doubt = message.doubt;
  else delete main.dataset.doubt;
  main.toggleAttribute("data-quiet", message.is_quiet);
  document.title = message.state === "live" ? "multiop" : `${message.state.toUpperCase()} ${position}`;
  soundFor(message);
}

function showPiece(id, html) {
  const element = document.getElementById(id);
  if (element && element.shown !== html) element.innerHTML = element.shown = html;
}

function goStale() {
  if (!station.shown) showPiece("spare-alone", "");
  if (main.dataset.state !== "stale") beep([330, 220]);
  main.dataset.state = "stale";
  delete main.dataset.doubt;
  delete main.dataset.quiet;
  const word = document.getElementById("word");
  word.textContent = word.shown = "STALE";
  document.title = `STALE ${position || "multiop"}`;
}

function soundFor(message) {
  if (alarms && message.alarms.some((each) => !alarms.includes(each))) beep([880, 440, 880, 440]);
  alarms = message.alarms;
  // This sound comes before the harm: on tuning into a WAIT, or on typing a call that is no multiplier.
  const needsWarning = message.state === "no-mult" || (Boolean(message.waits_on) && !message.is_quiet);
  if (needsWarning && !wasWarned) beep([440, 330]);
  wasWarned = needsWarning;
  if (wait && wait.band !== message.band) wait = null;
  if (message.waits_on) {
    wait = wait || { band: message.waits_on, since: Date.now() };
  } else if (wait) {
    if (Date.now() - wait.since > worthASound) beep([660, 990]);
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

function setSound(isOn) {
  speaker?.close();
  speaker = isOn ? new AudioContext() : null;
  localStorage.setItem(SOUND_SETTING, isOn ? "on" : "off");
  soundButton.setAttribute("aria-pressed", isOn);
  soundButton.textContent = isOn ? soundButton.dataset.on : soundButton.dataset.off;
  soundReminder.hidden = true;
  beep([660]);
}

// At a plain http address there is no wake lock. A browser may keep the screen on while a video plays.
function keepAwake() {
  if (navigator.wakeLock) return navigator.wakeLock.request("screen").catch(() => {});
  document.getElementById("auto-lock")?.removeAttribute("hidden");
  const video = document.getElementById("keep-awake") || blankVideo();
  video.play().catch(() => {});
}

function blankVideo() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 16, height: 16 });
  const video = Object.assign(document.createElement("video"), { id: "keep-awake", muted: true, playsInline: true });
  video.setAttribute("aria-hidden", "true");
  video.srcObject = canvas.captureStream(1);
  setInterval(() => canvas.getContext("2d").fillRect(0, 0, 16, 16), 1000);
  document.body.append(video);
  return video;
}

// A browser makes no sound until the page has been touched, so after a reload one tap is needed.
soundReminder.hidden = localStorage.getItem(SOUND_SETTING) !== "on";
document.addEventListener("click", (event) => {
  if (event.target === soundButton) setSound(!speaker);
  else if (!soundReminder.hidden) setSound(true);
  keepAwake();
});
document.addEventListener("visibilitychange", keepAwake);
window.addEventListener("pagehide", goStale);
station.onChange = show;
keepAwake();
