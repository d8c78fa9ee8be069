// Listens to the PC that served this page and, if the station has a spare, to the other PC too.
// It decides which of the two the page shows, and points the page's links and forms at that one.
"use strict";

const STALE_AFTER = 2500;
const RECONNECT_AFTER = 5000;
const RETRY_AFTER = 500;
// For this long after a PC's last words, a PC with a lower term is taken to have been replaced by it.
const REPLACED_FOR = 10000;

// One PC's /feed.
class Feed {
  socket = null;
  origin = location.origin;
  message = null;
  pieces = {};
  heardAt = 0;
  // The term and the time of the last message that had words. It outlasts the connection.
  lastWords = null;
  #origins = [];
  #tries = 0;
  #connectAt = 0;
  #leastLag = Infinity;

  // A PC has several addresses, and they are tried in turn.
  setOrigins(origins) {
    this.#origins = origins;
    if (this.socket && !origins.includes(this.origin)) this.close();
  }

  get isFresh() {
    return this.message !== null && Math.abs(Date.now() - this.heardAt) <= STALE_AFTER;
  }

  get hasWords() {
    return this.isFresh && this.message.has_words;
  }

  keepConnected() {
    const untilDue = this.#connectAt - Date.now();
    const clockWasSetBack = untilDue > RECONNECT_AFTER;
    if (this.#origins.length && (untilDue <= 0 || clockWasSetBack)) this.#connect();
  }

  close() {
    if (this.socket) {
      this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
    }
    this.socket = null;
    this.message = null;
    this.#connectAt = Date.now() + RETRY_AFTER;
  }

  #connect() {
    this.close();
    this.origin = this.#origins[this.#tries++ % this.#origins.length];
    this.#connectAt = Date.now() + RECONNECT_AFTER;
    this.#leastLag = Infinity;
    const page = document.querySelector("main").dataset;
    const query = new URLSearchParams({ position: page.feed ?? page.position, lang: document.documentElement.lang });
    this.socket = new WebSocket(`${this.origin.replace("http", "ws")}/feed?${query}`);
    this.socket.onmessage = (event) => this.#hear(JSON.parse(event.data));
    this.socket.onclose = () => {
      this.close();
      station.choose();
    };
  }

  #hear(message) {
    Object.assign(this.pieces, message.pieces);
    // A message that lay in a buffer while the page slept is as old as its lag.
    const lag = Date.now() - message.sent;
    this.#leastLag = Math.min(this.#leastLag, lag);
    this.heardAt = Date.now() - (message.age + lag - this.#leastLag);
    this.message = message;
    if (this.isFresh) this.#connectAt = this.heardAt + RECONNECT_AFTER;
    if (this.hasWords) this.lastWords = { term: message.term, leads: !message.standing_by, at: this.heardAt };
    station.hear(this, message);
  }
}

const station = {
  own: new Feed(),
  other: new Feed(),
  // The feed that the page shows. It is null while neither PC is heard.
  shown: null,
  // Where orders, links and forms go. While neither PC is heard, it stays as it was.
  origin: location.origin,
  onChange: () => {},
  ownPc: null,

  hear(feed, message) {
    if (feed === this.own) {
      this.ownPc = message.pc;
      if (message.other_pages) this.other.setOrigins(this.originsOf(message.other_pages));
    } else if (message.pc === this.ownPc) {
      // Both PCs can have the same address on a virtual network, and this one has led back to our own.
      feed.close();
      feed.lastWords = null;
    } else if (feed.hasWords && message.other_pages?.length === 0) {
      // The PC that served this page is no longer one of the station's, so its pages will be refused.
      feed.setOrigins([]);
      const awaitsAForm = document.querySelector("form[aria-busy]");
      if (!awaitsAForm) location.replace(feed.origin + location.pathname + location.search);
    }
    this.choose(feed);
  },

  originsOf(addresses) {
    const isLoopback = (host) => /^(127\.|localhost|\[::1\])/.test(host);
    return addresses
      .filter((address) => isLoopback(location.host) || !isLoopback(address))
      .map((address) => `http://${address}`)
      .filter((origin) => origin !== location.origin);
  },

  // Whether the other PC has said something that makes this feed's words old.
  isOverruled(feed) {
    const rival = feed === this.own ? this.other : this.own;
    const ours = feed.lastWords;
    const theirs = rival.lastWords;
    if (!theirs || Math.abs(Date.now() - theirs.at) > REPLACED_FOR) return false;
    if (theirs.term !== ours.term) return theirs.term > ours.term;
    return theirs.leads && !ours.leads && (rival.hasWords || theirs.at > ours.at);
  },

  // `heard` is the feed that has just had a message, if any has.
  choose(heard) {
    const feeds = [this.own, this.other];
    const before = this.shown;
    const withWords = feeds.find((feed) => feed.hasWords && !this.isOverruled(feed));
    const spareAlone = feeds.find((feed) => feed.isFresh && !feed.hasWords && feed.message.standing_by);
    this.shown = withWords ?? spareAlone ?? null;
    if (this.shown === before && this.shown !== heard) return;
    this.origin = this.shown?.origin ?? this.origin;
    this.onChange();
    this.aimLinks();
  },

  aimLinks() {
    const prefix = this.origin === location.origin ? "" : this.origin;
    for (const element of document.querySelectorAll("a[href], form[action]")) {
      const attribute = element.matches("a") ? "href" : "action";
      const present = element.getAttribute(attribute);
      element.firstAddress ??= present;
      const wanted = prefix + element.firstAddress;
      if (element.firstAddress.startsWith("/") && wanted !== present) element.setAttribute(attribute, wanted);
    }
  },

  watch() {
    this.choose();
    this.own.keepConnected();
    this.other.keepConnected();
  },
};

station.own.setOrigins([location.origin]);
document.addEventListener("visibilitychange", () => station.watch());
// By then the page's other scripts have run, so they miss no message.
document.addEventListener("DOMContentLoaded", () => {
  setInterval(() => station.watch(), 100);
  station.watch();
});
