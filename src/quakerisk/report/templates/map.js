// Places are in Mercator's projection, in degrees of longitude from the portfolio's centre.
document.querySelectorAll(".map").forEach((root) => {
  const COLOURS = ["#edc949", "#f09e37", "#e4702c", "#c8423a", "#9a2556", "#62205f", "#25134a"];
  const MISSING = "#0b84c9", INK = "#1d2733", SOFT = "#55616e", RULE = "#d9dee4";
  const DEGREE = 111195, RADIAN = Math.PI / 180; // m, on the mean sphere
  const CLOSEST = 2e6; // pixels a degree, at which one is 6 cm

  const part = (selector) => root.querySelector(selector);
  const data = JSON.parse(part("script").textContent);
  const canvas = part("canvas"), context = canvas.getContext("2d"), tip = part(".tip"), choice = part(".layer");
  const unpacked = (text) => {
    const letters = atob(text), bytes = new Uint8Array(letters.length);
    for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
    return new Float32Array(bytes.buffer);
  };
  const xs = unpacked(data.x), ys = unpacked(data.y), counts = data.counts && unpacked(data.counts);
  const layers = data.layers.map((layer) => ({ ...layer, values: unpacked(layer.values) }));
  const view = { x: 0, y: 0, scale: 1, whole: true };
  const ranks = new Uint8Array(xs.length).fill(1); // each point's place in `inks`; the higher covers the lower
  let inks = [], missingRank = 0, width = 0, height = 0, ratio = 1, image, pixels, centres, depths, waiting = false;

  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
  const latitude = (y) => Math.atan(Math.sinh((y + data.centre[1]) * RADIAN)) / RADIAN;
  const northing = (lat) => Math.asinh(Math.tan(lat * RADIAN)) / RADIAN - data.centre[1];
  const across = (x) => width / 2 + (x - view.x) * view.scale;
  const down = (y) => height / 2 - (y - view.y) * view.scale;
  const fitted = () => Math.min((width - 70) / data.size[0], (height - 70) / data.size[1], CLOSEST / 10);
  const radius = () => clamp(0.55 * data.spacing * view.scale, xs.length > 2000 ? 1.1 : 2.5, 6);
  const number = (value, digits) => value && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e15)
    ? Number(value.toPrecision(digits)).toExponential()
    : value.toLocaleString("en-US", { maximumSignificantDigits: digits });
  const element = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });
  const ink = (hex) => new Uint32Array(Uint8Array.of(...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)), 255).buffer)[0];

  function showLayer() {
    const layer = layers[choice.selectedIndex];
    inks = [0, ink(COLOURS[3])];
    if (!layer) return;
    const { breaks, values } = layer, limits = breaks.map(Math.fround), last = breaks.length;
    const colours = [0, ...breaks].map((_, k) => COLOURS[last ? Math.round((k * (COLOURS.length - 1)) / last) : 3]);
    inks = [0, ...colours.map(ink), ink(MISSING)];
    missingRank = inks.length - 1;
    for (let k = 0; k < ranks.length; k++) {
      let rank = 0;
      while (rank < last && values[k] >= limits[rank]) rank++;
      ranks[k] = Number.isNaN(values[k]) ? missingRank : rank + 1;
    }
    const entry = (text, sign, style) => {
      const span = element("span", text), mark = element("i", sign);
      Object.assign(mark.style, style);
      span.prepend(mark);
      return span;
    };
    const edges = breaks.map((value) => number(value, 7)), only = values.find((value) => !Number.isNaN(value));
    const range = (k) => !last ? number(only, 3)
      : k === 0 ? `under ${edges[0]}` : k === last ? `${edges[k - 1]} or more` : `${edges[k - 1]} to ${edges[k]}`;
    part(".key").replaceChildren(
      element("b", layer.unit ? `${layer.name} (${layer.unit})` : layer.name),
      ...(only === undefined ? [] : colours.map((background, k) => entry(range(k), "", { background }))),
      ...(layer.missing ? [entry(`not assessed (${layer.missing.toLocaleString("en-US")})`, "✕", { color: MISSING })] : []),
    );
  }

  function stamp(reach, covers) {
    const offsets = [];
    for (let row = -reach; row <= reach; row++) {
      for (let column = -reach; column <= reach; column++) if (covers(column, row)) offsets.push(row * image.width + column);
    }
    return Int32Array.from(offsets);
  }

  // Straight into the pixels, and each pixel's highest point only, which is far quicker than a path for each.
  function drawPoints() {
    const size = radius() * ratio, arm = Math.max(Math.round(size), Math.ceil(2 * ratio)), columns = image.width;
    const dot = stamp(arm, (column, row) => Math.hypot(column, row) <= size + 0.2);
    const cross = stamp(arm, (column, row) => Math.abs(Math.abs(column) - Math.abs(row)) <= arm / 5);
    const scale = view.scale * ratio, left = across(0) * ratio, top = down(0) * ratio;
    const right = columns - arm, bottom = image.height - arm, taken = [];
    pixels.fill(0xffffffff);
    depths.fill(0);
    for (let k = 0; k < xs.length; k++) {
      const column = left + xs[k] * scale, row = top - ys[k] * scale, rank = ranks[k];
      if (!(column >= arm && column < right && row >= arm && row < bottom)) continue;
      const at = (row | 0) * columns + (column | 0);
      if (!centres[at]) taken.push(at);
      centres[at] |= 1 << rank;
    }
    const paint = (at, offsets, rank) => {
      const colour = inks[rank];
      for (let k = 0; k < offsets.length; k++) {
        const pixel = at + offsets[k];
        if (depths[pixel] < rank) { depths[pixel] = rank; pixels[pixel] = colour; }
      }
    };
    for (const at of taken) {
      const assessed = centres[at] & ~(1 << missingRank);
      if (assessed) paint(at, dot, 31 - Math.clz32(assessed));
      if (assessed !== centres[at]) paint(at, cross, missingRank);
      centres[at] = 0;
    }
    context.putImageData(image, 0, 0);
  }

  function roundStep(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return power * [1, 2, 5, 10].find((digit) => digit * power >= least);
  }

  function label(text, x, y, align, colour = SOFT) {
    Object.assign(context, { textAlign: align, fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }

  function drawGraticule() {
    const line = (x, y, wide, high) => {
      Object.assign(context, { globalCompositeOperation: "darken", fillStyle: RULE });
      context.fillRect(Math.round(x), Math.round(y), wide, high);
      context.globalCompositeOperation = "source-over";
    };
    const ticks = (from, to, least, draw) => {
      const step = least > 20 ? 30 * Math.ceil(least / 30) : roundStep(least);
      const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
      const name = (value, signs) => `${Math.abs(value).toFixed(decimals)}°${value % 180 ? signs[+(value > 0)] : ""}`;
      for (let k = Math.ceil(from / step); k * step <= to; k++) draw(k * step, name);
    };
    const middle = data.centre[0] + view.x, half = width / 2 / view.scale, reach = height / 2 / view.scale;
    ticks(middle - half, middle + half, 90 / view.scale, (lon, name) => {
      const x = across(lon - data.centre[0]);
      line(x, 0, 1, height);
      if (x > 32 && x < width - 32) label(name(lon - 360 * Math.round(lon / 360), "WE"), x, 14, "center");
    });
    const least = (70 * Math.cos(latitude(view.y) * RADIAN)) / view.scale;
    ticks(latitude(view.y - reach), latitude(view.y + reach), least, (lat, name) => {
      const y = down(northing(lat));
      line(0, y, width, 1);
      if (y > 32 && y < height - 4) label(name(lat, "SN"), 5, y - 3, "left");
    });
  }

  function drawScale() {
    const metres = (DEGREE * Math.cos(latitude(view.y) * RADIAN)) / view.scale; // a pixel, at the middle of the view
    const length = roundStep(50 * metres), bar = length / metres, right = width - 12;
    context.fillStyle = "#fff";
    context.fillRect(right - bar - 2, height - 14, bar + 4, 7);
    context.fillStyle = INK;
    context.fillRect(right - bar, height - 12, bar, 3);
    label(length < 1000 ? `${number(length, 2)} m` : `${number(length / 1000, 2)} km`, right - bar / 2, height - 17, "center", INK);
  }

  function draw() {
    waiting = false;
    if (!image) return;
    drawPoints();
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.font = "11px system-ui, sans-serif";
    drawGraticule();
    drawScale();
  }

  function redraw() {
    tip.hidden = true;
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  function showAll() {
    Object.assign(view, { x: 0, y: 0, scale: fitted(), whole: true });
    redraw();
  }

  // What was at the pixel `from` comes to the pixel `to`.
  function move(from, to, factor) {
    const scale = clamp(view.scale * factor, Math.max(fitted() / 8, Math.min(fitted(), width / 360)), CLOSEST);
    const [wide, high] = data.size.map((size) => size / 2 + Math.min(width, height) / 2 / scale);
    view.x = clamp(view.x + (from[0] - width / 2) / view.scale - (to[0] - width / 2) / scale, -wide, wide);
    view.y = clamp(view.y - (from[1] - height / 2) / view.scale + (to[1] - height / 2) / scale, -high, high);
    Object.assign(view, { scale, whole: false });
    redraw();
  }

  function resize() {
    const now = part(".view").clientWidth, density = Math.min(devicePixelRatio, 2);
    if (now < 100 || (now === width && density === ratio)) return;
    [width, ratio] = [now, density];
    const shape = clamp(data.size[1] / data.size[0] || 0, 0.45, 1.1);
    height = Math.round(Math.max(Math.min(width * shape + 40, 620, 0.7 * innerHeight), 260));
    [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
    image = context.createImageData(canvas.width, canvas.height);
    pixels = new Uint32Array(image.data.buffer);
    [centres, depths] = [new Uint16Array(pixels.length), new Uint8Array(pixels.length)];
    if (view.whole) view.scale = fitted();
    draw();
  }

  function describe([left, top], slack) {
    const x = view.x + (left - width / 2) / view.scale, y = view.y - (top - height / 2) / view.scale;
    let least = ((radius() + slack) / view.scale) ** 2, found = [];
    for (let k = 0; k < xs.length; k++) {
      const distance = (xs[k] - x) ** 2 + (ys[k] - y) ** 2;
      if (distance < least) [least, found] = [distance, [k]];
      else if (distance === least) found.push(k);
    }
    tip.hidden = !found.length;
    if (tip.hidden) return;
    const shown = layers[choice.selectedIndex]?.values, most = Math.max(2, Math.floor(14 / (layers.length + 1)));
    if (shown) found.sort((a, b) => ranks[b] - ranks[a] || shown[b] - shown[a] || 0);
    const lines = found.slice(0, most).flatMap((k) => [
      element("b", counts && counts[k] > 1 ? `Mean of ${counts[k].toLocaleString("en-US")} assets` : data.names[k]),
      ...layers.map(({ name, unit, values }) =>
        element("span", `${name}: ${Number.isNaN(values[k]) ? "not assessed" : `${number(values[k], 3)} ${unit}`}`)),
    ]);
    if (found.length > most) lines.push(element("b", `and ${(found.length - most).toLocaleString("en-US")} more here`));
    tip.replaceChildren(...lines);
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
    Object.assign(tip.style, { left: beside(left, tip.offsetWidth, width), top: beside(top, tip.offsetHeight, height) });
  }

  const held = new Map();
  let travelled = 0;
  const place = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const grip = () => {
    const [first, second = first] = held.values();
    return [[0, 1].map((k) => (first[k] + second[k]) / 2), Math.hypot(first[0] - second[0], first[1] - second[1]) || 1];
  };
  const zoom = (factor, at = [width / 2, height / 2]) => move(at, at, factor);
  const on = (name, listener) => canvas.addEventListener(name, listener, { passive: false });
  on("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    if (!held.size) travelled = 0;
    held.set(event.pointerId, place(event));
  });
  on("pointermove", (event) => {
    if (!held.has(event.pointerId)) return describe(place(event), 4);
    const [from, before] = grip();
    held.set(event.pointerId, place(event));
    const [to, after] = grip();
    travelled += Math.hypot(to[0] - from[0], to[1] - from[1]);
    move(from, to, after / before);
  });
  on("pointerup", (event) => held.delete(event.pointerId) && travelled < 6 && describe(place(event), 14));
  on("pointercancel", (event) => held.delete(event.pointerId));
  on("pointerleave", (event) => { if (event.pointerType === "mouse") tip.hidden = true; });
  on("dblclick", (event) => zoom(2, place(event)));
  on("wheel", (event) => {
    // Until the map is clicked, the wheel scrolls the page past it.
    if (document.activeElement !== canvas && !event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(2 ** -clamp(event.deltaY / (event.deltaMode ? 8 : 250), -1, 1), place(event));
  });
  on("keydown", (event) => {
    const shift = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(shift || factor)) return;
    event.preventDefault();
    if (shift) move([0, 0], shift, 1); else zoom(factor);
  });
  part(".in").addEventListener("click", () => zoom(2));
  part(".out").addEventListener("click", () => zoom(0.5));
  part(".all").addEventListener("click", showAll);
  choice.append(...layers.map((layer) => element("option", layer.name)));
  choice.hidden = layers.length < 2;
  choice.addEventListener("change", () => { showLayer(); redraw(); });
  showLayer();
  resize();
  new ResizeObserver(() => requestAnimationFrame(resize)).observe(part(".view"));
});
