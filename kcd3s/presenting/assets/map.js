// The map. It is drawn anew in screen coordinates at each move, so marks and names keep their size.

const ROUTE_COLOURS = ["#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"];
const MARGIN = 40, NEAR = 16, DRAG = 5, STEP = 60, LINE_HEIGHT = 13; // in pixels
const WIDEST_LOAD = 12, LARGEST_SITE = 11; // pixels, for the most lightpaths and cards
const ZOOM_STEP = 1.6, MOST_ZOOM = 5000, MOST_MARKS = 1000, MOST_LABELS = 250, LONGEST_LABEL = 28;

class NetworkMap {
  // picked is called with {site} or {link}.
  constructor(svg, tip, data, picked) {
    Object.assign(this, { svg, tip, data, picked, pointers: new Map(), view: { zoom: 1, x: 0, y: 0 } });
    const all = [...data.points, ...Object.values(data.bends).flat()];
    const range = (axis) => [Math.min, Math.max].map((extreme) => all.reduce((x, p) => extreme(x, p[axis]), all[0][axis]));
    this.box = [range(0), range(1)];
    const huts = new Set(data.huts);
    this.sites = [...data.names.keys()].filter((site) => !huts.has(site));
    const junctions = new Set(data.junctions);
    this.named = this.sites.filter((site) => !junctions.has(site));
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = "bold 12px system-ui, sans-serif";
    this.labels = data.names.map((name) => (name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL)}…` : name));
    this.widths = this.labels.map((label) => ruler.measureText(label).width);
    this.listen();
    new ResizeObserver(() => this.redraw()).observe(svg);
  }

  listen() {
    const svg = this.svg, place = (event) => {
      const frame = svg.getBoundingClientRect();
      return [event.clientX - frame.left, event.clientY - frame.top];
    };
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), place(event));
    }, { passive: false });
    svg.addEventListener("pointerdown", (event) => {
      svg.setPointerCapture(event.pointerId);
      this.dragged = this.pointers.size ? Infinity : 0;
      this.pointers.set(event.pointerId, place(event));
    });
    svg.addEventListener("pointermove", (event) => this.move(event.pointerId, place(event)));
    svg.addEventListener("pointerup", (event) => {
      if (!this.pointers.delete(event.pointerId) || this.dragged >= DRAG) return;
      const found = this.name(place(event));
      if (found) this.picked(found);
    });
    svg.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    svg.addEventListener("pointerleave", (event) => { if (event.pointerType === "mouse") this.tip.hidden = true; });
    svg.addEventListener("keydown", (event) => {
      const shift = { ArrowLeft: [STEP, 0], ArrowRight: [-STEP, 0], ArrowUp: [0, STEP], ArrowDown: [0, -STEP] }[event.key];
      const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
      if (event.ctrlKey || event.metaKey || !(shift || factor)) return;
      event.preventDefault();
      if (shift) this.pan(...shift);
      else this.zoom(factor);
    });
  }

  move(pointer, now) {
    const before = this.pointers.get(pointer);
    if (!before) return this.name(now);
    const other = [...this.pointers].find(([id]) => id !== pointer)?.[1];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    this.pointers.set(pointer, now);
    this.dragged += apart(now, before);
    if (other) this.zoom(apart(now, other) / (apart(before, other) || 1), other);
    else if (this.dragged >= DRAG) this.pan(now[0] - before[0], now[1] - before[1]);
  }

  pan(dx, dy) {
    this.view.x += dx;
    this.view.y += dy;
    this.tip.hidden = true;
    this.redraw();
  }

  zoom(factor, around = [this.svg.clientWidth / 2, this.svg.clientHeight / 2]) {
    const view = this.view, zoom = Math.max(1, Math.min(MOST_ZOOM, view.zoom * factor)), growth = zoom / view.zoom - 1;
    view.zoom = zoom;
    this.pan((view.x + this.svg.clientWidth / 2 - around[0]) * growth, (view.y + this.svg.clientHeight / 2 - around[1]) * growth);
  }

  showAll() {
    this.view = { zoom: 1, x: 0, y: 0 };
    this.pan(0, 0);
  }

  // Shows the name of the site, or else of the link, at a point, and returns which that is.
  name([x, y]) {
    const { heads, names } = this.data, nearest = (distances) => {
      const best = distances.reduce((i, distance, j) => (distance < distances[i] ? j : i), 0);
      return [best, distances[best]];
    };
    const toStep = ([ax, ay], [bx, by]) => {
      const dx = bx - ax, dy = by - ay;
      const along = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1)));
      return Math.hypot(ax + along * dx - x, ay + along * dy - y);
    };
    const toLink = (link) => this.lines[link].slice(1).reduce((least, point, i) => Math.min(least, toStep(this.lines[link][i], point)), Infinity);
    const [site, toSite] = nearest(this.at.map((point) => Math.hypot(point[0] - x, point[1] - y)));
    const [link, toLine] = nearest(Array.from({ length: heads.length / 2 }, (_, i) => toLink(i)));
    const onLink = (this.scene.linksToo || link in this.scene.loads) && toLine < NEAR && toSite > NEAR / 2 && toLine < toSite / 2;
    const found = onLink ? { link } : toSite < NEAR ? { site } : null;
    this.tip.hidden = !found;
    if (!found) return null;
    const amount = (count, what) => (count === undefined ? "" : `: ${count} ${what}${count === 1 ? "" : "s"}`);
    const [load, worst, pairs] = this.scene.loads[link] ?? [];
    const order = pairs ? `, ${worst} in its worst failure${amount(pairs, "fibre pair")}` : "";
    this.tip.textContent = onLink
      ? `${names[heads[2 * link + 1]]} – ${names[heads[2 * link]]}${amount(load, "lightpath")}${order}`
      : names[site] + amount(this.scene.cards[site], "card");
    this.tip.style.left = `${Math.max(0, Math.min(x + NEAR, this.svg.clientWidth - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${Math.max(0, y - NEAR - this.tip.offsetHeight)}px`;
    return found;
  }

  // A scene has lists of sites and of links by their look, and routes as lists of links.
  show(scene) {
    this.scene = scene;
    this.draw();
  }

  redraw() {
    this.due ??= requestAnimationFrame(() => {
      this.due = null;
      this.draw();
    });
  }

  add(tag, attributes) {
    const element = document.createElementNS(this.svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return this.svg.appendChild(element);
  }

  draw() {
    const { svg, scene, view, box: [[left, right], [bottom, top]] } = this, { heads, points } = this.data;
    const width = svg.clientWidth, height = svg.clientHeight, margin = Math.min(MARGIN, width / 16);
    const scale = view.zoom * Math.min((width - 2 * margin) / (right - left || 1e-9), (height - 2 * margin) / (top - bottom || 1e-9));
    const onScreen = ([x, y]) => [width / 2 + view.x + scale * (x - (left + right) / 2), height / 2 + view.y - scale * (y - (bottom + top) / 2)];
    this.at = points.map(onScreen);
    this.lines = Array.from({ length: heads.length / 2 }, (_, link) => [
      this.at[heads[2 * link + 1]], ...(this.data.bends[link] ?? []).map(onScreen), this.at[heads[2 * link]],
    ]);
    const text = (point) => point.map((x) => x.toFixed(1)).join(" "), spot = (site) => text(this.at[site]);
    const lines = (links) => links.map((link) => `M${this.lines[link].map(text).join("L")}`).join("");
    const circles = (sites, r) => sites.map((site) => `M${spot(site)}m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`).join("");
    const square = (site, r) => `M${spot(site)}m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`;
    const squares = (sites) => sites.map((site) => square(site, this.radius(site))).join("");
    const path = (look, d) => this.add("path", { class: look, d });
    const small = Math.max(1.5, Math.min(3, view.zoom * Math.sqrt(width * height / points.length) / 14));
    const mostCards = Math.max(1, ...Object.values(scene.cards));
    this.radius = (site) => Math.max(small + 2, LARGEST_SITE * Math.sqrt((scene.cards[site] ?? 0) / mostCards));
    // On a detailed map, the sites that only lie along a cable appear as one zooms in.
    const isCrowded = this.at.filter(([x, y]) => x > 0 && y > 0 && x < width && y < height).length > MOST_MARKS;
    svg.replaceChildren();
    const mostLoad = Math.max(1, ...Object.values(scene.loads).map(([, worst]) => worst));
    for (const [link, [, worst, pairs]] of Object.entries(scene.routes.length ? {} : scene.loads)) {
      const look = pairs > 1 ? "load overfull" : "load";
      this.add("path", { class: look, d: lines([link]), "stroke-width": 1.5 + WIDEST_LOAD * worst / mostLoad });
    }
    scene.routes.forEach((links, i) => {
      const thickness = Math.min(16, 4 + 3.5 * (scene.routes.length - 1 - i));
      this.add("path", { class: "route", d: lines(links), stroke: ROUTE_COLOURS[i % ROUTE_COLOURS.length], "stroke-width": thickness });
    });
    path("fibre", lines(Array.from({ length: heads.length / 2 }, (_, link) => link)));
    path("long", lines(scene.long));
    for (const look of ["weak", "always"]) {
      path(`${look} dashed`, lines(scene[look].links));
      if (!isCrowded) path(look, circles(scene[look].sites, 3 * small));
    }
    path("lost", lines(scene.lost.links) + circles(scene.lost.sites, 10));
    path("hut", circles(this.data.huts, 1));
    if (!isCrowded) path("site", circles(this.sites, small));
    path("terminal", circles(this.data.terminals, small));
    path("hanging", circles(scene.hanging, 1.7 * small));
    path("forbidden", circles(scene.forbidden, small));
    path("stranded", circles(scene.stranded, 2.3 * small));
    path("regenerator", squares(scene.regenerators));
    path("existing", squares(scene.existing));
    path("picked", circles(scene.picked, 11));
    this.label([...scene.picked, ...scene.lost.sites, ...scene.regenerators, ...scene.stranded], isCrowded ? this.data.terminals : this.named, width, height);
  }

  // Names each site where there is room, the important ones first.
  label(important, others, width, height) {
    const visible = ([x, y]) => x > 0 && y > 0 && x < width && y < height, strong = new Set(important);
    const around = ([x, y], r) => [x - r, y - r, x + r, y + r];
    const overlap = (a) => (b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
    const dots = (others === this.named ? this.at : others.map((site) => this.at[site])).filter(visible).map((point) => around(point, 3));
    const taken = important.map((site) => this.at[site]).filter(visible).map((point) => around(point, 5));
    let shown = 0;
    for (const site of new Set([...important, ...others])) {
      if (!visible(this.at[site]) || shown === MOST_LABELS) continue;
      const [x, y] = this.at[site], w = this.widths[site], h = LINE_HEIGHT;
      const gap = Math.max(7, this.radius(site) + 2);
      const corners = [[x - w / 2, y - h - gap], [x - w / 2, y + gap], [x + gap + 1, y - h / 2], [x - w - gap - 1, y - h / 2]];
      const inside = corners.map(([a, b]) => [a, b, a + w, b + h]).filter((box) => visible(box) && visible(box.slice(2)));
      const free = inside.filter((box) => !taken.some(overlap(box)));
      const box = free.find((box) => !dots.some(overlap(box))) ?? (strong.has(site) ? free[0] : null);
      if (!box) continue;
      taken.push(box);
      shown++;
      this.add("text", { x: box[0] + w / 2, y: box[3] - 2, "text-anchor": "middle", class: strong.has(site) ? "strong" : "" }).textContent = this.labels[site];
    }
  }
}
