// Draws, as SVG, the pictures that encoding.py wrote. A static page and a live notebook both use it.
(() => {
  if (customElements.get("methodkit-figure")) return;

  const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const STEPS_PER_AXIS = 2000;
  const OFFSET = 1000;
  const NARROWEST_PANEL = 290;
  const LETTER_WIDTH = 7;
  const PLAY_MILLISECONDS = 220;

  const unpack = (packed) =>
    typeof packed !== "string"
      ? packed.map(Number)
      : (packed.match(/../g) ?? []).map(
          ([high, low]) => (DIGITS.indexOf(high) * 64 + DIGITS.indexOf(low) - OFFSET) / STEPS_PER_AXIS,
        );
  const escaped = (text) => text.replace(/[&<>"]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  const clamped = (fraction) => Math.min(1, Math.max(0, fraction));
  const finite = (row) => Object.values(row).every(Number.isFinite);
  const path = (d, attributes) => `<path d="${d}" ${attributes}/>`;
  const dot = (x, y, radius) => `<circle cx="${x}" cy="${y}" r="${radius}" stroke="none"/>`;
  const arrow = (x, y, degrees) => path("M0 0l-9 -5v10z", `stroke="none" transform="translate(${x} ${y}) rotate(${degrees})"`);

  // Columns to rows. A column with one value applies to every row.
  function rowsOf(columns) {
    const entries = Object.entries(columns);
    const length = entries.map(([, values]) => values.length).find((count) => count !== 1) ?? 1;
    return Array.from({ length }, (_, i) => Object.fromEntries(entries.map(([key, values]) => [key, values[i] ?? values[0]])));
  }

  function unbrokenRuns(rows) {
    const runs = [[]];
    for (const row of rows) finite(row) ? runs.at(-1).push(row) : runs.push([]);
    return runs.filter((run) => run.length);
  }

  // Each takes the rows, the maps X and Y from fractions to pixels, and the fraction at which y is zero.
  const SHAPES = {
    Line: (rows, X, Y) =>
      unbrokenRuns(rows).map((run) => path(`M${run.map((row) => [X(row.x), Y(row.y)]).join("L")}`, 'fill="none"')),
    Area: (rows, X, Y, zero) =>
      unbrokenRuns(rows).map((run) => {
        const top = run.map((row) => [X(row.x), Y(row.y)]).join("L");
        const bottom = run.map((row) => [X(row.x), Y(row.y2 ?? zero)]).reverse().join("L");
        const outline = "y2" in run[0] ? "" : path(`M${top}`, 'fill="none"');
        return path(`M${top}L${bottom}z`, 'stroke="none" fill-opacity="0.25"') + outline;
      }),
    Points: (rows, X, Y) => rows.filter(finite).map((row) => dot(X(row.x), Y(row.y), Math.max(0, row.radius * 100))),
    Pivot: (rows, X, Y) => rows.map((row) => path(`M${X(row.x)} ${Y(row.y)}l-10 17h20z`, 'stroke="none"')),
    Label: (rows, X, Y, zero, text) =>
      rows.filter(finite).map((row) => `<text x="${X(row.x)}" y="${Y(row.y) + 4}" text-anchor="middle" stroke="none">${escaped(text)}</text>`),
    Stems: (rows, X, Y, zero) =>
      rows.filter(finite).map((row) => path(`M${X(row.x)} ${Y(zero)}V${Y(row.y)}`, 'stroke-width="1.2"') + dot(X(row.x), Y(row.y), 2.5)),
    Bars: (rows, X, Y, zero) =>
      rows.filter(finite).map((row) => path(`M${X(row.x)} ${Y(zero)}V${Y(row.y)}H${X(row.x2)}V${Y(zero)}z`, 'stroke="none" fill-opacity="0.75"')),
    Interval: (rows, X, Y) =>
      rows.map(({ x, x2, x3, y }) => {
        const end = (at) => (at === clamped(at) ? path(`M${X(at)} ${Y(y) - 4}v8`, "") : arrow(X(clamped(at)), Y(y), at < 0 ? 180 : 0));
        const point = x3 === clamped(x3) ? dot(X(x3), Y(y), 4) : "";
        return path(`M${X(clamped(x))} ${Y(y)}H${X(clamped(x2))}`, "") + end(x) + end(x2) + point;
      }),
    VLine: (rows, X, Y) =>
      rows.map(({ x }) => (x === clamped(x) ? path(`M${X(x)} ${Y(0)}V${Y(1)}`, 'stroke-width="1.5"') : arrow(X(clamped(x)), Y(0.5), x < 0 ? 180 : 0))),
    HLine: (rows, X, Y) =>
      rows.map(({ y }) => (y === clamped(y) ? path(`M${X(0)} ${Y(y)}H${X(1)}`, 'stroke-width="1.5"') : arrow(X(0.5), Y(clamped(y)), y < 0 ? 90 : 270))),
  };

  // Where a mark goes beyond its axes, so that an arrowhead at the edge can say so.
  const beyond = (fraction) => Math.abs(fraction - clamped(fraction)) > 0.01;
  const farthestOfEachExit = (rows) => {
    const exits = [];
    let last = false;
    for (const row of rows.filter((each) => finite(each) && !beyond(each.x))) {
      if (beyond(row.y) && !last) exits.push([]);
      if ((last = beyond(row.y))) exits.at(-1).push(row);
    }
    return exits.map((run) => run.reduce((best, row) => (Math.abs(row.y - 0.5) > Math.abs(best.y - 0.5) ? row : best)));
  };
  // A curve that dives is marked where it leaves, and a peak where it would have been.
  const crossings = (rows) =>
    rows.slice(1).flatMap((row, i) => {
      const [inside, outside] = beyond(row.y) ? [rows[i], row] : [row, rows[i]];
      if (!finite(row) || !finite(rows[i]) || beyond(inside.y) || !beyond(outside.y)) return [];
      const x = inside.x + ((outside.x - inside.x) * (clamped(outside.y) - inside.y)) / (outside.y - inside.y);
      return beyond(x) ? [] : [{ x, y: outside.y }];
    });
  const strays = (rows) => rows.filter((row) => finite(row) && (beyond(row.x) || beyond(row.y)));
  const CUTS = {
    Line: (rows, style) => (style.faint || rows.length < 3 ? [] : crossings(rows)),
    Area: (rows) => ("y2" in (rows[0] ?? {}) ? [] : farthestOfEachExit(rows)),
    Points: strays,
    Stems: strays,
    Bars: (rows) => strays(rows.map((row) => ({ x: (row.x + row.x2) / 2, y: row.y }))),
  };

  function cutMark({ x, y }, X, Y) {
    const degrees = beyond(y) ? (y < 0 ? 90 : 270) : x < 0 ? 180 : 0;
    const place = `transform="translate(${X(clamped(x))} ${Y(clamped(y))}) rotate(${degrees})"`;
    return path("M2 0l-7 -4v8z", `class="mk-cut" stroke-width="1" stroke-dasharray="none" ${place}`);
  }

  // What each kind of mark looks like in the legend.
  const SAMPLES = {
    Line: { x: [0, 1], y: [0.5] },
    Area: { x: [0, 1], y: [0.85] },
    Points: { x: [0.5], y: [0.5], radius: [0.04] },
    Pivot: { x: [0.5], y: [1] },
    Label: { x: [0.5], y: [0.5] },
    Stems: { x: [0.5], y: [0.75] },
    Bars: { x: [0.2], x2: [0.8], y: [0.9] },
    Interval: { x: [0.05], x2: [0.95], y: [0.5] },
    VLine: { x: [0.5] },
    HLine: { y: [0.5] },
  };

  function mark(style, columns, width, height, zero) {
    const X = (fraction) => +(fraction * width).toFixed(1);
    const Y = (fraction) => +((1 - fraction) * height).toFixed(1);
    const look = `stroke-width="${style.faint ? 1 : 2}" opacity="${style.faint ? 0.45 : 1}" stroke-dasharray="${style.dashed ? "5 4" : "none"}"`;
    const rows = rowsOf(columns);
    const cuts = (CUTS[style.kind]?.(rows, style) ?? []).map((row) => cutMark(row, X, Y));
    const shapes = [...SHAPES[style.kind](rows, X, Y, zero, style.text), ...cuts].join("");
    return `<g class="mk-mark" style="--mk-colour:${style.colour}" stroke-linejoin="round" ${look}>${shapes}</g>`;
  }

  const widestTick = (axis) => LETTER_WIDTH * Math.max(0, ...axis.ticks.map(([, text]) => text.length));

  // Text too long for its room is set smaller, not cut off.
  function fitted(text, room, attributes) {
    const size = Math.min(13, (13 * room) / (LETTER_WIDTH * text.length || 1));
    return `<text text-anchor="middle" style="font-size:${size.toFixed(1)}px" ${attributes}>${escaped(text)}</text>`;
  }

  function panelSvg(panel, marks, outerWidth, height, description) {
    const left = widestTick(panel.y) + (panel.y.label ? 28 : 10);
    const top = panel.title ? 28 : 10;
    const width = outerWidth - left - 16;
    // Names of categories that would collide go on two rows; numbers are thinned out.
    const gaps = panel.x.ticks.slice(1).map(([at], i) => (at - panel.x.ticks[i][0]) * width);
    const every = Math.max(1, Math.ceil((widestTick(panel.x) + 4) / Math.min(...gaps)));
    const staggered = every > 1 && panel.x.ticks.some(([, text]) => /[a-z]{2}/i.test(text));
    const bottom = staggered ? 58 : 44;
    const xTicks = panel.x.ticks.map(([at, text], i) => {
      const label = `<text x="${at * width}" y="${height + 18 + (staggered ? 14 * (i % 2) : 0)}" text-anchor="middle">${escaped(text)}</text>`;
      return path(`M${at * width} ${height}v4`, 'stroke="#888"') + (staggered || i % every === 0 ? label : "");
    });
    const yTicks = panel.y.ticks.map(([at, text]) => {
      const y = (1 - at) * height;
      return `${path(`M0 ${y}H${width}`, 'stroke="#888" opacity="0.2"')}<text x="-6" y="${y + 4}" text-anchor="end">${escaped(text)}</text>`;
    });
    const centred = (text) => (LETTER_WIDTH * text.length < width ? width / 2 : outerWidth / 2 - left);
    return `<svg width="${outerWidth}" height="${top + height + bottom}" role="img" aria-label="${escaped(description)}"
      data-left="${left / outerWidth}" data-span="${width / outerWidth}">
      <g transform="translate(${left} ${top})">${xTicks.join("")}${yTicks.join("")}
      ${path(`M0 0V${height}H${width}`, 'fill="none" stroke="#888"')}
      ${fitted(panel.title, outerWidth, `class="mk-panel-title" x="${centred(panel.title)}" y="-12"`)}
      ${fitted(panel.x.label, outerWidth, `x="${centred(panel.x.label)}" y="${height + bottom - 7}"`)}
      ${fitted(panel.y.label, height + 2 * top, `transform="translate(${13 - left} ${height / 2}) rotate(-90)"`)}
      <svg class="mk-marks" x="-3" y="-3" width="${width + 6}" height="${height + 6}" style="overflow:hidden"><g transform="translate(3 3)">
      ${marks.map(([style, columns]) => mark(style, columns, width, height, panel.y.zero)).join("")}</g></svg></g></svg>`;
  }

  function legend(marks) {
    const styles = new Map(marks.filter(([style]) => style.label).map(([style]) => [style.label, style]));
    const entry = (style) =>
      `<span><svg width="24" height="14" aria-hidden="true">${mark(style, SAMPLES[style.kind], 24, 14, 0)}</svg>${escaped(style.label)}</span>`;
    return [...styles.values()].map(entry).join("");
  }

  async function inflated(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  }

  function moveTo(input, position) {
    if (Number(input.value) === position) return;
    input.value = position;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function togglePlay(button, input) {
    const stop = () => {
      clearInterval(button.timer);
      [button.timer, button.textContent] = [null, "Play"];
    };
    if (button.timer) return stop();
    if (input.value === input.max) moveTo(input, 0);
    button.textContent = "Pause";
    button.timer = setInterval(() => (input.value === input.max ? stop() : moveTo(input, Number(input.value) + 1)), PLAY_MILLISECONDS);
  }

  document.addEventListener("click", ({ target }) => {
    const input = target.parentElement?.querySelector("input");
    if (target.matches(".mk-next")) moveTo(input, (Number(input.value) + 1) % (Number(input.max) + 1));
    if (target.matches(".mk-play")) togglePlay(target, input);
    if (target.matches(".mk-full")) document.fullscreenElement ? document.exitFullscreen() : target.closest(".mk-widget").requestFullscreen();
  });
  document.addEventListener("fullscreenchange", () => {
    for (const button of document.querySelectorAll(".mk-full")) {
      button.textContent = document.fullscreenElement?.contains(button) ? "Leave full screen" : "Full screen";
    }
  });
  // A projector needs everything larger, not only longer axes.
  const setZoom = () => document.documentElement.style.setProperty("--mk-zoom", Math.max(1, Math.min(innerWidth / 900, innerHeight / 600)));
  addEventListener("resize", setZoom);
  setZoom();
  document.documentElement.classList.toggle("mk-no-full-screen", !document.fullscreenEnabled);

  class Figure extends HTMLElement {
    async connectedCallback() {
      this.observer = new ResizeObserver(() => this.clientWidth !== this.drawnWidth && requestAnimationFrame(() => this.draw()));
      const text = this.dataset.pictures;
      this.pictures = text.startsWith("{") ? JSON.parse(text) : await inflated(text);
      this.innerHTML = '<div class="mk-panels"></div><div class="mk-legend"></div><div class="mk-readout" role="status"></div>';
      this.inputs = [...(this.closest(".mk-widget")?.querySelectorAll(".mk-controls :is(input, select)") ?? [])];
      for (const input of this.inputs) input.oninput = () => this.draw();
      this.firstChild.onpointerdown = (event) => this.startDrag(event);
      this.observer.observe(this);
      this.draw();
    }

    disconnectedCallback() {
      this.observer.disconnect();
    }

    draggedIn(panel) {
      return this.inputs.find((input) => input.dataset.panel === String(panel));
    }

    // Each move replaces the panels, so the pointer is held by the box around them.
    startDrag(event) {
      const box = this.firstChild;
      const panel = [...box.children].findIndex((svg) => svg.contains(event.target));
      const input = this.draggedIn(panel);
      if (!input) return;
      const stops = JSON.parse(input.dataset.stops);
      const follow = ({ clientX }) => {
        const svg = box.children[panel];
        const { left, width } = svg.getBoundingClientRect();
        const gaps = stops.map((stop) => Math.abs(stop - ((clientX - left) / width - svg.dataset.left) / svg.dataset.span));
        moveTo(input, gaps.indexOf(Math.min(...gaps)));
      };
      event.preventDefault();
      box.setPointerCapture(event.pointerId);
      box.onpointermove = follow;
      box.onlostpointercapture = () => (box.onpointermove = null);
      follow(event);
    }

    // Frames are in the order of the product of the controls. A live widget has one frame and no native inputs.
    currentFrame() {
      let frame = 0;
      for (const input of this.inputs) {
        const texts = input.dataset.texts && JSON.parse(input.dataset.texts);
        frame = frame * (texts ?? input.options).length + Number(input.value);
        if (!texts) continue;
        input.setAttribute("aria-valuetext", texts[input.value]);
        input.parentElement.querySelector("b").textContent = texts[input.value];
      }
      return this.pictures.frames[frame];
    }

    draw() {
      const { title, panels, arrays, styles, marks } = this.pictures;
      const [readout, drawn] = this.currentFrame();
      const decoded = drawn.map((positions) =>
        positions.map((position) => {
          const [style, columns] = marks[position];
          return [styles[style], Object.fromEntries(Object.entries(columns).map(([key, at]) => [key, unpack(arrays[at])]))];
        }),
      );
      this.drawnWidth = this.clientWidth;
      const room = this.drawnWidth || 2 * NARROWEST_PANEL;
      const across = Math.max(1, Math.min(panels.length, Math.floor(room / NARROWEST_PANEL)));
      const height = room / across > 480 ? 250 : across === 1 && panels.length > 1 ? 160 : 210;
      const [panelBox, legendBox, readoutBox] = this.children;
      panelBox.innerHTML = panels
        .map((panel, i) => {
          const inRow = Math.min(across, panels.length - across * Math.floor(i / across));
          const description = `${panel.title || title}: ${panel.y.label || "values"} against ${panel.x.label}`;
          return panelSvg(panel, decoded[i], Math.floor((room - 1) / inRow), height, description);
        })
        .join("");
      [...panelBox.children].forEach((svg, i) => svg.classList.toggle("mk-draggable", Boolean(this.draggedIn(i))));
      const cut = panelBox.querySelector(".mk-cut") ? '<span class="mk-cut-key">△ goes beyond the axis</span>' : "";
      legendBox.innerHTML = legend(decoded.flat()) + cut;
      readoutBox.textContent = readout;
    }
  }

  customElements.define("methodkit-figure", Figure);
})();
