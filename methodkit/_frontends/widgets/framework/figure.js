// Draws, as SVG, the pictures that encoding.py wrote. A static page and a live notebook both use it.
(() => {
  if (customElements.get("methodkit-figure")) return;

  const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const STEPS_PER_AXIS = 2000;
  const OFFSET = 1000;
  const NARROWEST_PANEL = 290;
  const LETTER_WIDTH = 7;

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

  // What each kind of mark looks like in the legend.
  const SAMPLES = {
    Line: { x: [0, 1], y: [0.5] },
    Area: { x: [0, 1], y: [0.85] },
    Points: { x: [0.5], y: [0.5], radius: [0.04] },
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
    const shapes = SHAPES[style.kind](rowsOf(columns), X, Y, zero).join("");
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
    return `<svg width="${outerWidth}" height="${top + height + bottom}" role="img" aria-label="${escaped(description)}">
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

  class Figure extends HTMLElement {
    connectedCallback() {
      this.pictures = JSON.parse(this.dataset.pictures);
      this.innerHTML = '<div class="mk-panels"></div><div class="mk-legend"></div><div class="mk-readout" role="status"></div>';
      this.inputs = [...(this.closest(".mk-widget")?.querySelectorAll(".mk-controls :is(input, select)") ?? [])];
      for (const input of this.inputs) input.oninput = () => this.draw();
      this.observer = new ResizeObserver(() => this.clientWidth !== this.drawnWidth && requestAnimationFrame(() => this.draw()));
      this.observer.observe(this);
      this.draw();
    }

    disconnectedCallback() {
      this.observer.disconnect();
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
      legendBox.innerHTML = legend(decoded.flat());
      readoutBox.textContent = readout;
    }
  }

  customElements.define("methodkit-figure", Figure);
})();
