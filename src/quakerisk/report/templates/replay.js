// Plays one evacuation. Positions are in metres from the plan's top left corner; report/replay.py writes them.
document.querySelectorAll(".replay").forEach((root) => {
  const data = JSON.parse(root.querySelector("script").textContent);
  const [play, scrub, rate, chooser, status, key, plans, record] =
    ["play", "scrub", "rate", "floor", "status", "key", "floors", "record"].map((name) => root.querySelector(`.${name}`));
  const REGIMES = [["Normal", "#1f5f99"], ["Rational", "#e08a1e"], ["Panic", "#d11f3c"]];
  const DAMAGE = { moderate: "#f0c419", collapsed: "#8a5fb0", shut: "#1d2733" };
  const INK = "#1d2733", SOFT = "#55616e", INJURED = 4, COVERED = 8, MOST_SHOWN = 6, LABEL = 18;

  const unpack = (text, Kind) => new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  const [xs, ys, floorOf] = [data.x, data.y, data.floor].map((text) => unpack(text, Uint16Array));
  const states = unpack(data.state, Uint8Array);
  const firsts = [0];
  data.frames.forEach((count, person) => firsts.push(firsts[person] + count));
  const end = data.end, frames = Math.round((end - data.began) / data.interval) + 1;
  const inside = Array.from({ length: frames + 1 }, () => 0);
  data.frames.forEach((count) => { inside[0] += 1; if (count < frames) inside[count] -= 1; });
  inside.forEach((change, frame) => { inside[frame] = change + (inside[frame - 1] ?? 0); });

  function path(rings) {
    const drawn = new Path2D();
    for (const ring of rings) {
      for (let k = 0; k < ring.length; k += 2) drawn[k ? "lineTo" : "moveTo"](ring[k], ring[k + 1]);
    }
    return drawn;
  }
  for (const floor of data.floors) {
    for (const name of ["area", "stair", "obstacle", "exit"]) floor[name] = path(floor[name]);
    for (const part of floor.parts) part.path = path(part.rings);
  }

  function sized(canvas, height) {
    const [width, ratio] = [canvas.clientWidth, devicePixelRatio];
    if (canvas.width !== Math.round(width * ratio) || canvas.height !== Math.round(height * ratio)) {
      [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
    }
    const pen = canvas.getContext("2d");
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.font = "12px system-ui, sans-serif";
    return pen;
  }

  function drawFloor(pen, floor, time, pixel) {
    const fill = (shape, colour) => { pen.fillStyle = colour; pen.fill(shape, "evenodd"); };
    const stroke = (shape, colour, width) => { pen.strokeStyle = colour; pen.lineWidth = width * pixel; pen.stroke(shape); };
    const fallen = data.collapse !== null && time >= data.collapse;
    const parts = floor.parts.map((part) => [part, part.changes.findLast(([at]) => at <= time)?.[1]]);
    fill(floor.area, fallen ? `${DAMAGE.collapsed}99` : "#f6f8fa");
    fill(floor.obstacle, "#c9cfd6");
    fill(floor.exit, "#3d9b5f");
    pen.fillStyle = "#d5e6f5";
    pen.fill(floor.stair);
    for (const [part, state] of parts.filter(([part]) => part.kind !== "partition")) {
      if (state) fill(part.path, DAMAGE[state] + (part.kind === "ceiling" ? "55" : "cc"));
      stroke(part.path, part.kind === "ceiling" ? "#dfe4e9" : SOFT, 0.6);
    }
    stroke(floor.area, INK, 1.2);
    for (const [part, state] of parts.filter(([part]) => part.kind === "partition")) {
      stroke(part.path, DAMAGE[state] ?? SOFT, state ? 3 : 1.2);
    }
  }

  function peopleAt(time) {
    const at = Math.max((time - data.began) / data.interval, 0), people = [];
    data.frames.forEach((count, person) => {
      if (at >= count && count < frames) return;
      const [k, next] = [0, 1].map((ahead) => firsts[person] + Math.min(Math.floor(at) + ahead, count - 1));
      const between = (values) => data.unit * (values[k] + (at % 1) * (values[next] - values[k]));
      people.push({ x: between(xs), y: between(ys), floor: floorOf[k], state: states[k] });
    });
    return people;
  }

  function drawPerson(pen, { x, y, state }, radius) {
    pen.beginPath();
    if (state & COVERED) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fillStyle = REGIMES[state & 3][1];
    pen.fill();
    if (state & INJURED) {
      [pen.strokeStyle, pen.lineWidth] = ["#000", 0.55 * radius];
      pen.stroke();
    }
  }

  function drawPlans(time, people) {
    const shown = chooser.value === "all" ? data.floors.map((_, index) => index) : [Number(chooser.value)];
    const width = plans.clientWidth, [across, down] = data.size;
    const scaleWith = (columns) => Math.min(width / columns / across, (620 / Math.ceil(shown.length / columns) - LABEL) / down);
    const columns = shown.map((_, k) => k + 1).reduce((best, count) => (scaleWith(count) > scaleWith(best) ? count : best));
    const scale = scaleWith(columns), height = scale * down + LABEL;
    const pen = sized(plans, height * Math.ceil(shown.length / columns));
    shown.forEach((index, k) => {
      const here = people.filter((person) => person.floor === index);
      pen.save();
      pen.translate(((k % columns) + 0.5) * width / columns - scale * across / 2, Math.floor(k / columns) * height + LABEL);
      pen.fillStyle = SOFT;
      pen.fillText(`${data.floors[index].name}: ${here.length} ${here.length === 1 ? "person" : "people"}`, scale / 2, -3);
      pen.scale(scale, scale);
      drawFloor(pen, data.floors[index], time, 1 / scale);
      for (const person of here) drawPerson(pen, person, Math.max(data.radius, (people.length > 1000 ? 1.2 : 2.8) / scale));
      pen.restore();
    });
  }

  function drawRecord(time) {
    const pen = sized(record, 110), width = record.clientWidth, x = (at) => width * (at - data.began) / (end - data.began);
    if (data.ground) {
      const { low, high, step, peak } = data.ground, size = 38 / Math.max(...high, ...low.map(Math.abs), 1e-9);
      pen.fillStyle = "#9aa5b1";
      high.forEach((top, k) => pen.fillRect(x(k * step), 54 - size * top, Math.max(x(step) - x(0), 0.8), Math.max(size * (top - low[k]), 0.8)));
      pen.fillStyle = SOFT;
      pen.fillText(`Ground acceleration, up to ${peak}`, 2, 11);
    }
    pen.beginPath();
    inside.forEach((count, frame) => pen.lineTo(x(data.began + frame * data.interval), 92 - 76 * count / inside[0]));
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth, pen.textAlign] = ["#3d9b5f", "#2b7a48", 1.5, "right"];
    pen.stroke();
    pen.fillText("People inside", width - 2, 11);
    [pen.fillStyle, pen.textAlign] = [SOFT, "left"];
    const rough = (end - data.began) * 70 / width, power = 10 ** Math.floor(Math.log10(rough));
    const tick = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    for (let at = Math.ceil(data.began / tick) * tick; x(at) < width - 36; at += tick) {
      pen.fillRect(x(at), 94, 1, 14);
      pen.fillText(`${Number(at.toPrecision(6))} s`, x(at) + 3, 107);
    }
    pen.fillStyle = INK;
    pen.fillRect(Math.min(x(time), width - 1.5), 14, 1.5, 80);
  }

  let time = data.began, playedAt = null;
  function show(wanted) {
    time = Math.min(Math.max(wanted, data.began), end);
    const people = peopleAt(time), count = (test) => people.filter(({ state }) => test(state)).length;
    drawPlans(time, people);
    drawRecord(time);
    scrub.value = time;
    const harm = `, of whom ${count((state) => (state & 3) === 2)} in panic and ${count((state) => state & INJURED)} injured`;
    status.textContent = `${time.toFixed(1)} s: ${data.frames.length - people.length} out; ${people.length} inside${data.ground ? harm : ""}`;
  }

  function tick(now) {
    if (playedAt === null) return;
    show(time + rate.value * Math.min(Math.max(now - playedAt, 0), 200) / 1000);
    playedAt = now;
    if (time < end) request = requestAnimationFrame(tick);
    else setPlaying(false);
  }

  let request;
  function setPlaying(playing) {
    cancelAnimationFrame(request);
    [playedAt, play.textContent] = playing ? [performance.now(), "Pause"] : [null, "Play"];
    if (playing && time >= end) time = data.began;
    if (playing) request = requestAnimationFrame(tick);
  }

  function addKey(name, style) {
    const [entry, mark] = ["span", "i"].map((tag) => document.createElement(tag));
    Object.assign(mark.style, style);
    entry.append(mark, name);
    key.append(entry);
  }
  if (data.ground) {
    for (const [name, background] of REGIMES) addKey(name, { background, borderRadius: "50%" });
    addKey("Injured", { borderColor: "#000", borderRadius: "50%" });
    if (states.some((state) => state & COVERED)) addKey("Under cover", { background: REGIMES[0][1] });
    addKey("Moderate damage", { background: DAMAGE.moderate });
    addKey("Collapsed", { background: DAMAGE.collapsed });
  }
  if (data.floors.some(({ parts }) => parts.some(({ changes }) => changes[0]?.[1] === "shut"))) addKey("Shut", { background: DAMAGE.shut });

  chooser.append(new Option("All floors", "all"), ...data.floors.map(({ name }, index) => new Option(name, index)));
  chooser.hidden = data.floors.length === 1;
  if (data.floors.length > MOST_SHOWN) chooser.value = 0;
  [scrub.min, scrub.max] = [data.began, Math.ceil(end)];
  play.addEventListener("click", () => setPlaying(playedAt === null));
  scrub.addEventListener("input", () => show(Number(scrub.value)));
  chooser.addEventListener("change", () => show(time));
  for (const event of ["pointerdown", "pointermove"]) {
    record.addEventListener(event, ({ buttons, offsetX }) => buttons && show(data.began + (end - data.began) * offsetX / record.clientWidth));
  }
  new ResizeObserver(() => requestAnimationFrame(() => show(time))).observe(root);
  show(time);
});
