/* Draws a Scene (scene.py) on a Leaflet map. Users' text only ever goes into textContent. */
"use strict";
window.gclrp = window.gclrp || {};

(function (gclrp) {
  const ARROW_SPACING = 110; // pixels
  const LABEL_ORDER = ["failed", "open", "standby", "candidate", "unused", "excluded"];
  const LINE_STYLES = {
    route: { weight: 2, opacity: 0.85 },
    takeover: { weight: 3, opacity: 1, dashArray: "8 5" },
    no_road: { weight: 1.5, opacity: 0.9, dashArray: "3 6" },
    backup: { weight: 2.2, opacity: 0.95, dashArray: "0.5 6", arrowInMiddle: true },
  };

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
      L.Polyline.prototype._updatePath.call(this);
      if (this._renderer._drawing) this._parts.forEach((part) => this._drawArrows(part));
    },

    _drawArrows(points) {
      const steps = points.slice(1).map((point, i) => point.distanceTo(points[i]));
      const length = steps.reduce((sum, step) => sum + step, 0);
      if (length < 40) return;
      const count = this.options.arrowInMiddle ? 1 : Math.ceil(length / ARROW_SPACING);
      const spacing = length / count;
      let ahead = spacing * (this.options.arrowInMiddle ? 0.5 : 0.3);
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
      canvas.moveTo(distance + size, 0);
      canvas.lineTo(distance - size, size);
      canvas.lineTo(distance - size / 2, 0);
      canvas.lineTo(distance - size, -size);
      canvas.fillStyle = this.options.color;
      canvas.fill();
      canvas.restore();
    },
  });

  function areaLayer({ rings, colour, tip }, [west, south, east, north]) {
    const area = L.polygon(rings.map(gclrp.latLngs), { color: colour, fillOpacity: 0.13 });
    // A closed bridge is a few metres wide: a thick outline keeps it in sight at any zoom.
    const box = area.getBounds();
    const across = Math.hypot(box.getEast() - box.getWest(), box.getNorth() - box.getSouth());
    const small = across < Math.hypot(east - west, north - south) / 100;
    return withTip(area.setStyle(small ? { weight: 9 } : { weight: 1, opacity: 0.6 }), tip);
  }

  function lineLayer({ kind, points, colour, tip }, crowded) {
    const look = { ...LINE_STYLES[kind], color: colour };
    if (crowded && kind === "route") look.weight = 1.2;
    const line = new DirectedLine(gclrp.latLngs(points), look);
    line.on("mouseover", () => line.setStyle({ weight: look.weight + 2.5 }));
    line.on("mouseout", () => line.setStyle({ weight: look.weight }));
    return withTip(line, tip);
  }

  /* There may be thousands of roads, so they are one layer, and take no clicks. */
  function roadsLayer(roads) {
    const look = { color: roads[0]?.colour, weight: 1, opacity: 0.7, interactive: false };
    return L.polyline(roads.map((road) => gclrp.latLngs(road.points)), look);
  }

  function dotLayer({ kind, x, y, radius, colour, tip }) {
    const look = {
      customer: { radius, color: "#fff", weight: 0.8, fillColor: colour, fillOpacity: 0.9 },
      cut_off: { radius: radius + 2, color: colour, weight: 3, fillColor: "#111", fillOpacity: 1 },
      left_out: { radius, color: colour, weight: 2, fillOpacity: 0 },
    };
    return withTip(L.circleMarker([y, x], look[kind]), tip);
  }

  function depotLayer({ kind, x, y, colour, label, tip }) {
    const html = element("div", `depot is-${kind}`, "");
    symbol(kind, colour, html);
    element("span", "depot-label", label, html).dir = "auto";
    const marker = L.marker([y, x], {
      icon: L.divIcon({ html, className: "", iconSize: [20, 20] }),
      zIndexOffset: -1000 * LABEL_ORDER.indexOf(kind),
      bubblingMouseEvents: true,
      keyboard: false,
    });
    return withTip(marker, tip);
  }

  /* Puts each label on a side where it is clear, the most telling depots first, or hides it. */
  function placeLabels(map) {
    const frame = map.getContainer();
    const edge = frame.getBoundingClientRect();
    const boxes = (selector) =>
      [...frame.querySelectorAll(selector)].map((found) => found.getBoundingClientRect());
    const taken = boxes(".depot .symbol, .leaflet-control");
    const clear = (a) =>
      a.left >= edge.left &&
      a.right <= edge.right &&
      taken.every((b) => a.right < b.left || b.right < a.left || a.bottom < b.top || b.bottom < a.top);
    for (const kind of LABEL_ORDER) {
      for (const label of frame.querySelectorAll(`.depot.is-${kind} .depot-label`)) {
        const found = ["right", "left", "above", "below"].some((side) => {
          label.dataset.side = side;
          return clear(label.getBoundingClientRect());
        });
        if (found) taken.push(label.getBoundingClientRect());
        else label.dataset.side = "nowhere";
      }
    }
  }

  function legendControl(entries, map) {
    const control = L.control({ position: "bottomright" });
    control.onAdd = () => {
      const legend = element("details", "legend", "");
      legend.open = !map.legendFolded;
      legend.addEventListener("toggle", () => (map.legendFolded = !legend.open));
      element("summary", "", "Legend", legend);
      for (const entry of entries) {
        const row = element("div", "", "", legend);
        symbol(entry.symbol, entry.colour, element("span", "swatch", "", row));
        element("span", "", entry.label, row);
      }
      L.DomEvent.disableClickPropagation(legend);
      return legend;
    };
    return control;
  }

  /* Takes the corner where it hides the fewest places. */
  function placeLegend(legend, scene, map) {
    const places = [...scene.dots, ...scene.depots].map(({ x, y }) => map.latLngToContainerPoint([y, x]));
    const frame = map.getContainer().getBoundingClientRect();
    const hidden = (corner) => {
      const box = legend.setPosition(corner).getContainer().getBoundingClientRect();
      const covered = L.bounds([box.left, box.top], [box.right, box.bottom]);
      return places.filter((place) => covered.contains(place.add([frame.left, frame.top]))).length;
    };
    if (hidden("topright") < hidden("bottomright")) legend.setPosition("topright");
  }

  const SceneLayer = L.LayerGroup.extend({
    initialize(scene) {
      const crowded = scene.dots.length > 400 || scene.lines.length > 80;
      const isRoad = (line) => line.kind === "road";
      const last = (dot) => (dot.kind === "cut_off" ? 1 : 0);
      const dots = [...scene.dots].sort((a, b) => last(a) - last(b) || b.radius - a.radius);
      L.LayerGroup.prototype.initialize.call(this, [
        roadsLayer(scene.lines.filter(isRoad)),
        ...scene.areas.map((area) => areaLayer(area, scene.bounds)),
        ...scene.lines.filter((line) => !isRoad(line)).map((line) => lineLayer(line, crowded)),
        ...dots.map(dotLayer),
        ...scene.depots.map(depotLayer),
      ]);
      this.scene = scene;
    },

    onAdd(map) {
      map.fire("scene", { bounds: gclrp.latLngBounds(this.scene.bounds) });
      L.LayerGroup.prototype.onAdd.call(this, map);
      this._legend = legendControl(this.scene.legend, map);
      if (this.scene.legend.length) placeLegend(this._legend.addTo(map), this.scene, map);
      placeLabels(map);
      gclrp.shown = this.scene;
    },

    onRemove(map) {
      L.LayerGroup.prototype.onRemove.call(this, map);
      this._legend.remove();
      // streamlit-folium holds on to every layer that it was ever given.
      this.clearLayers();
      this.scene = null;
    },

    getEvents() {
      return { moveend: () => placeLabels(this._map) };
    },
  });

  gclrp.sceneLayer = (packed) => new SceneLayer(JSON.parse(atob(packed)));
})(window.gclrp);
