/* Draws a Scene (scene.py) on a Leaflet map. Users' text only ever goes into textContent. */
window.gclrp = window.gclrp || {};

(function (gclrp) {
  "use strict";
  const ARROW_SPACING = 110; // pixels
  const NARROW = 560; // pixels: on a narrower map the legend starts folded
  const DANGER = "#D55E00";
  const LINE_STYLES = {
    route: { weight: 2, opacity: 0.85 },
    flight: { weight: 2, opacity: 0.95, flies: true },
    takeover: { weight: 3, opacity: 1, dashArray: "8 5" },
    no_road: { weight: 1.5, opacity: 0.9, dashArray: "3 6" },
    backup: { weight: 3, opacity: 1, dashArray: "0.5 6", arrows: 1, cased: true },
    haul: { weight: 6, opacity: 0.3, arrows: 0 },
    transfer: { weight: 7, opacity: 0.3, arrows: 1 },
    ferry: { weight: 7, opacity: 0.55, arrows: 0 },
    closed: { weight: 2, opacity: 0.9, dashArray: "2 4", arrows: 0 },
    critical: { weight: 9, opacity: 0.4, arrows: 0 },
  };
  const ARROW = [[1, 0], [-1, 1], [-0.5, 0], [-1, -1]];
  const WING = [[2, 0], [1.6, 0.3], [0.5, 0.3], [-0.5, 1.9], [-1, 1.9], [-0.5, 0.3], [-1.4, 0.25], [-1.9, 0.9], [-2.1, 0]];
  const AIRCRAFT = [...WING, ...WING.map(([x, y]) => [x, -y]).reverse()];

  gclrp.isOnRoad = (dot) => ["bridge", "ford", "limited", "picked"].includes(dot.kind);

  gclrp.latLngs = function (flat) {
    const points = [];
    for (let i = 0; i < flat.length; i += 2) points.push([flat[i + 1], flat[i]]);
    return points;
  };

  gclrp.latLngBounds = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);

  function element(tag, className, text, parent) {
    const made = L.DomUtil.create(tag, className, parent);
    made.textContent = text;
    return made;
  }

  function symbol(kind, colour, parent) {
    const made = element("span", `symbol ${kind}`, "", parent);
    made.style.setProperty("--colour", colour);
    return made;
  }

  function withTip(layer, [title, ...lines]) {
    const content = () => {
      const tip = element("div", "", "");
      element("strong", "", title, tip).dir = "auto";
      lines.forEach((line) => element("div", "", line, tip));
      return tip;
    };
    return layer.bindTooltip(content, { sticky: true, opacity: 1, offset: [10, 0] });
  }

  /* Arrowheads are spaced on the screen, so that direction shows at every zoom. */
  const DirectedLine = L.Polyline.extend({
    _updatePath() {
      if (this.options.cased) this._drawCasing();
      L.Polyline.prototype._updatePath.call(this);
      if (this._renderer._drawing) this._parts.forEach((part) => this._drawArrows(part));
    },

    /* A band of the ground's colour, lest the routes below show between the dots. */
    _drawCasing() {
      const own = this.options;
      const color = this._map.getContainer().classList.contains("dark") ? "#171c23" : "#fff";
      this.options = { stroke: true, lineCap: "round", color, opacity: 0.9, weight: own.weight + 3 };
      L.Polyline.prototype._updatePath.call(this);
      this.options = own;
    },

    _drawArrows(points) {
      const steps = points.slice(1).map((point, i) => point.distanceTo(points[i]));
      const length = steps.reduce((sum, step) => sum + step, 0);
      const count = this.options.arrows ?? Math.ceil(length / ARROW_SPACING / (this.options.flies ? 2 : 1));
      if (length < (this.options.flies ? 24 : 40) || !count) return;
      const spacing = length / count;
      let ahead = spacing * (this.options.arrows ? 0.5 : 0.3);
      steps.forEach((step, i) => {
        for (; ahead < step; ahead += spacing) this._drawArrow(points[i], points[i + 1], ahead);
        ahead -= step;
      });
    },

    _drawArrow(from, to, distance) {
      const canvas = this._renderer._ctx;
      const size = 2.4 + this.options.weight * 0.75;
      canvas.save();
      canvas.translate(from.x, from.y);
      canvas.rotate(Math.atan2(to.y - from.y, to.x - from.x));
      canvas.beginPath();
      for (const [x, y] of this.options.flies ? AIRCRAFT : ARROW) canvas.lineTo(distance + x * size, y * size);
      canvas.globalAlpha = 1;
      canvas.fillStyle = this.options.color;
      canvas.fill();
      canvas.restore();
    },
  });

  /* A rationed customer is filled only as far round as its share goes. */
  const SharedDot = L.CircleMarker.extend({
    _updatePath() {
      L.CircleMarker.prototype._updatePath.call(this);
      if (!this._renderer._drawing || this._empty()) return;
      const [canvas, { x, y }, top] = [this._renderer._ctx, this._point, -Math.PI / 2];
      canvas.beginPath();
      canvas.moveTo(x, y);
      canvas.arc(x, y, this._radius, top, top + 2 * Math.PI * this.options.share);
      Object.assign(canvas, { fillStyle: this.options.shareColor, globalAlpha: 1 }).fill();
    },
  });

  const NoEntry = L.CircleMarker.extend({
    _updatePath() {
      L.CircleMarker.prototype._updatePath.call(this);
      if (!this._renderer._drawing || this._empty()) return;
      const canvas = Object.assign(this._renderer._ctx, { fillStyle: "#fff", globalAlpha: 1 });
      canvas.fillRect(this._point.x - 4, this._point.y - 1.25, 8, 2.5);
    },
  });

  function areaLayer({ rings, colour, tip, severity, might, speck }) {
    const shade = might ? 0.07 * severity : 0.04 + 0.16 * severity;
    const look = { color: colour, fillOpacity: shade, weight: speck ? 8 : 1, opacity: 0.25 + 0.4 * severity };
    return withTip(L.polygon(rings.map(gclrp.latLngs), { ...look, dashArray: might && !speck ? "4 4" : null }), tip);
  }

  function lineLayer({ kind, points, colour, tip, stroke: [width, dash] }, crowded) {
    const look = { ...LINE_STYLES[kind], color: colour };
    if (crowded && kind === "route") look.weight = 1.2;
    look.weight *= width;
    if (dash.length) Object.assign(look, { dashArray: dash.map((n) => 2 * n).join(" "), lineCap: "butt" });
    const line = new DirectedLine(gclrp.latLngs(points), look);
    line.on("mouseover", () => line.setStyle({ weight: look.weight + 2.5 }));
    line.on("mouseout", () => line.setStyle({ weight: look.weight }));
    return withTip(line, tip);
  }

  function dotLayer({ kind, x, y, radius, colour, tip, share }) {
    const filled = { radius, color: "#fff", weight: 0.8, fillColor: colour, fillOpacity: 0.9 };
    const look = {
      customer: filled,
      at_risk: { ...filled, radius: radius + 1, color: DANGER, weight: 2.5 },
      cut_off: { radius: radius + 2, color: colour, weight: 3, fillColor: "#111", fillOpacity: 1 },
      idle: { ...filled, weight: 0, fillOpacity: 0.6 },
      left_out: { radius, color: colour, weight: 2, fillOpacity: 0 },
      closure: { ...filled, weight: 1.2, fillOpacity: 1 },
      bridge: filled,
      ford: { radius, color: colour, weight: 1.2, fillColor: "#fff", fillOpacity: 1 },
      limited: { radius, color: colour, weight: 2.5, fillColor: "#fff", fillOpacity: 1 },
      picked: { radius, color: colour, weight: 3, fillOpacity: 0.15, interactive: false },
    }[kind];
    if (share < 1) {
      const rim = kind === "customer" ? { color: colour, weight: 1.2 } : {};
      return withTip(new SharedDot([y, x], { ...look, ...rim, fillColor: "#fff", share, shareColor: colour }), tip);
    }
    return withTip(new (kind === "closure" ? NoEntry : L.CircleMarker)([y, x], look), tip);
  }

  function depotLayer({ kind, x, y, colour, label, tip, struck }) {
    const html = element("div", `depot is-${kind}${struck ? " is-struck" : ""}`, "");
    symbol(kind, colour, html);
    element("span", "depot-label", label, html).dir = "auto";
    const marker = L.marker([y, x], {
      icon: L.divIcon({ html, className: "", iconSize: [20, 20] }),
      zIndexOffset: -1000 * gclrp.depotRank(kind),
      bubblingMouseEvents: true,
      keyboard: false,
    });
    return withTip(marker, tip);
  }

  function pinLayer({ number, x, y, tip }) {
    const html = element("div", "pinned", "");
    element("span", "pin-stem", "", html);
    element("span", "pin-number", number, html);
    const icon = L.divIcon({ html, className: "", iconSize: [8, 8] });
    return withTip(L.marker([y, x], { icon, zIndexOffset: 1000, keyboard: false }), tip);
  }

  /* A vehicle's dashes, as a background. */
  function dashed(dash) {
    let at = 0;
    const stops = dash.map((n, i) => `${i % 2 ? "transparent" : "var(--colour)"} ${at}px ${(at += 2.4 * n)}px`);
    return `repeating-linear-gradient(90deg, ${stops.join()})`;
  }

  /* A strip along the foot of the map. The view leaves room for it, so that it hides no place. */
  function legendStrip({ legend: entries, title }, map) {
    const legend = element("details", "legend leaflet-control", "", map.getContainer());
    legend.open = !(map.legendFolded ?? map.getSize().x < NARROW);
    const summary = element("summary", "", title || "Legend", legend);
    summary.addEventListener("click", () => (map.legendFolded = legend.open));
    for (const entry of entries) {
      const row = element("div", "", "", legend);
      const sample = symbol(entry.symbol, entry.colour, element("span", "swatch", "", row));
      const [width, dash] = entry.stroke;
      if (dash.length) sample.style.background = dashed(dash);
      if (width !== 1) sample.style.height = `${3 * width}px`;
      element("span", "", entry.label, row);
    }
    L.DomEvent.disableClickPropagation(legend);
    return legend;
  }

  function notice([title, ...lines], map) {
    const banner = element("div", "notice leaflet-control", "", map.getContainer());
    element("strong", "", `${title}. `, banner);
    element("span", "", lines.join(" "), banner);
    return banner;
  }

  const SceneLayer = L.LayerGroup.extend({
    initialize(scene) {
      const crowded = scene.dots.length > 400 || scene.lines.length > 80;
      const last = (dot) => (["bridge", "ford"].includes(dot.kind) ? -2 : ["limited", "cut_off", "closure"].indexOf(dot.kind));
      const dots = [...scene.dots].sort((a, b) => last(a) - last(b) || b.radius - a.radius);
      L.LayerGroup.prototype.initialize.call(this, [
        ...scene.areas.map(areaLayer),
        ...scene.lines.map((line) => lineLayer(line, crowded)),
        ...dots.map(dotLayer),
        ...[...scene.depots, ...scene.sources].map(depotLayer),
        ...scene.pins.map(pinLayer),
      ]);
      this.scene = scene;
    },

    onAdd(map) {
      const { scene } = this;
      if (scene.legend.length) this._legend = legendStrip(scene, map);
      map.fire("scene", { legend: this._legend, bounds: gclrp.latLngBounds(scene.bounds), notice: scene.notice.length });
      L.LayerGroup.prototype.onAdd.call(this, map);
      if (scene.notice.length) this._notice = notice(scene.notice, map);
      this._relabel();
      gclrp.shown = scene;
    },

    /* Once for each frame, however many things have changed. */
    _relabel() {
      cancelAnimationFrame(this._frame);
      this._frame = requestAnimationFrame(() => this.scene && gclrp.placeLabels(this._map, this.scene));
    },

    onRemove(map) {
      L.LayerGroup.prototype.onRemove.call(this, map);
      this._legend?.remove();
      this._notice?.remove();
      this.scene = null;
    },

    getEvents() {
      return { moveend: this._relabel, relabel: this._relabel };
    },
  });

  gclrp.draw = function (map, scene) {
    map.sceneLayer?.remove();
    map.sceneLayer = new SceneLayer(scene).addTo(map);
  };

  /* It only hands the scene over, as streamlit-folium holds on to every layer that it is given. */
  gclrp.sceneLayer = function (packed, plans) {
    const unpacked = (text) => JSON.parse(atob(text));
    const layer = L.layerGroup().once("add", () => {
      const [map, text] = [layer._map, packed];
      if (plans) gclrp.tell(map, () => unpacked(text), unpacked(plans));
      else gclrp.draw(map, unpacked(text));
      packed = plans = null;
    });
    return layer;
  };
})(window.gclrp);
