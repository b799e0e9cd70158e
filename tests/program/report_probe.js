// Added to a report by report_test.cpp. It uses the page as a reader would, and leaves what it saw
// in the page as hexadecimal JSON, which no escaping can change.
addEventListener("load", () => {
  const texts = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
  const map = [...document.querySelectorAll(".map")].pop();
  const stations = [...map.querySelectorAll(".station")].reverse();
  const box = () => map.getAttribute("viewBox").split(" ").map(Number);
  const hint = () => document.querySelector(".tip:not([hidden]) b")?.textContent ?? null;
  const fire = (Kind, type, clientX, clientY, more) =>
    map.dispatchEvent(
      new Kind(type, { bubbles: true, isPrimary: true, clientX, clientY, ...more }),
    );
  const hover = (station) => {
    const { e, f } = station.getScreenCTM();
    fire(PointerEvent, "pointermove", e, f);
    return hint();
  };

  const seen = {
    heading: texts("h1")[0],
    title: texts(".title")[0] ?? "",
    sections: texts("h2"),
    figures: texts("h3"),
    stations: stations.map((station) => station.lastChild.lastChild.textContent),
    hovered: stations.map(hover),
    loaded: performance.getEntriesByType("resource").length,
    foreign: document.querySelectorAll("img, iframe, link, [src], [onload], [onerror]").length,
    whole: box(),
  };
  const { left, top, width, height } = map.getBoundingClientRect();
  const [x, y] = [left + width / 2, top + height / 2];
  fire(WheelEvent, "wheel", x, y, { deltaY: -400 });
  seen.zoomed = box();
  fire(PointerEvent, "pointerdown", x, y);
  fire(PointerEvent, "pointermove", x - 50, y);
  fire(PointerEvent, "pointerup", x - 50, y);
  seen.panned = box();
  map.parentNode.querySelector("[data-zoom='0']").click();
  seen.reset = box();
  const input = map.parentNode.querySelector("input");
  input.value = seen.stations[0];
  input.dispatchEvent(new KeyboardEvent("keydown", { bubbles: true, key: "Enter" }));
  seen.found = hint();

  const bytes = [...new TextEncoder().encode(JSON.stringify(seen))];
  document.body.dataset.seen = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
});
