// @ts-check
// Uses the pages in the frames of browser.sh's page, and writes a line for each test.
"use strict";

/** @param {string} id */
function pageIn(id) {
  const frame = /** @type {HTMLIFrameElement} */ (document.getElementById(id));
  const page = /** @type {Document} */ (frame.contentDocument);
  /** @param {string} selector */
  const all = (selector) => /** @type {HTMLInputElement[]} */ ([...page.querySelectorAll(selector)]);
  return {
    all,
    /** @param {string} selector */
    words: (selector) => all(selector).map((element) => element.textContent),
    /** @param {string} key */
    press: (key) => page.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true })),
    line: () => Number(all(".current td")[0].textContent),
  };
}

/** @param {unknown} found @param {unknown} wanted */
function same(found, wanted) {
  if (JSON.stringify(found) !== JSON.stringify(wanted))
    throw new Error(`${JSON.stringify(found)} is not ${JSON.stringify(wanted)}`);
}

/** @type {Record<string, () => void>} */
const tests = {
  "it opens at the finding, with the victim gone from the real heap"() {
    const { words, line } = pageIn("lost");
    same([line(), words("#position")], [7, ["failed in event 5 of 5"]]);
    same(words("#model .victim text"), ["@1", "2 slots"]);
    same(words("#real .victim text"), ["@1", "reclaimed"]);
  },
  "keys step, and stop at both ends"() {
    const { words, press, line } = pageIn("lost");
    const keys = ["ArrowRight", "ArrowLeft", "k", "j", "End", "Home", "ArrowLeft"];
    same(keys.map((key) => (press(key), line())), [7, 6, 5, 6, 7, 3, 3]);
    same(words("#real .title"), ["@1", "a"]);
  },
  "the slider, buttons and rows step too"() {
    const { all, words, line } = pageIn("lost");
    const [slider] = all("#slider");
    slider.value = "1";
    slider.dispatchEvent(new Event("input"));
    same([line(), words("#model .title")], [4, ["@1", "@2", "a", "b"]]);
    all("#next")[0].click();
    same([line(), slider.value], [5, "2"]);
    all("tr.event")[0].click();
    same([line(), all("#previous")[0].disabled], [3, true]);
  },
  "an object keeps its place from step to step"() {
    const { all, press } = pageIn("lost");
    const place = () => ["x", "y"].map((axis) => all("#model rect")[0].getAttribute(axis));
    press("Home");
    const first = place();
    press("End");
    same(place(), first);
    same(Number.isFinite(Number(first[0])), true);
  },
  "a crash shows the heap before it"() {
    const { words, line } = pageIn("crash");
    same([line(), words("#real .title")], [4, ["@1", "a"]]);
    same(words("#real .caption")[0]?.includes("before the event"), true);
  },
  "each thread has a lane"() {
    const { all, words } = pageIn("threads");
    same(words("th"), ["", "thread 0", "thread 1", "thread 2"]);
    const cells = all("tr.event:nth-child(6) td").map((cell) => cell.firstChild?.textContent ?? "");
    same(cells, ["6", "", "", "read"]);
    same([all("td.busy").length, all("#real")[0].hidden], [2, true]);
  },
  "hostile names stay text"() {
    const { all, words } = pageIn("hostile");
    same([all("img").length, all("script").length], [0, 2]);
    same(words("#real .title"), [
      "@1 </script><img/src=x/onerror=alert(1)>",
      '@2 "\\N&amp;<!--<script>',
      "a",
      "é",
    ]);
    same(words(".current small"), ["</pre></script><img src=x>"]);
    same(words(".setting span"), ["mark-sweep", "<img src=x>.trace"]);
  },
};

window.addEventListener("load", () => {
  const log = /** @type {HTMLElement} */ (document.querySelector("pre"));
  for (const [name, test] of Object.entries(tests)) {
    try {
      test();
      log.append(`ok     ${name}\n`);
    } catch (error) {
      log.append(`FAILED ${name}: ${error}\n`);
    }
  }
  log.append("all have run\n");
});
